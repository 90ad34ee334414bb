"""Signs a document while it streams: everything is hashed on its way out, and the signature comes last."""

import datetime
import hashlib

from asn1crypto import cms, core, tsp, x509
from cryptography.hazmat.primitives.asymmetric import rsa

from ippfax.pdfis import keys
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.syntax import Dictionary, Raw, pdf_date

_RANGE = b"[0 %010d %010d %010d]"


class Signer:
    def __init__(self, key: str, certificate: str, password: str | None, form: str) -> None:
        chain = keys.read_certificates(certificate)
        self._key = keys.read_key(key, chain[0], password)
        self._chain = [keys.der(item) for item in chain]
        self._raw = form == "raw"
        self._rsa = isinstance(self._key, rsa.RSAPrivateKey)
        if self._raw and not self._rsa:
            raise Usage("the specification's form of signature needs an RSA key: add --signature pkcs7")
        self._hash = hashlib.sha1() if self._raw else hashlib.sha256()
        # An elliptic-curve signature varies a little in size.
        self._blank = Raw(b"<%s>" % (b"00" * (len(self._contents(self._hash.digest())) + (0 if self._rsa else 16))))

    def update(self, data: bytes) -> None:
        self._hash.update(data)

    def dictionary(self, when: datetime.datetime) -> Dictionary:
        """The signature dictionary, with blanks for `finish` to fill."""
        form: Dictionary = {"SubFilter": "adbe.pkcs7.detached", "ByteRange": Raw(_RANGE % (0, 0, 0))}
        if self._raw:
            form = {"SubFilter": "adbe.x509.rsa_sha1", "Cert": self._chain if self._chain[1:] else self._chain[0]}
        return {"Type": "Sig", "Filter": "Adobe.PPKLite", "M": pdf_date(when), **form, "Contents": self._blank}

    def finish(self, rest: bytes, size: int) -> bytes:
        """Sign `rest`, which runs from the signature dictionary to the end of a file of `size` bytes."""
        before, _, after = rest.partition(self._blank)
        end = size - len(after)
        before = before.replace(_RANGE % (0, 0, 0), _RANGE % (end - len(self._blank), end, len(after)))
        self._hash.update(before + after)
        digits = self._contents(self._hash.digest()).hex().encode().ljust(len(self._blank) - 2, b"0")
        return b"%s<%s>%s" % (before, digits, after)

    def _contents(self, digest: bytes) -> bytes:
        if self._raw:
            return bytes(core.OctetString(keys.sign(self._key, digest)).dump())
        own = x509.Certificate.load(self._chain[0])
        binding = tsp.SigningCertificateV2({"certs": [{"cert_hash": hashlib.sha256(self._chain[0]).digest()}]})
        values = {"content_type": "data", "message_digest": digest, "signing_certificate_v2": binding}
        attributes = cms.CMSAttributes([{"type": kind, "values": [value]} for kind, value in values.items()])
        signer = {
            "version": "v1",
            "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
            "digest_algorithm": {"algorithm": "sha256"},
            "signed_attrs": attributes,
            "signature_algorithm": {"algorithm": "rsassa_pkcs1v15" if self._rsa else "sha256_ecdsa"},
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
