"""Writes PDFax, the 2002 predecessor of PDF/is. A renderer holds one whole page of it at a time."""

from collections.abc import Iterator

from ippfax.pdfis import pdfax_bits, srgb
from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.objects import Encrypt
from ippfax.pdfis.syntax import Dictionary, Ref
from ippfax.producer.model import Coded, Sheet
from ippfax.producer.writers.base import Writer, draw, image_dictionary, image_name
from ippfax.producer.writers.spool import SpooledLayers

# MEMORY is declared before the pages are known, so it is an allowance: more than any ordinary page needs.
_BILEVEL_MEMORY = 6 * 2**20
_COLOR_MEMORY = 30 * 2**20
# What a page and an image are taken to need, besides the image's data.
_PAGE_OVERHEAD = 4096
_IMAGE_OVERHEAD = 1024
_COLOR_SPACES = {1: srgb.CAL_GRAY, 3: srgb.CAL_RGB}


class PdfaxWriter(Writer):
    """A PDFax document."""

    def begin(self, first: Sheet, info: dict[str, str]) -> Iterator[bytes]:
        if self.options.encrypt or self.options.encrypt_to:
            cipher, encryption = self._encryption()
            self.encryption = self.out.reserve()
        allowance = _BILEVEL_MEMORY if self.options.mode == "bilevel" else _COLOR_MEMORY
        self._first_layers: SpooledLayers | None = SpooledLayers(first.bands)
        self._memory = max(allowance, 2 * _memory_for(self._first_layers))
        self._info = self.out.reserve()
        yield self.signed(self.out.header())
        profiles = pdfax_bits.pack(self._image_profiles(), self._security_profiles(), self._color_profiles())
        # The key depends on the ID, which the draft has only in the trailer. A copy here lets a renderer stream.
        yield self.object(self.head, {"PDFax": [*profiles, self._memory], "Info": self._info, "ID": self.out.id_array})
        if self.encryption:
            yield self.object(self.encryption, encryption)
            self.out.encrypt = cipher
        yield self.object(self._info, self.info_dictionary(info))

    def _encryption(self) -> tuple[Encrypt, Dictionary]:
        from ippfax.pdfis import keys, rc4  # `cryptography` takes 60 ms and 13 MB.

        self.warn("PDFax is encrypted with RC4, which is weak: do not rely on it against a capable attacker")
        if self.options.encrypt:
            return rc4.with_password(self.options.encrypt, self.out.id)
        return rc4.for_recipients([keys.read_certificates(path)[0] for path in self.options.encrypt_to])

    def _image_profiles(self) -> str:
        profiles = "FM"  # CCITT fax, and masks.
        if self.options.codec == "jbig2":
            profiles += "T"
        if self.options.mode != "bilevel":
            profiles += "C"  # JPEG.
        return profiles

    def _security_profiles(self) -> str:
        profiles = ""
        if self.options.encrypt:
            profiles += "1"
        if self.options.encrypt_to:
            profiles += "2"
        if self.signer:
            profiles += "3"
        return profiles

    def _color_profiles(self) -> str:
        if self.options.mode == "bilevel":
            return ""
        if self.options.mode == "gray":
            return "g"
        return "gr"  # Grey and RGB.

    def page(self, sheet: Sheet, back: bool) -> Iterator[bytes]:
        layers = self._first_layers or SpooledLayers(sheet.bands)
        self._first_layers = None
        if _memory_for(layers) > pdfax_bits.BASE_MEMORY + self._memory:
            raise OverLimit("a page needs more memory than the PDFax has declared: lower --dpi or --quality")
        page = self.out.reserve()
        resources = self.out.reserve()
        content = self.out.reserve()
        images = {self.out.reserve(): layer for layer in layers.outlines}
        masks = {ref: self.out.reserve() for ref, layer in images.items() if layer.image.mask}
        yield self.object(page, {**self.add_page(page, sheet, back), "Resources": resources, "Contents": content})
        # Listing the masks gives each a forward reference.
        yield self.object(resources, {"XObject": {image_name(ref): ref for ref in [*images, *masks.values()]}})
        lines = [draw(image_name(ref), layer.area, sheet) for ref, layer in images.items()]
        yield self.object(content, {}, b"\n".join(lines))
        for ref, image in zip(images, layers.take(), strict=True):
            if image.mask:
                yield self.object(masks[ref], _image_entries(image.mask), image.mask.data)
            yield self.object(ref, _image_entries(image, mask=masks.get(ref)), image.data)

    def end(self) -> Iterator[bytes]:
        yield from self.finish(self.out.reserve(), entries={}, trailer={"Info": self._info})


def _memory_for(layers: SpooledLayers) -> int:
    return _PAGE_OVERHEAD + layers.size + _IMAGE_OVERHEAD * len(layers.outlines)


def _image_entries(image: Coded, mask: Ref | None = None) -> Dictionary:
    entries = image_dictionary(image)
    if image.channels:
        entries["ColorSpace"] = _COLOR_SPACES[image.channels]
    else:
        entries["ImageMask"] = True
    return {**entries, "Interpolate": True, "Mask": mask}
