"""Which sinks a fax goes to."""

from dataclasses import dataclass

from ippfax.model.fax import Fax
from ippfax.model.settings import Route


@dataclass(frozen=True, kw_only=True)
class Routing:
    routes: tuple[Route, ...]
    default: tuple[str, ...]

    def sinks_for(self, fax: Fax) -> tuple[str, ...]:
        """The first route that matches decides, even if it has no sinks."""
        identities = [fax.identity]
        if fax.signature and fax.signature.trusted:
            identities.append(f"signer:{fax.signature.signer}")
        for route in self.routes:
            if route.matches(fax.mailbox, [fax.sender, fax.sender_uri], identities):
                return route.sinks
        return self.default
