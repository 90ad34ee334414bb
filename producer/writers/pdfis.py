"""Writes PDF/is. Every object is announced before it comes, and the ledger is asked before it is written."""

import datetime
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

from ippfax.pdfis import limits, srgb
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.ledger import Ledger
from ippfax.pdfis.syntax import Dictionary, Raw, Ref, serialize
from ippfax.producer.model import Band, Coded, Sheet, Warn
from ippfax.producer.options import Options
from ippfax.producer.text.hidden_text import HiddenText
from ippfax.producer.writers.base import Writer, draw, image_dictionary, image_name
from ippfax.producer.writers.reuse import Reuse

# Kept free for what follows a band's images: fonts, the list of contents, the resource dictionary.
_SPARE_BYTES = 300_000
# What an object is taken to need besides its stream.
_OBJECT_OVERHEAD = 400


class _Stream(NamedTuple):
    """A stream that is yet to be written."""

    ref: Ref
    entries: Dictionary
    data: bytes


class PdfisWriter(Writer):
    """A PDF/is document, with the ledger of what its consumer has to hold."""

    def __init__(self, options: Options, when: datetime.datetime, warn: Warn) -> None:
        super().__init__(options, when, warn)
        self._ledger = Ledger()
        self._reuse = Reuse()
        self._info = self.out.reserve()
        self._next_page = self.out.reserve()  # If no page comes, it is the catalog (section 4.10).
        self._originator: Ref | None = None
        self._profile: Ref | None = None
        self._gray_palette: Ref | None = None

    @property
    def peak_cache_bytes(self) -> int:
        return self._ledger.peak

    def serialized(self, ref: Ref, value: Any, stream: bytes | None = None) -> bytes:
        data = super().serialized(ref, value, stream)
        entries = value if isinstance(value, dict) else {}
        is_image = entries.get("Subtype") == "Image"
        if not self._ledger.fits(len(data), image=is_image):
            raise OverLimit(f"page {self.pages} cannot be written within the 4 MiB cache")
        self._ledger.add(ref.number, len(data), image=is_image, cached="Fis_Cache" in entries)
        return data

    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        if first.originator:
            self._originator = self.out.reserve()
        yield self.signed(self.out.header())
        self._ledger.add_filler(self.out.position)
        header = {
            "Type": "Fis_PDFis",
            "Fis_Version": Raw(b"1.0"),
            "Info": self._info,
            "ID": self.out.id_array,
            "Fis_NextPage": self._next_page,
            "Fis_Duplex": self.options.duplex_scan,
            "Fis_OrigID": self._originator,
            "Fis_DSig": self.signature,
        }
        yield self.object(self.head, header)
        yield self.object(self._info, self.info_dictionary(info))

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        page = self._next_page
        self._next_page = self.out.reserve()
        stream = self.out.reserve()
        contents = self.out.reserve()
        resources = self.out.reserve()
        entries = self.add_page(page, sheet, back)
        entries |= {"Resources": resources, "Contents": contents, "Fis_NextCS": stream, "Fis_NextPage": self._next_page}
        if back and len(self.backs) == 1:
            entries["Fis_Duplex"] = True  # Here the stack is turned over (section 4.10.1).
        self._ledger.begin_page()
        yield self.object(page, entries)
        text = HiddenText(sheet.words, sheet.height, self.out.reserve)
        if not text.complete:
            self.warn(f"page {self.pages} has more text than the cache allows, so not all of it is searchable")

        # Each band has a content stream, which names the next. The last names the resources.
        streams = []
        images: dict[str, Ref] = {}
        for band, next_band in pairwise(chain(sheet.bands, [None])):
            assert band
            streams.append(stream)
            if next_band:
                next_stream = self.out.reserve()
                yield from self._band(band, sheet, stream, next_stream, _band_operator(next_band, sheet), images)
                self._ledger.end_band()
                stream = next_stream
            else:
                yield from self._band(band, sheet, stream, resources, text.program, images)

        for ref, dictionary, data in text.objects():
            yield self.object(ref, dictionary, data)
        yield self.object(contents, streams)
        fonts = {f"F{ref.number}": ref for ref in text.fonts.values()}
        yield self.object(resources, {"XObject": images, "Font": fonts or None})
        self._ledger.end_page()

    def end(self) -> Iterator[bytes]:
        self._ledger.release_all()
        yield from self.finish(self._next_page, entries={"Fis_header": self.head}, trailer={"Info": self._info})

    def _band(
        self, band: Band, sheet: Sheet, stream: Ref, next_stream: Ref, ending: bytes, page_images: dict[str, Ref]
    ) -> Iterator[bytes]:
        """A band's content stream, which closes with `ending`, and then its images, which join `page_images`."""
        pending: list[_Stream] = []
        refs = []
        lines = []
        for image, area in band:
            ref = self._image(image, sheet, pending)
            refs.append(ref)
            page_images[image_name(ref)] = ref
            lines.append(draw(image_name(ref), area, sheet))
        released = self._make_room(_waiting_bytes(pending) + len(ending), in_use=refs)
        if released:
            lines.insert(0, b"/Fis_cache <</Fis_cache %s>> DP" % serialize(released))
        if ending:
            lines.append(ending)
        # Masks, palettes and the profile come before the image that needs them, so they are announced here.
        uses = [item.ref for item in pending if item.ref not in refs]
        yield self.object(stream, {"Fis_NextCS": next_stream, "IPPFAX_Uses": uses or None}, b"\n".join(lines))
        for item in pending:
            yield self.object(item.ref, item.entries, item.data)

    def _make_room(self, size: int, in_use: list[Ref]) -> list[Ref]:
        """Release cached images, the least recently used first, until `size` more bytes fit. Gives those released."""
        released = []
        for key, ref in list(self._reuse.cached.items()):
            if self._ledger.used + size + _SPARE_BYTES <= limits.CACHE_BYTES:
                break
            if ref not in in_use:
                del self._reuse.cached[key]
                self._ledger.release(ref.number)
                released.append(ref)
        return released

    def _image(self, image: Coded, sheet: Sheet, pending: list[_Stream]) -> Ref:
        """The image's reference. What has to be written for it is added to `pending`."""
        is_originator = image is sheet.originator
        key = None if is_originator else self._reuse.key(image)
        if key and (cached := self._reuse.find(key)):
            return cached
        entries = self._image_entries(image, pending)
        if image.mask:
            mask = self.out.reserve()
            entries["Mask"] = mask
            pending.append(_Stream(mask, self._image_entries(image.mask, pending), image.mask.data))
        announced = self._originator if is_originator else None  # The header has given it its number.
        ref = announced or self.out.reserve()
        if key and self._reuse.offer(key, image, ref, self.pages):
            entries["Fis_Cache"] = True
        pending.append(_Stream(ref, entries, image.data))
        return ref

    def _image_entries(self, image: Coded, pending: list[_Stream]) -> Dictionary:
        entries = image_dictionary(image)
        entries["Intent"] = "Perceptual"
        if image.channels:
            entries["ColorSpace"] = self._color_space(image.channels, pending)
        else:
            entries["ImageMask"] = True
        return entries

    def _color_space(self, channels: int, pending: list[_Stream]) -> list[Any]:
        """sRGB, or for grey a palette over it. Each is added to `pending` the first time, and then stays cached."""
        if not self._profile:
            self._profile = self.out.reserve()
            pending.append(_Stream(self._profile, {"N": 3, "Fis_Cache": True}, srgb.srgb_profile()))
        rgb = ["ICCBased", self._profile]
        if channels == 3:
            return rgb
        if not self._gray_palette:
            self._gray_palette = self.out.reserve()
            grays = b"".join(bytes([level, level, level]) for level in range(256))
            pending.append(_Stream(self._gray_palette, {"Fis_Cache": True}, grays))
        return ["Indexed", rgb, 255, self._gray_palette]


def _band_operator(next_band: Band, sheet: Sheet) -> bytes:
    """The operator that ends a band where the next begins (section 4.11.3.1)."""
    bottom = sheet.height - min(layer.area.top for layer in next_band)
    return b"/Fis_band <</Fis_band [%s]>> DP" % serialize(bottom)


def _waiting_bytes(pending: list[_Stream]) -> int:
    """What a band's new objects will take of the cache. Its last image takes none, unless it is to stay there."""
    if pending and "Fis_Cache" not in pending[-1].entries:
        pending = pending[:-1]
    return sum(len(item.data) + _OBJECT_OVERHEAD for item in pending)
