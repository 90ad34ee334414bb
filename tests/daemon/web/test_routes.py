"""Who may see and do what, on every route."""

import csv
import http.client
import io
import re
import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest

from ippfax.daemon.web import routes as web
from ippfax.ipp.constants import Operation
from ippfax.services.logins import MAX_GUESSES
from support import builder, forms, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import free_port

FAX = builder.plain(2).bytes()
SCRIPT = '=cmd|"<script>alert(1)</script>;@x'
FOR_ADMINISTRATORS = ("/inbox/users", "/inbox/mailboxes", "/inbox/audit", "/inbox/trash/empty")
SHARED = "/inbox/addresses"
NOT_TRIED = ("/inbox/logout", "/inbox/addresses/1/remove")  # Anybody may do these, and later tests would suffer.
LEAD_ON = ("/inbox/tokens/new", "/inbox/1/next", "/inbox/1/page", "/inbox/trash/1")
PARAMETERS = {"id": "1", "page": "1", "name": "alice", "preview": "{preview}"}
ROUTES = [(method, re.sub(r"\{(\w+):.*?\}\}", lambda match: PARAMETERS[match[1]], path)) for method, path in web.ROUTES]
POSTS = [path.format(preview=1) for method, path in [*ROUTES, *web.PUBLIC] if method == "POST"]


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Fax 1, outgoing job 1, token 1 and block 1 are alice's. Fax 2 is bob's."""
    folder = tmp_path_factory.mktemp("web")
    plain_port = free_port()
    config = f'listen_plain = "127.0.0.1:{plain_port}"\nsinks = "dir:{folder}/out"\n'
    config += 'faxout = {enabled = true, allow = "127.0.0.1:*"}'
    with servers.closed_port() as nobody, servers.running(folder, config=config) as daemon:
        daemon.plain_port = plain_port
        for name in ("alice", "bob"):
            daemon.add_user(name, "--mailbox", f"box-{name}")
        daemon.print(FAX, {"job-name": "Merger", "requesting-user-name": "Secretive"}, path="/ipp/faxin/box-alice")
        hostile = {"job-name": SCRIPT, "requesting-user-name": SCRIPT, "sender-uri": f"javascript:{SCRIPT}"}
        daemon.print(FAX, hostile, path="/ipp/faxin/box-bob")
        job = {"destination-uris": {"destination-uri": f"ippfax://127.0.0.1:{nobody}"}}
        daemon.ipp(Operation.PRINT_JOB, {"job-name": "Merger"}, job, FAX, "/ipp/faxout", "alice")
        daemon.delivered(2)
        daemon.add_user("admin", "--admin")
        alice = Browser(daemon).log_in("alice")
        assert alice.ask("POST", "/inbox/tokens", {"label": "Merger"}).status == 303
        assert (
            alice.ask("POST", "/inbox/blocks", {"kind": "address", "value": "192.0.2.9", "reason": "Merger"}).status
            == 303
        )
        assert alice.ask("POST", "/inbox/addresses", {"name": "Ourselves", "address": daemon.url}).status == 303
        yield daemon


@pytest.fixture(scope="module")
def alice(daemon):
    return Browser(daemon).log_in("alice")


@pytest.fixture(scope="module")
def preview(daemon, alice):
    """The id of one of alice's."""
    fields = {"destinations": daemon.url, "subject": "Merger"}
    return (
        forms.post(alice, "/inbox/send/preview", fields, [("Merger.pdf", FAX)]).headers["Location"].rpartition("/")[2]
    )


@pytest.fixture(scope="module")
def admin(daemon):
    return Browser(daemon).log_in("admin")


@pytest.fixture(scope="module")
def bob(daemon):
    return Browser(daemon).log_in("bob")


@pytest.mark.parametrize("method, path", ROUTES)
def test_every_route_needs_a_login_even_on_loopback(daemon, method, path):
    response = Browser(daemon).ask(method, path.format(preview=1))
    assert response.status == 303
    assert response.headers["Location"].startswith("/inbox/login")
    assert response.text == ""


def stored(daemon):
    """All that the spool knows, but for what bob may change: the trail, and his own fax."""
    with closing(sqlite3.connect(daemon.data / "spool.sqlite")) as database:
        tables = (
            "faxes WHERE id = 1",
            "deliveries",
            "notes",
            "pages",
            "outgoing",
            "users",
            "mailboxes",
            "tokens",
            "blocks",
        )
        return {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in tables}


