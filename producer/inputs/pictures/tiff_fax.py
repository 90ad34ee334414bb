"""A TIFF page in one of the fax codings: Group 4, Group 3, or its codes without ends of line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

from PIL import Image

from ippfax.pdfis.codecs import ccitt_lines
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.inputs import passthrough
from ippfax.producer.inputs.pictures import raster, tiff_tags
from ippfax.producer.inputs.pictures.guards import MEBIBYTE
from ippfax.producer.inputs.pictures.tiff_tags import (
    BLACK_IS_ZERO,
    COMPRESSION,
    G3,
    G4,
    PALETTE,
    PHOTOMETRIC,
    RLE,
    Blocks,
    Tags,
)
from ippfax.producer.model import Page, Warn, packed_stride

_TWO_DIMENSIONAL = 1  # A bit of T4Options.
# With more bad lines than this share of a page, what is left is not worth calling the page.
_MAX_BAD_SHARE = 1 / 3
# A bad line is replaced by the one above, as fax machines do. More in a row would smear, and are left blank.
_MAX_REPEATS = 3
# Noise can wipe out the ends of some lines, so that a page comes out short. More than this share is a page cut short.
_MAX_MISSING_SHARE = 0.02


def is_fax(tags: Tags) -> bool:
    return tags.get(COMPRESSION) in (RLE, G3, G4)


def page(file: IO[bytes], tags: Tags, claim: raster.Claim, number: int, warn: Warn) -> Page:
    blocks = tiff_tags.blocks_of(file, tags)
    if blocks.is_cut_short:
        raise Truncated("the TIFF is cut short")
    if sum(blocks.sizes) > passthrough.MAX_BYTES:
        raise OverLimit(f"its fax data is over the limit of {passthrough.MAX_BYTES // MEBIBYTE} MiB")
    if blocks.across > 1 and blocks.width % 8:
        raise Invalid(f"its tiles are {blocks.width} pixels wide, which TIFF does not allow")
    if tags.get(PHOTOMETRIC) == PALETTE:
        claim = replace(claim, mode="P")

    def read(index: int) -> bytes:
        return tiff_tags.high_bit_first(blocks.read(file, index), tags)

    coded = None
    is_one_block = len(blocks.offsets) == 1 and blocks.width == claim.size[0]
    if tags[COMPRESSION] == G4 and is_one_block and claim.is_upright and claim.mode == "1":
        coded = passthrough.g4(read(0), *claim.size, inverted=_is_inverted(tags))
    if coded:
        strip = coded.data

        def decoded(rows: int) -> Iterator[Image.Image]:
            return _bands(_decode_strictly(strip, tags, claim.size, claim.size[0]), tags, claim, rows)

        _warn_of_recorded_lines(tags, number, warn)
        return replace(raster.undecoded_page(claim, decoded, warn), strips=(coded,))
    damage = _Damage()
    bits = _decode_page(map(read, range(blocks.across * blocks.down)), blocks, tags, claim.size, damage)
    if damage.bad_lines:
        _report(damage, bits, tags, claim.size, number, warn)
    else:
        _warn_of_recorded_lines(tags, number, warn)
    return raster.read_page(claim, lambda rows: _bands(bits, tags, claim, rows), warn, is_sound=True)


def _is_inverted(tags: Tags) -> bool:
    return tags.get(PHOTOMETRIC) == BLACK_IS_ZERO


def _bands(bits: bytearray, tags: Tags, claim: raster.Claim, rows: int) -> Iterator[Image.Image]:
    width, height = claim.size
    stride = packed_stride(width)
    for top in range(0, height, rows):
        size = width, min(rows, height - top)
        data = bytes(bits[top * stride : (top + rows) * stride])
        if claim.mode == "P":
            band = Image.frombytes("P", size, data, "raw", "P;1")
            band.putpalette([level >> 8 for level in tags[tiff_tags.COLOR_MAP]], "RGB;L")
            yield band
        else:
            yield Image.frombytes("1", size, data, "raw", "1" if _is_inverted(tags) else "1;I")


@dataclass
class _Damage:
    """What has been mended on a page."""

    bad_lines: int = 0  # With the missing ones.
    missing_lines: int = 0
    longest_run: int = 0


def _decode_page(
    coded: Iterator[bytes], blocks: Blocks, tags: Tags, size: tuple[int, int], damage: _Damage
) -> bytearray:
    """The page's packed rows."""
    width, height = size
    stride = packed_stride(width)
    bits = bytearray(stride * height)
    for index, data in enumerate(coded):
        top = index // blocks.across * blocks.height
        left = index % blocks.across * blocks.width
        part_size = min(blocks.width, width - left), min(blocks.height, height - top)
        try:
            part = _decode_strictly(data, tags, part_size, blocks.width)
        except Invalid as error:
            # Only Group 3 marks where its lines end. In the others, all that follows the damage is lost.
            if tags[COMPRESSION] != G3:
                raise _placed(error, blocks, index) from None
            part = _mended(data, tags, part_size, blocks.width, damage)
        if blocks.across == 1:
            bits[top * stride : top * stride + len(part)] = part
            continue
        part_stride = packed_stride(part_size[0])
        for row in range(part_size[1]):
            start = (top + row) * stride + left // 8
            bits[start : start + part_stride] = part[row * part_stride : (row + 1) * part_stride]
    return bits


