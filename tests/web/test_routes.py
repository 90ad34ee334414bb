"""Who may see and do what, on every route."""

import csv
import io
import re
from urllib.parse import quote

import pytest

from ippfax.daemon.web import routes as web
from ippfax.ipp.constants import Operation
from ippfax.services.logins import MAX_GUESSES
from support import builder
from support.browser import Browser
from support.cli import ippfax
from support.daemon import Daemon, free_port

FAX = builder.plain(2).bytes()
SCRIPT = '=cmd|"<script>alert(1)</script>;@x'


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Fax 1 and outgoing job 1 are alice's. Fax 2 is bob's."""
    folder, plain = tmp_path_factory.mktemp("web"), free_port()
    config = f'listen_plain = "127.0.0.1:{plain}"\nsinks = "dir:{folder}/out"\n'
    config += 'faxout = {enabled = true, allow = "127.0.0.1:*"}'
    daemon = Daemon(folder, (), config).start()
    daemon.plain = plain
    for name in ("alice", "bob"):
        daemon.add_user(name, "--mailbox", f"box-{name}")
    daemon.print(FAX, {"job-name": "Merger", "requesting-user-name": "Secretive"}, path="/ipp/faxin/box-alice")
    daemon.print(
        FAX,
        {"job-name": SCRIPT, "requesting-user-name": SCRIPT, "sender-uri": f"javascript:{SCRIPT}"},
        path="/ipp/faxin/box-bob",
    )
    job = {"destination-uris": {"destination-uri": f"ippfax://127.0.0.1:{free_port()}"}}
    daemon.ipp(Operation.PRINT_JOB, {"job-name": "Merger"}, job, FAX, "/ipp/faxout", "alice")
    daemon.delivered(2)
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log


ROUTES = [(method, re.sub(r"\{\w+:.*?\}\}", "1", path)) for method, path in web.ROUTES]


@pytest.mark.parametrize("method, path", ROUTES)
def test_every_route_needs_a_login_even_on_loopback(daemon, method, path):
    response = Browser(daemon).ask(method, path)
    assert response.status == 303 and response.headers["Location"].startswith("/inbox/login") and not response.text


@pytest.fixture(scope="module")
def alice(daemon):
    return Browser(daemon).log_in("alice")


@pytest.fixture(scope="module")
def bob(daemon):
    return Browser(daemon).log_in("bob")


@pytest.mark.parametrize("method, path", [route for route in ROUTES if "logout" not in route[1]])
def test_no_route_shows_or_changes_what_is_in_another_mailbox(daemon, alice, bob, method, path):
    form = {"destinations": daemon.url, "sink": f"dir:{daemon.folder}/out"}
    for query in ("", "?mailbox=box-alice", "?q=Merger", "?before=9&unread=1"):
        response = bob.ask(method, path + query, form)
        assert not re.search(
            "Secretive|box-alice|Merger", response.text.replace('value="Merger"', "").replace('value="box-alice"', "")
        )
        assert response.status == 404 or "1" not in path
    if method == "GET":
        assert alice.ask(method, path).status == 200


@pytest.mark.parametrize("path", [path for method, path in [*ROUTES, *web.PUBLIC] if method == "POST"])
def test_every_post_needs_its_token_and_its_own_origin(alice, path):
    assert alice.ask("POST", path, {"csrf": "guess"}).status == alice.ask("POST", path, {"csrf": ""}).status == 403
    assert alice.ask("POST", path, Origin="https://other.example").status == 403


def test_pages_have_a_policy_and_answer_only_to_their_own_name_over_tls(daemon, alice):
    import http.client

    assert "default-src 'none'" in alice.ask("GET", "/inbox").headers["Content-Security-Policy"]
    assert all(flag in alice.answer.headers["Set-Cookie"] for flag in ("Secure", "HttpOnly", "SameSite=Lax"))
    assert [alice.ask("GET", "/inbox", Host=host).status for host in ("localhost:1", "[::1]", "rebound.example")] == [
        200,
        200,
        400,
    ]
    (plain := http.client.HTTPConnection("127.0.0.1", daemon.plain)).request("GET", "/inbox/login")
    assert plain.getresponse().status == 403


def test_a_senders_text_stays_text_in_pages_and_the_spreadsheet(bob):
    for path in ("/inbox", "/inbox/2", f"/inbox?q={quote(SCRIPT)}"):
        page = bob.ask("GET", path).text
        assert "&lt;script&gt;" in page and "<script" not in page and 'href="javascript' not in page
    (row,) = csv.DictReader(io.StringIO(bob.ask("GET", "/inbox/export.csv").text.lstrip("\ufeff")))
    assert row["subject"] == "'" + SCRIPT.replace(";", ";'")


@pytest.mark.parametrize(
    "query", ['q="', "q=a+AND+(", "q=*", "q=%00", "q=%ff", "q=from:", "before=x", "since=0001-01-01&until=9999-12-31"]
)
def test_no_search_is_a_syntax_error(alice, query):
    assert alice.ask("GET", f"/inbox?{query}").status == 200


def test_wrong_passwords_are_limited(daemon):
    guesser = Browser(daemon, "127.0.0.7")
    assert [guesser.log_in("nobody", "guess").answer.status for _ in range(MAX_GUESSES + 1)] == [401] * MAX_GUESSES + [
        429
    ]
    assert guesser.log_in("alice").answer.status == 429
    assert Browser(daemon).log_in("alice", next="//other.example").answer.headers["Location"] == "/inbox"


def test_a_new_password_or_a_logout_ends_a_session(daemon):
    daemon.add_user("carol")
    first, second = (Browser(daemon).log_in("carol") for _ in range(2))
    cookies = dict(first.cookies)
    first.ask("POST", "/inbox/logout")
    first.cookies = cookies
    assert (first.ask("GET", "/inbox").status, second.ask("GET", "/inbox").status) == (303, 200)
    ippfax("user", "passwd", "carol", "--data-dir", daemon.data, input=b"another password")
    assert second.ask("GET", "/inbox").status == 303
