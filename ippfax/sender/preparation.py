"""Gets the user's files ready to go as one fax, before any receiver is called."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ippfax.common import files
from ippfax.consumer.checker import check
from ippfax.consumer.parse import dialects
from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Input, Named
from ippfax.producer.inputs.opening import ALL_KINDS
from ippfax.producer.options import Options
from ippfax.producer.producer import Producer
from ippfax.sender.document import Document


@dataclass(frozen=True)
class Prepared:
    """A document that is complete already, or else an empty one with the producer that will fill it."""

    document: Document
    producer: Producer | None = None

    @property
    def expected_pages(self) -> int | None:
        """The least that the fax will have, if that is known."""
        return self.producer.expected_pages if self.producer else self.document.pages

    def save(self, name: str) -> None:
        """Write the fax to a file that the user named, encoding it now if it has not been."""
        with files.output(name) as out:
            if self.producer and not self.document.is_complete:
                out.writelines(self.producer)
            else:
                with self.document.path.open("rb") as file:
                    out.writelines(files.chunks(file))


@dataclass(frozen=True, kw_only=True)
class _Copy:
    """A private copy of an input. `name` is what the user calls the original."""

    path: Path
    name: str
    is_pdfis: bool


@contextmanager
def prepare(
    inputs: Sequence[str | IO[bytes]], options: Options, *, recode: bool, note: Callable[[str], None]
) -> Iterator[Prepared]:
    """Open and check every input. One file that is PDF/is already stays as it is, unless `recode`."""
    with tempfile.TemporaryDirectory(prefix="ippfax-", ignore_cleanup_errors=True) as folder:
        copy = None
        if len(inputs) == 1:
            copy = _copy_if_needed(inputs[0], Path(folder, "input"))

        if copy and copy.is_pdfis:
            if not recode:
                if options.cover:
                    note(
                        f"{copy.name} is PDF/is, so it goes unchanged and gets no cover; "
                        "--cover encodes it again with one"
                    )
                yield Prepared(_unchanged(copy))
                return
            note(f"{copy.name} is PDF/is already, but the options need it encoded again, which drops any signature")

        sources: Sequence[Input] = inputs
        if copy:
            sources = [Named(copy.path, copy.name, kinds=ALL_KINDS)]
        fax = Path(folder, "fax.pdf")
        fax.touch()
        with Producer(sources, options, note) as producer:
            producer.preflight()
            yield Prepared(Document(fax), producer)


def _copy_if_needed(source: str | IO[bytes], path: Path) -> _Copy | None:
    """Copy PDF/is, so that what is checked is what is sent, and copy a pipe, whose start cannot be read twice."""
    with ExitStack() as stack:
        if isinstance(source, str):
            name = source
            try:
                file: IO[bytes] = stack.enter_context(open(source, "rb"))
            except OSError:
                return None  # The producer will say why.
        else:
            name = "standard input"
            file = source
        start = file.read(dialects.SNIFF_BYTES)
        is_pdfis = dialects.sniff(start) is dialects.PDFIS
        if not is_pdfis and isinstance(source, str) and Path(source).is_file():
            return None
        with path.open("wb") as out:
            out.write(start)
            shutil.copyfileobj(file, out)
    return _Copy(path=path, name=name, is_pdfis=is_pdfis)


def _unchanged(copy: _Copy) -> Document:
    report = check(copy.path)
    if report.fault:
        raise Invalid(f"{copy.name}: {report.fault}")
    with copy.path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    return Document(copy.path, pages=report.pages, sha256=sha256)