def _placed(error: Invalid, blocks: Blocks, index: int) -> Invalid:
    if len(blocks.offsets) == 1:
        return error
    return Invalid(f"{error} in {'tile' if blocks.are_tiles else 'strip'} {index + 1}")


def _is_two_dimensional(tags: Tags) -> bool:
    return tags[COMPRESSION] == G3 and bool(tags.get(tiff_tags.T4_OPTIONS, 0) & _TWO_DIMENSIONAL)


def _decode_strictly(data: bytes, tags: Tags, size: tuple[int, int], columns: int) -> bytearray:
    """The packed rows of one strip or tile. `size` is the part of it that lies on the page."""
    try:
        return _decode(data, tags, size, columns, literal=False)
    except Invalid:  # ImageGear writes runs of no length, and codes the next row against them.
        return _decode(data, tags, size, columns, literal=True)


def _decode(data: bytes, tags: Tags, size: tuple[int, int], columns: int, *, literal: bool) -> bytearray:
    # PDF's parameter K is negative for Group 4, 0 for one dimension, and positive for two.
    k = -1 if tags[COMPRESSION] == G4 else int(_is_two_dimensional(tags))
    decoder = CcittDecoder(*size, columns=columns, k=k, aligned=tags[COMPRESSION] == RLE, literal=literal)
    decoder.feed(data)
    bits = bytearray()
    while decoder.row < decoder.height:
        decoded = decoder.read(decoder.height)
        if not decoded:
            decoder.feed(b"")
        bits += decoded
    # What is left of a damaged line can pass for a line of its own, and a run of zeros for an end of line.
    line_ends_between = decoder.line_ends - ccitt_lines.begins_with_line_end(data)
    if line_ends_between not in (0, decoder.height - 1):
        raise Invalid("the CCITT fax data is damaged")
    return bits


def _mended(data: bytes, tags: Tags, size: tuple[int, int], columns: int, damage: _Damage) -> bytearray:
    width, height = size
    stride = packed_stride(width)
    blank = _blank_row(tags, width)
    rows = list(islice(ccitt_lines.lines(data, columns, two_dimensional=_is_two_dimensional(tags)), height))
    damage.missing_lines += height - len(rows)
    rows += [None] * (height - len(rows))
    bits = bytearray()
    above = blank
    run = 0
    for row in rows:
        if row is None:
            run += 1
            damage.bad_lines += 1
            damage.longest_run = max(damage.longest_run, run)
        else:
            run = 0
            above = bytes(row[:stride])
        bits += above if run <= _MAX_REPEATS else blank
    return bits


def _blank_row(tags: Tags, width: int) -> bytes:
    stride = packed_stride(width)
    if _is_inverted(tags):
        return (((1 << width) - 1) << (8 * stride - width)).to_bytes(stride)
    return bytes(stride)


def _report(damage: _Damage, bits: bytearray, tags: Tags, size: tuple[int, int], number: int, warn: Warn) -> None:
    """Warn of bad lines, or refuse a page that they have ruined."""
    width, height = size
    count = f"{damage.bad_lines} bad {'line' if damage.bad_lines == 1 else 'lines'} of {height}"
    if damage.bad_lines > _MAX_BAD_SHARE * height:
        raise Invalid(f"the fax is too damaged to send: it has {count}")
    if damage.missing_lines > _MAX_MISSING_SHARE * height:
        raise Truncated(f"the fax is damaged or cut short: {damage.missing_lines} of its {height} lines are missing")
    if bits == _blank_row(tags, width) * height:
        raise Invalid(f"the fax is damaged: it has {count}, and nothing on the others")
    if damage.longest_run > _MAX_REPEATS:
        warn(f"page {number} has {count}; up to {damage.longest_run} in a row are lost, so look at the result")
    else:
        warn(f"page {number} has {count}; the line above is repeated in place of a bad one")


def _warn_of_recorded_lines(tags: Tags, number: int, warn: Warn) -> None:
    """Fax software mends bad lines as it receives them, and records how many there were."""
    if recorded := tags.get(tiff_tags.BAD_FAX_LINES):
        warn(f"page {number} had {recorded} bad {'line' if recorded == 1 else 'lines'} when it was first received")
