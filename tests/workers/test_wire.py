import json
from pathlib import Path
from typing import get_args

import pytest

from ippfax.export.rendition import Rendition
from ippfax.model.address import BookEntry, FoundAddresses
from ippfax.model.fax import Signature
from ippfax.model.page import PlacedWord, Reading
from ippfax.workers import requests, wire
from ippfax.workers.wire import Answer, Assignment, Failure, FailureKind

PATH = Path("spool/Büro.pdf")
OUT = Path("scratch/out")
RENDITION = Rendition(
    "pdfx", 600, "gray", ("a4", "letter"), shrink=True, strip_rows=8, compression="jpeg", output_profile="press.icc"
)
HEADING = requests.Heading(
    sender="Dépôt", sender_uri="ipps://a.example", recipient="Orders", subject="Rope", message="a\nb", cover=True
)
INPUTS = (requests.InputFile(path=PATH, name="first"), requests.InputFile(path=OUT, name="second"))
INSPECTION = requests.Inspection(
    pages=12,
    sha256="digest",
    title="Rope",
    text="anchor chain",
    color="gray",
    damage={2: "cut short", 11: "no image"},
    signature=Signature(valid=True, trusted=False, signer="CN=Signer"),
    peak_cache_bytes=4096,
    converted=True,
    notes=("one", "two"),
)
# Each request, with a result that it might get.
EXCHANGES = [
    (requests.AcceptUpload(path=PATH, out=OUT, kinds=("pdf",), max_pages=9, trusted_signers=PATH), INSPECTION),
    (
        requests.AcceptUpload(path=PATH, out=OUT, kinds=(), max_pages=9, trusted_signers=None),
        requests.Inspection(pages=1, sha256="digest"),
    ),
    (requests.PrepareOutgoing(inputs=INPUTS, out=OUT, heading=HEADING, kinds=("pdf",), max_pages=9), INSPECTION),
    (requests.PrepareOutgoing(inputs=INPUTS, out=OUT, heading=HEADING, kinds=None, max_pages=9), INSPECTION),
    (requests.Export(path=PATH, out=OUT, rendition=RENDITION), requests.Exported(notes=("shrunk",))),
    (
        requests.Stream(rendition=Rendition("pwg"), max_pages=9),
        requests.Streamed(pages=2, damage={1: "cut short"}, peak_cache_bytes=4096),
    ),
    (requests.DrawSheet(path=PATH, out=OUT, sheet=2, dpi=72), None),
    (
        requests.ReadAddresses(path=PATH, country="DE", name_columns=("Name",)),
        FoundAddresses(entries=(BookEntry(name="Dépôt", address="tel:+49301234567"),), notes=("left out",)),
    ),
    (requests.LookForEnd(path=PATH, max_bytes=9), True),
    (
        requests.OpenMail(path=PATH, out=OUT),
        requests.MailContents(
            key="key",
            message_id="<1@example.org>",
            sender_name="Copier",
            sender_address="copier@example.org",
            subject="Scan",
            documents=(requests.MailedDocument(name="a.tif", size=9, sha256="digest"),),
            report=requests.MailReport(envelope_id="id", failure="no such number"),
        ),
    ),
    (
        requests.ReadPage(path=PATH, page=2, languages=("eng", "deu"), turn=90),
        Reading(lines=((PlacedWord(text="Büro", left=1, top=2.5, right=3, bottom=4),),), turn=180, width=5, height=6),
    ),
    (requests.WriteSearchable(path=PATH, layer=PATH, out=OUT, is_damaged=False), None),
    (requests.DrawPage(path=PATH, out=OUT, page=2, dpi=72, color="rgb"), None),
    (
        requests.WriteReport(path=PATH, out=OUT, lines=(requests.ReportLine(label="To", value="B"),), media="a4"),
        INSPECTION,
    ),
]
NAMES = [type(task).__name__ for task, _ in EXCHANGES]
GOOD = {"pages": 1, "sha256": "digest"}


def test_every_kind_of_request_is_tried_here():
    assert {type(task) for task, _ in EXCHANGES} == set(get_args(requests.AnyRequest))


