"""Imports an uploaded file of contacts into the address book. A worker reads it, as it does every upload."""

import asyncio
from pathlib import Path

from ippfax.model.user import User
from ippfax.services.address_book import AddressBook, Imported
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import ReadAddresses


class AddressImport:
    def __init__(self, book: AddressBook, workers: WorkerPool) -> None:
        self._book = book
        self._workers = workers

    async def run(
        self,
        user: User,
        path: Path,
        *,
        overwrite: bool = False,
        country: str | None = None,
        encoding: str | None = None,
        fax_column: str | None = None,
        name_columns: tuple[str, ...] = (),
    ) -> Imported:
        request = ReadAddresses(
            path=path,
            country=country or self._book.country,
            encoding=encoding,
            fax_column=fax_column,
            name_columns=name_columns,
        )
        found = await self._workers.run(request, client=f"user:{user.name}")
        return await asyncio.to_thread(self._book.take_in, user, found, overwrite=overwrite)
