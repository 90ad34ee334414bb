"""The cryptography of both forms of signature, and whether a signer is trusted."""

import datetime
import hashlib
from typing import Any

from asn1crypto import cms, core, tsp  # noqa: F401 (tsp registers the signing-certificate attribute)
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

from ippfax.consumer.checker.report import Signature
from ippfax.pdfis import keys

# What malformed certificates and ASN.1 raise.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, UnsupportedAlgorithm, x509.InvalidVersion)


def verify(
    dictionary: dict[str, Any], digests: dict[str, bytes], covered: bool, trusted: list[x509.Certificate]
) -> Signature:
    try:
        form = _pkcs7 if dictionary.get("SubFilter") == "adbe.pkcs7.detached" else _raw
        chain, valid = form(dictionary, digests)
        valid &= covered
        return Signature(valid, valid and _is_trusted(chain, trusted), chain[0].subject.rfc4514_string())
    except (*_MALFORMED, x509.DuplicateExtension):
        return Signature(False)


def _raw(dictionary: dict[str, Any], digests: dict[str, bytes]) -> tuple[list[x509.Certificate], bool]:
    listed = dictionary["Cert"]
    chain = [x509.load_der_x509_certificate(item) for item in (listed if isinstance(listed, list) else [listed])]
    contents = core.OctetString.load(dictionary["Contents"])
    valid = keys.verifies(chain[0], contents.native, digests["sha1"])
    return chain, valid and _only_padding(dictionary["Contents"], contents)


def _pkcs7(dictionary: dict[str, Any], digests: dict[str, bytes]) -> tuple[list[x509.Certificate], bool]:
    envelope = cms.ContentInfo.load(dictionary["Contents"])
    signed = envelope["content"]
    (signer,) = signed["signer_infos"]
    name = signer["sid"].chosen
    listed = [choice.chosen for choice in signed["certificates"]]
    own = next(
        (item for item in listed if (item.issuer.dump(), item.serial_number) == (name[0].dump(), name[1].native)), None
    )
    if own is None:
        raise ValueError("the signer's certificate is missing")
    chain = [x509.load_der_x509_certificate(item.dump()) for item in (own, *listed)]
    algorithm = signer["digest_algorithm"]["algorithm"].native
    digest, valid = digests[algorithm], "ByteRange" in dictionary
    if attributes := signer["signed_attrs"]:
        values = {item["type"].native: item["values"][0] for item in attributes}
        valid &= values["message_digest"].native == digest
        if binding := values.get("signing_certificate_v2"):
            valid &= binding["certs"][0]["cert_hash"].native == hashlib.sha256(own.dump()).digest()
        digest = hashlib.new(algorithm, b"\x31" + attributes.dump()[1:]).digest()
    # These fields are outside the signature, so each must have the only value that makes sense.
    native = signed.native
    valid &= (native["version"], signer["version"].native) == ("v1", "v1")
    valid &= [item["algorithm"] for item in native["digest_algorithms"]] == [algorithm]
    valid &= native["encap_content_info"]["content_type"] == "data"
    valid &= signer["signature_algorithm"]["algorithm"].native in (
        "rsassa_pkcs1v15",
        f"{algorithm}_rsa",
        f"{algorithm}_ecdsa",
    )
    valid &= keys.verifies(chain[0], signer["signature"].native, digest)
    return chain, valid and _only_padding(dictionary["Contents"], envelope)


def _only_padding(contents: bytes, parsed: Any) -> bool:
    return not contents[len(parsed.dump()) :].strip(b"\0")


def _is_trusted(chain: list[x509.Certificate], trusted: list[x509.Certificate]) -> bool:
    """Whether the signer is in `trusted`, or was certified by an authority that is."""
    now = datetime.datetime.now(datetime.UTC)
    certificate: x509.Certificate | None = chain[0]
    for below in range(8):
        if not certificate or not certificate.not_valid_before_utc <= now <= certificate.not_valid_after_utc:
            break
        if certificate in trusted:
            return True
        certificate = next((issuer for issuer in (*trusted, *chain) if _issued(issuer, certificate, below)), None)
    return False


def _issued(issuer: x509.Certificate, certificate: x509.Certificate, below: int) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
        authority = issuer.extensions.get_extension_for_class(x509.BasicConstraints).value
    except (*_MALFORMED, InvalidSignature, x509.ExtensionNotFound):
        return False
    return authority.ca and issuer != certificate and (authority.path_length is None or authority.path_length >= below)
