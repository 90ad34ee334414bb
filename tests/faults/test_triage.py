"""The trash, moves and blocks on a real daemon, judged at the far end, and their routes as the wrong user."""

import csv
import html
import io
import json
import re

import pytest

from ippfax.daemon.web.routes import ROUTES
from ippfax.ipp.constants import RECEIPT, TRANSMISSION_ID, JobState, Operation, Status
from support import builder, peers, scans, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import until
from support.far_ends import FAX, JobPrinter, RawPrinter, as_pwg, hurried, noisy_fax, reaches
from support.scans import Listener, mail
from support.stored_faxes import files_containing

OTHER = builder.plain(1, 64).bytes()
JUNK = {"sender-uri": "ipps://junk.example"}


def inbox(daemon, *arguments):
    return ippfax("inbox", *arguments, "--data-dir", daemon.data)


def trash(daemon):
    return inbox(daemon, "list", "--folder", "trash", "--json").json


def job_id(reply):
    assert reply.status == Status.OK
    return reply.job.one("job-id", int)


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def reads_all(connection):
    connection.read()


def test_a_held_fax_is_not_delivered_after_a_restart_and_once_after_a_restore(serve, tmp_path):
    (tmp_path / "out").mkdir()
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    inbox(daemon, "block", "--uri", JUNK["sender-uri"])
    daemon.print(FAX, JUNK)
    daemon.stop()
    daemon.start().print(OTHER)
    daemon.delivered(1)
    assert [path.read_bytes() for path in (tmp_path / "out").glob("*.pdf")] == [OTHER]
    inbox(daemon, "restore", 1)
    daemon.delivered(2)
    assert sorted(path.read_bytes() for path in (tmp_path / "out").glob("*.pdf")) == sorted([FAX, OTHER])


