"""When to try again. The time is an argument, so that none of this needs a clock."""

from dataclasses import dataclass

from ippfax.common.backoff import back_off

FIRST_WAIT_SECONDS = 1
MAX_WAIT_SECONDS = 60


@dataclass(frozen=True)
class Policy:
    """How many further tries there may be, and after how many seconds none may begin."""

    retries: int = 3
    deadline: float = 600

    def wait(self, failures: int, elapsed: float) -> float | None:
        """The seconds until the next try, or None if there is to be none."""
        seconds = back_off(failures, FIRST_WAIT_SECONDS, MAX_WAIT_SECONDS)
        if failures > self.retries:
            return None
        if elapsed + seconds <= self.deadline:
            return seconds
        return None
