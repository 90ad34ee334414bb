"""Where received faxes go. Each kind of sink is a module with a `make` function, and a line in `_KINDS`."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from ippfax.common import schema
from ippfax.daemon.config import Config
from ippfax.daemon.inbox import Fax
from ippfax.daemon.spool import Spool
from ippfax.daemon.workers import Workers
from ippfax.export import rendition
from ippfax.export.rendition import Rendition
from ippfax.ipp.body import FileBody
from ippfax.ipp.client import Body
from ippfax.pdfis.errors import Usage

_KINDS = {
    "dir": "directory",
    "ipp": "printer",
    "ipps": "printer",
    "socket": "raw",
    "device": "raw",
    "mailto": "mail",
    "command": "command",
}


@dataclass(frozen=True)
class Parcel:
    """A fax on its way to one sink. `key` is the same for every try, and differs for a reprint."""

    fax: Fax
    key: str
    description: dict[str, Any]
    unsure: bool  # An earlier try may have arrived.
    spool: Spool
    workers: Workers

    @asynccontextmanager
    async def rendered(self, wanted: Rendition) -> AsyncIterator[list[Path]]:
        """The fax as temporary files. A worker makes them first, so that a slow sink holds no worker."""
        document = self.spool.document(self.fax.name)
        if wanted.format == rendition.ORIGINAL:
            yield [document]
            return
        wanted = replace(wanted, color=wanted.color_for(self.fax.color))
        with self.spool.temporary() as base:
            await self.workers.run("export", path=document, out=f"{base}{wanted.suffix}", rendition=asdict(wanted))
            yield sorted(base.parent.glob(f"{base.name}*"))


class Sink:
    """`deliver` raises NotDelivered or OutcomeUnknown. `reasons` are its troubles, as IPP keywords."""

    reasons: tuple[str, ...] = ()
    at_once = 1  # How many faxes it may be given together. More only where their order does not matter.

    async def deliver(self, parcel: Parcel) -> None:
        raise NotImplementedError


class StreamingSink(Sink):
    """A sink that can take pages while the fax is still arriving."""

    async def plan(self, color: str) -> Rendition:
        """What to send, for a fax with this much colour."""
        raise NotImplementedError

    async def send(self, body: Body, plan: Rendition, key: str) -> None:
        raise NotImplementedError

    async def deliver(self, parcel: Parcel) -> None:
        plan = await self.plan(parcel.fax.color)
        async with parcel.rendered(plan) as paths:
            await self.send(FileBody(paths[0]), plan, parcel.key)


def options_of(query: str, formats: Iterable[str]) -> dict[str, Any]:
    """The fields of a Rendition that a sink's URI sets."""
    options: dict[str, Any] = dict(parse_qsl(query, keep_blank_values=True))
    known = "format", "dpi", "color", "media", "output_profile"
    for name in options.keys() - set(known):
        raise Usage(f"unknown option {name!r}{schema.suggest(name, known)}")
    if "format" in options and options["format"] not in formats:
        raise Usage(f"the format must be one of {', '.join(formats)}")
    if "dpi" in options:
        options["dpi"] = int(options["dpi"]) if options["dpi"].isdecimal() else 0
    if "media" in options:
        options["media"] = tuple(options["media"].split(","))
    wanted = Rendition(**options)
    wanted.device()
    wanted.details()
    return options


def make(uri: str, config: Config) -> Sink:
    kind, colon, _ = uri.partition(":")
    try:
        if not colon or kind not in _KINDS:
            raise Usage(f"it must begin with one of {': '.join(_KINDS)}:{schema.suggest(kind, _KINDS)}")
        sink: Sink = import_module(f"{__name__}.{_KINDS[kind]}").make(uri, config)
    except Usage as error:
        raise Usage(f"the sink {uri!r} is wrong: {error}") from None
    return sink


def make_all(config: Config) -> dict[str, Sink]:
    sinks = {uri: make(uri, config) for uri in config.all_sinks()}
    if config.stream and [isinstance(sink, StreamingSink) for sink in sinks.values()] != [True]:
        raise Usage("--stream needs exactly one sink, and it must be device:, socket://, ipp:// or ipps://")
    return sinks