def test_a_print_that_deleting_has_cut_short_is_made_whole_by_a_restore_which_says_so(serve):
    def runs_out_of_paper(connection):
        connection.read(1)
        connection.server.paper.wait()
        connection.read()

    large = noisy_fax()
    with peers.serving(RawPrinter(runs_out_of_paper, reads_all)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(large)
        reaches(daemon, "waiting")
        inbox(daemon, "delete", 1, "--force")
        daemon.print(FAX)
        reaches(daemon, "delivered", fax_id=2)
        printer.paper.set()
        assert "may arrive twice" in inbox(daemon, "restore", 1).err
        reaches(daemon, "delivered")
    assert len(printer.jobs[0]) < len(as_pwg(large))
    assert printer.jobs[1:] == [as_pwg(FAX), as_pwg(large)]


def test_a_job_that_the_printer_has_is_not_sent_again_by_a_restore(serve):
    with peers.serving(JobPrinter(JobState.PROCESSING)) as printer:
        daemon = serve("--sink", printer.uri, command=hurried())
        daemon.print(FAX)
        reaches(daemon, "printing")
        assert "canceled there" in inbox(daemon, "delete", 1, "--force").err
        printer.change_job(JobState.COMPLETED)
        assert inbox(daemon, "restore", 1).err == ""
        reaches(daemon, "delivered")
    assert len(printer.documents) == 1


@pytest.mark.parametrize("by", ["hand", "time"])
def test_a_purge_leaves_nothing_of_a_fax_in_any_file_of_a_running_daemon(serve, by):
    daemon = serve(config="retention.trash_days = 0.000001" if by == "time" else "")
    daemon.add_user("admin", "--admin")
    daemon.print(FAX)
    daemon.print(builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (zqxwombatique) Tj ET"), {"job-name": "Xzqwombatique"})
    admin = Browser(daemon).log_in("admin")
    assert admin.ask("GET", "/inbox/2/thumbnail.png").status == 200
    admin.ask("POST", "/inbox/2/change", {"action": "note", "note": "qzxwombatique"})
    assert "<mark>zqxwombatique" in admin.ask("GET", "/inbox?q=zqxw").text
    name = inbox(daemon, "show", 2, "--json").json["path"].rpartition("/")[2].removesuffix(".pdf")
    admin.ask("POST", "/inbox/2/delete")
    assert files_containing(daemon, b"wombatique")
    if by == "hand":
        admin.ask("POST", "/inbox/2/change", {"action": "purge"})
    else:
        daemon.stop()
        daemon.start()
        until(lambda: not files_containing(daemon, b"wombatique"))
    assert files_containing(daemon, b"wombatique") == []
    assert list(daemon.data.rglob(f"*{name}*")) == []
    assert [fax["id"] for fax in daemon.inbox()] == [1]


def test_a_stream_refuses_a_blocked_sender_before_anything_is_printed(serve):
    with peers.serving(RawPrinter(reads_all)) as printer:
        daemon = serve("--stream", "--sink", printer.uri)
        inbox(daemon, "block", "--uri", JUNK["sender-uri"])
        assert daemon.print(FAX, JUNK).status == Status.FORBIDDEN
        job_id(daemon.print(OTHER))
    assert printer.jobs == [as_pwg(OTHER)]
    assert inbox(daemon, "blocks", "--json").json[0]["caught"] == 1


def test_blocks_hold_for_every_way_in(serve):
    listener = Listener()
    config = f'faxout.country = "US"\n{listener.table}'
    daemon = listener.daemon = serve(config=config)
    daemon.add_user("carol")
    for flag, value in (("--identity", "user:carol"), ("--mail", "@ads.test"), ("--caller", "(202) 555-0123")):
        inbox(daemon, "block", flag, value)
    inbox(daemon, "block", "--address", "127.0.0.9")
    daemon.print(FAX, user="carol")
    daemon.print(FAX, on=daemon.connect(source="127.0.0.9"))
    for seed, sender in enumerate(("Offers@ADS.test", "+12025550123@provider.test", "friend@good.test")):
        assert listener.send(mail(("scan.tif", scans.tiff(seed)), From=sender)).startswith("250")
    assert [fax["blocked"].removeprefix("(operator) has blocked the ") for fax in trash(daemon)] == [
        "verified sender user:carol",
        "network address 127.0.0.9",
        "mail sender @ads.test",
        "caller (202) 555-0123",
    ]
    assert [fax["sender_uri"] for fax in daemon.inbox()] == ["mailto:friend@good.test"]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Faxes 1 and 2 are alice's, and 2 is in the trash. The sink is down."""
    with servers.closed_port() as port:
        with servers.running(tmp_path_factory.mktemp("office"), "--sink", f"socket://127.0.0.1:{port}") as daemon:
            daemon.sink_port = port
            daemon.add_user("alice", "--mailbox", "front")
            daemon.add_user("anne", "--mailbox", "front")
            daemon.add_user("bob", "--mailbox", "back")
            daemon.add_user("admin", "--admin")
            for _ in range(2):
                daemon.print(FAX, {"job-name": "Merger", **JUNK}, path="/ipp/faxin/front")
            inbox(daemon, "delete", 2, "--force")
            inbox(daemon, "block", "--caller", "Merger", "--mailbox", "front")
            daemon.users = {name: Browser(daemon).log_in(name) for name in ("alice", "anne", "bob", "admin")}
            yield daemon


def arrive(office, plain=None):
    return job_id(office.print(FAX, plain, path="/ipp/faxin/front"))


def paths(fax_id):
    of_triage = re.compile(r"/inbox/(news|selected|trash/.*|blocks.*|\{id.*/(next|change|block))")
    routes = [(method, path) for method, path in ROUTES if of_triage.fullmatch(path)]
    assert routes
    return [
        (method, re.sub(r"\{id.*?\}\}", str(fax_id), re.sub(r"\{page.*?\}\}", "1", path))) for method, path in routes
    ]


def state(office):
    faxes = [inbox(office, "show", each, "--trash", "--json").json | {"deliveries": None} for each in (1, 2)]
    return faxes, inbox(office, "blocks", "--json").json


@pytest.mark.parametrize("fax_id", [1, 2])
def test_no_route_shows_or_changes_another_mailboxs_fax_or_block(office, fax_id):
    before = state(office)
    form = {f"fax-{fax_id}": "on", "note": "x", "assignee": "bob", "target": "back", "block": "1", "seen": "9999"}
    form |= {"sender": "uri:x", "kind": "uri", "value": "x", "scope": "front"}
    actions = ("read", "unread", "assign", "move", "note", "archive", "unarchive", "delete", "restore", "purge")
    for method, path in paths(fax_id):
        for action in actions if path.endswith(("change", "selected")) else [""]:
            answer = office.users["bob"].ask(method, f"{path}?view=trash&undo={fax_id}", form | {"action": action})
            assert not re.search("Merger|junk|Undo", answer.text)
            is_a_list = method == "GET" and str(fax_id) not in path
            assert answer.status in ([200] if is_a_list else [403, 404]), (path, action)
    assert state(office) == before


def test_every_post_needs_its_token(office):
    for method, path in paths(1):
        if method == "POST":
            assert office.users["admin"].ask(method, path, {"csrf": "", "action": "delete", "all": "1"}).status == 403


def test_an_ordinary_user_cannot_purge(office):
    alice = office.users["alice"]
    assert alice.ask("POST", "/inbox/2/change", {"action": "purge"}).status == 403
    assert alice.ask("POST", "/inbox/selected", {"action": "purge", "all": "2"}).status == 403
    assert "Purge for good" not in alice.ask("GET", "/inbox/trash/2").text
    assert 2 in [fax["id"] for fax in trash(office)]


def test_only_an_administrator_sees_a_sinks_address_and_error_and_anybody_can_reprint(office):
    until(lambda: inbox(office, "show", 1, "--json").json["deliveries"][0]["error"])
    address = f"127.0.0.1:{office.sink_port}"
    assert address in office.users["admin"].ask("GET", "/inbox/1").text
    alice = office.users["alice"]
    page = alice.ask("GET", "/inbox/1").text
    (key,) = re.findall(r'name="sink"><option value="(.*?)"', page)
    assert alice.ask("POST", "/inbox/1/reprint", {"sink": key}).status == 303
    after = alice.ask("GET", "/inbox/1").text
    assert "on its way" in after
    assert address not in page + after
    assert "refused" not in page


def test_a_sender_learns_nothing_of_a_move_or_a_deletion_and_its_repeat_changes_nothing(office):
    def receipt():
        reply = office.print(FAX, {TRANSMISSION_ID: "urn:uuid:moved", **JUNK}, path="/ipp/faxin/front")
        asked = {TRANSMISSION_ID: "urn:uuid:moved", **JUNK}
        job = office.ipp(Operation.GET_JOB_ATTRIBUTES, asked, path="/ipp/faxin/front").job
        assert job.text("job-printer-uri").endswith("/front")
        fields = json.loads(b"".join(job.all(RECEIPT, bytes)))
        return job_id(reply), {name: fields[name] for name in ("mailbox", "sha256", "time")}

    fax_id, first = receipt()
    for command in (("move", "--to", "back"), ("delete", "--force"), ("purge",)):
        inbox(office, *command, fax_id)
        assert receipt() == (fax_id, first)
        assert fax_id not in [fax["id"] for fax in office.inbox() if fax["mailbox"] == "front"]


def test_every_action_leads_back_to_its_list_and_nowhere_else(office):
    alice, place = office.users["alice"], "q=a+%26+b&mailbox=front&unread=1&before=900"
    for action in ("read", "unread", "assign", "note", "archive", "move"):
        form = {"list": place, "action": action, "all": arrive(office), "note": "x", "target": "back"}
        assert alice.ask("POST", "/inbox/selected", form).headers["Location"] == f"/inbox?{place}"
    fax_id = arrive(office)
    answer = alice.ask("POST", f"/inbox/{fax_id}/delete", {"list": place})
    assert answer.headers["Location"] == f"/inbox?{place}&undo={fax_id}"
    answer = alice.ask("POST", f"/inbox/{arrive(office)}/unread", {"list": "//other.example/?x=\r\ny"})
    assert answer.headers["Location"] == "/inbox"


def test_the_later_of_two_people_is_told_what_the_earlier_did(office):
    alice, anne = office.users["alice"], office.users["anne"]
    deleted, moved, archived, left = (arrive(office) for _ in range(4))
    anne.ask("POST", f"/inbox/{deleted}/delete")
    anne.ask("POST", f"/inbox/{moved}/change", {"action": "move", "target": "back"})
    anne.ask("POST", f"/inbox/{archived}/change", {"action": "archive"})
    alice.ask("POST", "/inbox/selected", {"action": "archive", "all": f"{deleted},{moved},{archived},{left}"})
    assert (
        f"1 fax was archived. 1 fax was already archived. Fax {deleted} is in the trash, since anne has deleted it. "
        f"Fax {moved} is no longer in your mailboxes."
    ) in words(alice.ask("GET", "/inbox"))
    late_note = words(alice.ask("POST", f"/inbox/{deleted}/change", {"action": "note", "note": "My long note"}))
    assert "deleted by anne" in late_note
    assert "My long note" in late_note


def test_a_poll_leaves_the_notice_for_the_page(office):
    alice = office.users["alice"]
    alice.ask("POST", f"/inbox/{arrive(office)}/change", {"action": "archive"})
    assert "was archived" not in alice.ask("GET", "/inbox/news").text
    assert "was archived" in alice.ask("GET", "/inbox").text


def test_the_spreadsheet_has_the_offices_columns_and_a_line_in_the_trail(office):
    fax_id = arrive(office, {"job-name": "Exported"})
    inbox(office, "assign", fax_id, "--to", "anne")
    inbox(office, "note", fax_id, "--text", "paid;=1+1")
    inbox(office, "archive", fax_id)
    text = office.users["anne"].ask("GET", "/inbox/export.csv").text
    (row,) = [row for row in csv.DictReader(io.StringIO(text.lstrip("\ufeff"))) if row["subject"] == "Exported"]
    assert (row["folder"], row["assignee"], row["office_notes"]) == ("archive", "anne", "(operator): paid;'=1+1")
    events = ippfax("audit", "--json", "--data-dir", office.data).json
    assert [event["user"] for event in events if event["action"] == "export-list"] == ["anne"]
