"""Writes PDFax, the 2002 predecessor of PDF/is. A renderer holds one whole page of it at a time."""

from collections.abc import Iterator
from typing import Any

from ippfax.pdfis import pdfax_bits, srgb
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.syntax import Dictionary, Ref
from ippfax.producer.model import Coded, Sheet
from ippfax.producer.writers.base import Writer, draw, image_dictionary

# MEMORY is declared before the pages are known, so it is an allowance: more than any ordinary page needs.
_BILEVEL_MEMORY, _MEMORY = 6 * 2**20, 30 * 2**20
_SPACES = {1: srgb.CAL_GRAY, 3: srgb.CAL_RGB}


def _size(sheet: Sheet) -> int:
    sheet.bands = list(sheet.bands)
    return 4096 + sum(layer.image.size + 1024 for band in sheet.bands for layer in band)


class PdfaxWriter(Writer):
    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        options, security = self.options, "3" * bool(self.signer)
        if options.encrypt or options.encrypt_to:
            from ippfax.pdfis import keys, rc4

            self.warn("PDFax is encrypted with RC4, which is weak: do not rely on it against a capable attacker")
            recipients = [keys.read_certificates(path)[0] for path in options.encrypt_to]
            cipher, encryption = (
                rc4.for_recipients(recipients) if recipients else rc4.with_password(options.encrypt or "", self.out.id)
            )
            self.encryption, security = self.out.reserve(), security + ("2" if recipients else "1")
        bilevel = options.mode == "bilevel"
        images = "FM" + "T" * (options.codec == "jbig2") + "C" * (not bilevel)
        colors = {"bilevel": "", "gray": "g"}.get(options.mode, "gr")
        self._memory = max(_BILEVEL_MEMORY if bilevel else _MEMORY, 2 * _size(first))
        self._info = self.out.reserve()
        yield self.signed(self.out.header())
        # The key depends on the ID, which the draft has only in the trailer. A copy here lets a renderer stream.
        header = {"PDFax": [*pdfax_bits.pack(images, security, colors), self._memory], "Info": self._info}
        yield self.object(self.head, {**header, "ID": self.out.id_array})
        if self.encryption:
            yield self.object(self.encryption, encryption)
            self.out.encrypt = cipher
        yield self.object(self._info, self.info_dictionary(info))

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        if _size(sheet) > pdfax_bits.BASE_MEMORY + self._memory:
            raise OverLimit("a page needs more memory than the PDFax has declared: lower --dpi or --quality")
        page, resources, content = (self.out.reserve() for _ in range(3))
        placed = [(self.out.reserve(), layer) for band in sheet.bands for layer in band]
        masks = {ref: self.out.reserve() for ref, layer in placed if layer.image.mask}
        yield self.object(
            page, {**self.page_dictionary(page, sheet, back), "Resources": resources, "Contents": content}
        )
        # Listing the masks gives each a forward reference.
        yield self.object(resources, {"XObject": {f"Im{ref.number}": ref for ref in (*dict(placed), *masks.values())}})
        yield self.object(content, {}, b"\n".join(draw(f"Im{ref.number}", layer.area, sheet) for ref, layer in placed))
        for ref, (image, _) in placed:
            if image.mask:
                yield self.object(masks[ref], _dictionary(image.mask, None), image.mask.data)
            yield self.object(ref, _dictionary(image, masks.get(ref)), image.data)

    def end(self) -> Iterator[bytes]:
        yield from self.finish(self.out.reserve(), {}, {"Info": self._info})


def _dictionary(image: Coded, mask: Ref | None) -> Dictionary:
    kind: dict[str, Any] = {"ColorSpace": _SPACES[image.channels]} if image.channels else {"ImageMask": True}
    return {**image_dictionary(image), **kind, "Interpolate": True, "Mask": mask}
