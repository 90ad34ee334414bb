"""Jobs whose documents have come whole but are not faxes yet, kept so that the next start can file them."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ippfax.common import files
from ippfax.model.print_options import PrintOptions
from ippfax.storage import layout, print_options

_RECORD = "job.json"


@dataclass(frozen=True, kw_only=True)
class UnfiledJob:
    id: int
    address: str
    identity: str
    user_name: str
    mailbox: str
    subject: str
    print_options: PrintOptions
    notes: tuple[str, ...]


class UnfiledJobs:
    """Each has a folder, with its documents by number. Its record is written last, and so shows that it is whole."""

    def __init__(self, root: Path) -> None:
        self._root = root / layout.UNFILED

    def keep(self, job: UnfiledJob, documents: Sequence[Path]) -> None:
        """Returns once it is all on the disk."""
        self.drop(job.id)
        folder = self._root / str(job.id)
        self._root.mkdir(files.PRIVATE_FOLDER_MODE, exist_ok=True)
        folder.mkdir(files.PRIVATE_FOLDER_MODE)
        for number, document in enumerate(documents):
            with document.open("rb") as source, files.create(folder / str(number), private=True) as copy:
                shutil.copyfileobj(source, copy)
                copy.flush()
                os.fsync(copy.fileno())
        files.write_private(folder / _RECORD, json.dumps({**asdict(job), "documents": len(documents)}).encode())
        files.sync_folder(self._root)

    def drop(self, job_id: int) -> None:
        with suppress(FileNotFoundError):
            (self._root / str(job_id) / _RECORD).unlink()
        shutil.rmtree(self._root / str(job_id), ignore_errors=True)

    def left_over(self) -> Iterator[tuple[UnfiledJob, list[Path]]]:
        """What an earlier run has left, with its documents. One that was only partly kept is removed."""
        for folder in sorted(self._root.glob("*")):
            if not (folder / _RECORD).exists():
                shutil.rmtree(folder, ignore_errors=True)
                continue
            record = json.loads((folder / _RECORD).read_bytes())
            documents = [folder / str(number) for number in range(record.pop("documents"))]
            record["print_options"] = print_options.from_json(record["print_options"])
            record["notes"] = tuple(record["notes"])
            yield UnfiledJob(**record), documents
