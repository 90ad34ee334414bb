"""Which sinks a fax goes to."""

from dataclasses import dataclass

from ippfax.model.fax import Call, Fax
from ippfax.model.settings import Route
from ippfax.services import number_forms


@dataclass(frozen=True, kw_only=True)
class Routing:
    routes: tuple[Route, ...]
    default: tuple[str, ...]
    country: str | None = None  # How a number without + is read.

    def sinks_for(self, fax: Fax) -> tuple[str, ...]:
        """The first route that matches decides, even if it has no sinks."""
        identities = [fax.identity]
        if fax.signature and fax.signature.trusted:
            identities.append(f"signer:{fax.signature.signer}")
        for route in self.routes:
            if route.matches(fax.mailbox, [fax.sender, fax.sender_uri], identities) and self._fits(route, fax.call):
                return route.sinks
        return self.default

    def _fits(self, route: Route, call: Call) -> bool:
        # Where a line gives no number, the id of the caller's machine is usually its number.
        claims = ((route.caller, (call.number, call.station_id)), (route.dialled, (call.dialled,)))
        return all(
            pattern is None or any(number_forms.matches(pattern, value, self.country) for value in values)
            for pattern, values in claims
        )
