"""Passwords, users, mailboxes, single sign-on and the trail, on a real daemon. 127.0.0.9 is a trusted proxy."""

import pytest

from ippfax.ipp.constants import Status
from support import builder, servers
from support.browser import Browser
from support.cli import ippfax, refused
from support.daemon import PASSWORD

PROXY = "127.0.0.9"
CONFIG = f'mailboxes = ["sales"]\naccess = {{trusted_proxies = ["{PROXY}"], user_header = "Remote-User"}}'
FAX = builder.plain(1).bytes()


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("people"), config=CONFIG) as daemon:
        daemon.add_user("ann", "--admin")
        daemon.add_user("sso", "--mailbox", "sales", "--no-password")
        yield daemon


@pytest.fixture(scope="module")
def ann(daemon):
    return Browser(daemon).log_in("ann")


def trail(daemon, *flags):
    return ippfax("audit", "--json", "--data-dir", daemon.data, *flags).json


def add_user(ann, name, **form):
    return ann.ask("POST", "/inbox/users", {"name": name, "password": PASSWORD, **form})


def test_a_changed_password_keeps_this_session_and_ends_the_others(daemon, ann):
    add_user(ann, "bob")
    here, elsewhere = Browser(daemon).log_in("bob"), Browser(daemon).log_in("bob")
    form = {"current": PASSWORD, "password": "another one", "again": "another one"}
    for mistake, words in [({"current": "wrong"}, "current password is wrong"), ({"again": "x"}, "differ")]:
        assert words in here.ask("POST", "/inbox/account/password", form | mistake).text
    assert elsewhere.ask("GET", "/inbox").status == 200
    assert here.ask("POST", "/inbox/account/password", form).status == 303
    assert here.ask("GET", "/inbox").status == 200
    assert elsewhere.ask("GET", "/inbox").status == 303
    Browser(daemon).log_in("bob", "another one").ask("POST", "/inbox/logout")
    actions = [event["action"] for event in trail(daemon, "--user", "Bob")]
    assert actions == ["login", "login", "failed-login", "change-password", "login", "logout"]


def test_a_password_typed_as_a_name_is_not_in_the_trail(daemon):
    Browser(daemon, "127.0.0.5").log_in("my secret", "guess")
    (event,) = trail(daemon, "--limit", 1)
    assert event == {
        "time": event["time"],
        "user": "(unknown)",
        "action": "failed-login",
        "fax": None,
        "job": None,
        "detail": "",
        "via": "web from 127.0.0.5",
    }


def test_ipp_which_sends_the_password_each_time_is_one_login(daemon):
    for _ in range(3):
        daemon.print(FAX, user="ann")
    assert [event["via"] for event in trail(daemon, "--action", "login")].count("IPP from 127.0.0.1") == 1


def test_a_new_mailbox_takes_faxes_at_once_and_shows_them_to_its_user(daemon, ann):
    assert daemon.print(FAX, path="/ipp/faxin/legal").status == Status.NOT_FOUND
    ann.ask("POST", "/inbox/mailboxes", {"name": "Legal"})
    assert f"{daemon.url}/ipp/faxin/NAME" in ann.ask("GET", "/inbox/mailboxes").text
    assert daemon.print(FAX, {"job-name": "Writ"}, path="/ipp/faxin/legal").status == Status.OK
    add_user(ann, "zoë+1@example.org", **{"mailbox:legal": "on"})
    zoe = Browser(daemon).log_in("Zoë+1@example.org")
    assert "Writ" in zoe.ask("GET", "/inbox").text
    ann.ask("POST", "/inbox/users/zo%C3%AB%2B1%40example.org/rights", {"mailbox:sales": "on"})
    assert "Writ" not in zoe.ask("GET", "/inbox").text
    assert "still has faxes" in ann.ask("POST", "/inbox/mailboxes/remove", {"name": "legal"}).text
    listed = ippfax("mailbox", "list", "--json", "--data-dir", daemon.data).json
    assert {"name": "legal", "faxes": 1, "users": []} in listed


@pytest.mark.parametrize(
    "form, words",
    [
        ({"name": "Ann"}, "exists already"),
        ({"name": "a b"}, "not a user name"),
        ({"password": ""}, "at least 8"),
        ({"no_password": "on"}, "not both"),
        ({"mailbox:slaes": "on"}, "did you mean"),
    ],
)
def test_a_refused_user_is_explained_at_the_form(ann, form, words):
    response = add_user(ann, **{"name": "dee", **form})
    assert response.status == 400
    assert words in response.text
    assert f'value="{form.get("name", "dee")}"' in response.text
    assert PASSWORD not in response.text


def test_a_new_token_is_shown_once_and_a_reload_makes_no_other(daemon, ann):
    place = ann.ask("POST", "/inbox/tokens", {"label": "Billing"}).headers["Location"]
    assert "ippfax_" in ann.ask("GET", place).text
    assert ann.ask("GET", place).headers["Location"] == "/inbox/account"
    assert len(ippfax("token", "list", "ann", "--json", "--data-dir", daemon.data).json) == 1


def test_the_proxy_names_the_user_and_that_is_one_login(daemon):
    browser = Browser(daemon, PROXY)
    header = {"Remote-User": "SSO", "X-Forwarded-For": "192.0.2.7"}
    assert "may read sales" in browser.ask("GET", "/inbox/account", **header).text
    assert browser.ask("GET", "/inbox/users", **header).status == 403
    assert browser.ask("POST", "/inbox/tokens", {"csrf": "guess"}, **header).status == 403
    assert browser.ask("GET", "/inbox/login?next=/inbox/status", **header).headers["Location"] == "/inbox/status"
    assert browser.ask("GET", "/inbox").status == 303
    assert [event["via"] for event in trail(daemon, "--user", "sso")] == ["single sign-on from 192.0.2.7"]


@pytest.mark.parametrize("headers", [{}, {"X-Forwarded-For": PROXY}])
def test_nobody_else_can_name_a_user(daemon, headers):
    assert Browser(daemon).ask("GET", "/inbox", **{"Remote-User": "ann", **headers}).status == 303


def test_a_header_that_the_proxy_only_added_to_the_clients_is_refused(daemon):
    assert Browser(daemon, PROXY).ask("GET", "/inbox", **{"remote-user": "ann", "Remote-User": "sso"}).status == 400


def test_somebody_who_is_signed_on_but_no_user_is_told_so(daemon):
    browser = Browser(daemon, PROXY)
    assert browser.ask("GET", "/inbox", **{"Remote-User": "<b>eve"}).status == 303
    assert "signed on as &lt;b&gt;eve" in browser.ask("GET", "/inbox/login", **{"Remote-User": "<b>eve"}).text


@pytest.mark.parametrize(
    "access, words",
    [
        ('user_header = "Remote-User"', "needs access.trusted_proxies"),
        ('user_header = "Remote-User", trusted_proxies = ["0.0.0.0/0"]', "anybody"),
        ('user_header = "Remote User", trusted_proxies = ["::1"]', "name of an HTTP header"),
    ],
)
def test_single_sign_on_that_cannot_be_safe_is_refused(tmp_path, access, words):
    (tmp_path / "ippfax.toml").write_text(f"access = {{{access}}}")
    refused("serve", "--check", "--config", tmp_path / "ippfax.toml", status=2, words=words)


@pytest.mark.parametrize("query", ["user=%ff%00", "action=%ff", "before=x", "since=0001-01-01&until=9999-12-31"])
def test_no_filter_of_the_trail_is_an_error(ann, query):
    assert ann.ask("GET", f"/inbox/audit?{query}").status == 200
