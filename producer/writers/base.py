"""What the writers of all formats share: the page tree, image dictionaries, and the end of the file."""

import datetime
from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from ippfax import __version__
from ippfax.pdfis import limits
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.objects import ObjectWriter
from ippfax.pdfis.syntax import Dictionary, Ref, pdf_date, serialize, to_text
from ippfax.producer.model import Area, Coded, Sheet, Warn
from ippfax.producer.options import Options

if TYPE_CHECKING:
    from ippfax.producer.writers.signing import Signer

_FILTERS = {"g4": "CCITTFaxDecode", "jbig2": "JBIG2Decode", "jpeg": "DCTDecode"}
_MAX_INFO_CHARACTERS = 2000
# A form's flags: it has signatures, and saving it other than by appending would break them.
_SIGNATURES_EXIST = 1
_APPEND_ONLY = 2
# A field's flag.
_READ_ONLY = 1


class Writer:
    """A document that is being written.

    Call `begin` with the first sheet, `page` with every sheet, then `end`. Each gives the bytes to send.
    A dictionary's entry whose value is None is not written.
    """

    def __init__(self, options: Options, when: datetime.datetime, warn: Warn) -> None:
        self.options = options
        self.when = when
        self.warn = warn
        self.out = ObjectWriter()
        self.fronts: list[Ref] = []
        self.backs: list[Ref] = []
        self.signer: Signer | None = None
        if options.key and options.certificate:
            from ippfax.producer.writers import signing  # `cryptography` takes 60 ms and 13 MB.

            self.signer = signing.Signer(options.key, options.certificate, options.key_password, options.signature)
        self.encryption: Ref | None = None
        self.head = self.out.reserve()  # For the format's own header, or its metadata.
        self.page_tree = self.out.reserve()
        self.signature = self.out.reserve() if self.signer else None

    @property
    def pages(self) -> int:
        return len(self.fronts) + len(self.backs)

    @property
    def peak_cache_bytes(self) -> int:
        return 0

    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        raise NotImplementedError

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        raise NotImplementedError

    def end(self) -> Iterator[bytes]:
        raise NotImplementedError

    def signed(self, data: bytes) -> bytes:
        """The same bytes, once the signature has taken them in."""
        if self.signer:
            self.signer.update(data)
        return data

    def object(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        """An object's bytes, ready to send."""
        return self.signed(self.serialized(ref, value, stream))

    def serialized(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        """An object's bytes, which the signature has not seen."""
        return self.out.object(ref, value, stream)

    def add_page(self, ref: Ref, sheet: Sheet, back: bool) -> Dictionary:
        """Enter a page in the page tree, and give the entries that its dictionary has in every format."""
        if self.pages >= limits.MAX_PAGES:
            raise OverLimit(f"a fax may have at most {limits.MAX_PAGES:,} pages")
        if back:
            self.backs.append(ref)
        else:
            self.fronts.append(ref)
        box = [0, 0, sheet.width, sheet.height]
        return {"Type": "Page", "Parent": self.page_tree, "MediaBox": box, "Rotate": sheet.rotate or None}

    def info_dictionary(self, info: dict[str, str]) -> Dictionary:
        texts = {key: to_text(text[:_MAX_INFO_CHARACTERS]) for key, text in info.items()}
        return {**texts, "Producer": f"ippfax {__version__}".encode(), "CreationDate": pdf_date(self.when)}

    def finish(
        self, catalog: Ref, *, entries: Dictionary, trailer: Dictionary, comment: bytes = b""
    ) -> Iterator[bytes]:
        """The end of the file, from the catalog on. `entries` and `trailer` are what the format adds to those two."""
        form = self.out.reserve() if self.signer else None
        yield self.object(catalog, {"Type": "Catalog", "Pages": self.page_tree, **entries, "AcroForm": form})
        yield self.object(self.page_tree, {"Type": "Pages", "Count": self.pages, "Kids": self._reading_order()})
        trailer = {"Root": catalog, **trailer, "Encrypt": self.encryption}
        if form:
            yield from self._signed_ending(form, trailer, comment)
        else:
            yield self.out.trailer(trailer, comment)

    def _reading_order(self) -> list[Ref]:
        pages = []
        for front, back in zip_longest(self.fronts, self.backs):
            if front:
                pages.append(front)
            if back:
                pages.append(back)
        return pages

    def _signed_ending(self, form: Ref, trailer: Dictionary, comment: bytes) -> Iterator[bytes]:
        """The form with its one invisible field, the signature and the trailer."""
        assert self.signer
        assert self.signature
        field = self.out.reserve()
        widget = {
            "Type": "Annot",
            "Subtype": "Widget",
            "Rect": [0, 0, 0, 0],
            "FT": "Sig",
            "T": b"Signature",
            "Ff": _READ_ONLY,
            "V": self.signature,
        }
        yield self.object(form, {"Fields": [field], "SigFlags": _SIGNATURES_EXIST | _APPEND_ONLY})
        yield self.object(field, widget)
        rest = self.serialized(self.signature, self.signer.dictionary(self.when)) + self.out.trailer(trailer, comment)
        yield self.signer.finish(rest, self.out.position)


def image_dictionary(image: Coded) -> Dictionary:
    """The entries that an image has in every format."""
    entries: Dictionary = {
        "Type": "XObject",
        "Subtype": "Image",
        "Width": image.width,
        "Height": image.height,
        "BitsPerComponent": 8 if image.channels else 1,
        "Filter": _FILTERS[image.codec],
    }
    if image.codec == "g4":
        entries["DecodeParms"] = {
            "K": -1,
            "Columns": image.width,
            "Rows": image.height,
            "BlackIs1": image.inverted or None,
        }
    return entries


def image_name(ref: Ref) -> str:
    """An image's name in the resources. It has to end with the object's number (section 4.11)."""
    return f"Im{ref.number}"


def draw(name: str, area: Area, sheet: Sheet) -> bytes:
    """The operators that paint an image in its area. PDF measures from the bottom of the sheet."""
    matrix = area.width, 0, 0, area.height, area.left, sheet.height - area.bottom
    return b"q %s cm %s Do Q" % (b" ".join(map(serialize, matrix)), serialize(name))
