"""A worker process. It takes tasks on standard input, one at a time, and answers on standard output.

Both directions carry frames: a byte for the kind, four for the size, then JSON or a piece of a document.
"""

import io
import json
import os
import sys
import traceback
from typing import IO, Any

from ippfax.pdfis.errors import Error

JSON, DATA = b"J", b"D"
HEADER = 5


def frame(kind: bytes, data: bytes) -> bytes:
    return kind + len(data).to_bytes(4) + data


class Channel(io.RawIOBase):
    """The document that a streaming task reads and writes. An empty frame ends the input."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming = incoming
        self._outgoing = outgoing

    def read(self, size: int = -1) -> bytes:
        return self._incoming.read(int.from_bytes(self._incoming.read(HEADER)[1:]))

    def send(self, kind: bytes, data: bytes) -> None:
        self._outgoing.write(frame(kind, data))
        self._outgoing.flush()

    def write(self, data: Any) -> int:
        self.send(DATA, bytes(data))
        return len(data)


def _run(request: dict[str, Any], channel: Channel) -> dict[str, Any]:
    from ippfax.daemon import tasks

    try:
        extra = {"channel": channel} if request["task"] == "stream" else {}
        return {"result": getattr(tasks, request["task"])(**request["arguments"], **extra)}
    except Error as error:
        return {"error": str(error), "status": error.ipp_status}
    except MemoryError:
        return {"error": "the document needs more memory than a worker may use", "status": 0x0408, "spent": True}
    except OSError as error:
        return {"error": f"the receiver cannot use its disk: {error.strerror}", "status": 0x0505}
    except Exception:
        traceback.print_exc()
        return {"error": "the document could not be processed", "status": 0x0500, "spent": True}


def main() -> None:
    from ippfax.daemon import sandbox

    # A library that prints must not be able to break the frames.
    channel = Channel(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    if not sandbox.confine(int(sys.argv[1])) and sys.platform == "linux":
        print("a worker could not shut off its network, since this machine has no seccomp filter", file=sys.stderr)
    while line := channel.read():
        request = json.loads(line)
        sandbox.allow_cpu(request["seconds"])
        try:
            channel.send(JSON, json.dumps(_run(request, channel)).encode())
        except BrokenPipeError:  # The daemon has died. An ordinary exit would try to flush the pipe again.
            os._exit(1)


if __name__ == "__main__":
    main()