@pytest.mark.parametrize("method, path", [route for route in ROUTES if route[1] not in NOT_TRIED])
def test_no_route_shows_or_changes_what_is_another_users(daemon, bob, preview, method, path):
    form = {
        **{"fax-1": "on", "all": "1", "action": "delete", "fax": "1", "include": "on", "page": "1", "to": "90"},
        **{"destinations": daemon.url, "sink": f"dir:{daemon.folder}/out"},
        **{"name": "alice", "owner": "alice", "admin": "on", "password": "taken over", "again": "taken over"},
        **{"block": "1", "scope": "box-alice", "kind": "address", "value": "192.0.2.1", "seen": "9999"},
    }
    before = stored(daemon)
    for query in [
        "",
        "?mailbox=box-alice",
        "?q=Merger",
        "?before=9&unread=1",
        "?view=trash&undo=1",
        f"?draft={preview}",
    ]:
        response = bob.ask(method, path.format(preview=preview) + query, form)
        # The search form and the list's links repeat what bob typed.
        page = re.sub(r'value="(Merger|box-alice)"|q(=|%3D)Merger|mailbox(=|%3D)box-alice', "", response.text)
        assert not re.search("Secretive|box-alice|Merger", page)
        if path.startswith(FOR_ADMINISTRATORS):
            assert response.status == 403
        elif re.search("1|{preview}", path) and not path.startswith(SHARED):
            assert response.status == 404
    assert stored(daemon) == before


@pytest.mark.parametrize("path", [path for method, path in ROUTES if method == "GET"])
def test_every_page_is_shown_to_its_owner(alice, admin, preview, path):
    owner = admin if path.startswith(FOR_ADMINISTRATORS) else alice
    assert owner.ask("GET", path.format(preview=preview)).status == (303 if path in LEAD_ON else 200)


@pytest.mark.parametrize("token", ["guess", ""])
@pytest.mark.parametrize("path", POSTS)
def test_every_post_needs_its_token(alice, path, token):
    assert alice.ask("POST", path, {"csrf": token}).status == 403


@pytest.mark.parametrize("path", POSTS)
def test_every_post_needs_its_own_origin(alice, path):
    assert alice.ask("POST", path, Origin="https://other.example").status == 403


def test_pages_have_a_content_security_policy(alice):
    assert "default-src 'none'" in alice.ask("GET", "/inbox").headers["Content-Security-Policy"]


@pytest.mark.parametrize("flag", ["Secure", "HttpOnly", "SameSite=Lax"])
def test_the_session_cookie_is_protected(alice, flag):
    assert flag in alice.answer.headers["Set-Cookie"]


@pytest.mark.parametrize("host, status", [("localhost:1", 200), ("[::1]", 200), ("rebound.example", 400)])
def test_pages_answer_only_to_their_own_name(alice, host, status):
    assert alice.ask("GET", "/inbox", Host=host).status == status


def test_pages_are_served_only_over_tls(daemon):
    connection = http.client.HTTPConnection("127.0.0.1", daemon.plain_port)
    connection.request("GET", "/inbox/login")
    assert connection.getresponse().status == 403


@pytest.mark.parametrize("path", ["/inbox", "/inbox/2", f"/inbox?q={quote(SCRIPT)}"], ids=["list", "fax", "search"])
def test_a_senders_text_stays_text_in_pages(bob, path):
    page = bob.ask("GET", path).text
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert 'href="javascript' not in page


def test_a_senders_text_stays_text_in_the_spreadsheet(bob):
    (row,) = csv.DictReader(io.StringIO(bob.ask("GET", "/inbox/export.csv").text.lstrip("\ufeff")))
    assert row["subject"] == "'" + SCRIPT.replace(";", ";'")


@pytest.mark.parametrize(
    "query", ['q="', "q=a+AND+(", "q=*", "q=%00", "q=%ff", "q=from:", "before=x", "since=0001-01-01&until=9999-12-31"]
)
def test_no_search_is_a_syntax_error(alice, query):
    assert alice.ask("GET", f"/inbox?{query}").status == 200


def test_wrong_passwords_are_limited_for_each_address(daemon):
    guesser = Browser(daemon, "127.0.0.7")
    statuses = [guesser.log_in("nobody", "guess").answer.status for _ in range(MAX_GUESSES)]
    assert statuses == [401] * MAX_GUESSES
    assert guesser.log_in("nobody", "guess").answer.status == 429
    assert guesser.log_in("alice").answer.status == 429
    assert Browser(daemon).log_in("alice").answer.status == 303


def test_a_login_leads_to_no_other_site(daemon):
    assert Browser(daemon).log_in("alice", next="//other.example").answer.headers["Location"] == "/inbox"


def test_a_logout_ends_that_session_and_no_other(daemon):
    first = Browser(daemon).log_in("alice")
    second = Browser(daemon).log_in("alice")
    cookies = dict(first.cookies)
    first.ask("POST", "/inbox/logout")
    first.cookies = cookies
    assert first.ask("GET", "/inbox").status == 303
    assert second.ask("GET", "/inbox").status == 200


def test_a_new_password_ends_a_session(daemon):
    daemon.add_user("carol")
    carol = Browser(daemon).log_in("carol")
    assert carol.ask("GET", "/inbox").status == 200
    ippfax("user", "passwd", "carol", "--data-dir", daemon.data, input=b"another password")
    assert carol.ask("GET", "/inbox").status == 303
