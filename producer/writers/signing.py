"""Signs a document while it streams: everything is hashed on its way out, and the signature comes last."""

import datetime
import hashlib

from asn1crypto import cms, core, tsp, x509
from cryptography.hazmat.primitives.asymmetric import rsa

from ippfax.pdfis import keys
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.syntax import Dictionary, Raw, pdf_date

# The numbers have a fixed width, so that filling them in moves nothing.
_BYTE_RANGE = b"[0 %010d %010d %010d]"
_BLANK_BYTE_RANGE = _BYTE_RANGE % (0, 0, 0)
# An elliptic-curve signature varies a little in size.
_CURVE_SPARE_BYTES = 16


class Signer:
    """The signature of one document, in the specification's raw form or as PKCS #7."""

    def __init__(self, key: str, certificate: str, password: str | None, form: str) -> None:
        chain = keys.read_certificates(certificate)
        self._key = keys.read_key(key, chain[0], password)
        self._chain = [keys.der(item) for item in chain]
        self._is_raw = form == "raw"
        self._is_rsa = isinstance(self._key, rsa.RSAPrivateKey)
        if self._is_raw and not self._is_rsa:
            raise Usage("the specification's form of signature needs an RSA key: add --signature pkcs7")
        self._hash = hashlib.sha1() if self._is_raw else hashlib.sha256()
        # A trial signature shows how much room the real one needs.
        size = len(self._contents(self._hash.digest()))
        if not self._is_rsa:
            size += _CURVE_SPARE_BYTES
        self._blank = Raw(b"<%s>" % (b"00" * size))

    def update(self, data: bytes) -> None:
        self._hash.update(data)

    def dictionary(self, when: datetime.datetime) -> Dictionary:
        """The signature dictionary, with blanks for `finish` to fill."""
        entries: Dictionary = {"Type": "Sig", "Filter": "Adobe.PPKLite", "M": pdf_date(when)}
        if self._is_raw:
            entries["SubFilter"] = "adbe.x509.rsa_sha1"
            entries["Cert"] = self._chain if len(self._chain) > 1 else self._chain[0]
        else:
            entries["SubFilter"] = "adbe.pkcs7.detached"
            entries["ByteRange"] = Raw(_BLANK_BYTE_RANGE)
        entries["Contents"] = self._blank
        return entries

    def finish(self, rest: bytes, size: int) -> bytes:
        """Sign `rest`, which runs from the signature dictionary to the end of a file of `size` bytes."""
        before, _, after = rest.partition(self._blank)
        blank_end = size - len(after)
        blank_start = blank_end - len(self._blank)
        before = before.replace(_BLANK_BYTE_RANGE, _BYTE_RANGE % (blank_start, blank_end, len(after)))
        self._hash.update(before + after)
        digits = self._contents(self._hash.digest()).hex().encode()
        room = len(self._blank) - len(b"<>")
        return b"%s<%s>%s" % (before, digits.ljust(room, b"0"), after)

    def _contents(self, digest: bytes) -> bytes:
        if self._is_raw:
            return bytes(core.OctetString(keys.sign(self._key, digest)).dump())
        return self._pkcs7(digest)

    def _pkcs7(self, digest: bytes) -> bytes:
        own = x509.Certificate.load(self._chain[0])
        binding = tsp.SigningCertificateV2({"certs": [{"cert_hash": hashlib.sha256(self._chain[0]).digest()}]})
        values = {"content_type": "data", "message_digest": digest, "signing_certificate_v2": binding}
        attributes = cms.CMSAttributes([{"type": kind, "values": [value]} for kind, value in values.items()])
        algorithm = "rsassa_pkcs1v15" if self._is_rsa else "sha256_ecdsa"
        signer = {
            "version": "v1",
            "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
            "digest_algorithm": {"algorithm": "sha256"},
            "signed_attrs": attributes,
            "signature_algorithm": {"algorithm": algorithm},
            "signature": keys.sign(self._key, hashlib.sha256(attributes.dump()).digest()),
        }
        content = {
            "version": "v1",
            "digest_algorithms": [{"algorithm": "sha256"}],
            "encap_content_info": {"content_type": "data"},
            "certificates": [x509.Certificate.load(item) for item in self._chain],
            "signer_infos": [signer],
        }
        return bytes(cms.ContentInfo({"content_type": "signed_data", "content": content}).dump())
