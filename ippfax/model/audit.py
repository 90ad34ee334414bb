"""The audit trail's record of who did what."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum


class Action(StrEnum):
    """Programs read these names in `ippfax audit --json`."""

    # To a received fax.
    VIEW = "view"
    DOWNLOAD = "download"
    PRINT = "print"
    REPRINT = "reprint"
    FORWARD = "forward"
    TURN = "turn"
    MARK_READ = "mark-read"
    MARK_UNREAD = "mark-unread"
    ASSIGN = "assign"
    MOVE = "move"
    NOTE = "note"
    ARCHIVE = "archive"
    UNARCHIVE = "unarchive"
    DELETE = "delete"
    RESTORE = "restore"
    PURGE = "purge"

    # To an outgoing job, which can also be viewed and downloaded.
    SEND = "send"
    CANCEL = "cancel"
    RETRY = "retry"

    # To the office as a whole.
    EXPORT_LIST = "export-list"
    BLOCK = "block"
    UNBLOCK = "unblock"
    ADD_ADDRESS = "add-address"
    CHANGE_ADDRESS = "change-address"
    REMOVE_ADDRESS = "remove-address"
    IMPORT_ADDRESSES = "import-addresses"
    ADD_MAILBOX = "add-mailbox"
    REMOVE_MAILBOX = "remove-mailbox"

    # To a login.
    LOGIN = "login"
    FAILED_LOGIN = "failed-login"
    LOGOUT = "logout"
    ADD_USER = "add-user"
    CHANGE_USER = "change-user"
    CHANGE_PASSWORD = "change-password"
    REMOVE_USER = "remove-user"
    ADD_TOKEN = "add-token"
    REMOVE_TOKEN = "remove-token"


@dataclass(frozen=True, kw_only=True)
class Event:
    """One line of the trail. It outlives its fax, so `detail` has nothing of a fax's content, and no secret."""

    id: int
    time: str
    user: str
    via: str
    action: str
    fax: int | None
    job: int | None
    detail: str

    def as_json(self) -> dict[str, object]:
        return {
            "time": self.time,
            "user": self.user,
            "action": self.action,
            "fax": self.fax,
            "job": self.job,
            "detail": self.detail,
            "via": self.via,
        }


@dataclass(frozen=True, kw_only=True)
class AuditQuery:
    """Which events to list. A field that is left out does not narrow the list."""

    user: str | None = None
    actions: Sequence[str] = ()
    fax: int | None = None
    job: int | None = None
    since: datetime.date | None = None
    until: datetime.date | None = None
    before: int | None = None  # The id that the previous page of results ended on.
    limit: int | None = None