@pytest.mark.parametrize("task", [task for task, _ in EXCHANGES], ids=NAMES)
def test_a_request_survives_the_pipe(task):
    sent = Assignment(task=type(task).__name__, arguments=task, seconds=1.5)
    received = wire.decode(Assignment, wire.encode(sent))
    assert received.task == sent.task
    assert received.seconds == 1.5
    assert wire.convert(type(task), received.arguments) == task


@pytest.mark.parametrize("task, result", EXCHANGES, ids=NAMES)
def test_a_result_survives_the_pipe(task, result):
    received = wire.decode(Answer, wire.encode(Answer(result=result)))
    assert received.failure is None
    assert wire.convert(task.result_type(), received.result) == result


@pytest.mark.parametrize("kind", FailureKind)
def test_a_failure_survives_the_pipe(kind):
    sent = Answer(failure=Failure(kind=kind, message="page 1 is damaged", status=0x0411))
    received = wire.decode(Answer, wire.encode(sent))
    assert received == sent
    assert received.failure.kind is kind


def test_a_whole_number_will_do_for_a_float():
    assert wire.decode(Assignment, wire.encode(Assignment(task="Export", arguments=None, seconds=600))).seconds == 600


def test_a_result_needs_only_the_fields_without_a_default():
    assert wire.convert(requests.Inspection, GOOD) == requests.Inspection(pages=1, sha256="digest")


@pytest.mark.parametrize(
    "result",
    [
        pytest.param(None, id="nothing"),
        pytest.param([1, "digest"], id="a list"),
        pytest.param({"pages": 1}, id="a missing field"),
        pytest.param(GOOD | {"owner": "alice"}, id="an unknown field"),
        pytest.param(GOOD | {"pages": "1"}, id="text for a number"),
        pytest.param(GOOD | {"pages": True}, id="true for a number"),
        pytest.param(GOOD | {"pages": 1.5}, id="a fraction for a whole number"),
        pytest.param(GOOD | {"converted": 1}, id="a number for true"),
        pytest.param(GOOD | {"title": None}, id="null for text"),
        pytest.param(GOOD | {"notes": "one"}, id="text for a list"),
        pytest.param(GOOD | {"notes": [1]}, id="a wrong item"),
        pytest.param(GOOD | {"damage": {"first": "cut"}}, id="a wrong key"),
        pytest.param(GOOD | {"damage": {"1": ["cut"]}}, id="a wrong value"),
        pytest.param(GOOD | {"signature": {"valid": "no", "trusted": False, "signer": None}}, id="a wrong inner field"),
    ],
)
def test_a_result_of_the_wrong_shape_is_refused(result):
    with pytest.raises(ValueError):
        wire.convert(requests.Inspection, result)


def test_a_result_is_refused_where_none_is_due():
    with pytest.raises(ValueError):
        wire.convert(requests.DrawPage(path=PATH, out=OUT, page=1, dpi=72, color="gray").result_type(), GOOD)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"", id="empty"),
        pytest.param(b'{"result": \xff}', id="not UTF-8"),
        pytest.param(b"[]", id="no object"),
        pytest.param(
            json.dumps({"failure": {"kind": "other", "message": "", "status": 0}}).encode(), id="unknown kind"
        ),
    ],
)
def test_what_is_no_answer_is_refused(data):
    with pytest.raises(ValueError):
        wire.decode(Answer, data)


def test_a_message_cannot_hold_an_arbitrary_object():
    with pytest.raises(TypeError, match="cannot hold a bytes"):
        wire.encode(Answer(result=b"data"))


@pytest.mark.parametrize("size", [0, 70_000])
@pytest.mark.parametrize("kind", [wire.MESSAGE, wire.DATA])
def test_a_frame_begins_with_its_kind_and_size(kind, size):
    frame = wire.frame(kind, b"x" * size)
    assert wire.parse_header(frame[: wire.HEADER_BYTES]) == (kind, size)
    assert frame[wire.HEADER_BYTES :] == b"x" * size
