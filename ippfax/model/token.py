"""What is known of a token for the API. Its secret is not: only a digest of that is kept."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Token:
    id: int
    user: str
    label: str
    created: str
    last_used: str | None  # It may lag by a minute.

    def as_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "user": self.user,
            "label": self.label,
            "created": self.created,
            "last_used": self.last_used,
        }
