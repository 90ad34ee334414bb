"""`command:NAME`: a program from [commands], for a provider's own API. docs/gateways.md has its JSON."""

import asyncio
import json
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO

from ippfax.common import schema
from ippfax.common.threads import run_detached
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.gateways import options
from ippfax.gateways.base import Call, GatewaySettings, TelephoneGateway
from ippfax.gateways.polling import pause
from ippfax.model.call import Outcome, Result
from ippfax.model.errors import GatewayDown
from ippfax.pdfis.errors import OutcomeUnknown, Usage

SEND_TIMEOUT = 3600  # The program may stay for the whole call.
QUERY_TIMEOUT = 60
GRACE_SECONDS = 10  # Between SIGTERM and SIGKILL.
_VERSION = 1
_MAX_ANSWER_BYTES = 65_536
_QUOTED_BYTES = 200  # Of the program's standard error, in a reason.
_SENDING = "sending"
_DOWN = "down"
_READY = "ready"
_STATES = (*Result, _SENDING, _DOWN, _READY)
_FIELDS = {"state": str, "reason": str, "redial": bool, "pages": int, "remote_id": str, "reference": str}


@dataclass(frozen=True, kw_only=True)
class _Answer:
    state: str
    reason: str | None = None
    redial: bool = False
    pages: int | None = None
    remote_id: str | None = None
    reference: str = ""


class CommandGateway(TelephoneGateway):
    """A program is asked for more than `send` only if it `follows`, or has answered `sending`.

    One that ignores the action would otherwise dial again.
    """

    dials_as_given = False

    def __init__(
        self, arguments: tuple[str, ...], rendition: Rendition, password_file: Path | None, *, follows: bool
    ) -> None:
        self._arguments = arguments
        self._program = Path(arguments[0]).name
        self.rendition: Rendition = rendition
        self._password_file = password_file
        self._follows = follows

    async def send(self, call: Call) -> Outcome:
        if not call.checkpoint:
            answer = await self._begin(call)
            if answer.state != _SENDING:
                return self._outcome(answer, call)
            await call.save({"step": "following", "reference": answer.reference})
        elif "reference" not in call.checkpoint and not self._follows:
            return Outcome(result=Result.UNKNOWN, reason=f"the server stopped before {self._program} had answered")
        return await self._follow(call)

    async def probe(self) -> None:
        if not await run_detached(shutil.which, self._arguments[0]):
            raise GatewayDown(f"there is no program {self._arguments[0]!r}")
        if self._follows:
            await self._query({"action": "probe"})

    async def _begin(self, call: Call) -> _Answer:
        async with call.document(self.rendition) as path:
            request = {"action": "send", **_details(call, self._pages(call)), "file": str(path)}
            await call.save({"step": "sending"})
            try:
                answer = await self._run(request, SEND_TIMEOUT, call.canceled) or _Answer(state=Result.HANDED_OVER)
                if answer.state == _DOWN:
                    raise GatewayDown(answer.reason or f"{self._program} says that it is down")
            except GatewayDown:
                await call.save({})
                raise
            except OutcomeUnknown:
                if not self._follows:
                    raise
                return _Answer(state=_SENDING)  # It can be asked what became of the key.
        return answer

    async def _follow(self, call: Call) -> Outcome:
        for polls in count(1):
            await pause(call, polls)
            action = "cancel" if call.canceled.is_set() else "status"
            answer = await self._query(
                {
                    "action": action,
                    **_details(call, self._pages(call)),
                    "reference": call.checkpoint.get("reference", ""),
                }
            )
            if answer.state != _SENDING:
                break
            await call.report(answer.pages)
        return self._outcome(answer, call)

    async def _query(self, request: Mapping[str, object]) -> _Answer:
        try:
            answer = await self._run(request, QUERY_TIMEOUT, asyncio.Event())
        except OutcomeUnknown as error:
            raise GatewayDown(str(error)) from None
        if answer is None:
            raise GatewayDown(f"{self._program} gave no answer to {request['action']}")
        if answer.state == _DOWN:
            raise GatewayDown(answer.reason or f"{self._program} says that it is down")
        return answer

    def _pages(self, call: Call) -> int:
        """Those of the file that the program gets. A provider may fit a PDF's long page on one sheet."""
        if self.rendition.format == ORIGINAL:
            return call.job.pages
        return call.sheets

    def _outcome(self, answer: _Answer, call: Call) -> Outcome:
        if answer.state == _READY:
            raise OutcomeUnknown(f"{self._program} answered {_READY}, which says nothing of a fax")
        result = Result(answer.state)
        reason = answer.reason
        pages = answer.pages
        expected = self._pages(call)
        if result is Result.DELIVERED and pages is None:
            pages = expected
        elif result is Result.DELIVERED and pages is not None and pages < expected:
            result = Result.UNKNOWN
            reason = f"{self._program} says delivered, but counts only {pages} of {expected} pages"
        if result in (Result.FAILED, Result.UNKNOWN):
            reason = reason or f"{self._program} gives no reason"
        return Outcome(result=result, reason=reason, redial=answer.redial, pages=pages, remote_id=answer.remote_id)

    async def _run(self, request: Mapping[str, object], timeout: float, stop: asyncio.Event) -> _Answer | None:
        """None if it succeeds in silence. Raises GatewayDown if it did not start, and OutcomeUnknown for no answer."""
        password_file = str(self._password_file) if self._password_file else None
        line = json.dumps({"version": _VERSION, **request, "password_file": password_file}) + "\n"
        # Files, not pipes: a child that the program leaves behind would hold a pipe open.
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            given.write(line.encode())
            given.seek(0)
            try:
                # asyncio would start it from the event loop, which hangs if the program is on a share that does.
                process = await run_detached(
                    subprocess.Popen, self._arguments, stdin=given, stdout=output, stderr=errors, start_new_session=True
                )
            except OSError as error:
                raise GatewayDown(f"cannot run {self._program}: {error.strerror}") from None
            try:
                has_ended = await _wait(process, timeout, stop)
            except asyncio.CancelledError:
                if request["action"] != "send":
                    _signal(process, signal.SIGKILL)
                raise
            output.seek(0)
            if said := output.read(_MAX_ANSWER_BYTES).strip():
                return self._parse(said)
            if not has_ended:
                raise OutcomeUnknown(f"{self._program} was stopped before it had answered")
            if process.returncode != 0:
                raise OutcomeUnknown(f"{self._program} exited with {process.returncode}: {_tail(errors)}")
            return None

    def _parse(self, said: bytes) -> _Answer:
        try:
            record = json.loads(said)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict) or record.get("state") not in _STATES:
            raise OutcomeUnknown(f"the answer of {self._program} is not one JSON object with a known state")
        fields = {name: record[name] for name in _FIELDS if record.get(name) is not None}
        if type(fields.get("reference")) is int:  # Providers' ids are often numbers.
            fields["reference"] = str(fields["reference"])
        for name, value in fields.items():
            if (isinstance(value, int) and not 0 <= value < 2**31) or type(value) is not _FIELDS[name]:
                raise OutcomeUnknown(f"the answer of {self._program} has a wrong value for {name}")
        return _Answer(**fields)


