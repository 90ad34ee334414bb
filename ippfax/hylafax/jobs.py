"""Jobs in HylaFAX's send queue.

A job that has not been submitted vanishes with its connection, and so does a finished one after a while. To tell the
two apart after a crash, a job is first submitted for a day that is far off, and then released.
"""

import re
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from ippfax.common import text
from ippfax.hylafax.account import Account
from ippfax.hylafax.connection import Connection, HylafaxError, Refused, connect, quoted

HOLD_SECONDS = 180 * 86_400  # HylaFAX refuses a time that is more than a year away by its own clock.
QUEUE_HOURS = 12  # How long a job may wait for a free modem.
# faxq puts off the second of two events in one second to the next second, and overlooks a third that comes later in
# that one. Holding and suspending a job are two, so a release so soon would leave it waiting by an idle modem.
SETTLE_SECONDS = 2.1

_KILL_SECONDS = 240  # hfaxd answers once the modem has hung up, which it does not do while it is dialling.
# Besides the job's own. Nothing here may be left to the server's defaults.
_PARAMETERS = {
    "MAXDIALS": "1",  # ippfax redials, so HylaFAX must not.
    "MAXTRIES": "1",
    "VRES": "196",
    "PAGEWIDTH": "210",
    "PAGELENGTH": "297",
    "PAGECHOP": "none",
    "NOTIFY": "none",
}
_LAST_TIME = f"JPARM LASTTIME 00{QUEUE_HOURS:02}00"  # Days, hours and minutes after the time to send.
# HylaFAX's scripts read a job's file with the shell, and a backslash would join two of its lines.
_NOT_IN_NAMES = re.compile(r"[^\w .@+-]")
_MAX_NAME_BYTES = 64


class State(IntEnum):
    SUSPENDED = 1
    PENDING = 2  # Its time has not come.
    SLEEPING = 3
    BLOCKED = 4
    READY = 5
    ACTIVE = 6
    DONE = 7
    FAILED = 8


@dataclass(frozen=True, kw_only=True)
class Order:
    """What a new job is to do."""

    tag: str  # By which it is known from another job that gets its id later.
    dial: str
    subaddress: str = ""
    sender: str = ""
    modem: str = ""


@dataclass(frozen=True, kw_only=True)
class JobFile:
    """What HylaFAX has on record about a job."""

    state: State
    tag: str = ""
    dials: int = 0
    pages: int = 0  # Those that the far machine has confirmed.
    total_pages: int = 0  # It is 0 until the document has been prepared.
    remote_id: str = ""  # It is empty until a fax machine has answered.
    status: str = ""
    code: int = 0

    @property
    def has_ended(self) -> bool:
        return self.state in (State.DONE, State.FAILED)

    @property
    def is_held(self) -> bool:
        """Whether it will not be dialled unless it is released."""
        return self.state in (State.SUSPENDED, State.PENDING) and not self.dials

    @staticmethod
    def parse(content: str) -> "JobFile":
        """Raises ValueError for what is not a job's file."""
        fields: dict[str, str] = {}
        for line in content.replace("\\\n", " ").split("\n"):
            name, _, value = line.partition(":")
            fields.setdefault(name, value)  # The file is rewritten in place, so its old end can follow the new one.
        if not {"state", "jobtag", "status"} <= fields.keys():
            raise ValueError("a field is missing")
        return JobFile(
            state=State(int(fields["state"])),
            tag=fields["jobtag"],
            dials=int(fields.get("totdials", 0)),
            pages=int(fields.get("npages", 0)),
            total_pages=int(fields.get("totpages", 0)),
            remote_id=text.clean(fields.get("csi", "")),
            status=text.clean(fields["status"]),
            code=int(fields.get("statuscode", 0)),
        )


async def create(connection: Connection, document: Path, order: Order) -> int:
    """Gives the id of a job which `hold` must follow on the same connection."""
    await connection.command("FORM TIFF")
    name = await connection.upload(document)
    await connection.command("JOB default")
    job_id = int(connection.found(r"jobid: (\d{1,18})", await connection.command("JNEW")))
    own = {
        "JOBINFO": order.tag,
        "DIALSTRING": order.dial,
        "SUBADDR": order.subaddress,
        "FROMUSER": text.clean(_NOT_IN_NAMES.sub("_", order.sender), _MAX_NAME_BYTES),
        "MODEM": order.modem,
    }
    for parameter, value in own.items():
        if value:
            await connection.command(f"JPARM {parameter} {quoted(value)}")
    for parameter, value in _PARAMETERS.items():
        await connection.command(f"JPARM {parameter} {value}")
    await connection.command(f"JPARM SENDTIME {time.strftime('%Y%m%d%H%M', time.gmtime(time.time() + HOLD_SECONDS))}")
    await connection.command(_LAST_TIME)
    await connection.command(f"JPARM DOCUMENT {quoted(name)}")
    return job_id


async def hold(connection: Connection) -> None:
    """Put the new job in the queue, where it outlasts the connection and is not dialled."""
    await connection.command("JSUBM")


async def suspend(account: Account, job_id: int) -> None:
    """Only a suspended job can be given another time."""
    async with connect(account) as connection:
        await connection.command(f"JOB {job_id}")
        await connection.command("JSUSP")


async def release(account: Account, job_id: int) -> None:
    """Have a job dialled that has been suspended for at least SETTLE_SECONDS."""
    async with connect(account) as connection:
        await connection.command(f"JOB {job_id}")
        await connection.command("JPARM SENDTIME NOW")
        await connection.command(_LAST_TIME)
        await connection.command("JSUBM")


async def look_up(account: Account, job_id: int, tag: str) -> JobFile | None:
    """None only on the server's word that it has no such job."""
    for queue in ("sendq", "doneq"):  # In the order in which a job moves, so that it cannot be missed.
        try:
            async with connect(account) as connection:
                job = JobFile.parse(await connection.text(f"RETR {queue}/q{job_id}"))
        except Refused as error:
            if error.is_missing:
                continue
            raise
        except ValueError:
            raise HylafaxError(f"{account} has a file for job {job_id} that makes no sense") from None
        if job.tag == tag:
            return job
    return None


async def kill(account: Account, job_id: int) -> None:
    """Hang up. It is refused if the job has just ended, so only `look_up` says what came of it."""
    async with connect(account) as connection:
        with suppress(Refused):
            await connection.command(f"JKILL {job_id}", seconds=_KILL_SECONDS)


async def discard(account: Account, job_id: int) -> None:
    """Remove a job that was never submitted. Its own connection may do so first."""
    async with connect(account) as connection:
        with suppress(Refused):
            await connection.command(f"JDELE {job_id}")


async def check_scheduler(connection: Connection) -> None:
    """hfaxd answers just the same when nothing is there to dial."""
    if re.search(r"scheduler on .*: Not running", await connection.text("LIST status")):
        raise HylafaxError(f"{connection.account} cannot dial: its scheduler, faxq, is not running")
