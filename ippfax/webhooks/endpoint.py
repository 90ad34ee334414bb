"""Posts notices to one webhook. Its URL may be a secret, so no message has any part of it."""

import asyncio
import ipaddress
import json
import ssl
import time
from collections.abc import Mapping
from urllib.parse import urlsplit

import aiohttp

from ippfax import __version__
from ippfax.common import schema
from ippfax.ipp.client import reason
from ippfax.model.errors import SinkTrouble
from ippfax.model.webhook_settings import Webhook
from ippfax.pdfis.errors import Usage
from ippfax.webhooks import answers, signing
from ippfax.webhooks.answers import Answer, Verdict

CONNECT_SECONDS = 15
TOTAL_SECONDS = 30  # The most that the specification recommends.
_DEFAULT_PORTS = {"http": 80, "https": 443}


class Endpoint:
    """Making one reads its files, and raises Usage if anything is wrong with its settings."""

    def __init__(self, name: str, webhooks: Mapping[str, Webhook]) -> None:
        if name not in webhooks:
            # What stands in place of a name may be the secret URL itself.
            raise Usage(f"the configuration file has no [webhooks.NAME] of that name{schema.suggest(name, webhooks)}")
        settings = webhooks[name]
        self.name = name
        self._url = settings.url
        scheme, self._host, self._port = _split(name, settings.url)
        if settings.secret_file is None:
            raise Usage(f"webhooks.{name} needs a secret_file, with the key that signs its notices")
        self.secret_file = settings.secret_file
        self._keys = signing.read_keys(settings.secret_file)
        self._tls = None
        if scheme == "https":
            self._tls = _tls_context(settings)
        elif settings.ca_file:
            raise Usage(f"webhooks.{name} has a ca_file, so its url must begin with https://")

    @property
    def is_exposed(self) -> bool:
        """Whether notices cross a network without TLS."""
        if self._tls:
            return False
        try:
            return not ipaddress.ip_address(self._host).is_loopback
        except ValueError:
            return self._host != "localhost"

    async def post(self, *, key: str, event: str, timestamp: str, data: Mapping[str, object]) -> Answer:
        """One try. `key` is the same at every try for one event, and `timestamp` is when that happened."""
        body = json.dumps({"type": event, "timestamp": timestamp, "data": data}, separators=(",", ":")).encode()
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"ippfax/{__version__}",
            **signing.headers(self._keys, signing.message_id(f"{self.name} {key}"), body, time.time()),
        }
        try:
            async with asyncio.timeout(TOTAL_SECONDS), _session() as session:
                request = session.post(
                    self._url, data=body, headers=headers, ssl=self._tls or True, allow_redirects=False
                )
                # The status says all, so the body is never read, however long it is.
                async with request as response:
                    retry_after = response.headers.get("Retry-After", "")
                    return answers.of_status(self.name, response.status, retry_after, time.time())
        except (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError, ValueError) as error:
            return Answer(verdict=Verdict.TROUBLE, reason=self._cannot_reach(error))
        except (aiohttp.ClientError, OSError) as error:
            return Answer(
                verdict=Verdict.DEFERRED, reason=f"the webhook {self.name} has not confirmed the notice: {_why(error)}"
            )

    async def probe(self) -> None:
        """It connects and checks the certificate. No request is made, since any might set something off."""
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                _, writer = await asyncio.open_connection(self._host, self._port, ssl=self._tls)
        except (OSError, ValueError) as error:
            raise SinkTrouble(self._cannot_reach(error)) from None
        writer.close()

    def _cannot_reach(self, error: Exception) -> str:
        return f"cannot reach the webhook {self.name}: {_why(error)}"


def _session() -> aiohttp.ClientSession:
    """Without `trust_env`, no proxy and no login is taken from the environment."""
    timeout = aiohttp.ClientTimeout(connect=CONNECT_SECONDS)
    return aiohttp.ClientSession(timeout=timeout, trust_env=False, auto_decompress=False)


def _why(error: BaseException) -> str:
    """The libraries' own messages have the host or the URL."""
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        error = error.certificate_error
    if isinstance(error, ssl.SSLCertVerificationError):
        why, _, _ = error.verify_message.partition(",")  # After the comma comes the host.
        return f"its certificate is not trusted ({why.lower()})"
    if isinstance(error, aiohttp.ClientResponseError):
        return "its answer is not HTTP"
    if isinstance(error, ValueError):
        return "its url is not valid"
    return reason(error)


def _split(name: str, url: str) -> tuple[str, str, int]:
    wrong = Usage(f"webhooks.{name}.url must be a URL without spaces, such as https://hooks.example.org/fax")
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise wrong from None
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or " " in url or not url.isprintable():
        raise wrong
    return parts.scheme, parts.hostname, port or _DEFAULT_PORTS[parts.scheme]


def _tls_context(settings: Webhook) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except ssl.SSLError:
        raise Usage(f"the ca_file {settings.ca_file} has no certificate in PEM") from None
    except OSError as error:
        raise Usage(f"the ca_file {settings.ca_file} cannot be read: {error.strerror}") from None
