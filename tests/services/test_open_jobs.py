"""Jobs that come in steps: Create-Job, Send-Document and Close-Job."""

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, JobState, Operation, Status
from support import builder, numbered, servers
from support.daemon import reply_from, request, until
from support.numbered import numbers_in
from support.pictures import encode

ANN = {"requesting-user-name": "ann"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("daemon"), config="limits.document_bytes = 400_000") as daemon:
        yield daemon


class Job:
    def __init__(self, daemon, plain=None, job=None):
        self.daemon = daemon
        self.id = daemon.ipp(Operation.CREATE_JOB, {**ANN, **(plain or {})}, job).job.one("job-id", int)

    def ask(self, operation, plain=None, **options):
        return self.daemon.ipp(operation, {**ANN, "job-id": self.id, **(plain or {})}, **options)

    def send(self, document, last=False, plain=None):
        return self.ask(Operation.SEND_DOCUMENT, {"last-document": last, **(plain or {})}, data=document)

    @property
    def state(self):
        return self.ask(Operation.GET_JOB_ATTRIBUTES).job.enum("job-state", JobState)

    @property
    def fax(self):
        return next((fax for fax in self.daemon.inbox() if fax["id"] == self.id), None)


def scratch_files(daemon):
    return [path for path in (daemon.data / "scratch").iterdir() if path.is_file()]


def test_a_phone_sends_apple_raster_in_two_steps(daemon):
    job = Job(daemon, {"job-name": "Receipts"})
    reply = job.send(numbered.raster("appleraster", 1, 2, 3), last=True, plain={"document-format": "image/urf"})
    assert reply.job.enum("job-state", JobState) is JobState.COMPLETED
    assert numbers_in(job.fax) == [1, 2, 3]
    assert job.fax["subject"] == "Receipts"


@pytest.mark.parametrize("ending", ["last", "empty", "close"])
def test_several_documents_make_one_fax_in_their_order(daemon, ending):
    job = Job(daemon)
    job.send(numbered.pdf(1, 2))
    job.send(numbered.jpeg(3))
    assert job.state is JobState.PENDING
    assert job.fax is None
    reply = job.send(numbered.pdf(4), last=ending == "last")
    if ending == "empty":
        reply = job.send(b"", last=True)
    elif ending == "close":
        reply = job.ask(Operation.CLOSE_JOB)
    assert reply.status == Status.OK
    assert job.state is JobState.COMPLETED
    assert numbers_in(job.fax) == [1, 2, 3, 4]
    assert scratch_files(daemon) == []


def test_a_fax_that_comes_in_between_gets_another_id(daemon):
    job = Job(daemon)
    other = daemon.print(builder.plain().bytes()).job.one("job-id", int)
    job.send(numbered.pdf(5), last=True)
    assert other == job.id + 1
    assert numbers_in(job.fax) == [5]


def test_a_complete_job_takes_no_more(daemon):
    job = Job(daemon)
    job.send(numbered.pdf(1), last=True)
    assert job.send(numbered.pdf(2), last=True).status == Status.NOT_POSSIBLE
    assert numbers_in(job.fax) == [1]


@pytest.mark.parametrize("operation", [Operation.CANCEL_JOB, Operation.CANCEL_MY_JOBS])
def test_a_canceled_job_leaves_nothing(daemon, operation):
    job = Job(daemon)
    job.send(numbered.pdf(1))
    assert job.ask(operation).status == Status.OK
    assert job.send(numbered.pdf(2), last=True).status == Status.JOB_CANCELED
    assert job.state is JobState.CANCELED
    assert job.fax is None
    assert scratch_files(daemon) == []


def test_a_job_can_be_canceled_while_its_document_arrives(daemon):
    job = Job(daemon)
    start = request(Operation.SEND_DOCUMENT, {**ANN, "job-id": job.id, "last-document": True}) + b"%PDF-"
    connection = daemon.connect()
    connection.request("POST", "/ipp/faxin", start, {"Content-Type": "application/ipp", "Content-Length": "9000"})
    until(lambda: job.state is JobState.PROCESSING)
    assert job.ask(Operation.CANCEL_JOB).status == Status.OK
    assert reply_from(connection).status == Status.JOB_CANCELED
    assert scratch_files(daemon) == []


