"""A pool of worker processes. One that dies or hangs fails its own task and no other."""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from ippfax.ipp.constants import Status
from ippfax.model.errors import DiskError, WorkerError
from ippfax.model.settings import Limits
from ippfax.workers import wire
from ippfax.workers.requests import Request, Result
from ippfax.workers.wire import Answer, Assignment, FailureKind

Output = Callable[[bytes], Awaitable[None]]

_IDLE_SECONDS = 20  # After this long without a task a worker ends, and its memory is free again.
_MAX_FRAME_BYTES = 16 * 2**20
# The workers get none of the daemon's other variables, which may hold secrets.
_ENVIRONMENT = ("PATH", "PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "HOME", "LANG", "LC_ALL", "TZ", "SYSTEMROOT")


class Worker:
    """The daemon's end of one worker process."""

    def __init__(self, process: asyncio.subprocess.Process, cpu_seconds: float) -> None:
        assert process.stdin and process.stdout
        self.process = process
        self.reusable = True
        self.idle_timer: asyncio.TimerHandle | None = None
        self._input = process.stdin
        self._output = process.stdout
        self._cpu_seconds = cpu_seconds

    async def start(self, request: Request[Result]) -> None:
        self.reusable = False  # Until it has answered, so that a task which is abandoned takes its worker with it.
        assignment = Assignment(task=type(request).__name__, arguments=request, seconds=self._cpu_seconds)
        await self._send(wire.MESSAGE, wire.encode(assignment))

    async def feed(self, piece: bytes) -> None:
        """Give a streaming task more of its document. An empty piece is the end."""
        await self._send(wire.DATA, piece)

    async def finish(self, request: Request[Result], output: Output | None = None) -> Result:
        """Wait for the result. What a streaming task writes before that goes to `output`."""
        try:
            answer = await self._read_answer(output)
            if answer.failure is None:
                result = wire.convert(request.result_type(), answer.result)
                self.reusable = True
                return result
        except (asyncio.IncompleteReadError, ValueError):
            raise WorkerError("the worker that was decoding the document died", Status.TEMPORARY_ERROR) from None
        failure = answer.failure
        # A streaming task that fails leaves the rest of its document in the pipe, where the next task would find it.
        self.reusable = failure.kind is not FailureKind.WORKER and output is None
        if failure.kind is FailureKind.DISK:
            raise DiskError(failure.message)
        raise WorkerError(failure.message, failure.status)

    def kill(self) -> None:
        self._input.close()
        if self.process.returncode is not None:
            return
        with suppress(ProcessLookupError):
            if sys.platform == "win32":
                self.process.kill()
            else:
                os.killpg(self.process.pid, signal.SIGKILL)  # With any Ghostscript that it started.

    async def _send(self, kind: bytes, data: bytes) -> None:
        with suppress(ConnectionError):  # Reading its answer will tell what became of it.
            self._input.write(wire.frame(kind, data))
            await self._input.drain()

    async def _read_answer(self, output: Output | None) -> Answer:
        while True:
            kind, size = wire.parse_header(await self._output.readexactly(wire.HEADER_BYTES))
            if size > _MAX_FRAME_BYTES:
                raise ValueError("the frame is too large")
            data = await self._output.readexactly(size)
            if kind == wire.MESSAGE or output is None:
                return wire.decode(Answer, data)
            await output(data)


class WorkerPool:
    """Up to `limits.workers` processes, which start when they are needed."""

    def __init__(self, limits: Limits, scratch: Path) -> None:
        self._limits = limits
        self._scratch = scratch
        self._places = asyncio.Semaphore(limits.workers)
        self._idle: list[Worker] = []
        self._reapers: set[asyncio.Task[tuple[bytes, bytes]]] = set()

    async def run(self, request: Request[Result], *, client: str = "") -> Result:
        """`client` is whom the work is for. Raises WorkerError or DiskError if the task fails."""
        seconds = self._limits.worker_seconds
        async with self.take() as worker:
            try:
                async with asyncio.timeout(seconds):
                    await worker.start(request)
                    return await worker.finish(request)
            except TimeoutError:
                message = f"decoding the document took more than the limit of {seconds:g} seconds"
                raise WorkerError(message, Status.TEMPORARY_ERROR) from None

    @asynccontextmanager
    async def take(self) -> AsyncIterator[Worker]:
        """A worker to drive by hand, for a task that streams."""
        async with self._places:
            worker = self._take_idle() or await self._spawn()
            try:
                yield worker
            finally:
                if worker.reusable:
                    self._idle.append(worker)
                    worker.idle_timer = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._retire, worker)
                else:
                    self._retire(worker)

    async def close(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)
        await asyncio.gather(*self._reapers, return_exceptions=True)

    def _take_idle(self) -> Worker | None:
        for worker in list(self._idle):
            if worker.process.returncode is not None:
                self._retire(worker)
        if not self._idle:
            return None
        worker = self._idle.pop()  # The last one used, so that the others can time out.
        if worker.idle_timer:
            worker.idle_timer.cancel()
        return worker

    async def _spawn(self) -> Worker:
        environment = {name: os.environ[name] for name in _ENVIRONMENT if name in os.environ}
        # -P keeps the daemon's working folder out of the path that modules are loaded from.
        command = [sys.executable, "-P", "-m", "ippfax.workers.process", str(self._limits.worker_bytes)]
        process = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env={**environment, "TMPDIR": str(self._scratch)},
            start_new_session=True,  # Ctrl-C is for the daemon, which lets its workers finish.
        )
        return Worker(process, self._limits.worker_seconds)

    def _retire(self, worker: Worker) -> None:
        if worker in self._idle:
            self._idle.remove(worker)
        if worker.idle_timer:
            worker.idle_timer.cancel()
        worker.kill()
        # asyncio closes a process's pipes only once they have been read to their end.
        reaper = asyncio.create_task(worker.process.communicate())
        self._reapers.add(reaper)
        reaper.add_done_callback(self._reapers.discard)
