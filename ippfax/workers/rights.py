"""Which files a worker may use: its own folder, and what Python, the fonts and its programs need.

No broad folder such as /usr or /etc is among them, since an administrator may keep a key anywhere in those.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from glob import glob
from importlib.util import find_spec
from pathlib import Path

from ippfax.workers.landlock import CHANGE, READ, Right, Rule
from ippfax.workers.requests import FONT_FINDER, GHOSTSCRIPT, TESSERACT
from ippfax.workers.wire import Confinement

# An editable install has these in folders of their own, none of which is on Python's path.
_PACKAGES = ("ippfax", "ippfax.pdfis", "ippfax.producer", "ippfax.consumer")
# The rest are patterns. These are for each prefix: /, /usr, /usr/local, and that of Python or of a program.
_LIBRARIES = ("lib/*.so*", "lib/*-linux-*", "lib64/*.so*", "lib/locale", "lib*/gconv")
_LOADERS = ("/lib*/ld-*.so*", "/nix/store/*-glibc-*/lib/ld-*.so*")
_SYSTEM = (
    "/dev/urandom",
    "/etc/ld.so.cache",
    "/etc/localtime",
    "/usr/share/zoneinfo",
    "/nix/store",  # Where NixOS has all its libraries. Every user can read it, so no secret belongs there.
)
# PDFium looks in these for the fonts that a PDF names and does not carry.
_FONTS = ("/usr/share/fonts", "/usr/local/share/fonts", "/usr/share/X11/fonts")
_PROGRAM_DATA = {
    FONT_FINDER: (
        "/etc/fonts",
        "/usr/local/etc/fonts",
        "/usr/share/fontconfig",
        "/usr/lib/fontconfig",
        "/var/cache/fontconfig",
        "~/.cache/fontconfig",
        "~/.config/fontconfig",
        "~/.fonts",
        "~/.local/share/fonts",
    ),
    GHOSTSCRIPT: (
        "/etc/ghostscript",
        "/etc/papersize",
        "/etc/paperspecs",
        "/usr/lib*/ghostscript",
        "/usr/share/color",
        "/usr/share/poppler",
        "/var/lib/ghostscript",
    ),
    # For a version that does not say where its data is.
    TESSERACT: ("/usr/share/tesseract*/**/*.traineddata", "/usr/share/tessdata/**/*.traineddata"),
}


def rules_for(confinement: Confinement) -> Iterator[Rule]:
    programs = _find_programs(confinement.programs)
    private = {path.resolve() for path in confinement.private}
    for path in {Path(name).resolve() for name in _readable(programs)}:
        yield from _readable_except(path, private)
    yield Rule(Path(os.devnull), Right.READ_FILE | Right.WRITE_FILE)
    if programs:
        # The kernel starts a program by starting its loader.
        for path in (*programs.values(), *map(Path, _matches(_LOADERS))):
            yield Rule(path, Right.READ_FILE | Right.EXECUTE)
    if confinement.inputs:
        yield Rule(confinement.inputs, READ)
    if confinement.outputs:
        yield Rule(confinement.outputs, READ | CHANGE)


def _find_programs(names: tuple[str, ...]) -> dict[str, Path]:
    if not names:
        return {}
    import shutil  # It takes 0.5 MB, which a streaming worker is spared.

    return {name: Path(found).resolve() for name in names if (found := shutil.which(name))}


def _readable(programs: dict[str, Path]) -> Iterator[str]:
    yield from sys.path
    for package in _PACKAGES:
        spec = find_spec(package)
        assert spec and spec.submodule_search_locations
        yield from spec.submodule_search_locations
    prefixes = {Path("/"), Path("/usr"), Path("/usr/local"), Path(sys.base_prefix)}
    prefixes |= {program.parent.parent for program in programs.values()}
    for prefix in prefixes:
        for pattern in _LIBRARIES:
            yield from map(str, prefix.glob(pattern))
    for folder in filter(None, os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)):
        yield from map(str, Path(folder).glob("*.so*"))
    yield from _matches((*_SYSTEM, *_FONTS))
    for name in programs:
        yield from _matches(_PROGRAM_DATA[name])
    if FONT_FINDER in programs:
        yield from _listed_fonts()
    if GHOSTSCRIPT in programs:
        yield str(programs[GHOSTSCRIPT].parent.parent / "share/ghostscript")
    if TESSERACT in programs:
        yield from _language_data()


def _matches(patterns: Iterable[str]) -> Iterator[str]:
    for pattern in patterns:
        yield from glob(os.path.expanduser(pattern), recursive=True)


def _listed_fonts() -> list[str]:
    """Fontconfig may have been told of fonts in any folder."""
    import subprocess  # It takes 0.4 MB, which a streaming worker is spared.

    try:
        listing = subprocess.run(["fc-list", "-f", "%{file}\n"], stdin=subprocess.DEVNULL, capture_output=True)
    except OSError:
        return []
    return os.fsdecode(listing.stdout).splitlines()


def _language_data() -> Iterator[str]:
    """The files alone, since TESSDATA_PREFIX may name any folder."""
    from ippfax.workers import tesseract  # As in `_listed_fonts`.

    installed = tesseract.find()
    if installed and installed.data_folder:
        for language in installed.languages:
            yield str(installed.data_folder / f"{language}.traineddata")


def _readable_except(path: Path, private: set[Path]) -> Iterator[Rule]:
    """Landlock cannot take a part out of a folder, so one with something private in it is granted entry by entry."""
    if path in private:
        return
    if not any(secret.is_relative_to(path) for secret in private):
        yield Rule(path, READ)
        return
    yield Rule(path, Right.READ_DIR)  # Python lists a folder to find the modules in it.
    with suppress(OSError):
        for entry in path.iterdir():
            if not entry.is_symlink():  # A rule for a link would be one for whatever it points to.
                yield from _readable_except(entry, private)
