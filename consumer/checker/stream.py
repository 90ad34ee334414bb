"""Checks a streamed document: runs it through the consumer's own parser, with the rules looking on."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ippfax.consumer.checker.pdfax import PdfaxRules
from ippfax.consumer.checker.pdfis import PdfisRules
from ippfax.consumer.checker.report import PROFILES, Report, Trace
from ippfax.consumer.checker.rules import Rules
from ippfax.consumer.checker.signature import SignatureVerifier
from ippfax.consumer.checker.xref import CrossReference
from ippfax.consumer.events import COLORS
from ippfax.consumer.parse import dialects, reader
from ippfax.consumer.parse.cache import Entry
from ippfax.consumer.parse.content import Operation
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

STREAMED_PROFILES: dict[str, type[Rules]] = {"pdfis": PdfisRules, "pdfax": PdfaxRules}
# The clause under which the consumer says that the page tree lists more or fewer pages than came.
_PAGE_COUNT_RULE = "4.9"


class StreamCheck:
    """One check of one PDF/is or PDFax document."""

    def __init__(
        self,
        profile: str,
        *,
        secret: Secret,
        trace: Trace | None,
        max_pages: int,
        on_pixels: Callable[[int], None] | None = None,
    ) -> None:
        self._report = Report(profile=profile)
        self._document = Document(enforce=False, watch=self._on_operation, max_pages=max_pages, secret=secret)
        self._rules = STREAMED_PROFILES[profile](self._report, self._document)
        self._xref = CrossReference(self._report, self._rules.prohibited_object_rule)
        self._signature_verifier = SignatureVerifier()
        self._page_verifier: PageVerifier | None = None
        self._object_count = 0
        self._on_pixels = on_pixels
        self._trace = trace
        self._traced_page = 0
        self._traced_band = 0

    def run(self, chunks: Iterable[bytes], trusted: "list[Certificate]") -> Report:
        try:
            for chunk in chunks:
                if chunk:  # An empty one would say that the input has ended.
                    self._feed(chunk)
            self._feed(b"")
            self._rules.close()
        except Error as error:
            if self._is_locked(error):
                raise
            self._report.failure = error
            self._document.abandon(error)
            self._check_pages()
            self._report.add_error(error, self._rules.clauses)
        self._complete_report(trusted)
        return self._report

    def _is_locked(self, error: Error) -> bool:
        """Whether the error says that we cannot decrypt the document. Then nothing can be said of it."""
        return isinstance(error, Unsupported | Usage) and self._document.dialect is dialects.PDFAX and not error.rule

    def _complete_report(self, trusted: "list[Certificate]") -> None:
        report = self._report
        document = self._document
        for problem in document.problems:
            report.add_error(problem, self._rules.clauses)
            # Pages are missing, and none can be marked for it.
            if problem.rule == _PAGE_COUNT_RULE and not report.failure:
                report.failure = problem
        report.pages = document.pages
        report.peak_cache_bytes = document.ledger.peak
        report.info = document.info
        overflowed = document.dialect is dialects.PDFIS and report.peak_cache_bytes > limits.CACHE_BYTES
        if overflowed and not report.failure:
            report.failure = OverLimit("cache overflow: the document needs more than 4 MiB")
        report.signature = self._signature_verifier.result(trusted)

    def _feed(self, chunk: bytes) -> None:
        for event in self._document.feed(chunk):
            self._signature_verifier.see(event, self._document.entry)
            if isinstance(event, reader.ObjectStart):
                self._object_count += 1
                self._stop_if_another_format(event)
            self._xref.see(event)
            self._rules.see(event)
            if self._on_pixels and not isinstance(event, reader.StreamData):
                self._on_pixels(self._document.pixels)
            self._check_pages()
            if self._trace and isinstance(event, reader.ObjectEnd):
                self._add_to_trace(self._trace, event.offset + len(event.raw))

    def _stop_if_another_format(self, event: reader.ObjectStart) -> None:
        """Another kind of PDF breaks every rule. One line says more than a thousand."""
        if self._document.header:
            is_another_format = self._document.dialect.name != self._report.profile
        else:
            # One stray object before the header is only a violation.
            is_another_format = self._object_count > 1
        if is_another_format:
            self._report.violations.clear()
            title = PROFILES[self._report.profile]
            message = f"the document does not begin with the {title} dictionary: it is not {title}"
            raise Unsupported(message, rule=self._rules.header_first_rule, object=event.number, offset=event.offset)

    def _check_pages(self) -> None:
        """Finish with the pages that have ended, and decode what has come of the open one."""
        while self._document.ended:
            page = self._document.ended.popleft()
            self._decode_images(page)
            self._rules.on_page(page)
            for problem in page.problems:
                self._report.add_error(problem, self._rules.clauses)
                self._report.damage.setdefault(page.number, str(problem))
        if open_page := self._document.page:
            self._decode_images(open_page)

    def _decode_images(self, page: Page) -> None:
        if not self._page_verifier or self._page_verifier.page is not page:
            self._page_verifier = PageVerifier(page, self._on_image)
        self._page_verifier.advance()

    def _on_operation(self, entry: Entry, operation: Operation, lenient: bool) -> None:
        self._rules.on_operation(entry, operation, lenient)

    def _on_image(self, placement: Placement, image: Image, decoder: Decoder | None) -> None:
        self._report.color = max(self._report.color, image.color, key=COLORS.index)
        self._rules.on_image(placement, image, decoder)

    def _add_to_trace(self, trace: Trace, offset: int) -> None:
        document = self._document
        # The end of an object may free a band or a page, so the sum is noted both before and after that.
        trace.used.append((offset, document.last_cache_sum))
        trace.used.append((offset, document.ledger.used))
        if not document.assembly:
            return
        if document.pages != self._traced_page:
            trace.pages.append(offset)
        elif document.assembly.finished_bands != self._traced_band:
            trace.bands.append(offset)
        self._traced_page = document.pages
        self._traced_band = document.assembly.finished_bands
