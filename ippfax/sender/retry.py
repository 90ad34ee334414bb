"""When to try again. The time is an argument, so that none of this needs a clock."""

from dataclasses import dataclass

from ippfax.common.backoff import back_off


@dataclass(frozen=True)
class Policy:
    retries: int = 3
    deadline: float = 600

    def wait(self, failures: int, elapsed: float) -> float | None:
        """The seconds until the next try, or None if there is to be none."""
        seconds = back_off(failures, 1, 60)
        return seconds if failures <= self.retries and elapsed + seconds <= self.deadline else None