@pytest.mark.parametrize(
    "second, status, words",
    [(b"%PDF-1.4 broken", Status.FORMAT_ERROR, "document 2"), (bytes(399_999), Status.TOO_LARGE, "400,000 bytes")],
    ids=["broken", "too much together"],
)
def test_one_bad_document_aborts_the_whole_job(daemon, second, status, words):
    job = Job(daemon)
    job.send(numbered.pdf(1))
    reply = job.send(second, last=True)
    assert reply.status == status
    assert words in reply.words
    assert job.state is JobState.ABORTED
    assert job.fax is None


def test_a_job_that_is_closed_without_a_document_is_aborted(daemon):
    job = Job(daemon)
    assert job.ask(Operation.CLOSE_JOB).status == Status.OK
    assert job.state is JobState.ABORTED


@pytest.mark.parametrize(
    "operation", [Operation.SEND_DOCUMENT, Operation.CLOSE_JOB, Operation.CANCEL_JOB, Operation.GET_JOB_ATTRIBUTES]
)
def test_another_senders_open_job_is_not_found(daemon, operation):
    job = Job(daemon)
    elsewhere = daemon.connect(source="127.0.0.2")
    assert job.ask(operation, {"last-document": True}, data=numbered.pdf(1), on=elsewhere).status == Status.NOT_FOUND
    assert job.state is JobState.PENDING


def test_get_jobs_lists_open_and_complete_jobs_apart(daemon):
    bea = {"requesting-user-name": "bea"}
    done, waiting = Job(daemon, bea), Job(daemon, bea)
    done.send(numbered.pdf(1), last=True, plain=bea)

    def listed(plain):
        return [job.one("job-id", int) for job in daemon.ipp(Operation.GET_JOBS, bea | plain).jobs]

    assert listed({}) == [waiting.id]
    assert listed({"which-jobs": "completed"}) == [done.id]
    assert listed({"job-ids": [done.id, waiting.id, 9999]}) == [waiting.id, done.id]


def test_a_repeated_transmission_is_one_fax(daemon):
    secret = {TRANSMISSION_ID: "urn:uuid:1"}
    before = len(daemon.inbox())
    for _ in range(2):
        job = Job(daemon, secret)
        assert Job(daemon, secret).id == job.id
        assert job.send(numbered.pdf(1), last=True, plain=secret).status == Status.OK
    assert len(daemon.inbox()) == before + 1


def test_one_peer_cannot_take_all_the_open_jobs(daemon):
    connection = daemon.connect(source="127.0.0.3")
    statuses = [daemon.ipp(Operation.CREATE_JOB, on=connection).status for _ in range(51)]
    assert statuses == [Status.OK] * 50 + [Status.BUSY]
    assert Job(daemon).state is JobState.PENDING


def test_a_stop_files_what_an_unfinished_job_has_with_a_warning(serve):
    job, empty = Job(daemon := serve()), Job(daemon)
    job.send(numbered.pdf(1, 2))
    assert daemon.stop() == 0
    daemon.start()
    assert numbers_in(job.fax) == [1, 2]
    assert "further documents may be missing" in job.fax["notes"][0]
    assert Job(daemon).id == empty.id + 1


@pytest.mark.parametrize("second", [numbered.pdf(3), numbered.jpeg(3), encode(numbered.pdf(3))], ids=len)
def test_a_joined_job_may_begin_with_a_fax(daemon, second):
    assert daemon.print(encode(numbered.pdf(1, 2)) + second).status == Status.OK
    assert numbers_in(daemon.inbox()[-1]) == [1, 2, 3]


def test_text_that_is_joined_to_a_document_is_not_dropped_in_silence(daemon):
    daemon.print(numbered.pdf(1) + b"Dear Ann,\n")
    assert "the document: text follows its end, and is left out" in daemon.inbox()[-1]["notes"]
