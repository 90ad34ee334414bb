"""A pool of worker processes. One that dies or hangs fails its own task and no other."""

import asyncio
import json
import os
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from ippfax.daemon.config import Limits
from ippfax.daemon.worker import DATA, HEADER, JSON, frame
from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.pdfis.errors import Error

IDLE_SECONDS = 20
_FRAME_BYTES = 16_777_216
# The workers get none of the daemon's other variables, which may hold secrets.
_ENVIRONMENT = ("PATH", "PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "HOME", "LANG", "LC_ALL", "TZ", "SYSTEMROOT")


class Failed(Error):
    """An error for an IPP status to carry."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.ipp_status = status

    @property
    def retry(self) -> bool:
        return self.ipp_status in RETRYABLE


class Worker:
    def __init__(self, process: asyncio.subprocess.Process, seconds: float) -> None:
        assert process.stdin and process.stdout
        self.process = process
        self.spent = False
        self.retirement: asyncio.TimerHandle | None = None
        self._in, self._out = process.stdin, process.stdout
        self._seconds = seconds

    async def send(self, data: bytes, kind: bytes = DATA) -> None:
        with suppress(ConnectionError):  # Reading its answer will tell what became of it.
            self._in.write(frame(kind, data))
            await self._in.drain()

    async def start(self, task: str, arguments: dict[str, Any]) -> None:
        self.spent = True
        await self.send(
            json.dumps({"task": task, "arguments": arguments, "seconds": self._seconds}, default=str).encode(), JSON
        )

    async def finish(self, output: Callable[[bytes], Awaitable[None]] | None = None) -> Any:
        """The task's result. What it streams before that goes to `output`."""
        try:
            while True:
                header = await self._out.readexactly(HEADER)
                if (size := int.from_bytes(header[1:])) > _FRAME_BYTES:
                    raise ValueError
                data = await self._out.readexactly(size)
                if header[:1] == JSON or not output:
                    answer = json.loads(data)
                    break
                await output(data)
        except (asyncio.IncompleteReadError, ValueError):
            raise Failed("the worker that was decoding the document died", Status.TEMPORARY_ERROR) from None
        self.spent = bool(answer.get("spent") or (output and "error" in answer))
        if "error" in answer:
            raise Failed(answer["error"], answer["status"])
        return answer["result"]

    def kill(self) -> None:
        self._in.close()
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                if sys.platform == "win32":
                    self.process.kill()
                else:
                    os.killpg(self.process.pid, signal.SIGKILL)  # With any Ghostscript that it started.


class Workers:
    def __init__(self, limits: Limits, scratch: Path) -> None:
        self._limits = limits
        self._scratch = scratch
        self._places = asyncio.Semaphore(limits.workers)
        self._idle: list[Worker] = []
        self._reaping: set[asyncio.Task[Any]] = set()

    async def _spawn(self) -> Worker:
        environment = {name: os.environ[name] for name in _ENVIRONMENT if name in os.environ}
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "ippfax.daemon.worker", str(self._limits.worker_bytes)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env={**environment, "TMPDIR": str(self._scratch)},
            start_new_session=True,  # Ctrl-C is for the daemon, which lets its workers finish.
        )
        return Worker(process, self._limits.worker_seconds)

    def _retire(self, worker: Worker) -> None:
        if worker in self._idle:
            self._idle.remove(worker)
        if worker.retirement:
            worker.retirement.cancel()
        worker.kill()
        reaper = asyncio.create_task(worker.process.communicate())
        self._reaping.add(reaper)
        reaper.add_done_callback(self._reaping.discard)

    @asynccontextmanager
    async def take(self) -> AsyncIterator[Worker]:
        async with self._places:
            for dead in [worker for worker in self._idle if worker.process.returncode is not None]:
                self._retire(dead)
            worker = self._idle.pop() if self._idle else await self._spawn()
            if worker.retirement:
                worker.retirement.cancel()
            try:
                yield worker
            finally:
                if worker.spent:
                    self._retire(worker)
                else:
                    self._idle.append(worker)
                    worker.retirement = asyncio.get_running_loop().call_later(IDLE_SECONDS, self._retire, worker)

    async def run(self, task: str, **arguments: Any) -> Any:
        async with self.take() as worker:
            try:
                async with asyncio.timeout(self._limits.worker_seconds):
                    await worker.start(task, arguments)
                    return await worker.finish()
            except TimeoutError:
                message = f"decoding the document took more than the limit of {self._limits.worker_seconds:g} seconds"
                raise Failed(message, Status.TEMPORARY_ERROR) from None

    async def close(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)
        await asyncio.gather(*self._reaping, return_exceptions=True)
