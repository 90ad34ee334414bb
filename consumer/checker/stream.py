"""Checks a streamed document: runs it through the consumer's own parser, with the rules looking on."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ippfax.consumer.checker.pdfax import PdfaxRules
from ippfax.consumer.checker.pdfis import PdfisRules
from ippfax.consumer.checker.report import PROFILES, Report, Trace
from ippfax.consumer.checker.rules import Rules
from ippfax.consumer.checker.signature import Verifier
from ippfax.consumer.checker.xref import CrossReference
from ippfax.consumer.events import COLORS
from ippfax.consumer.parse import dialects, reader
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.images import Image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.consumer.raster.verifier import PageVerifier
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.errors import Error, OverLimit, Unsupported, Usage
from ippfax.pdfis.secret import Secret

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

RULES: dict[str, type[Rules]] = {"pdfis": PdfisRules, "pdfax": PdfaxRules}


class StreamCheck:
    def __init__(self, profile: str, secret: Secret, trace: Trace | None, max_pages: int) -> None:
        self.report = Report(profile)
        self._document = Document(
            enforce=False, watch=lambda *seen: self._rules.operation(*seen), max_pages=max_pages, secret=secret
        )
        self._rules = RULES[profile](self.report, self._document)
        self._xref = CrossReference(self.report, self._rules.prohibition)
        self._verifier = Verifier()
        self._prover: PageVerifier | None = None
        self._trace = trace
        self._objects = 0
        self._band = (0, 0)

    def run(self, chunks: Iterable[bytes], trusted: "list[Certificate]") -> Report:
        report, document = self.report, self._document
        try:
            for chunk in filter(None, chunks):
                self._feed(chunk)
            self._feed(b"")
            self._rules.close()
        except Error as error:
            if isinstance(error, Unsupported | Usage) and document.dialect is dialects.PDFAX and not error.rule:
                raise  # Without its password, nothing can be said of the document.
            report.failure = error
            document.abandon(error)
            self._pages()
            report.add_error(error, self._rules.clauses)
        for problem in document.problems:
            report.add_error(problem, self._rules.clauses)
            if problem.rule == "4.9":  # Pages are missing, and none can be marked for it.
                report.failure = report.failure or problem
        report.pages, report.peak_cache_bytes, report.info = (document.pages, document.ledger.peak, document.info)
        if document.dialect.chained and report.peak_cache_bytes > limits.CACHE_BYTES:
            report.failure = report.failure or OverLimit("cache overflow: the document needs more than 4 MiB")
        report.signature = self._verifier.result(trusted)
        return report

    def _feed(self, chunk: bytes) -> None:
        for event in self._document.feed(chunk):
            self._verifier.see(event, self._document.entry)
            if isinstance(event, reader.ObjectStart):
                self._identify(event)
            self._xref.see(event)
            self._rules.see(event)
            self._pages()
            if self._trace and isinstance(event, reader.ObjectEnd):
                self._record(self._trace, event.offset + len(event.raw))

    def _identify(self, event: reader.ObjectStart) -> None:
        """Another kind of PDF breaks every rule. One line says more than a thousand."""
        self._objects += 1
        document = self._document
        if document.dialect.name != self.report.profile if document.header else self._objects > 1:
            self.report.violations.clear()
            title = PROFILES[self.report.profile]
            message = f"the document does not begin with the {title} dictionary: it is not {title}"
            raise Unsupported(message, rule=self._rules.header_first, object=event.number, offset=event.offset)

    def _pages(self) -> None:
        while self._document.ended:
            page = self._document.ended.popleft()
            self._prove(page)
            self._rules.page(page)
            for problem in page.problems:
                self.report.add_error(problem, self._rules.clauses)
                self.report.damage.setdefault(page.number, str(problem))
        if current := self._document.page:
            self._prove(current)

    def _prove(self, page: Page) -> None:
        if not self._prover or self._prover.page is not page:
            self._prover = PageVerifier(page, self._image)
        self._prover.advance()

    def _image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        self.report.color = max(self.report.color, image.color, key=COLORS.index)
        self._rules.image(placement, image, decoder)

    def _record(self, trace: Trace, offset: int) -> None:
        document = self._document
        trace.used += [(offset, document.last_sum), (offset, document.ledger.used)]
        if document.assembly and (band := (document.pages, document.assembly.finished_bands)) != self._band:
            (trace.pages if band[0] != self._band[0] else trace.bands).append(offset)
            self._band = band
