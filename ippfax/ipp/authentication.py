"""Answers a printer's demand for a login: Basic (RFC 7617) or Digest (RFC 7616).

aiohttp has a middleware for Digest. It answers a 401 by sending the request again, and for `auth-int` it reads the
whole body into memory. A fax allows neither, so the answer is worked out here, and the caller decides what to repeat.
"""

import base64
import hashlib
import ipaddress
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field

from ippfax.ipp.address import Address

_TOKEN = r"[\w!#$%&'*+.^`|~-]+"
# A scheme's name, or one of its parameters. A header can have several challenges.
_PART = re.compile(rf'(?P<name>{_TOKEN})(?:\s*=\s*(?:"(?P<quoted>(?:[^"\\]|\\.)*)"|(?P<plain>[^\s,]*)))?', re.ASCII)
# By their names in a challenge, the weakest first.
_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
_SESSION_SUFFIX = "-SESS"


@dataclass(frozen=True)
class Login:
    user: str
    password: str = field(repr=False)

    @property
    def authorization(self) -> str:
        """The value of the HTTP header."""
        return "Basic " + base64.b64encode(f"{self.user}:{self.password}".encode()).decode()


@dataclass(frozen=True)
class Challenge:
    """One way of logging in that a server offers. The scheme and the parameters' names are in lower case."""

    scheme: str
    parameters: dict[str, str]

    @property
    def algorithm(self) -> str:
        return self.parameters.get("algorithm", "MD5").upper().removesuffix(_SESSION_SUFFIX)

    @property
    def is_usable_digest(self) -> bool:
        parameters = self.parameters
        protections = [word.strip().lower() for word in parameters.get("qop", "auth").split(",")]
        is_complete = self.scheme == "digest" and "realm" in parameters and "nonce" in parameters
        can_be_echoed = all(value.isprintable() for value in parameters.values())
        return is_complete and can_be_echoed and self.algorithm in _HASHES and "auth" in protections


def challenges(headers: Iterable[str]) -> list[Challenge]:
    """From the values of WWW-Authenticate."""
    found: list[Challenge] = []
    for part in _PART.finditer(", ".join(headers)):
        name = part["name"].lower()
        if part["quoted"] is None and part["plain"] is None:
            found.append(Challenge(name, {}))
        elif found:
            found[-1].parameters[name] = part["plain"] or re.sub(r"\\(.)", r"\1", part["quoted"] or "")
    return found


class Authenticator:
    """The login for one printer. It remembers what the printer asked for, so that a fax need not be asked again.

    Basic shows the password to the network, so it needs TLS, a printer on this machine, or `allow_cleartext`.
    """

    def __init__(self, login: Login, *, allow_cleartext: bool) -> None:
        self.login = login
        self._allow_cleartext = allow_cleartext
        self._schemes = ["basic"]  # Until the printer says otherwise.
        self._digest: Challenge | None = None
        self._nonce_uses = 0

    def challenged(self, headers: Iterable[str]) -> None:
        """Take note of the WWW-Authenticate headers of a 401."""
        offered = challenges(headers)
        self._schemes = [challenge.scheme for challenge in offered] or ["basic"]
        digests = [challenge for challenge in offered if challenge.is_usable_digest]
        digest = max(digests, key=lambda challenge: list(_HASHES).index(challenge.algorithm), default=None)
        if digest != self._digest:
            self._digest = digest
            self._nonce_uses = 0

    @property
    def uses_digest(self) -> bool:
        return self._digest is not None

    def authorization(self, address: Address) -> str | None:
        """The header for the next request, if there is one that may be sent."""
        if self._digest:
            self._nonce_uses += 1
            return digest(self.login, self._digest, "POST", address.path, self._nonce_uses, secrets.token_hex(16))
        if self.obstacle(address):
            return None
        return self.login.authorization

    def obstacle(self, address: Address) -> str | None:
        """Why the login cannot be given to this printer, in words that follow its name."""
        if self._digest:
            return None
        if "basic" not in self._schemes:
            offered = ", ".join(dict.fromkeys(self._schemes))
            return f"asks for a kind of login that ippfax does not have ({offered})"
        if address.secure or self._allow_cleartext or _is_this_machine(address.host):
            return None
        return (
            "asks for a password that anyone on the network could read, so none was sent: "
            "use ipps://, or add cleartext_password=yes to the sink's options"
        )


def digest(login: Login, challenge: Challenge, method: str, path: str, count: int, client_nonce: str) -> str:
    """The header for the `count`th request with this challenge's nonce (RFC 7616 section 3.4)."""

    def hashed(*parts: str) -> str:
        return hashlib.new(_HASHES[challenge.algorithm], ":".join(parts).encode()).hexdigest()

    given = challenge.parameters
    secret = hashed(login.user, given["realm"], login.password)
    if given.get("algorithm", "").upper().endswith(_SESSION_SUFFIX):
        secret = hashed(secret, given["nonce"], client_nonce)
    quoted = {"username": login.user, "realm": given["realm"], "nonce": given["nonce"], "uri": path}
    plain = {}
    if "algorithm" in given:
        plain["algorithm"] = given["algorithm"]
    if "opaque" in given:
        quoted["opaque"] = given["opaque"]
    if "qop" in given:
        plain |= {"qop": "auth", "nc": f"{count:08x}"}
        quoted["cnonce"] = client_nonce
        quoted["response"] = hashed(secret, given["nonce"], plain["nc"], client_nonce, "auth", hashed(method, path))
    else:  # The form of RFC 2069, which old printers have.
        quoted["response"] = hashed(secret, given["nonce"], hashed(method, path))
    fields = {name: _quoted(value) for name, value in quoted.items()} | plain
    return "Digest " + ", ".join(f"{name}={value}" for name, value in fields.items())


def _quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
