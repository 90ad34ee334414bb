"""Writes PDF/is. Every object is announced before it comes, and the ledger is asked before it is written."""

import datetime
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

from ippfax.pdfis import limits, srgb
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.ledger import Ledger
from ippfax.pdfis.syntax import Dictionary, Raw, Ref, serialize
from ippfax.producer.model import Coded, Layer, Sheet, Warn
from ippfax.producer.options import Options
from ippfax.producer.text.hidden_text import HiddenText
from ippfax.producer.writers.base import Writer, draw, image_dictionary
from ippfax.producer.writers.reuse import Reuse

# Kept free for what follows a band's images: fonts, the list of contents, the resource dictionary.
_SPARE = 300_000
_Object = tuple[Ref, Dictionary, bytes]


class PdfisWriter(Writer):
    def __init__(self, options: Options, when: datetime.datetime, warn: Warn) -> None:
        super().__init__(options, when, warn)
        self._ledger = Ledger()
        self._reuse = Reuse()
        self._info = self.out.reserve()
        self._next = self.out.reserve()  # The next page or, if none comes, the catalog.
        self._originator: Ref | None = None
        self._profile: Ref | None = None
        self._ramp: Ref | None = None

    @property
    def peak_cache_bytes(self) -> int:
        return self._ledger.peak

    def serialized(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        data = super().serialized(ref, value, stream)
        entries = value if isinstance(value, dict) else {}
        image = entries.get("Subtype") == "Image"
        if not self._ledger.fits(len(data), image=image):
            raise OverLimit(f"page {self.pages} cannot be written within the 4 MiB cache")
        self._ledger.add(ref.number, len(data), image=image, cached=bool(entries.get("Fis_Cache")))
        return data

    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        self._originator = self.out.reserve() if first.originator else None
        yield self.signed(self.out.header())
        self._ledger.add_filler(self.out.position)
        header: Dictionary = {
            "Type": "Fis_PDFis",
            "Fis_Version": Raw(b"1.0"),
            "Info": self._info,
            "ID": self.out.id_array,
        }
        header |= {"Fis_NextPage": self._next, "Fis_Duplex": self.options.duplex_scan}
        yield self.object(self.head, {**header, "Fis_OrigID": self._originator, "Fis_DSig": self.signature})
        yield self.object(self._info, self.info_dictionary(info))

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        page, self._next = self._next, self.out.reserve()
        streams, listing, resources = [self.out.reserve()], self.out.reserve(), self.out.reserve()
        entries = self.page_dictionary(page, sheet, back)
        entries |= {"Resources": resources, "Contents": listing, "Fis_NextCS": streams[0], "Fis_NextPage": self._next}
        self._ledger.begin_page()
        yield self.object(page, {**entries, "Fis_Duplex": (back and len(self.backs) == 1) or None})
        text = HiddenText(sheet.words, sheet.height, self.out.reserve)
        if not text.complete:
            self.warn(f"page {self.pages} has more text than the cache allows, so not all of it is searchable")
        names: Dictionary = {}
        for band, following in pairwise(chain(sheet.bands, [None])):
            assert band
            streams.append(self.out.reserve() if following else resources)
            closing = text.program
            if following:
                bottom = sheet.height - min(layer.area.top for layer in following)
                closing = b"/Fis_band <</Fis_band [%s]>> DP" % serialize(bottom)
            yield from self._band(band, sheet, closing, streams[-2], streams[-1], names)
            if following:
                self._ledger.end_band()
        for font in text.objects():
            yield self.object(*font)
        yield self.object(listing, streams[:-1])
        fonts = {f"F{ref.number}": ref for ref in text.fonts.values()}
        yield self.object(resources, {"XObject": names, "Font": fonts or None})
        self._ledger.end_page()

    def _band(
        self, band: list[Layer], sheet: Sheet, closing: bytes, stream: Ref, following: Ref, names: Dictionary
    ) -> Iterator[bytes]:
        objects: list[_Object] = []
        refs = [self._image(layer.image, sheet, objects) for layer in band]
        names |= {f"Im{ref.number}": ref for ref in refs}
        lines = [draw(f"Im{ref.number}", layer.area, sheet) for ref, layer in zip(refs, band, strict=True)]
        waiting = objects if objects and objects[-1][1].get("Fis_Cache") else objects[:-1]
        if released := self._make_room(sum(len(data) + 400 for _, _, data in waiting) + len(closing), refs):
            lines.insert(0, b"/Fis_cache <</Fis_cache %s>> DP" % serialize(released))
        # Masks, palettes and the profile come before the image that needs them, so they are announced here.
        uses = [ref for ref, _, _ in objects if ref not in refs]
        program = b"\n".join(filter(None, [*lines, closing]))
        yield self.object(stream, {"Fis_NextCS": following, "IPPFAX_Uses": uses or None}, program)
        for item in objects:
            yield self.object(*item)

    def _make_room(self, size: int, in_use: list[Ref]) -> list[Ref]:
        released = []
        for key, ref in list(self._reuse.held.items()):
            if self._ledger.used + size + _SPARE <= limits.CACHE_BYTES:
                break
            if ref not in in_use:
                self._ledger.release(self._reuse.held.pop(key).number)
                released.append(ref)
        return released

    def _image(self, image: Coded, sheet: Sheet, objects: list[_Object]) -> Ref:
        """The image's reference. What has to be written for it is added to `objects`."""
        is_originator = image is sheet.originator
        key = b"" if is_originator else self._reuse.key(image)
        if known := self._reuse.find(key):
            return known
        entries = {**image_dictionary(image), "Intent": "Perceptual"}
        entries |= {"ColorSpace": self._space(image.channels, objects)} if image.channels else {"ImageMask": True}
        if image.mask:
            entries["Mask"] = mask = self.out.reserve()
            objects.append(
                (mask, {**image_dictionary(image.mask), "Intent": "Perceptual", "ImageMask": True}, image.mask.data)
            )
        ref = (self._originator if is_originator else None) or self.out.reserve()
        entries["Fis_Cache"] = self._reuse.offer(key, image, ref, self.pages) or None
        objects.append((ref, entries, image.data))
        return ref

    def _space(self, channels: int, objects: list[_Object]) -> list[Any]:
        if not self._profile:
            self._profile = self.out.reserve()
            objects.append((self._profile, {"N": 3, "Fis_Cache": True}, srgb.srgb_profile()))
        if channels == 3:
            return ["ICCBased", self._profile]
        if not self._ramp:
            self._ramp = self.out.reserve()
            objects.append((self._ramp, {"Fis_Cache": True}, bytes(level for level in range(256) for _ in range(3))))
        return ["Indexed", ["ICCBased", self._profile], 255, self._ramp]

    def end(self) -> Iterator[bytes]:
        self._ledger.release_all()
        yield from self.finish(self._next, {"Fis_header": self.head}, {"Info": self._info})
