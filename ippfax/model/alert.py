"""An alert, and what must be remembered so that each is told once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ippfax.model.trouble import Trouble

# For each recipient. Beyond it the oldest is dropped, so that an address which never works cannot fill the memory.
MAX_UNSENT = 100


@dataclass(frozen=True, kw_only=True)
class Alert:
    """Its words are fixed when it is raised, so that every try says the same."""

    id: str
    event: str  # As a webhook gets it, such as alert.started.
    topic: str  # Alerts with the same topic reach a recipient in their order.
    time: float
    summary: str  # One line.
    text: str
    facts: Mapping[str, object] = field(default_factory=dict)  # For programs.


@dataclass(frozen=True, kw_only=True)
class Unsent:
    """An alert that one recipient has not confirmed."""

    recipient: str
    alert: Alert
    error: str | None = None  # Of the last try.

    @property
    def key(self) -> tuple[str, str]:
        return self.recipient, self.alert.id


@dataclass(frozen=True, kw_only=True)
class AlertState:
    troubles: tuple[Trouble, ...] = ()
    # The keys of the failures that have been told, or were there before alerts were. None, until the first look.
    known_failures: frozenset[str] | None = None
    recipients: tuple[str, ...] = ()
    unsent: tuple[Unsent, ...] = ()  # Oldest first.

    def with_alert(self, alert: Alert) -> "AlertState":
        unsent = list(self.unsent)
        for recipient in self.recipients:
            theirs = [item for item in unsent if item.recipient == recipient]
            if len(theirs) >= MAX_UNSENT:
                unsent.remove(theirs[0])
            unsent.append(Unsent(recipient=recipient, alert=alert))
        return replace(self, unsent=tuple(unsent))

    def with_recipients(self, recipients: Sequence[str]) -> "AlertState":
        """What waits for a recipient that is gone goes to those that are new, as when an address is corrected."""
        added = [recipient for recipient in recipients if recipient not in self.recipients]
        unsent = []
        for item in self.unsent:
            if item.recipient in recipients:
                unsent.append(item)
            else:
                unsent += [Unsent(recipient=recipient, alert=item.alert) for recipient in added]
        each_once = {item.key: item for item in unsent}
        return replace(self, recipients=tuple(recipients), unsent=tuple(each_once.values()))

    def after_try(self, tried: Unsent, error: str | None) -> "AlertState":
        if error is None:
            return replace(self, unsent=tuple(item for item in self.unsent if item.key != tried.key))
        failed = replace(tried, error=error)
        return replace(self, unsent=tuple(failed if item.key == tried.key else item for item in self.unsent))

    def next_in_turn(self, recipient: str) -> list[Unsent]:
        """The oldest of each topic, so that an end never comes before its start and no alert holds up all others."""
        oldest: dict[str, Unsent] = {}
        for item in self.unsent:
            if item.recipient == recipient:
                oldest.setdefault(item.alert.topic, item)
        return list(oldest.values())
