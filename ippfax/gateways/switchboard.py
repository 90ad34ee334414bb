"""Decides how a destination is reached: by IPP if it is an address or in the directory, and otherwise by telephone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING
from urllib.parse import unquote

from ippfax.common import tel_uri
from ippfax.common.tel_uri import TelUri
from ippfax.common.telephone import is_whole, numbers_in
from ippfax.gateways.directory import Directory
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.settings import FaxOut
from ippfax.pdfis.errors import Usage

if TYPE_CHECKING:
    from ippfax.gateways.trunk import Trunk

_REMEMBERED_ROUTES = 4096  # The queue asks about each number that waits, every second.


@dataclass(frozen=True)
class TelephoneRoute:
    trunk: "Trunk"
    number: TelUri


class Switchboard:
    def __init__(self, settings: FaxOut, trunks: Sequence["Trunk"]) -> None:
        self.trunks = trunks
        self._country = settings.country
        self._directory = Directory(settings.directory, settings.country)
        self._remembered = lru_cache(_REMEMBERED_ROUTES)(self._route)

    def route(self, uri: str) -> TelephoneRoute | None:
        """None for what does not go by telephone. Raises StatusError for a number that no gateway may dial."""
        try:
            return self._remembered(uri)
        except Usage as error:
            # For this status CUPS fails the one job. For others it stops its queue, or tries for ever.
            message = f"this server does not dial {uri.removeprefix('tel:')}: {error}"
            raise StatusError(message, Status.ATTRIBUTES_NOT_SUPPORTED) from None

    def goes_by_telephone(self, uri: str) -> bool:
        try:
            return self.route(uri) is not None
        except StatusError:
            return False

    def trunk(self, label: str | None) -> "Trunk | None":
        return next((trunk for trunk in self.trunks if trunk.label == label), None)

    def _route(self, uri: str) -> TelephoneRoute | None:
        typed = tel_uri.parse(uri)
        if not self.trunks or typed is None or self._directory.find(typed):
            return None
        if "/" in unquote(uri) and len(numbers_in(unquote(uri).partition(";")[0])) > 1:
            raise Usage("it looks like more than one number")
        number = tel_uri.in_country(typed, self._country)
        refusal = None
        for trunk in self.trunks:
            try:
                if not trunk.allows(number):
                    continue
            except Usage as error:
                refusal = refusal or error  # A later gateway may name it.
                continue
            trunk.gateway.check(trunk.dialling(number))
            return TelephoneRoute(trunk, number)
        raise refusal or Usage(self._why_unmatched(number))

    def _why_unmatched(self, number: TelUri) -> str:
        if is_whole(number.number):
            return "it is not in the directory, nor among the numbers of any gateway"
        if number.number.startswith("+"):
            return "it is not a whole telephone number"
        if self._country:
            return "it is not a whole number with its area code, and no gateway names it"
        return "it needs + and its country's code"
