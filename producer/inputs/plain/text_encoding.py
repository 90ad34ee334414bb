"""Decodes a text file that is to be faxed: in the encoding that the user names, or else in the one that is detected.

Only UTF-8 and what a byte order mark announces are certain. Any other reading gets a note.
"""

import codecs
import re
import unicodedata
from contextlib import suppress

from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.inputs.plain import code_pages
from ippfax.producer.model import Warn

_NOT_A_DOCUMENT = (
    "this is not a document that can be faxed: it is none of PDF, PostScript, TIFF, JPEG, JPEG 2000, PNG, PNM, BMP, "
    "GIF, WebP, HEIC, AVIF, PWG or Apple raster, an office document or text; "
    "if it is text, name its encoding with --encoding"
)
_REMEDY = "name its encoding with --encoding, or save it as UTF-8"

# Control characters that text has no use for. A file with too many is binary.
_CONTROLS = re.compile(r"[\x00-\x06\x0e-\x1a\x1c-\x1f]")
_MIN_CHARACTERS_PER_CONTROL = 50
# With no more zero bytes than this, a file is likely to be text that has been damaged.
_MAX_STRAY_ZEROS = 2
_SAMPLE_BYTES = 65_536
_PADDING = b"\x1a\0"

_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_PRINTABLE_OR_ZERO = re.compile(rb"[ -~\t\r\n\0]*")
# The share of wide characters that have the byte of a space in them. Only quotes and dashes often do.
_MAX_SPACE_BYTE_SHARE = 0.1
# Unassigned and private code points, and controls, of which binary data that is read as UTF-16 has many.
_UNLIKELY_CATEGORIES = ("Cn", "Co", "Cc")

# ISO 2022 has only bytes of seven bits, so it passes for UTF-8. These escapes switch to a set that is not ASCII.
_ISO_2022_ESCAPE = re.compile(rb"\x1b(?:\$[@AB]|\$[()][A-Z]|\(I)")
_ISO_2022_ENCODINGS = ("iso-2022-kr", "iso-2022-jp", "iso-2022-jp-ext", "iso-2022-jp-2", "iso-2022-jp-2004")

# ISO 8859 decodes these bytes as controls. In a real file they are the quotes, dashes and euros of a Windows code page.
_ISO_8859_GAP = re.compile(rb"[\x80-\x9f]")
# From the start of the first word that is not ASCII, enough to see whether the reading makes sense.
_EXCERPT = re.compile(r"[!-~]{0,15}[^\x00-\x7f].{0,20}")


def decode(data: bytes, encoding: str | None, warn: Warn) -> str:
    """The text, with `\\n` for every kind of line end."""
    if marked := text.marked_encoding(data):
        name = marked.removesuffix("-sig").upper()
        if encoding and not marked.startswith(codecs.lookup(encoding).name[: len(name)]):
            warn(f"the file's byte order mark says that it is {name}, so --encoding {encoding} is not used for it")
        content = _strictly(data, marked, name)
    elif encoding:
        content = _as_named(data, encoding, warn)
    else:
        content = _as_detected(data, warn)
    content = text.with_plain_line_ends(content)
    if _is_binary(content):
        raise _not_text(content)
    return content


def refuse_binary(data: bytes) -> None:
    """Raise an error if the start of the data is text in no encoding."""
    start = data[:_SAMPLE_BYTES]
    if not text.marked_encoding(start) and _has_binary_bytes(start) and not _wide_encoding(start):
        raise Unsupported(_NOT_A_DOCUMENT)


def preview(data: bytes) -> str:
    """The start of the text, in which only what is ASCII is sure to be right."""
    start = data[:_SAMPLE_BYTES]
    encoding = text.marked_encoding(start) or _wide_encoding(start) or "utf-8"
    return start.decode(encoding, "replace")


def _is_binary(content: str) -> bool:
    return "\0" in content or len(_CONTROLS.findall(content)) * _MIN_CHARACTERS_PER_CONTROL > len(content)


def _not_text(content: str) -> Unsupported:
    if _is_binary(content.replace("\0", "")) or content.count("\0") > _MAX_STRAY_ZEROS:
        return Unsupported(_NOT_A_DOCUMENT)
    line = content.count("\n", 0, content.find("\0")) + 1
    return Unsupported(f"this is not a document that can be faxed: line {line} has a zero byte, which text never has")


def _has_binary_bytes(data: bytes) -> bool:
    """Whether the data cannot be text in an encoding that has ASCII as a part."""
    return _is_binary(data.rstrip(_PADDING).decode("latin-1"))


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        # The error counts from after the byte order mark, if the codec has taken that off.
        offset = error.start + len(data) - len(error.object)
        raise _wrong_byte(data, offset, encoding, name) from None
    except UnicodeError:
        raise Invalid(f"the text is not valid {name}: {_REMEDY}") from None


