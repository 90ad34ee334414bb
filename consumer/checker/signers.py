"""The cryptography of both forms of signature, and whether a signer is trusted."""

import datetime
import hashlib

from asn1crypto import cms, core, tsp  # noqa: F401 (tsp registers the signing-certificate attribute)
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

from ippfax.consumer.checker.report import Signature
from ippfax.pdfis import keys
from ippfax.pdfis.syntax import Dictionary

# What malformed certificates and ASN.1 raise.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, UnsupportedAlgorithm, x509.InvalidVersion)
# The document supplies the certificates, and they may certify each other in a ring.
_MAX_CHAIN_LENGTH = 8
_DER_SET_TAG = b"\x31"

Chain = list[x509.Certificate]  # The signer's certificate comes first.


def verify(
    dictionary: Dictionary, digests: dict[str, bytes], trusted: list[x509.Certificate], *, covers_file: bool
) -> Signature:
    """The verdict on a signature dictionary. `digests` has the file's digest under the name of each algorithm."""
    try:
        if dictionary.get("SubFilter") == "adbe.pkcs7.detached":
            chain, matches = _verify_pkcs7(dictionary, digests)
        else:
            chain, matches = _verify_raw(dictionary, digests)
        valid = matches and covers_file
        is_trusted = valid and _is_trusted(chain, trusted)
        return Signature(valid=valid, trusted=is_trusted, signer=chain[0].subject.rfc4514_string())
    except (*_MALFORMED, x509.DuplicateExtension):
        return Signature(valid=False)


def _verify_raw(dictionary: Dictionary, digests: dict[str, bytes]) -> tuple[Chain, bool]:
    listed = dictionary["Cert"]
    if not isinstance(listed, list):
        listed = [listed]
    chain = [x509.load_der_x509_certificate(item) for item in listed]
    contents = core.OctetString.load(dictionary["Contents"])
    matches = keys.is_valid_signature(chain[0], contents.native, digests["sha1"])
    return chain, matches and _is_padded_with_zeros(dictionary["Contents"], contents)


def _verify_pkcs7(dictionary: Dictionary, digests: dict[str, bytes]) -> tuple[Chain, bool]:
    envelope = cms.ContentInfo.load(dictionary["Contents"])
    signed_data = envelope["content"]
    (signer,) = signed_data["signer_infos"]
    listed = [choice.chosen for choice in signed_data["certificates"]]
    certificate = _certificate_of(signer, listed)
    chain = [x509.load_der_x509_certificate(item.dump()) for item in (certificate, *listed)]
    algorithm = signer["digest_algorithm"]["algorithm"].native
    digest = digests[algorithm]

    checks = ["ByteRange" in dictionary]
    if attributes := signer["signed_attrs"]:
        values = {attribute["type"].native: attribute["values"][0] for attribute in attributes}
        checks.append(values["message_digest"].native == digest)
        if binding := values.get("signing_certificate_v2"):
            checks.append(binding["certs"][0]["cert_hash"].native == hashlib.sha256(certificate.dump()).digest())
        # The key then signs the attributes and not the file. CMS hashes them as a SET, whatever tag they have here.
        digest = hashlib.new(algorithm, _DER_SET_TAG + attributes.dump()[1:]).digest()
    checks.append(_has_plain_unsigned_fields(signed_data, signer, algorithm))
    checks.append(keys.is_valid_signature(chain[0], signer["signature"].native, digest))
    return chain, all(checks) and _is_padded_with_zeros(dictionary["Contents"], envelope)


def _certificate_of(signer: cms.SignerInfo, listed: list[cms.Certificate]) -> cms.Certificate:
    """The certificate that `signer` names by its issuer and serial number."""
    name = signer["sid"].chosen
    for certificate in listed:
        if (certificate.issuer.dump(), certificate.serial_number) == (name[0].dump(), name[1].native):
            return certificate
    raise ValueError("the signer's certificate is missing")


def _has_plain_unsigned_fields(signed_data: cms.SignedData, signer: cms.SignerInfo, algorithm: str) -> bool:
    """These fields are outside the signature, so each must have the only value that makes sense."""
    fields = signed_data.native
    signature_algorithms = ("rsassa_pkcs1v15", f"{algorithm}_rsa", f"{algorithm}_ecdsa")
    checks = [
        fields["version"] == "v1",
        signer["version"].native == "v1",
        [item["algorithm"] for item in fields["digest_algorithms"]] == [algorithm],
        fields["encap_content_info"]["content_type"] == "data",
        signer["signature_algorithm"]["algorithm"].native in signature_algorithms,
    ]
    return all(checks)


def _is_padded_with_zeros(contents: bytes, parsed: core.Asn1Value) -> bool:
    """Whether `contents` has nothing but zeros after the value that was parsed from it."""
    padding = contents[len(parsed.dump()) :]
    return not padding.strip(b"\0")


def _is_trusted(chain: Chain, trusted: list[x509.Certificate]) -> bool:
    """Whether the signer is in `trusted`, or was certified by an authority that is."""
    now = datetime.datetime.now(datetime.UTC)
    certificate = chain[0]
    for intermediates in range(_MAX_CHAIN_LENGTH):
        if not certificate.not_valid_before_utc <= now <= certificate.not_valid_after_utc:
            return False
        if certificate in trusted:
            return True
        for candidate in (*trusted, *chain):
            if _has_issued(candidate, certificate, intermediates):
                certificate = candidate
                break
        else:
            return False
    return False


def _has_issued(issuer: x509.Certificate, certificate: x509.Certificate, intermediates: int) -> bool:
    """Whether `issuer` signed `certificate`, and may have so many authorities between itself and the signer."""
    try:
        certificate.verify_directly_issued_by(issuer)
        constraints = issuer.extensions.get_extension_for_class(x509.BasicConstraints).value
    except (*_MALFORMED, InvalidSignature, x509.ExtensionNotFound):
        return False
    if not constraints.ca or issuer == certificate:
        return False
    return constraints.path_length is None or constraints.path_length >= intermediates
