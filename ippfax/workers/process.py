"""A worker process. It takes tasks on standard input, one at a time, and answers on standard output."""

import io
import os
import sys
import traceback
from typing import IO, TYPE_CHECKING, assert_never, cast, get_args

from ippfax.ipp.constants import Status
from ippfax.pdfis.errors import Error
from ippfax.workers import requests, sandbox, wire
from ippfax.workers.requests import AnyRequest, Request, Result
from ippfax.workers.wire import Answer, Assignment, Confinement, Failure, FailureKind

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_REQUEST_TYPES: dict[str, type[AnyRequest]] = {kind.__name__: kind for kind in get_args(AnyRequest)}


class Channel(io.RawIOBase):
    """The pipes to the daemon. A streaming task reads and writes them as a file, in which an empty frame is the end."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming = incoming
        self._outgoing = outgoing

    def read(self, size: int = -1) -> bytes:
        """One frame, whatever size is asked for."""
        _, frame_size = wire.parse_header(self._incoming.read(wire.HEADER_BYTES))
        return self._incoming.read(frame_size)

    def write(self, data: "ReadableBuffer") -> int:
        piece = bytes(data)
        self.send(wire.DATA, piece)
        return len(piece)

    def send(self, kind: bytes, data: bytes) -> None:
        self._outgoing.write(wire.frame(kind, data))
        self._outgoing.flush()


def _answer(request: Request[Result], result: Result) -> Answer:
    """Going through here makes mypy hold each task's result to the type that its request promises."""
    return Answer(result=result)


def _perform(request: AnyRequest, assignment: Assignment, channel: Channel) -> Answer:
    # Each task loads only its own libraries. PDFium and the checker would add half to a streaming worker's memory.
    match request:
        case requests.AcceptUpload():
            from ippfax.workers.tasks.intake import accept_upload

            return _answer(request, accept_upload(request, assignment))
        case requests.PrepareOutgoing():
            from ippfax.workers.tasks.intake import prepare_outgoing

            return _answer(request, prepare_outgoing(request, assignment))
        case requests.Export():
            from ippfax.workers.tasks.export import export

            return _answer(request, export(request, assignment))
        case requests.Stream():
            from ippfax.workers.tasks.stream import stream

            return _answer(request, stream(request, assignment, cast(IO[bytes], channel)))
        case requests.DrawPage():
            from ippfax.workers.tasks.pictures import draw_page

            draw_page(request)
            return _answer(request, None)
        case requests.DrawSheet():
            from ippfax.workers.tasks.line_pictures import draw_sheet

            draw_sheet(request)
            return _answer(request, None)
        case requests.ReadAddresses():
            from ippfax.workers.tasks.addresses import read_addresses

            return _answer(request, read_addresses(request))
        case requests.ReadPage():
            from ippfax.workers.tasks.recognition import read_page

            return _answer(request, read_page(request))
        case requests.WriteSearchable():
            from ippfax.workers.tasks.searchable import write_searchable

            write_searchable(request, assignment)
            return _answer(request, None)
        case requests.WriteReport():
            from ippfax.workers.tasks.pictures import write_report

            return _answer(request, write_report(request))
        case requests.LookForEnd():
            from ippfax.workers.tasks.ending import look_for_end

            return _answer(request, look_for_end(request))
        case requests.OpenMail():
            from ippfax.workers.tasks.mail import open_mail

            return _answer(request, open_mail(request, assignment))
        case _:
            assert_never(request)


def _run(assignment: Assignment, channel: Channel) -> Answer:
    try:
        return _perform(wire.convert(_REQUEST_TYPES[assignment.task], assignment.arguments), assignment, channel)
    except Error as error:
        failure = Failure(kind=FailureKind.DOCUMENT, message=str(error), status=error.ipp_status)
    except MemoryError:
        message = "the document needs more memory than a worker may use"
        failure = Failure(kind=FailureKind.WORKER, message=message, status=Status.TOO_LARGE)
    except OSError as error:
        message = f"the receiver cannot use its disk: {error.strerror}"
        failure = Failure(kind=FailureKind.DISK, message=message, status=Status.TEMPORARY_ERROR)
    except Exception:
        traceback.print_exc()
        message = "the document could not be processed"
        failure = Failure(kind=FailureKind.WORKER, message=message, status=Status.INTERNAL_ERROR)
    return Answer(failure=failure)


def main(max_memory: int, confinement: Confinement) -> None:
    # The frames get a descriptor of their own, and standard output becomes the log, in case a library prints.
    channel = Channel(sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if not sandbox.confine(max_memory, confinement) and sys.platform == "linux":
        print("a worker could not shut off its network, since this machine has no seccomp filter", file=sys.stderr)
    while message := channel.read():
        assignment = wire.decode(Assignment, message)
        sandbox.allow_cpu(assignment.seconds)
        try:
            answer = _run(assignment, channel)
            channel.send(wire.MESSAGE, wire.encode(answer))
        except BrokenPipeError:  # The daemon has died. An ordinary exit would try to flush the pipe again.
            os._exit(1)
        if answer.failure and assignment.task == requests.Stream.__name__:
            return  # The rest of its document is still in the pipe, and is no task.


if __name__ == "__main__":
    terms = sys.argv[2] if len(sys.argv) > 2 else "{}"
    main(int(sys.argv[1]), wire.decode(Confinement, terms.encode()))
