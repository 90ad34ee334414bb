"""Whether this machine can read faxes as the configuration asks. The receiver and the doctor say the same."""

from collections.abc import Iterator
from dataclasses import dataclass

from ippfax.model.recognition_settings import Recognition
from ippfax.services.doctor.findings import Finding, Verdict, ok, problem, warning


@dataclass(frozen=True, kw_only=True)
class Support:
    languages: tuple[str, ...]  # Those of the configuration that Tesseract has. With none, nothing is read.
    finding: Finding

    @property
    def is_complete(self) -> bool:
        return self.finding.verdict is Verdict.OK


def check(settings: Recognition, *, keeps_documents: bool = True) -> Iterator[Finding]:
    """For the doctor."""
    if not keeps_documents:
        return
    if settings.enabled:
        yield examine(settings).finding
    else:
        yield ok("text recognition is switched off")


def examine(settings: Recognition) -> Support:
    """It waits for a program."""
    from ippfax.workers import tesseract  # A receiver that streams is spared it.

    installed = tesseract.find()
    if installed is None:
        message = "Tesseract is not installed, or does not start, so words on scanned pages cannot be found"
        advice = "Install it (tesseract-ocr on Debian), or set enabled = false under [recognition]."
        return Support(languages=(), finding=warning(message, advice))
    wanted = list(dict.fromkeys(settings.languages))
    present = tuple(language for language in wanted if language in installed.languages)
    missing = [language for language in wanted if language not in present]
    if not missing:
        return Support(languages=present, finding=ok(f"Tesseract reads the text of faxes in {', '.join(present)}"))
    effect = f"faxes are read only in {', '.join(present)}" if present else "words on scanned pages cannot be found"
    package = "tesseract-ocr-" + missing[0].lower().replace("_", "-")
    if "/" in missing[0]:
        package = "a tesseract-ocr-script package"
    advice = f"Install the data ({package} on Debian), or change languages under [recognition]."
    message = f"Tesseract has no data for {', '.join(missing)}, so {effect}"
    return Support(languages=present, finding=problem(message, advice))
