"""Who gets in, on every route of the table, and the one shape of an error. support/api.py checks that shape."""

import base64
import re
from types import SimpleNamespace

import pytest

from ippfax.daemon.api.problems import STATUSES
from ippfax.daemon.api.routes import OPERATIONS
from ippfax.daemon.api.shapes import SHAPES
from support import builder
from support.api import Program, new_token
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD
from support.needs import ROOT
from support.servers import never_called, running

every_route = pytest.mark.parametrize("operation", OPERATIONS, ids=lambda each: f"{each.method} {each.path}")
# What a route needs to get as far as its fax. A new one that needs something fails until it is here.
BODIES = {"user": "mallory", "mailbox": "sales", "text": "Mine now"}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Alice has fax 1, and job 1, which is held. Mallory has another mailbox, and nothing in it."""
    with never_called() as port:
        config = f'[faxout]\nenabled = true\nallow = ["127.0.0.1:{port}"]'
        with running(tmp_path_factory.mktemp("office"), config=config) as daemon:
            alice = Program.of_new_user(daemon, "alice", "--mailbox", "main")
            mallory = Program.of_new_user(daemon, "mallory", "--mailbox", "sales")
            revoked = Program(daemon, new_token(daemon, "alice"))
            assert revoked.get("/faxes").status == 200
            ippfax("token", "remove", revoked.token, "--data-dir", daemon.data)
            document = builder.plain().bytes()
            daemon.print(document, {"job-name": "Secret merger"})
            to = f"ippfax://127.0.0.1:{port}"
            assert alice.send(document, to=to, subject="Secret merger", not_before="2999-01-01T00:00:00Z").status == 201
            cookies = Browser(daemon).log_in("alice").cookies
            yield SimpleNamespace(daemon=daemon, alice=alice, mallory=mallory, revoked=revoked, cookies=cookies)


def ask(program, operation, record_id=1, headers=None):
    body = {field.name: BODIES[field.name] for field in operation.json} or None
    return program.ask(operation.method, operation.path.format(id=record_id), body, headers)


def state(office):
    return office.alice.get("/faxes").json, office.alice.get("/jobs").json


@every_route
def test_without_a_token_neither_a_session_nor_a_password_gets_in(office, operation):
    cookie = {"Cookie": "; ".join(map("=".join, office.cookies.items()))}
    password = {"Authorization": "Basic " + base64.b64encode(f"alice:{PASSWORD}".encode()).decode()}
    for headers in (None, cookie | password):
        answer = ask(Program(office.daemon), operation, headers=headers)
        assert answer.error == (401, "no-token")
        assert answer.headers["WWW-Authenticate"] == 'Bearer realm="ippfax"'


@every_route
def test_a_revoked_token_is_refused(office, operation):
    answer = ask(office.revoked, operation)
    assert answer.error == (401, "wrong-token")
    assert "invalid_token" in answer.headers["WWW-Authenticate"]


@every_route
def test_the_wrong_user_learns_nothing_and_changes_nothing(office, operation):
    before = state(office)
    answer = ask(office.mallory, operation)
    assert b"merger" not in answer.data
    assert b'"main"' not in answer.data
    if "{id}" in operation.path:
        assert answer.error == (404, "not-found")
        assert answer.message == ask(office.mallory, operation, 77).message.replace("77", "1")
    assert state(office) == before


@pytest.mark.parametrize("path", ["/faxes", "/news", "/faxes/1", "/jobs", "/jobs/1"])
def test_the_right_user_sees_what_the_wrong_one_does_not(office, path):
    assert b"Secret merger" in office.alice.get(path).data


@pytest.mark.parametrize("query", [{"mailbox": "main"}, {"q": "merger"}, {"folder": "inbox"}])
def test_no_filter_widens_a_users_mailboxes(office, query):
    assert office.alice.ids(**query) == [1]
    assert office.mallory.ids(**query) == []


def test_a_session_is_no_token_and_a_token_is_no_session(office):
    for session in office.cookies.values():
        assert Program(office.daemon, session or "empty").get("/faxes").error == (401, "wrong-token")
    assert Browser(office.daemon).ask("GET", "/inbox", Authorization=f"Bearer {office.alice.token}").status == 303


def test_the_document_has_just_the_routes_that_the_server_has(office):
    """Without a token a route says 401, a path that lacks the method 405, and any other path 404."""
    anybody = Program(office.daemon)
    paths = anybody.get("/openapi.json").json["paths"]
    assert len(paths) == len({operation.path for operation in OPERATIONS}) + 1
    for path, described in paths.items():
        answer = anybody.ask("OPTIONS", path.removeprefix("/api/v1").format(id=1))
        assert answer.error == (405, "wrong-method")
        assert set(answer.headers["Allow"].split(", ")) == {method.upper() for method in described}


def test_the_manual_has_every_route_field_and_code():
    manual = (ROOT / "docs/api.md").read_text()
    routes = re.findall(r"^\| `([A-Z]+) (\S+)` \|", manual, re.MULTILINE)
    listed = {(method, "/" + path.replace("ID", "{id}")) for method, path in routes}
    assert listed == {(each.method, each.path) for each in OPERATIONS} | {("GET", "/openapi.json")}
    fields = [field for each in OPERATIONS for field in (*each.query, *each.json, *each.headers)]
    names = {*(name for field in fields for name in (field.name, *field.aliases)), *SHAPES["Job"]["properties"]}
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert [code for code, status in STATUSES.items() if f"| {status.value} | `{code}` |" not in manual] == []


@pytest.mark.parametrize(
    "method, path, body, expected",
    [
        ("GET", "", None, (404, "not-found")),
        ("GET", "/nothing", None, (404, "not-found")),
        ("GET", "/faxes/one", None, (404, "not-found")),
        ("GET", "/faxes/" + "9" * 40, None, (404, "not-found")),
        ("PUT", "/faxes/1", "x", (405, "wrong-method")),
        ("GET", "/faxes?limit=0", None, (400, "bad-request")),
        ("GET", "/faxes?limit=1&limit=2", None, (400, "bad-request")),
        ("GET", "/faxes?since=2030-02-30", None, (400, "bad-request")),
        ("GET", "/faxes?cursor=next", None, (400, "bad-request")),
        ("GET", "/faxes?unraed=true", None, (400, "bad-request")),
        ("GET", "/faxes?q=M%FCller", None, (400, "bad-request")),
        ("GET", "/faxes/1/document?format=exe", None, (400, "bad-request")),
        ("GET", "/news?cursor=99", None, (409, "conflict")),
        ("POST", "/faxes/1/notes", "{", (400, "bad-request")),
        ("POST", "/faxes/1/notes", "[" * 50_000, (400, "bad-request")),
        ("POST", "/faxes/1/notes", '{"text": "\\ud800"}', (400, "bad-request")),
        ("POST", "/faxes/1/notes", "{}", (400, "bad-request")),
        ("POST", "/faxes/1/notes", " " * 70_000, (413, "too-large")),
        ("POST", "/faxes/1/read", '{"unread": "true"}', (400, "bad-request")),
        ("POST", "/faxes/1/assign", '{"user": "mallory"}', (422, "refused")),
        ("POST", "/faxes/1/purge", None, (403, "forbidden")),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_error_is_json(office, method, path, body, expected):
    assert office.alice.ask(method, path, body).error == expected


def test_ipp_is_not_spoken_under_the_api(office):
    assert office.alice.ask("POST", "/jobs", b"\1\1", {"Content-Type": "application/ipp"}).error == (415, "unsupported")


def test_no_token_reaches_the_log(office):
    assert office.revoked.get("/faxes").status == 401
    assert "wrong token from 127.0.0.1" in office.daemon.log
    assert "ippfax_" not in office.daemon.log
