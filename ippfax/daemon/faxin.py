"""The public fax endpoint. It returns no document, and nothing about another sender's job."""

import json
from collections.abc import AsyncIterator
from typing import Any

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.daemon import description, spool
from ippfax.daemon.arrivals import Arrival, Arrivals
from ippfax.daemon.call import Call, check_space
from ippfax.daemon.config import MAIN_MAILBOX
from ippfax.daemon.core import Core
from ippfax.daemon.inbox import Fax
from ippfax.daemon.streaming import Streamer
from ippfax.daemon.workers import Failed
from ippfax.ipp import address, attributes, constants, receipt
from ippfax.ipp.codec import Group
from ippfax.ipp.constants import JobState, Operation, Status, Tag

_VCARDS = ("sending-user-vcard", "receiving-user-vcard")
_DETAILS = ("color", "damage", "signature", "peak_cache_bytes", "notes")


def _path(mailbox: str) -> str:
    return address.FAXIN + ("" if mailbox == MAIN_MAILBOX else f"/{mailbox}")


def _owner(call: Call) -> str:
    """Whose a job is. Without an identity this is a claim, and proves nothing by itself."""
    if call.identity or call.transmission:
        return call.identity or f"uri:{call.operation.text('sender-uri', 1023)}"
    return f"host:{call.connection.address} {call.operation.text('requesting-user-name')}"


def _is_proven_owner(call: Call, fax: Fax) -> bool:
    by_secret = call.transmission is not None and call.transmission == fax.transmission
    return fax.id in call.connection.jobs or (fax.owner == _owner(call) and (bool(call.identity) or by_secret))


