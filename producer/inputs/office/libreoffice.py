"""Has the system's LibreOffice print a document to PDF, with no macros, no network and no linked files."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.sax.saxutils import escape

from ippfax.pdfis import limits
from ippfax.pdfis.errors import OverLimit, Unsupported
from ippfax.producer.inputs import programs

_PROGRAMS = ("soffice", "libreoffice")
# Its installers for macOS and Windows leave it off the path. On Windows only soffice.com waits for the work to end.
_USUAL_PLACES = (
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    "~/Applications/LibreOffice.app/Contents/MacOS/soffice",
    "${ProgramFiles}/LibreOffice/program/soffice.com",
    "${ProgramFiles(x86)}/LibreOffice/program/soffice.com",
)
_FLAGS = ("--headless", "--norestore", "--nolockcheck", "--nodefault", "--nologo")
# The home folder has the user's fonts, and the locale decides how dates and numbers are written.
_KEPT_VARIABLES = ("PATH", "HOME", "LANG", "LC_", "TZ", "FONTCONFIG_", "XDG_DATA_", "XDG_CONFIG_HOME")
_KEPT_ON_WINDOWS = ("SYSTEMROOT", "WINDIR", "USERPROFILE", "APPDATA", "LOCALAPPDATA")
# Each starts a program in a network namespace that has no interface. The second works only for root.
_NAMESPACE_FLAGS = (("--user", "--map-current-user", "--net"), ("--net",))
_CAUSE = re.compile(rb"(?:error|fatal)[ -~]{1,120}", re.IGNORECASE)

_SETTINGS = {
    "Office.Common/Security/Scripting": {
        "DisableMacrosExecution": "true",
        "MacroSecurityLevel": "3",
        "DisableActiveContent": "true",  # DDE and OLE links, from version 24.2.
        "BlockUntrustedRefererLinks": "true",
    },
    # Each of these has its own number for "never update links".
    "Office.Writer/Content/Update": {"Link": "2"},
    "Office.Calc/Content/Update": {"Link": "1"},
    # A cell shows the value that it was saved with.
    "Office.Calc/Formula/Load": {"OOXMLRecalcMode": "1", "ODFRecalcMode": "1"},
    "Office.Common/Filter/PDF/Export": {
        "UseLosslessCompression": "true",
        "ReduceImageResolution": "false",
        "ExportFormFields": "false",  # Their values are then drawn on the page.
    },
    "Office.Common/Misc": {"UseOpenCL": "false", "CrashReport": "false"},
}
# LibreOffice opens every URL through the content provider for its scheme. This list takes the place of its own, and
# has only those for files and for what is inside them.
_PROVIDER_LIST = "/org.openoffice.ucb.Configuration/ContentProviders/Local/SecondaryKeys"
_PROVIDERS = {
    "file": "FileContentProvider",
    "vnd.sun.star.hier": "HierarchyContentProvider",
    "vnd.sun.star.pkg": "PackageContentProvider",
    "vnd.sun.star.zip": "PackageContentProvider",
    "vnd.sun.star.expand": "ExpandContentProvider",
    "vnd.sun.star.tdoc": "TransientDocumentsContentProvider",
}


def _find() -> str:
    for name in (*_PROGRAMS, *_USUAL_PLACES):
        if program := shutil.which(os.path.expanduser(os.path.expandvars(name))):
            return program
    raise Unsupported(
        "an office document needs LibreOffice: `apt install libreoffice` or `brew install --cask libreoffice`; "
        "or export it as PDF"
    )


def to_pdf(document: Path, import_filter: str, *, folder: Path) -> Path | None:
    """The PDF, or None if the document did not load. `folder` gets everything that LibreOffice writes.

    Left to choose a filter itself, LibreOffice would print a damaged file's bytes as text.
    """
    program = _find()
    profile = folder / "profile"  # With the user's own, a LibreOffice that is open would get the work.
    (profile / "user").mkdir(parents=True)
    (profile / "user" / "registrymodifications.xcu").write_text(_registry(), encoding="utf-8")
    out = folder / "out"
    command = [
        *_without_network(),
        program,
        f"-env:UserInstallation={profile.as_uri()}",
        *_FLAGS,
        f"--infilter={import_filter}",
        *("--convert-to", "pdf", "--outdir", str(out)),
        str(document),
    ]
    seconds = limits.MAX_OFFICE_SECONDS
    finished = programs.run(command, folder=folder, environment=_environment(folder), seconds=seconds, own_group=True)
    if finished.timed_out:
        raise OverLimit(f"LibreOffice worked on the document for more than the limit of {seconds} seconds")
    made = next(out.glob("*.pdf"), None)
    if finished.status == 0:
        return made
    if b"source file could not be loaded" in finished.output:
        return None
    failure = f"LibreOffice failed on the document with status {finished.status}"
    if cause := _CAUSE.search(finished.output):
        failure += f": {cause[0].decode()}"
    raise Unsupported(failure)


def _environment(folder: Path) -> dict[str, str]:
    kept = _KEPT_VARIABLES + _KEPT_ON_WINDOWS
    environment = {name: value for name, value in os.environ.items() if name.upper().startswith(kept)}
    return environment | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))


def _without_network() -> list[str]:
    """The start of a command that can reach no network, where the system allows that. The profile does without."""
    if unshare := shutil.which("unshare"):
        for flags in _NAMESPACE_FLAGS:
            trial = subprocess.run([unshare, *flags, "true"], stdin=subprocess.DEVNULL, capture_output=True)
            if trial.returncode == 0:
                return [unshare, *flags]
    return []


def _registry() -> str:
    """The profile's settings, in LibreOffice's XML."""
    items = [
        f'<item oor:path="/org.openoffice.{path}">{_properties(values)}</item>' for path, values in _SETTINGS.items()
    ]
    providers = ""
    for number, (template, service) in enumerate(_PROVIDERS.items()):
        values = {"ServiceName": f"com.sun.star.ucb.{service}", "URLTemplate": template, "Arguments": ""}
        providers += f'<node oor:name="Provider{number}" oor:op="replace">{_properties(values)}</node>'
    items.append(
        f'<item oor:path="{_PROVIDER_LIST}"><node oor:name="Office" oor:op="replace">'
        f'<node oor:name="ProviderData">{providers}</node></node></item>'
    )
    return f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{"".join(items)}</oor:items>'


def _properties(values: dict[str, str]) -> str:
    return "".join(
        f'<prop oor:name="{name}" oor:op="fuse"><value>{escape(value)}</value></prop>' for name, value in values.items()
    )
