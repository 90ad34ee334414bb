"""The configuration's directory, which says what receiver answers for a telephone number."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product

from ippfax.common import tel_uri
from ippfax.common.tel_uri import TelUri
from ippfax.common.telephone import comparable
from ippfax.ipp import address
from ippfax.ipp.address import Address


class Directory:
    def __init__(self, entries: Mapping[str, str], country: str | None = None) -> None:
        self._country = country
        self._entries: dict[TelUri, Address] = {}
        for text, url in entries.items():
            number = tel_uri.parse(text)
            assert number, "the configuration has been checked"
            self._entries[number] = address.parse(url)

    def find(self, wanted: TelUri) -> Address | None:
        """The entry for its extension or subaddress if there is one, and otherwise that for the number."""
        same_number = {key: target for key, target in self._entries.items() if key.number == wanted.number}
        if not same_number or self._country:  # Only now is `phonenumbers` loaded, to know other ways to write it.
            same_number = self._by_number.get(comparable(f"tel:{wanted.number}", self._country), {}) | same_number
        by_detail = {(key.extension, key.subaddress): target for key, target in same_number.items()}
        for detail in product((wanted.extension, ""), (wanted.subaddress, "")):
            if detail in by_detail:
                return by_detail[detail]
        return None

    def leads_to(self, target: Address) -> bool:
        return target in self._entries.values()

    @cached_property
    def _by_number(self) -> dict[str, dict[TelUri, Address]]:
        grouped: dict[str, dict[TelUri, Address]] = {}
        for key, target in self._entries.items():
            grouped.setdefault(comparable(f"tel:{key.number}", self._country), {})[key] = target
        return grouped
