"""`dir:PATH`: a folder into which scanners and other programs put files. This decides when a file is finished."""

import asyncio
import logging
import os
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, Self, TypeVar

from ippfax.common.text import clean
from ippfax.common.threads import run_detached
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Error, Usage
from ippfax.sources import tray
from ippfax.sources.base import Offer, Reception, Source, SourceDown, Surroundings, Unreadable
from ippfax.sources.tray import Changed, Stamp, Tray
from ippfax.sources.writers import BUSY_ERRORS, Writer, Writers

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger("ippfax")

_POLL_SECONDS = 1
# How long a file must lie unchanged. Scanners that close it after each page leave up to 7 seconds between two.
_SETTLE_SECONDS = {Writer.ABSENT: 10, Writer.UNKNOWN: 300}
_ABANDON_SECONDS = 3600
# A writer that has come back after a pause is given so many times as long for its next one, within a limit.
_PAUSE_FACTOR = 3
_MAX_PAUSE_ALLOWANCE = 900
ANSWER_TIMEOUT = 30
_OTHER_FOLDER_TIMEOUT = 3
_PIECE_BYTES = 2**20
_WENT_ON = "the file changed after it was first taken, so an earlier fax may have only a part of it"


class _Share:
    """Calls to a folder that may hang. While one does, no other is begun, so that threads do not pile up."""

    def __init__(self, folder: Path, timeout: float) -> None:
        self._folder = folder
        self._timeout = timeout
        self._call: asyncio.Future[Any] | None = None

    async def run(self, function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
        if self._call is None or self._call.done():
            call = asyncio.create_task(run_detached(function, *arguments, **keywords))
            self._call = call
            call.add_done_callback(lambda _: call.cancelled() or call.exception())  # Nobody may be waiting by then.
            await asyncio.wait([call], timeout=self._timeout)
            if call.done():
                return call.result()
        raise SourceDown(f"{self._folder} does not answer")


@dataclass(kw_only=True)
class _Sighting:
    """What is known of a file since it last changed. The times are monotonic."""

    stamp: Stamp
    since: float
    longest_pause: float = 0
    was_open: bool = False
    is_unfinished: bool | None = None  # None until a worker has looked.
    is_filed: bool = False

    def followed_by(self, stamp: Stamp, now: float) -> "_Sighting":
        pause = 0 if self.was_open else now - self.since
        return _Sighting(stamp=stamp, since=now, longest_pause=max(self.longest_pause, pause))

    @property
    def quiet_seconds(self) -> float:
        return time.monotonic() - self.since


class Folder(Source):
    def __init__(self, settings: SourceSettings, folder: Path, surroundings: Surroundings) -> None:
        super().__init__(settings, poll_seconds=_POLL_SECONDS)
        self.place = str(folder)
        self.nameless_sender = f"Folder {folder.name}"
        self._tray = Tray(folder)
        self._writers = Writers(folder)
        self._share = _Share(folder, ANSWER_TIMEOUT)
        self._own_folders = {
            path: (role, _Share(path, _OTHER_FOLDER_TIMEOUT)) for path, role in surroundings.own_folders.items()
        }
        self._sightings: dict[Path, _Sighting] = {}
        self._settle_seconds: dict[Writer, float] = dict(_SETTLE_SECONDS)
        if settings.settle_seconds is not None:
            self._settle_seconds = dict.fromkeys(_SETTLE_SECONDS, settings.settle_seconds)
        self._abandon_seconds = _ABANDON_SECONDS if settings.abandon_seconds is None else settings.abandon_seconds

    def adopt(self, newer: Self) -> None:
        self._own_folders = newer._own_folders

    async def probe(self) -> None:
        await self._share.run(self._tray.check)
        await self._check_not_our_own()

    async def close(self) -> None:
        self._writers.close()

    async def collect(self, reception: Reception) -> None:
        self._note(await self._share.run(self._list))
        if self._sightings:
            await self._check_not_our_own()
        failure: Error | None = None
        for path, sighting in list(self._sightings.items()):
            try:
                await self._advance(path, sighting, reception)
            except (Changed, FileNotFoundError):
                continue
            except OSError as error:
                if error.errno not in BUSY_ERRORS:
                    failure = SourceDown(f"cannot take {clean(path.name)}: {error.strerror}")
            except Error as error:  # The files behind this one may fare better.
                failure = error
        if failure:
            raise failure

    def _list(self) -> dict[Path, Stamp]:
        self._writers.follow()
        return self._tray.list()

    def _note(self, stamps: dict[Path, Stamp]) -> None:
        now = time.monotonic()
        earlier, self._sightings = self._sightings, {}
        for path, stamp in stamps.items():
            sighting = earlier.get(path) or _Sighting(stamp=stamp, since=now)
            if sighting.stamp != stamp:
                sighting = sighting.followed_by(stamp, now)
            self._sightings[path] = sighting

    async def _check_not_our_own(self) -> None:
        """A link or a mount can give a folder a second name. One that hangs while ours answers is not ours."""
        ours = await self._share.run(os.stat, self._tray.folder)
        for path, (role, share) in self._own_folders.items():
            theirs = None
            with suppress(OSError, SourceDown):
                theirs = await share.run(os.stat, path)
            if theirs and os.path.samestat(ours, theirs):
                raise SourceDown(f"{self._tray.folder} is also {role}")

    async def _advance(self, path: Path, sighting: _Sighting, reception: Reception) -> None:
        stamp = sighting.stamp
        if sighting.is_filed:
            if sighting.quiet_seconds >= self._abandon_seconds:
                await self._let_go(path, sighting)
        elif not stamp.is_ordinary:
            await self._set_aside(path, stamp, "it is a link, a pipe or a device, and not an ordinary file")
        elif self._tray.is_as_claimed(path, stamp) or await self._is_finished(path, sighting, reception):
            await self._take(path, sighting, reception)

    async def _is_finished(self, path: Path, sighting: _Sighting, reception: Reception) -> bool:
        quiet = sighting.quiet_seconds
        if quiet < self._settle_seconds[Writer.ABSENT]:
            return False
        writer = await self._share.run(self._writers.of, path)
        if writer is Writer.PRESENT:
            if not sighting.was_open:
                log.info("%s in %s is still open for writing, so it waits", clean(path.name), self.label)
            sighting.was_open = True
            return False
        allowance = min(_PAUSE_FACTOR * sighting.longest_pause, _MAX_PAUSE_ALLOWANCE)
        if quiet < max(self._settle_seconds[writer], allowance):
            return False
        if sighting.is_unfinished is None:
            try:
                sighting.is_unfinished = await reception.is_unfinished(self._pieces(path, sighting.stamp))
            except Unreadable:
                sighting.is_unfinished = False
            if sighting.is_unfinished:
                log.info("%s in %s has no end yet, so it waits", clean(path.name), self.label)
        return not sighting.is_unfinished or quiet >= self._abandon_seconds

    async def _take(self, path: Path, sighting: _Sighting, reception: Reception) -> None:
        stamp = sighting.stamp
        if not self._tray.is_claimed(path):
            claimed, stamp = await self._share.run(self._tray.claim, path, stamp)
            del self._sightings[path]  # The next file of this name is another.
            path = claimed
            sighting.stamp = stamp
            self._sightings[path] = sighting
        warnings = []
        if not self._tray.is_as_claimed(path, stamp):
            warnings.append(_WENT_ON)
        if sighting.is_unfinished:
            warnings.append("the file seems to have been left unfinished, so pages may be missing")
        offer = Offer(key=path.parent.name, name=path.name, subject=path.name, warnings=tuple(warnings))
        try:
            await reception.take(offer, self._pieces(path, stamp))
        except Unreadable as error:
            await self._set_aside(path, stamp, "; ".join([str(error), *warnings]))
            return
        sighting.is_filed = True
        sighting.since = time.monotonic()
        await self._let_go(path, sighting)

    async def _let_go(self, claimed: Path, sighting: _Sighting) -> None:
        """A writer that we cannot see may still have the file. It is kept for a while, and taken again if it grows."""
        writer = await self._share.run(self._writers.of, claimed)
        has_waited = sighting.quiet_seconds >= self._abandon_seconds
        if writer is Writer.ABSENT or (writer is Writer.UNKNOWN and has_waited):
            await self._share.run(self._tray.remove, claimed, sighting.stamp)

    async def _set_aside(self, path: Path, stamp: Stamp, reason: str) -> None:
        target = await self._share.run(self._tray.set_aside, path, stamp, reason)
        log.warning("%s is set aside, with the reason beside it", clean(str(target), None))

    async def _pieces(self, path: Path, stamp: Stamp) -> AsyncIterator[bytes]:
        offset = 0
        while offset < stamp.size:
            try:
                piece = await self._share.run(tray.read, path, stamp, offset, _PIECE_BYTES)
            except PermissionError:
                raise Unreadable("the receiver's user has no permission to read it") from None
            if not piece:
                raise Changed
            offset += len(piece)
            yield piece


def make(settings: SourceSettings, surroundings: Surroundings) -> Source:
    path = settings.uri.removeprefix("dir:")
    if not path.strip() or "\0" in path:
        raise Usage("it needs a folder, as in dir:/srv/scans")
    if "?" in path:
        raise Usage("it takes no options after a ?, but keys beside uri, such as mailbox")
    folder = Path(os.path.abspath(os.path.expanduser(path)).replace("//", "/"))
    for own, role in surroundings.own_folders.items():
        if Path(os.path.abspath(own)) == folder:
            raise Usage(f"it is {role}")
    return Folder(settings, folder, surroundings)