def _details(call: Call, pages: int) -> dict[str, object]:
    job = call.job
    return {
        "key": call.key,
        **vars(call.to),
        "pages": pages,
        "job": job.id,
        "user": job.user,
        "sender": job.ticket.sender,
        "recipient": job.ticket.recipient,
        "subject": job.ticket.subject,
    }


async def _wait(process: subprocess.Popen[bytes], timeout: float, stop: asyncio.Event) -> bool:
    """Says whether it ended by itself. Otherwise it is asked to, and has some seconds to say how its call ended."""
    ended = asyncio.ensure_future(run_detached(process.wait))
    stopped = asyncio.ensure_future(stop.wait())
    try:
        await asyncio.wait([ended, stopped], timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        if ended.done():
            return True
        _signal(process, signal.SIGTERM)
        await asyncio.wait([ended], timeout=GRACE_SECONDS)
        _signal(process, signal.SIGKILL)
        return False
    finally:
        stopped.cancel()
        ended.cancel()


def _signal(process: subprocess.Popen[bytes], number: int) -> None:
    """With the programs that it has started."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def _tail(errors: IO[bytes]) -> str:
    size = errors.seek(0, os.SEEK_END)
    errors.seek(max(size - _QUOTED_BYTES, 0))
    return errors.read().decode(errors="replace").strip() or "it gives no reason"


def make(uri: str, settings: GatewaySettings) -> TelephoneGateway:
    name, _, query = uri.removeprefix("command:").partition("?")
    given = options.parse(query, ("format", "follow"))
    arguments = settings.commands.get(name)
    if not arguments:
        raise Usage(f"[commands] in the configuration file has no {name!r}{schema.suggest(name, settings.commands)}")
    if not shutil.which(arguments[0]):
        raise Usage(f"there is no program {arguments[0]!r}: write the program and each argument as items of a list")
    follows = options.is_on(given, "follow")
    return CommandGateway(arguments, options.tiff_or_pdf(given), settings.password_file, follows=follows)
