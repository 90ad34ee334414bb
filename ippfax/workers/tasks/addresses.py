"""Reads an uploaded file of contacts."""

from ippfax.model.address import FoundAddresses
from ippfax.sender import contact_files
from ippfax.sender.contact_columns import ChosenColumns
from ippfax.workers.requests import ReadAddresses


def read_addresses(request: ReadAddresses) -> FoundAddresses:
    chosen = ChosenColumns(fax=request.fax_column, name=request.name_columns)
    with request.path.open("rb") as file:
        return contact_files.read_for_book(file, chosen=chosen, country=request.country, encoding=request.encoding)
