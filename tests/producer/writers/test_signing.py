"""Signatures, as our checker and other programs judge them."""

import io
from dataclasses import dataclass

import pikepdf
import pytest

import ippfax
from support import builder, keys, needs
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import at_dpi, encode, ink, photo


def signed(pair, form, *inputs):
    inputs = inputs or [at_dpi(ink(40, 40))]
    return encode(*inputs, key=pair.key, certificate=pair.certificate, signature=form)


def verdict(data, *trust):
    return ippfax.check(io.BytesIO(data), trust=trust).signature


@dataclass(frozen=True, kw_only=True)
class Certified:
    """A fax whose signer an authority has certified, and the certificates that a reader might trust."""

    data: bytes
    form: str
    certificates: dict


@pytest.fixture(
    scope="module", params=[("raw", False), ("pkcs7", False), ("pkcs7", True)], ids=["raw", "pkcs7-rsa", "pkcs7-curve"]
)
def certified(request, tmp_path_factory):
    form, curve = request.param
    folder = tmp_path_factory.mktemp("keys")
    authority = keys.make(folder, "Authority", authority=True)
    other = keys.make(folder, "Other")
    signer = keys.make(folder, "Signer", "Authority", curve=curve)
    return Certified(
        data=signed(signer, form, at_dpi(photo()), b"text"),
        form=form,
        certificates={"signer": signer.certificate, "authority": authority.certificate, "other": other.certificate},
    )


def test_a_signature_is_valid_but_not_trusted_by_itself(certified):
    assert vars(verdict(certified.data)) == {"valid": True, "trusted": False, "signer": "CN=Signer"}


@pytest.mark.parametrize("whose, trusted", [("signer", True), ("authority", True), ("other", False)])
def test_a_signature_is_trusted_only_when_its_signer_is(certified, whose, trusted):
    assert verdict(certified.data, certified.certificates[whose]).trusted == trusted


def test_the_check_command_reports_trust_and_warns_only_of_the_pkcs7_form(certified):
    report = command("check", "-", "--json", "--trust", certified.certificates["authority"], input=certified.data).json
    assert report["signature"]["trusted"]
    assert bool(report["warnings"]) == (certified.form == "pkcs7")


def test_an_expired_signer_is_not_trusted(tmp_path):
    expired = keys.make(tmp_path, "Signer", days=-1)
    assert not verdict(signed(expired, "raw"), expired.certificate).trusted


def test_a_signer_certified_by_a_mere_signer_is_not_trusted(tmp_path):
    leaf = keys.make(tmp_path, "Other")
    signer = keys.make(tmp_path, "Signer", "Other")
    assert not verdict(signed(signer, "raw"), leaf.certificate).trusted


def test_an_unsigned_fax_has_no_verdict():
    assert verdict(builder.plain().bytes()) is None


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return keys.make(tmp_path_factory.mktemp("keys"), "Signer")


@pytest.mark.parametrize("form", ["raw", "pkcs7"])
def test_one_changed_byte_anywhere_fails_the_check(form, pair):
    data = signed(pair, form)
    for offset in range(0, len(data), 23):
        changed = bytearray(data)
        changed[offset] ^= 1
        report = ippfax.check(io.BytesIO(changed))
        if report.signature:
            assert not report.signature.valid, offset
        else:
            assert not report.conforms, offset


@pytest.mark.parametrize("form", ["raw", "pkcs7"])
def test_the_check_command_fails_for_a_changed_fax(form, pair):
    command("check", "-", input=signed(pair, form).replace(b"/Producer (i", b"/Producer (I"), status=1)


def test_pdfsig_verifies_the_pkcs7_form(pair, tmp_path):
    (tmp_path / "fax.pdf").write_bytes(signed(pair, "pkcs7"))
    said = needs.run("pdfsig", "-nocert", "-no-ocsp", tmp_path / "fax.pdf").decode()
    assert "Signature is Valid" in said
    assert "Total document signed" in said


def test_openssl_verifies_the_raw_form(pair, tmp_path):
    data = signed(pair, "raw")
    with pikepdf.open(io.BytesIO(data)) as pdf:
        contents = bytes(pdf.Root.AcroForm.Fields[0].V.Contents)
    (tmp_path / "signature").write_bytes(contents[4:])
    covered = data.replace(b"<%s>" % contents.hex().encode(), b"")
    assert b"Verified OK" in needs.run(
        "openssl", "dgst", "-sha1", "-prverify", pair.key, "-signature", tmp_path / "signature", input=covered
    )


def refused_to_sign(folder, *flags, status, words):
    refused("encode", "-", "-o", folder / "out", *flags, input=b"a", status=status, words=words)


def test_the_key_of_another_certificate_is_refused(pair, tmp_path):
    other = keys.make(tmp_path, "Other")
    flags = "--sign", pair.key, "--cert", other.certificate
    refused_to_sign(tmp_path, *flags, status=1, words="not the key of the certificate")


def test_a_certificate_is_refused_as_a_key(pair, tmp_path):
    flags = "--sign", pair.certificate, "--cert", pair.certificate
    refused_to_sign(tmp_path, *flags, status=1, words="no PEM private key")


def test_a_key_needs_its_certificate(pair, tmp_path):
    refused_to_sign(tmp_path, "--sign", pair.key, status=2, words="--cert")
