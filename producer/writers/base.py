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


class Writer:
    """Call `begin` with the first sheet, `page` with every sheet, then `end`. Each gives the bytes to send."""

    def __init__(self, options: Options, when: datetime.datetime, warn: Warn) -> None:
        self.options = options
        self.when = when
        self.warn = warn
        self.out = ObjectWriter()
        self.fronts: list[Ref] = []
        self.backs: list[Ref] = []
        self.signer: Signer | None = None
        if options.key and options.certificate:
            from ippfax.producer.writers import signing

            self.signer = signing.Signer(options.key, options.certificate, options.key_password, options.signature)
        self.encryption: Ref | None = None
        self.head = self.out.reserve()
        self.tree = self.out.reserve()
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
        if self.signer:
            self.signer.update(data)
        return data

    def object(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        return self.signed(self.serialized(ref, value, stream))

    def serialized(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        return self.out.object(ref, value, stream)

    def page_dictionary(self, ref: Ref, sheet: Sheet, back: bool) -> Dictionary:
        if self.pages >= limits.PAGES:
            raise OverLimit(f"a fax may have at most {limits.PAGES:,} pages")
        (self.backs if back else self.fronts).append(ref)
        box = [0, 0, sheet.width, sheet.height]
        return {"Type": "Page", "Parent": self.tree, "MediaBox": box, "Rotate": sheet.rotate or None}

    def info_dictionary(self, info: dict[str, str]) -> Dictionary:
        texts = {key: to_text(text[:2000]) for key, text in info.items()}
        return {**texts, "Producer": f"ippfax {__version__}".encode(), "CreationDate": pdf_date(self.when)}

    def finish(self, catalog: Ref, entries: Dictionary, trailer: Dictionary, comment: bytes = b"") -> Iterator[bytes]:
        form, field = (self.out.reserve(), self.out.reserve()) if self.signer else (None, None)
        kids = [ref for pair in zip_longest(self.fronts, self.backs) for ref in pair if ref]
        yield self.object(catalog, {"Type": "Catalog", "Pages": self.tree, **entries, "AcroForm": form})
        yield self.object(self.tree, {"Type": "Pages", "Count": len(kids), "Kids": kids})
        trailer = {"Root": catalog, **trailer, "Encrypt": self.encryption}
        if not (self.signer and self.signature and form and field):
            yield self.out.trailer(trailer, comment)
            return
        widget = {"Type": "Annot", "Subtype": "Widget", "Rect": [0, 0, 0, 0], "FT": "Sig", "T": b"Signature", "Ff": 1}
        yield self.object(form, {"Fields": [field], "SigFlags": 3})
        yield self.object(field, {**widget, "V": self.signature})
        rest = self.serialized(self.signature, self.signer.dictionary(self.when)) + self.out.trailer(trailer, comment)
        yield self.signer.finish(rest, self.out.position)


def image_dictionary(image: Coded) -> Dictionary:
    entries = {"Type": "XObject", "Subtype": "Image", "Width": image.width, "Height": image.height}
    entries |= {"BitsPerComponent": 8 if image.channels else 1, "Filter": _FILTERS[image.codec]}
    if image.codec == "g4":
        entries["DecodeParms"] = {
            "K": -1,
            "Columns": image.width,
            "Rows": image.height,
            "BlackIs1": image.inverted or None,
        }
    return entries


def draw(name: str, area: Area, sheet: Sheet) -> bytes:
    matrix = serialize([area.width, 0, 0, area.height, area.left, sheet.height - area.bottom])[1:-1]
    return b"q %s cm %s Do Q" % (matrix, serialize(name))