def _wrong_byte(data: bytes, offset: int, encoding: str, name: str) -> Invalid:
    line = 1
    with suppress(UnicodeError):
        line += text.with_plain_line_ends(data[:offset].decode(encoding)).count("\n")
    return Invalid(f"line {line} is not valid {name}: {_REMEDY}", offset=offset)


def _as_named(data: bytes, name: str, warn: Warn) -> str:
    encoding = codecs.lookup(name).name
    if encoding in ("utf-16", "utf-32"):  # Without a mark, Python would take this machine's byte order.
        encoding = _wide_encoding(data, (f"{encoding}-le", f"{encoding}-be")) or encoding
    if encoding.startswith("iso8859") and (control := _ISO_8859_GAP.search(data)):
        raise _wrong_byte(data, control.start(), encoding, name)
    content = _strictly(data, encoding, name)
    if not encoding.startswith("utf") and not data.isascii() and _decodes(data, "utf-8"):
        warn(f"the text is read as {name}, but it looks like UTF-8; if it is, leave out --encoding")
    return content


def _as_detected(data: bytes, warn: Warn) -> str:
    if data.isascii() and b"\0" not in data.rstrip(_PADDING) and _ISO_2022_ESCAPE.search(data):
        encoding = _iso_2022_encoding(data)
    elif wide := _wide_encoding(data):
        encoding = wide
    elif _has_binary_bytes(data):
        raise _not_text(data.rstrip(_PADDING).decode("latin-1"))
    else:
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError as error:
            encoding = _code_page(data, error.start)
    content = _strictly(data, encoding, encoding)
    note = f"the text is not UTF-8, and is read as {encoding}"
    if excerpt := _EXCERPT.search(content):
        note += f' ("{"".join(filter(str.isprintable, excerpt[0]))}")'
    warn(f"{note}; if that is wrong, name its encoding with --encoding")
    return content


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _iso_2022_encoding(data: bytes) -> str:
    for encoding in _ISO_2022_ENCODINGS:
        if _decodes(data, encoding):
            return encoding
    raise Invalid(f"the text has the escapes of ISO 2022, but is not valid ISO-2022-JP or ISO-2022-KR: {_REMEDY}")


def _code_page(data: bytes, first_bad_byte: int) -> str:
    line = data.count(b"\n", 0, first_bad_byte) + 1
    if text.is_mostly_utf8(data):
        raise Invalid(f"line {line} is not UTF-8, though the rest seems to be: {_REMEDY}")
    if encoding := code_pages.detect(data):
        return encoding
    raise Invalid(f"line {line} is in an encoding that cannot be told: {_REMEDY}")


def _wide_encoding(data: bytes, encodings: tuple[str, ...] = _WIDE_ENCODINGS) -> str | None:
    """The form of UTF-16 or UTF-32 in which unmarked data has the most ASCII, if it is text in any.

    Only ASCII tells, by its zero bytes. Text in any script has some, if only in its spaces and line ends.
    """
    start = data[:_SAMPLE_BYTES]
    if b"\0" not in start.rstrip(_PADDING) and not _is_wide_line(start):
        return None
    best = None
    max_ascii = 0
    for encoding in encodings:
        try:
            content = codecs.getincrementaldecoder(encoding)().decode(start).rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        ascii_count = len(content.encode("ascii", "ignore"))
        is_narrow = ascii_count * 2 < len(content) and _is_misread_narrow_text(start, content)
        if ascii_count > max_ascii and not is_narrow and _is_likely_text(content):
            best = encoding
            max_ascii = ascii_count
    return best


def _is_misread_narrow_text(data: bytes, content: str) -> bool:
    """Whether ordinary text with a stray zero byte has been read as Chinese, two letters at a time."""
    swallowed_spaces = data.count(b" ") - content.count(" ")
    return bool(_PRINTABLE_OR_ZERO.fullmatch(data)) or swallowed_spaces > 1 + _MAX_SPACE_BYTE_SHARE * len(content)


def _is_wide_line(data: bytes) -> bool:
    """Whether data whose only zero is its last byte is one line of UTF-16, rather than padded text."""
    return len(data) % 2 == 0 and data.endswith(b"\n\0") and (_has_binary_bytes(data) or not _decodes(data, "utf-8"))


def _is_likely_text(content: str) -> bool:
    visible = "".join(content.split())
    unlikely = sum(unicodedata.category(character) in _UNLIKELY_CATEGORIES for character in visible)
    return "\0" not in content and unlikely * _MIN_CHARACTERS_PER_CONTROL <= len(content)