class FaxIn:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._arrivals = Arrivals()
        self._streamer = Streamer(core) if core.config.stream else None
        self.operations = {
            Operation.PRINT_JOB: self.print_job,
            Operation.VALIDATE_JOB: self.validate_job,
            Operation.CANCEL_JOB: self.cancel_job,
            Operation.GET_JOB_ATTRIBUTES: self.get_job_attributes,
            Operation.GET_JOBS: self.get_jobs,
            Operation.GET_PRINTER_ATTRIBUTES: self.get_printer_attributes,
        }

    def admits(self, call: Call) -> bool:
        return bool(call.identity) or not self._core.config.access.require_identity

    async def get_printer_attributes(self, call: Call) -> list[Group]:
        core = self._core
        own = description.describe(
            call, core.config, _path(call.mailbox), self.operations, core.config.access.require_identity
        )
        own |= {
            **core.state(bool(self._arrivals)),
            "queued-job-count": len(self._arrivals),
            "printer-uuid": core.uuid.urn,
        }
        groups = {"printer-description": own, "job-template": description.template(core.config)}
        return [description.select(call, Tag.PRINTER, groups)]

    async def validate_job(self, call: Call) -> list[Group]:
        description.check_job(call, self._core.config)
        if not self._streamer:
            check_space(self._core.spool, self._core.config.limits)
        return []

    async def print_job(self, call: Call) -> list[Group]:
        key = _owner(call), call.transmission
        await self._arrivals.settle(key)
        if fax := self._core.inbox.find(call.transmission, key[0]):
            async for _ in call.upload.document("none"):
                pass
        else:
            await self.validate_job(call)
            fax = await self._arrivals.run(
                key, lambda arrival: (self._stream if self._streamer else self._spool)(call, arrival)
            )
        if fax.state == "damaged" or fax.details.get("damage"):
            number, problem = next(iter(fax.details.get("damage", {"?": ""}).items()))
            raise Failed(f"page {number} is damaged, so the fax did not arrive whole: {problem}", Status.FORMAT_ERROR)
        if len(call.connection.jobs) < 1000:
            call.connection.jobs.add(fax.id)
        return [Group(Tag.JOB, attributes.build(self._attributes(call, fax, True)))]

    async def _spool(self, call: Call, arrival: Arrival) -> Fax:
        core, config = self._core, self._core.config
        with core.spool.temporary() as upload:
            await call.upload.save(call.compression, upload, core.spool)
            arrival.whole = True
            if not call.upload.size:
                raise Failed("the request has no document", Status.BAD_REQUEST)
            converted = upload.with_suffix(".pdf")
            strict = call.fax_version or config.strict or config.access.require_signature
            found = await core.intake.run(
                "accept",
                path=upload,
                converted=converted,
                kinds=[] if strict else list(description.ORDINARY.values()),
                max_pages=config.limits.pages,
                trust=list(filter(None, [config.access.trusted_signers])),
            )
            if config.access.require_signature and not (found["signature"] or {}).get("trusted"):
                raise Failed("this receiver takes only faxes that a trusted key has signed", Status.NOT_AUTHORIZED)
            arrival.committing = True
            document, original = (converted, upload) if found.get("converted") else (upload, None)
            fax = _record(
                call, spool.new_name(), "damaged" if found["damage"] else "received", found, document.stat().st_size
            )
            return await core.file(fax, found["text"], document, original)

    async def _stream(self, call: Call, arrival: Arrival) -> Fax:
        assert self._streamer
        name = spool.new_name()

        async def document() -> AsyncIterator[bytes]:
            async for piece in call.upload.document(call.compression):
                yield piece
            arrival.whole = arrival.committing = True

        found = await self._streamer.print(document(), name)
        return await self._core.file(_record(call, name, "streamed", found, call.upload.size), "", None)

    async def _find(self, call: Call) -> Fax:
        """The job that a request names, if the caller may know that it exists."""
        if call.job_id is None and not call.transmission:
            raise Failed("the request names no job", Status.BAD_REQUEST)
        inbox = self._core.inbox
        fax = inbox.find(call.transmission, _owner(call)) if call.job_id is None else inbox.get(call.job_id)
        if not fax or not (_is_proven_owner(call, fax) or (fax.owner == _owner(call) and not fax.transmission)):
            raise Failed("there is no such job", Status.NOT_FOUND)
        return fax

    async def get_job_attributes(self, call: Call) -> list[Group]:
        await self._arrivals.settle((_owner(call), call.transmission))
        return [self._job_group(call, await self._find(call), ["all"])]

    async def get_jobs(self, call: Call) -> list[Group]:
        done, most = description.which_jobs(call)
        if done is False:  # A job has no id until it is complete.
            return []
        inbox, owner = self._core.inbox, _owner(call)
        if call.transmission:
            await self._arrivals.settle((owner, call.transmission))
            faxes = [inbox.find(call.transmission, owner)]
        else:
            faxes = [*map(inbox.get, call.connection.jobs), *inbox.owned_by(owner, most)]
        unique = sorted({fax.id: fax for fax in faxes if fax}.items(), reverse=True)[:most]
        return [self._job_group(call, fax, ["job-id", "job-uri"]) for _, fax in unique]

    async def cancel_job(self, call: Call) -> list[Group]:
        if await self._arrivals.settle((_owner(call), call.transmission), cancel=True):
            return []
        await self._find(call)
        raise Failed("the fax has been received already", Status.NOT_POSSIBLE)

    def _job_group(self, call: Call, fax: Fax, default: list[str]) -> Group:
        groups = {"job-description": self._attributes(call, fax, _is_proven_owner(call, fax))}
        return description.select(call, Tag.JOB, groups, default)

    def _attributes(self, call: Call, fax: Fax, proven: bool) -> dict[str, Any]:
        """A caller who only claims the job, as CUPS does when it follows one, learns just its state."""
        damaged = fax.state == "damaged" or bool(fax.details.get("damage"))
        public = {
            "job-id": fax.id,
            "job-uri": call.uri(f"{address.FAXIN}/jobs/{fax.id}"),
            "job-printer-uri": call.uri(_path(fax.mailbox) if proven else address.FAXIN),
            "job-state": int(JobState.ABORTED if damaged else JobState.COMPLETED),
            "job-state-reasons": "document-format-error" if damaged else "job-completed-successfully",
            "job-state-message": "some pages are damaged" if damaged else "received",
            "job-name": "Withheld",
            "job-originating-user-name": "Withheld",
            **description.job_times(fax.received, fax.received),
        }
        if not proven:
            return public
        signed = b"" if damaged else json.dumps(self._receipt(call, fax)).encode()
        return public | {
            "job-name": fax.subject or "Fax",
            "job-originating-user-name": fax.details.get("user") or "anonymous",
            "job-impressions-completed": fax.pages,
            "job-k-octets": -(-fax.size // 1024),
            "sender-uri": fax.sender_uri or None,
            **{name: fax.details.get(name) for name in _VCARDS},
            constants.TRANSMISSION_ID: fax.transmission,
            constants.DIGEST: fax.received_sha256,
            # An IPP value has at most 1,023 bytes.
            constants.RECEIPT: [signed[at : at + 1023] for at in range(0, len(signed), 1023)],
        }

    def _receipt(self, call: Call, fax: Fax) -> receipt.Receipt:
        fields = {"sha256": fax.received_sha256, "pages": fax.pages, "time": fax.received, "job_id": fax.id}
        fields |= {"sender": fax.sender_uri or fax.sender, "sender_identity": fax.identity or None}
        fields |= {"receiver": self._core.config.name, "mailbox": fax.mailbox}
        return receipt.sign(fields, self._core.identity.key, self._core.identity.der)


def _record(call: Call, name: str, state: str, found: dict[str, Any], size: int) -> Fax:
    operation = call.operation
    cards = {key: text for key in _VCARDS if (text := operation.one(key, str))}
    sender, recipient = (clean(vcard.name_from(cards.get(key))) for key in _VCARDS)
    uri, user, digest = (
        operation.text("sender-uri", 1023),
        operation.text("requesting-user-name"),
        call.upload.sha256.hexdigest(),
    )
    details = {key: found[key] for key in _DETAILS if found.get(key)} | {"user": user, "received_sha256": digest}
    for key, text in cards.items():
        details[key] = (
            "".join(f"{clean(line)}\r\n" for line in text.splitlines()).encode()[:1023].decode(errors="ignore")
        )
    return Fax(
        name=name,
        state=state,
        mailbox=call.mailbox,
        received=spool.now(),
        owner=_owner(call),
        pages=found["pages"],
        size=size,
        sha256=found.get("sha256", digest),
        transmission=call.transmission,
        sender=sender or clean(uri) or user or call.connection.address,
        sender_uri=uri,
        recipient=recipient,
        subject=call.anywhere.text("job-name") or clean(found.get("title", "")),
        identity=call.identity,
        address=call.connection.address,
        details=details,
    )
