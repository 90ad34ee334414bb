"""The refusals that a command or a web view may want to put in its own words."""

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.pdfis.errors import Invalid


class NotFound(Invalid):
    """What was asked for does not exist, or must look as if it did not."""


class NotAllowed(Invalid):
    """The user may know that it exists, but may not do this."""


class NoSuchFax(NotFound):
    """It does not exist, or the user may not see it. The two must look the same."""

    def __init__(self, fax_id: int) -> None:
        super().__init__(f"there is no fax {fax_id}")


class NoSuchPage(NotFound):
    def __init__(self, page: int) -> None:
        super().__init__(f"the fax has no page {page}")


class StillWaiting(Invalid):
    def __init__(self, fax_id: int, sink: str) -> None:
        super().__init__(f"fax {fax_id} has not reached {sink} yet, so nothing was deleted")


class SinkNotAllowed(Invalid):
    """`allowed` are the sinks that the user could have named."""

    def __init__(self, allowed: list[str]) -> None:
        super().__init__("the fax cannot be sent to that sink")
        self.allowed = allowed


class NoSuchUser(NotFound):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no user {name}")


class UserExists(Invalid):
    def __init__(self, name: str) -> None:
        super().__init__(f"the user {name} exists already")


class TooManyGuesses(StatusError):
    def __init__(self) -> None:
        super().__init__("too many wrong passwords: wait a few minutes", Status.BUSY)


class NoSuchJob(StatusError):
    """It does not exist, or it is somebody else's. The two must look the same."""

    def __init__(self) -> None:
        super().__init__("there is no such job", Status.NOT_FOUND)
