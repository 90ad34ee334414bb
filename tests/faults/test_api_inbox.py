"""What a program reads and changes by the API, and the connections that it may use."""

import hashlib
import http.client
import io
import itertools
import json
import os
import random
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image, ImageSequence

from ippfax.daemon.api.routes import OPERATIONS
from ippfax.ipp.constants import Operation
from ippfax.services.tokens import MAX_WRONG_TOKENS
from support import builder, needs, numbered
from support.api import Program
from support.cli import ippfax
from support.daemon import free_port, until
from support.pictures import by_pdfium
from support.servers import closed_port, running

SMALL = builder.plain().bytes()
_names = (f"user{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder, plain_port = tmp_path_factory.mktemp("office"), free_port()
    with closed_port() as dead:
        config = f"""
            listen_plain = ["127.0.0.1:{plain_port}"]
            [access]
            trusted_proxies = ["127.0.0.2"]
            [[routes]]
            mailbox = "printed"
            sinks = ["dir:{folder}/out", "socket://127.0.0.1:{dead}"]
        """
        with running(folder, config=config) as daemon:
            admin = Program.of_new_user(daemon, "root", "--admin")
            yield SimpleNamespace(daemon=daemon, admin=admin, plain_port=plain_port)


class Desk(Program):
    """A user with a mailbox of the same name, which no other test uses."""

    def receive(self, document=SMALL, subject="Fax"):
        return self.daemon.print(document, {"job-name": subject}, path=f"/ipp/faxin/{self.name}").job.one("job-id", int)


def new_desk(office, name=None):
    name = name or next(_names)
    desk = Desk.of_new_user(office.daemon, name, "--mailbox", name)
    desk.name = name
    return desk


@pytest.fixture
def desk(office):
    return new_desk(office)


def trail(office, fax_id):
    events = ippfax("audit", "--json", "--data-dir", office.daemon.data).json
    return [event for event in events if event["fax"] == fax_id]


def test_a_fax_has_the_keys_of_inbox_list_but_for_its_path(office, desk):
    fax_id = desk.receive(subject="Rope")
    (listed,) = [fax for fax in office.daemon.inbox() if fax["id"] == fax_id]
    del listed["path"]
    assert desk.get("/faxes").json["faxes"] == [desk.get(f"/faxes/{fax_id}").json] == [{"match": None, **listed}]


def test_only_an_administrator_learns_of_sinks_and_their_errors(office):
    desk = new_desk(office, "printed")
    path = f"/faxes/{desk.receive()}"
    until(lambda: any(delivery["error"] for delivery in office.admin.get(path).json["deliveries"]))
    assert str(office.daemon.folder).encode() in office.admin.get(path).data
    assert [(each["sink"], each["error"]) for each in desk.get(path).json["deliveries"]] == [
        ("dir:", None),
        ("socket:", None),
    ]
    refusal = desk.ask("DELETE", path)
    assert refusal.error == (409, "conflict")
    for answer in (refusal, desk.get("/faxes"), desk.get("/news"), desk.ask("DELETE", f"{path}?force=true")):
        assert b"socket://" not in answer.data
        assert str(office.daemon.folder).encode() not in answer.data


@pytest.mark.parametrize("query", [{}, {"q": "rope"}])
def test_the_cursor_neither_skips_nor_repeats_while_faxes_come_and_go(desk, query):
    there = [desk.receive(subject="Rope") for _ in range(7)]
    page = desk.get("/faxes", limit=3, **query).json
    seen = [fax["id"] for fax in page["faxes"]]
    while page["cursor"]:
        desk.receive(subject="Rope")
        desk.ask("DELETE", f"/faxes/{seen[-1]}")
        page = desk.get("/faxes", limit=2, cursor=page["cursor"], **query).json
        assert page["faxes"]
        seen += [fax["id"] for fax in page["faxes"]]
    assert seen == there[::-1]


def test_news_has_a_fax_that_is_filed_after_one_with_a_higher_id(office, desk):
    earlier = desk.receive()
    cursor = desk.get("/news", cursor="now").json["cursor"]
    in_steps = {"path": f"/ipp/faxin/{desk.name}", "user": desk.name}
    slow = office.daemon.ipp(Operation.CREATE_JOB, **in_steps).job.one("job-id", int)
    quick = desk.receive()
    news = desk.get("/news", cursor=cursor).json
    assert [fax["id"] for fax in news["faxes"]] == [quick]
    office.daemon.ipp(Operation.SEND_DOCUMENT, {"job-id": slow, "last-document": True}, data=SMALL, **in_steps)
    assert slow < quick
    assert desk.ids("/news", cursor=news["cursor"]) == [slow]
    first = desk.get("/news", limit=2).json
    rest = desk.get("/news", limit=2, cursor=first["cursor"]).json
    assert [fax["id"] for fax in first["faxes"] + rest["faxes"]] == [earlier, quick, slow]
    assert (first["more"], rest["more"]) == (True, False)
    assert desk.ids("/news", cursor=rest["cursor"]) == []


def test_news_has_what_is_moved_in_or_restored_and_not_what_is_only_marked(office, desk):
    other = new_desk(office)
    moved, deleted, marked = other.receive(), desk.receive(), desk.receive()
    desk.ask("DELETE", f"/faxes/{deleted}")
    news = desk.get("/news").json
    assert [fax["id"] for fax in news["faxes"]] == [marked]
    desk.post(f"/faxes/{marked}/archive")
    desk.post(f"/faxes/{deleted}/restore")
    assert other.post(f"/faxes/{moved}/move", mailbox=desk.name).json == {"changed": True, "notes": [], "fax": None}
    assert desk.ids("/news", cursor=news["cursor"]) == [deleted, moved]


def test_each_action_shows_in_the_filters_and_the_trail(office, desk):
    plain, chosen = desk.receive(), desk.receive()
    path = f"/faxes/{chosen}"
    assert [desk.post(f"{path}/read").json["changed"] for _ in range(2)] == [True, False]
    assert desk.ids(unread="true") == [plain]
    assert desk.post(f"{path}/unread").json["fax"]["unread"]
    desk.post(f"{path}/assign", user=desk.name.upper())
    assert desk.ids(assignee=desk.name) == [chosen]
    assert desk.post(f"{path}/unassign").json["fax"]["assignee"] is None
    assert desk.post(f"{path}/notes", text="Called\nback").json["fax"]["office_notes"][0]["text"] == "Called\nback"
    desk.post(f"{path}/archive")
    assert (desk.ids(folder="inbox"), desk.ids(folder="archive"), desk.ids()) == ([plain], [chosen], [chosen, plain])
    assert desk.post(f"{path}/unarchive").json["fax"]["folder"] == "inbox"
    assert desk.ask("DELETE", path).json["fax"]["purge_at"]
    assert (desk.ids(), desk.ids(folder="trash")) == ([plain], [chosen])
    assert [desk.get(path + end).status for end in ("", "/document", "/text")] == [404] * 3
    desk.post(f"{path}/restore")
    assert office.admin.post(f"{path}/purge").status == 422
    desk.ask("DELETE", path)
    assert office.admin.post(f"{path}/purge").json["fax"] is None
    assert desk.ids(folder="trash") == []
    assert (desk.ids(since="2999-01-01"), desk.ids(until="2999-01-01"), desk.ids(until="0001-01-01")) == (
        [],
        [plain],
        [],
    )
    assert desk.get("/mailboxes").json == {"mailboxes": [{"name": desk.name, "unread": 1}]}
    events = trail(office, chosen)
    actions = "mark-read mark-unread assign assign note archive unarchive delete restore delete purge"
    assert sorted(event["action"] for event in events) == sorted(actions.split())
    assert all(event["via"].startswith("token ") for event in events)


def test_a_search_gives_the_words_and_their_page(office, desk):
    desk.receive()
    fax_id = desk.receive(numbered.pdf(1, 2, 3))
    (found,) = desk.get("/faxes", q="word2").json["faxes"]
    assert (found["id"], found["match"]["page"], found["match"]["words"]) == (fax_id, 2, ["word2"])
    pages = desk.get(f"/faxes/{fax_id}/text").json["pages"]
    assert [(page["page"], page["text"].strip()) for page in pages] == [(1, "word1"), (2, "word2"), (3, "word3")]
    assert [event["action"] for event in trail(office, fax_id)] == ["view"]


def test_each_format_has_the_pages_and_a_line_in_the_trail(office, desk, tmp_path):
    sent = numbered.pdf(3, 1, 2)
    fax_id = desk.receive(sent)
    path = f"/faxes/{fax_id}/document"
    files = {format: desk.get(path, format=format).data for format in ("searchable", "flatpdf", "tiff", "text")}
    files |= {"pdf": desk.get(path).data, "original": desk.get(path, format="original").data}
    for format in ("pdf", "searchable", "flatpdf"):
        assert [numbered.number_on(page) for page in by_pdfium(files[format], 50)] == [3, 1, 2]
    tiff = Image.open(io.BytesIO(files["tiff"]))
    assert [numbered.number_on(page.convert("L").reduce(6)) for page in ImageSequence.Iterator(tiff)] == [3, 1, 2]
    for text in (files["text"], needs.run("pdftotext", "-", "-", input=files["searchable"])):
        assert text.split() == [b"word3", b"word1", b"word2"]
    assert files["original"] == sent
    fax = desk.get(f"/faxes/{fax_id}").json
    assert hashlib.sha256(files["pdf"]).hexdigest() == fax["sha256"]
    assert fax["unread"]
    assert sorted((event["action"], event["detail"]) for event in trail(office, fax_id)) == [
        ("download", format) for format in sorted(files)
    ]


def test_a_download_says_which_pages_lack_their_text(desk):
    answer = desk.get(f"/faxes/{desk.receive()}/document", format="text")
    (note,) = json.loads(answer.headers["Ippfax-Notes"])
    assert note.startswith("page 1 has not been read")


def stored(office, fax_id):
    return next(Path(fax["path"]) for fax in office.daemon.inbox() if fax["id"] == fax_id)


def test_a_file_that_has_changed_or_gone_is_an_error(office, desk):
    fax_id = desk.receive()
    stored(office, fax_id).write_bytes(SMALL[:-10])
    assert desk.get(f"/faxes/{fax_id}/document").error == (500, "internal")
    stored(office, fax_id).unlink()
    answer = desk.get(f"/faxes/{fax_id}/document")
    assert answer.error == (404, "not-found")
    assert str(office.daemon.data) not in answer.message


def test_a_download_that_is_cut_does_not_look_whole(office, desk):
    """The file is larger than the sockets' buffers, so the daemon is still reading it when it shrinks."""
    padding = b"%" + random.Random(1).randbytes(20_000_000).hex().encode() + b"\n"
    document = numbered.pdf(1)
    fax_id = desk.receive(document + padding + document[document.rindex(b"startxref") :])
    response = desk.begin("GET", f"/faxes/{fax_id}/document?format=original").getresponse()
    assert response.status == 200
    os.truncate(stored(office, fax_id).with_suffix(".original"), 1000)
    with pytest.raises((http.client.IncompleteRead, OSError)):
        response.read()


def test_a_token_follows_its_user_in_a_running_daemon(office, desk):
    fax_id, where = desk.receive(), ("--data-dir", office.daemon.data)
    assert desk.ids() == [fax_id]
    assert ippfax("token", "list", desk.name, "--json", *where).json[0]["last_used"]
    ippfax("user", "grant", desk.name, "--mailbox", "elsewhere", *where)
    assert desk.get(f"/faxes/{fax_id}").error == (404, "not-found")
    ippfax("user", "remove", desk.name, *where)
    office.daemon.add_user(desk.name, "--admin")
    assert desk.get("/faxes").error == (401, "wrong-token")


def test_a_token_works_in_a_receiver_that_is_restored_from_a_backup(serve, tmp_path):
    first = serve()
    token = Program.of_new_user(first, "alice", "--mailbox", "main").token
    first.print(SMALL)
    ippfax("backup", tmp_path / "backup", "--data-dir", first.data)
    ippfax("restore", tmp_path / "backup", "--data-dir", tmp_path / "restored")
    assert Program(serve(data=tmp_path / "restored"), token).ids("/news") == [1]


def in_the_clear(office, token, source, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", office.plain_port, timeout=45, source_address=(source, 0))
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET", "/api/v1/mailboxes", headers={"Authorization": f"Bearer {token}", **headers})
    response = connection.getresponse()
    return response.status, json.loads(response.read()).get("error", {}).get("code")


def test_only_a_trusted_proxy_can_vouch_for_https(office):
    token = office.admin.token
    assert in_the_clear(office, token, "127.0.0.1") == (403, "forbidden")
    assert in_the_clear(office, token, "127.0.0.1", X_Forwarded_Proto="https") == (403, "forbidden")
    assert in_the_clear(office, token, "127.0.0.2", X_Forwarded_Proto="http") == (403, "forbidden")
    assert in_the_clear(office, token, "127.0.0.2", X_Forwarded_Proto="https") == (200, None)


def test_wrong_tokens_are_throttled_for_one_client_and_a_right_one_goes_on(office):
    def ask(token, client="192.0.2.1"):
        return in_the_clear(office, token, "127.0.0.2", X_Forwarded_Proto="https", X_Forwarded_For=client)

    answers = [ask(f"wrong{number}") for number in range(2 * MAX_WRONG_TOKENS)]
    assert answers[:MAX_WRONG_TOKENS] == [(401, "wrong-token")] * MAX_WRONG_TOKENS
    assert (429, "too-many-requests") in answers
    assert ask(office.admin.token) == (200, None)
    assert ask("wrong", "192.0.2.2") == (401, "wrong-token")


def test_every_route_for_jobs_says_that_sending_is_off(office):
    operations = [each for each in OPERATIONS if each.path.startswith("/jobs")]
    assert {office.admin.ask(each.method, each.path.format(id=1)).error for each in operations} == {
        (403, "sending-off")
    }


def test_the_receivers_own_refusals_are_json_too(serve):
    daemon = serve(config="[limits]\nrequests_per_minute = 1")
    answers = [Program(daemon).get("/faxes") for _ in range(4)]
    assert (429, "too-many-requests") in [answer.error for answer in answers]


def test_an_upload_that_stalls_gets_an_answer(serve):
    program = Program.of_new_user(serve(config="[limits]\nidle_seconds = 1"), "alice")

    def answer():
        with suppress(OSError):  # On a loaded machine the handshake can take that long too.
            return program.ask("POST", "/faxes/1/notes", b"{", {"Content-Length": "9"})

    assert until(answer).error == (408, "timeout")


def test_a_streaming_receiver_says_that_it_has_no_api(serve, tmp_path):
    (tmp_path / "printer").touch()
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/printer?format=pwg")
    answer = Program(daemon).get("/faxes/1")
    assert answer.error == (404, "not-found")
    assert "no API" in answer.message
