"""Files to several receivers at once, with a result for each."""

import asyncio
import hashlib
import shutil
import tempfile
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ippfax.common import text
from ippfax.consumer.checker import check
from ippfax.consumer.parse import dialects
from ippfax.ipp.address import Address
from ippfax.ipp.client import Client, Login
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import Error, Invalid, NotDelivered, OutcomeUnknown
from ippfax.producer.inputs import Input, Named
from ippfax.producer.options import Options
from ippfax.producer.producer import Producer
from ippfax.sender.document import Document
from ippfax.sender.retry import Policy
from ippfax.sender.transmission import Envelope, Transmission, sheets_of

Show = Callable[[str, float, float | None], None]


@dataclass
class Prepared:
    """A document that is complete already, or else the producer that will fill it."""

    document: Document
    producer: Producer | None = None


@contextmanager
def prepare(
    inputs: Sequence[str | IO[bytes]], options: Options, recode: bool, note: Callable[[str], None]
) -> Iterator[Prepared]:
    """Open and prove every input. One file that is PDF/is already stays as it is, unless `recode`."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ippfax-")))
        document = folder / "fax.pdf"
        document.touch()
        sources: Sequence[Input] = inputs
        if len(inputs) == 1 and (copy := _copy_if_pdfis(inputs[0], folder)):
            name = inputs[0] if isinstance(inputs[0], str) else "standard input"
            if copy.name == "pdfis" and not recode:
                if options.cover:
                    note(f"{name} is PDF/is, so it goes unchanged and gets no cover; --cover encodes it again with one")
                yield Prepared(_as_it_is(copy, name))
                return
            if copy.name == "pdfis":
                note(f"{name} is PDF/is already, but the options need it encoded again, which drops any signature")
            sources = [Named(copy, name)]
        producer = stack.enter_context(Producer(sources, options, note))
        producer.preflight()
        yield Prepared(Document(document), producer)


def _copy_if_pdfis(source: str | IO[bytes], folder: Path) -> Path | None:
    """A private copy, so that what is checked is what is sent. A pipe is copied whatever it holds."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(source, "rb")) if isinstance(source, str) else source
        except OSError:
            return None  # The producer will say why.
        start = file.read(dialects.SNIFF_BYTES)
        is_pdfis = dialects.sniff(start) is dialects.PDFIS
        if not is_pdfis and isinstance(source, str) and Path(source).is_file():
            return None
        with (folder / ("pdfis" if is_pdfis else "other")).open("wb") as copy:
            copy.write(start)
            shutil.copyfileobj(file, copy)
    return Path(copy.name)


def _as_it_is(path: Path, name: str) -> Document:
    report = check(path)
    if report.fault:
        raise Invalid(f"{name}: {report.fault}")
    with path.open("rb") as file:
        return Document(path, report.pages, hashlib.file_digest(file, "sha256").hexdigest())


@dataclass
class Target:
    """Where a fax goes, and what became of it. With `job`, the address is a server that will send it on."""

    name: str
    address: Address
    envelope: Envelope
    trust: Trust
    login: Login | None = None
    job: dict[str, Any] | None = None
    state: str = "pending"
    job_id: int | None = None
    receipt: dict[str, Any] | None = None
    error: Error | None = None
    sheets: tuple[str, ...] = field(default=(), repr=False)

    def fail(self, error: Error) -> None:
        self.error = error
        self.state = "unknown" if isinstance(error, OutcomeUnknown) else "failed"


async def send(
    prepared: Prepared, targets: list[Target], policy: Policy, note: Callable[[str], None], show: Show
) -> None:
    """Fill in each target's result. Cancelling this cancels the jobs at their receivers."""
    document = prepared.document
    async with AsyncExitStack() as stack:
        calls = []
        for target in targets:
            client = await stack.enter_async_context(Client(target.address, target.trust, target.login, note))
            calls.append((target, Transmission(client, target.envelope)))

        async def each(step: Callable[[Target, Transmission], Awaitable[None]]) -> None:
            async def one(target: Target, transmission: Transmission) -> None:
                try:
                    await transmission.retrying(lambda: step(target, transmission), policy)
                except Error as error:
                    target.fail(error)

            async with asyncio.TaskGroup() as group:
                for target, transmission in calls:
                    if target.state == "pending":
                        group.create_task(one(target, transmission))

        async def greet(target: Target, transmission: Transmission) -> None:
            target.sheets = sheets_of(await transmission.greet(target.job))

        async def hand_over(target: Target, transmission: Transmission) -> None:
            if target.job:
                target.job_id, target.state = (
                    (await transmission.submit(document, target.job)).one("job-id", int),
                    "queued",
                )
            else:
                delivered = await transmission.attempt(document)
                target.job_id, target.receipt, target.state = delivered.job_id, delivered.receipt, "delivered"

        stack.callback(asyncio.create_task(_report(prepared, calls, show)).cancel)
        try:
            await each(greet)
            if (producer := prepared.producer) and any(target.state == "pending" for target in targets):
                producer.fit_to(_common_sheets(targets))
                stack.callback(asyncio.create_task(document.fill(producer, lambda: producer.writer.pages)).cancel)
            await each(hand_over)
        except asyncio.CancelledError:
            await asyncio.gather(*(_withdraw(*call, document) for call in calls if call[0].state == "pending"))
        except ExceptionGroup as group:
            raise group.exceptions[0] from None


def _common_sheets(targets: list[Target]) -> tuple[str, ...]:
    lists = [target.sheets for target in targets if target.sheets] or [()]
    return tuple(name for name in lists[0] if all(name in others for others in lists)) or lists[0]


async def _withdraw(target: Target, transmission: Transmission, document: Document) -> None:
    target.state, target.error = "canceled", NotDelivered("canceled")
    if not transmission.sent:
        return
    try:
        async with asyncio.timeout(10):
            if not await transmission.cancel() and (job := await transmission.ask()):
                delivered = transmission.confirm(job, document)
                target.job_id, target.receipt = delivered.job_id, delivered.receipt
                target.state, target.error = "delivered", None
    except (Error, TimeoutError):
        if transmission.unsure or transmission.sent == document.size:
            target.fail(OutcomeUnknown("the fax went out, and the receiver could not be told to cancel it"))


async def _report(prepared: Prepared, calls: list[tuple[Target, Transmission]], show: Show) -> None:
    document, expected = prepared.document, prepared.producer.expected_pages if prepared.producer else 0
    with suppress(asyncio.CancelledError):
        while True:
            busy = [transmission for target, transmission in calls if target.state == "pending"]
            sent = min((transmission.sent for transmission in busy), default=0)
            share = 1 if document.size or not expected else min(max(document.pages - 1, 0) / expected, 1)
            words = f"Sending: {text.size(sent)}" if sent != document.size else "Waiting for confirmation"
            words = next((item.waiting for item in busy if item.waiting), words if sent else "Connecting")
            show(words, share * sent / max(document.written, 1), 1)
            await asyncio.sleep(0.1)
