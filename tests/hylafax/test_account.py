import pytest

from ippfax.hylafax import account
from ippfax.pdfis.errors import Usage
from support import hfaxd


def test_the_port_has_a_default_and_the_password_serves_for_admin_too(tmp_path):
    (tmp_path / "password").write_bytes("\ufeffcorrect hörse\r\n".encode())
    parsed = account.parse("hylafax://the%20fax@[::1]", tmp_path / "password")
    assert (parsed.user, str(parsed)) == ("the fax", "HylaFAX at [::1]:4559")
    assert parsed.password == parsed.admin_password == "correct hörse"
    assert "hörse" not in repr(parsed)


@pytest.mark.parametrize("make", [hfaxd.gateway, hfaxd.source])
@pytest.mark.parametrize(
    "uri, words",
    [
        ("hylafax://localhost", "needs the name of a user"),
        ("hylafax://a%0d%0aDELE@localhost", "needs the name of a user"),
        ("hylafax:localhost", "USER@HOST"),
        ("hylafax://fax@localhost:port", "host or port is wrong"),
        ("hylafax://fax@local..host", "host or port is wrong"),
        ("hylafax://fax@localhost/recvq", "USER@HOST"),
        ("hylafax://fax:hunter2@localhost", "password_file"),
        ("hylafax://fax@localhost?modme=a", "unknown option 'modme'"),
    ],
)
def test_a_wrong_uri_is_refused_at_the_start(make, uri, words):
    with pytest.raises(Usage, match=words) as caught:
        make(uri)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("option, words", [("media=a9", "unknown media"), ("modem=a%0ab", "modem must be")])
def test_a_wrong_option_is_refused_at_the_start(option, words):
    with pytest.raises(Usage, match=words):
        hfaxd.gateway(f"hylafax://fax@localhost?{option}")


@pytest.mark.parametrize("content", [None, "", "two\nlines", "x" * 300])
def test_a_wrong_password_file_is_refused_at_the_start(content, tmp_path):
    if content is not None:
        (tmp_path / "password").write_text(content)
    with pytest.raises(Usage, match="the password_file"):
        account.parse("hylafax://fax@localhost", tmp_path / "password")
