"""A pool of worker processes. One that dies or hangs fails its own task and no other."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import cache
from pathlib import Path

from ippfax.ipp.constants import Status
from ippfax.model.errors import DiskError, WorkerError
from ippfax.model.settings import Limits
from ippfax.workers import landlock, priority, wire
from ippfax.workers.folder import WorkerFolder
from ippfax.workers.requests import Request, Result
from ippfax.workers.shares import Shares
from ippfax.workers.wire import Answer, Assignment, Confinement, FailureKind

log = logging.getLogger("ippfax")

Output = Callable[[bytes], Awaitable[None]]

_IDLE_SECONDS = 20  # After this long without a task a worker ends, and its memory is free again.
_EXIT_TIMEOUT = 5  # A killed worker is gone at once, unless it is stuck on a disk.
_MAX_FRAME_BYTES = 16 * 2**20
# The workers get none of the daemon's other variables, which may hold secrets.
_ENVIRONMENT = (
    "PATH",
    "PYTHONPATH",
    "PYTHONHOME",
    "LD_LIBRARY_PATH",
    "HOME",
    "LANG",
    "LC_ALL",
    "TZ",
    "SYSTEMROOT",
    "TESSDATA_PREFIX",
)


class Worker:
    """The daemon's end of one worker process."""

    def __init__(
        self, process: asyncio.subprocess.Process, folder: WorkerFolder, programs: tuple[str, ...], limits: Limits
    ) -> None:
        assert process.stdin and process.stdout
        self.process = process
        self.folder = folder
        self.programs = programs  # Those that it may start.
        self.reusable = True
        self.idle_timer: asyncio.TimerHandle | None = None
        self._input = process.stdin
        self._output = process.stdout
        self._limits = limits

    async def start(self, request: Request[Result]) -> None:
        self.reusable = False  # Until it has answered, so that a task which is abandoned takes its worker with it.
        with _as_disk_error():
            moved = await self.folder.bring_in(request)
        assignment = Assignment(
            task=type(request).__name__,
            arguments=moved,
            seconds=self._limits.worker_seconds,
            reserve_bytes=self._limits.free_bytes,
            max_pixels=self._limits.pixels,
        )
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
                if out := request.output():
                    with _as_disk_error():
                        self.folder.take_out(out)
                self.reusable = not self._input.is_closing()  # It may have been killed just after it answered.
                return result
        except (asyncio.IncompleteReadError, ValueError):
            raise WorkerError("the worker that was decoding the document died", Status.TEMPORARY_ERROR) from None
        failure = answer.failure
        # A streaming task that fails leaves the rest of its document in the pipe, where the next task would find it.
        self.reusable = failure.kind is not FailureKind.WORKER and output is None and not self._input.is_closing()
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

    async def reap(self) -> None:
        await self.process.communicate()  # asyncio closes a process's pipes only once they have been read to their end.
        await asyncio.to_thread(self.folder.remove)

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
    """Processes that start when they are needed: `limits.workers`, and a few more while clients compete for them.

    `scratch` is in the data folder. Workers cannot read that, nor the files in `private`, wherever they lie.
    They run with the niceness `nice`.
    """

    def __init__(self, limits: Limits, scratch: Path, *, private: Iterable[Path] = (), nice: int = 0) -> None:
        self._nice = nice
        self._scratch = scratch.resolve()
        self._shares = Shares(limits.workers)
        self._busy = 0
        self._idle: list[Worker] = []
        self._reapers: set[asyncio.Task[None]] = set()
        self.configure(limits, private=private)
        _warn_if_unconfined()

    def configure(self, limits: Limits, *, private: Iterable[Path]) -> None:
        """A worker keeps the terms that it started with, so none from before is given another task."""
        self._limits = limits
        self._private = (self._scratch.parent, *(path.absolute() for path in private))
        self._shares.places = limits.workers
        for worker in list(self._idle):
            self._retire(worker)

    async def run(self, request: Request[Result], *, client: str = "") -> Result:
        """`client` is whom the work is for. Raises WorkerError or DiskError if the task fails."""
        was_evicted = False
        while True:
            async with self._shares.place(client, was_evicted=was_evicted) as claim:
                async with self._worker(request.programs()) as worker:
                    claim.stop = worker.kill
                    try:
                        return await self._run_on(worker, request)
                    except WorkerError:
                        if not claim.is_evicted:
                            raise
                    finally:
                        claim.stop = None
            was_evicted = True

    @asynccontextmanager
    async def take(self, *, client: str = "") -> AsyncIterator[Worker]:
        """A worker to drive by hand, for a task that streams. It can start no program, and keeps its place."""
        async with self._shares.place(client), self._worker(()) as worker:
            yield worker

    async def close(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)
        await asyncio.gather(*self._reapers, return_exceptions=True)

    async def _run_on(self, worker: Worker, request: Request[Result]) -> Result:
        seconds = self._limits.worker_seconds
        try:
            async with asyncio.timeout(seconds):
                await worker.start(request)
                return await worker.finish(request)
        except TimeoutError:
            message = f"decoding the document took more than the limit of {seconds:g} seconds"
            raise WorkerError(message, Status.TEMPORARY_ERROR) from None

    @asynccontextmanager
    async def _worker(self, programs: tuple[str, ...]) -> AsyncIterator[Worker]:
        """When the block ends, nothing of its task is left in the worker's folder."""
        self._busy += 1
        try:
            terms = (self._limits, self._private)
            worker = self._take_idle(programs) or await self._spawn(programs)
            try:
                yield worker
            finally:
                if worker.reusable and terms == (self._limits, self._private) and worker.folder.clear():
                    self._idle.append(worker)
                    worker.idle_timer = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._retire, worker)
                else:
                    await asyncio.wait([self._retire(worker)], timeout=_EXIT_TIMEOUT)
        finally:
            self._busy -= 1

    def _take_idle(self, programs: tuple[str, ...]) -> Worker | None:
        for worker in list(self._idle):
            if worker.process.returncode is not None:
                self._retire(worker)
        for worker in reversed(self._idle):  # The last one used, so that the others can time out.
            if worker.programs == programs:
                self._wake(worker)
                return worker
        return None

    async def _spawn(self, programs: tuple[str, ...]) -> Worker:
        if self._idle and self._busy + len(self._idle) > self._limits.workers:
            # Those that are idle were confined for another kind of task, and one makes way.
            await asyncio.wait([self._retire(self._idle[0])], timeout=_EXIT_TIMEOUT)
        folder = WorkerFolder(self._scratch)
        try:
            with _as_disk_error():
                folder.create()
            process = await self._start_process(folder, programs)
            priority.lower(process.pid, self._nice)
        except BaseException:
            folder.remove()
            raise
        return Worker(process, folder, programs, self._limits)

    async def _start_process(self, folder: WorkerFolder, programs: tuple[str, ...]) -> asyncio.subprocess.Process:
        confinement = Confinement(
            inputs=folder.inputs, outputs=folder.outputs, programs=programs, private=self._private
        )
        environment = {name: os.environ[name] for name in _ENVIRONMENT if name in os.environ}
        # -P keeps the daemon's working folder out of the path that modules are loaded from.
        command = [sys.executable, "-P", "-m", "ippfax.workers.process", str(self._limits.worker_bytes)]
        return await asyncio.create_subprocess_exec(
            *command,
            wire.encode(confinement).decode(),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env={**environment, "TMPDIR": str(folder.outputs)},
            start_new_session=True,  # Ctrl-C is for the daemon, which lets its workers finish.
        )

    def _wake(self, worker: Worker) -> None:
        if worker in self._idle:
            self._idle.remove(worker)
        if worker.idle_timer:
            worker.idle_timer.cancel()

    def _retire(self, worker: Worker) -> asyncio.Task[None]:
        """The task ends when the process and its folder are gone."""
        self._wake(worker)
        worker.kill()
        reaper = asyncio.create_task(worker.reap())
        self._reapers.add(reaper)
        reaper.add_done_callback(self._reapers.discard)
        return reaper


@contextmanager
def _as_disk_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DiskError(f"the receiver cannot use its disk: {error.strerror}") from None


@cache  # A daemon has several pools, and says this once.
def _warn_if_unconfined() -> None:
    if not landlock.is_available():
        log.warning("this system has no Landlock, so workers can read and write every file that the receiver can")
