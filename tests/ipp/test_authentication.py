"""Answers to a printer's challenges."""

import pytest

from ippfax.ipp import address
from ippfax.ipp.authentication import Authenticator, Login, challenges, digest

LOGIN = Login("Mufasa", "Circle of Life")
NONCE = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"


def parameters(header):
    (answer,) = challenges([header])
    return answer.parameters


@pytest.mark.parametrize(
    "algorithm, response",
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_the_examples_of_rfc_7616(algorithm, response):
    offer = f'Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm={algorithm}, nonce="{NONCE}"'
    (challenge,) = challenges([offer])
    header = digest(LOGIN, challenge, "GET", "/dir/index.html", 1, "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ")
    assert parameters(header)["response"] == response


def authorization(uri, *offers, allow_cleartext=False):
    """Nothing connects to the address."""
    authenticator = Authenticator(LOGIN, allow_cleartext=allow_cleartext)
    if offers:
        authenticator.challenged(offers)
    return authenticator.authorization(address.parse(uri))


def test_the_strongest_of_several_challenges_is_answered():
    first = 'Negotiate, Basic realm="a, Digest b", Digest realm="r", nonce="1"'
    second = r'digest Realm="say \"r\"",nonce=2,algorithm=sha-256,opaque="o", Digest realm=r, nonce=3, algorithm=NEW'
    answer = parameters(authorization("ipp://printer.invalid", first, second))
    assert (answer["realm"], answer["nonce"], answer["opaque"]) == ('say "r"', "2", "o")


@pytest.mark.parametrize("offers", [(), ('Basic realm="r"',), ('Digest realm="r", Basic',)])
@pytest.mark.parametrize(
    "uri, allow_cleartext, is_sent",
    [
        ("ipps://printer.invalid", False, True),
        ("ipp://localhost", False, True),
        ("ipp://[::1]", False, True),
        ("ipp://printer.invalid", False, False),
        ("ipp://localhost.invalid", False, False),
        ("ipp://192.0.2.1", False, False),
        ("ipp://printer.invalid", True, True),
    ],
)
def test_a_password_crosses_a_network_in_the_clear_only_if_that_is_allowed(offers, uri, allow_cleartext, is_sent):
    assert authorization(uri, *offers, allow_cleartext=allow_cleartext) == (LOGIN.authorization if is_sent else None)


def test_a_printer_that_wants_only_kerberos_gets_no_password():
    assert authorization("ipps://printer.invalid", "Negotiate") is None


def test_a_login_does_not_print_its_password():
    assert LOGIN.password not in repr(LOGIN)
