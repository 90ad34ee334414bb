"""A PCL 5 printer for rasters, after HP's PCL 5 Technical Reference Manual. It shares no code with the writer.

It draws on the physical sheet, and fails on any command that it does not know. It has no unprintable margin.
"""

import re
from collections import Counter

from PIL import Image

UEL = b"\x1b%-12345X"
# By page size code, in dots at 300 dpi: width, length, and the logical page's offset in portrait and in landscape.
PAPERS = {
    1: (2175, 3150, 75, 60),
    2: (2550, 3300, 75, 60),
    3: (2550, 4200, 75, 60),
    6: (3300, 5100, 75, 60),
    25: (1748, 2480, 71, 59),
    26: (2480, 3507, 71, 59),
    27: (3507, 4960, 71, 59),
    45: (2149, 3035, 71, 59),
    46: (3035, 4299, 71, 59),
}
_FAMILY = re.compile(rb"\x1b([!-/][`-~])")
_PARAMETER = re.compile(rb"([+-]?)(\d*\.?\d*)([@-^`-~])")
_PJL = re.compile(rb"@PJL[ -~]*\r?\n")


def pages(data):
    """Each sheet that has been ejected, as its reader holds it. `info` has its paper, resolution and row modes."""
    return _Printer(data).run()


def unpacked(data):
    """Compression mode 2."""
    row, at = bytearray(), 0
    while at < len(data):
        control = int.from_bytes(data[at : at + 1], signed=True)
        if control >= 0:
            assert at + control + 2 <= len(data)
            row += data[at + 1 : at + control + 2]
            at += control + 2
        elif control > -128:
            row += bytes([data[at + 1]]) * (1 - control)
            at += 2
        else:
            at += 1
    return bytes(row)


def patched(seed, data):
    """Compression mode 3."""
    row, column, codes = bytearray(seed), 0, iter(data)
    for command in codes:
        column += command & 31
        more = command & 31 == 31
        while more:
            offset = next(codes)
            column += offset
            more = offset == 255
        count = (command >> 5) + 1
        row = row.ljust(column + count, b"\0")
        row[column : column + count] = [next(codes) for _ in range(count)]
        column += count
    return bytes(row)


class _Printer:
    """Lengths are in dots at 300 dpi."""

    def __init__(self, data):
        self.data, self.at, self.sheets = data, 0, []
        self.rows, self.modes = [], Counter()
        self.reset()

    def reset(self):
        self.paper, self.landscape, self.dpi, self.units, self.mode = 2, False, 75, 300, 0
        self.left_registration = self.top_registration = 0
        self.new_logical_page()

    def new_logical_page(self):
        if self.rows:
            self.eject()
        self.top_margin = 150
        self.home()

    def home(self):
        self.x, self.y = 0, self.top_margin + 37.5  # The base line of the first row of text.
        self.raster_left = None

    def run(self):
        while self.at < len(self.data):
            if self.take(UEL):
                self.reset()
                while line := _PJL.match(self.data, self.at):
                    self.at = line.end()
            elif self.take(b"\x1bE"):
                self.reset()
            elif self.take(b"\f"):
                self.eject()
                self.home()
            else:
                self.escape_sequence()
        return self.sheets

    def take(self, text):
        found = self.data.startswith(text, self.at)
        self.at += len(text) * found
        return found

    def escape_sequence(self):
        family = _FAMILY.match(self.data, self.at)
        assert family, f"a printer would print {self.data[self.at : self.at + 20]} as text"
        self.at = family.end()
        while True:
            parameter = _PARAMETER.match(self.data, self.at)
            self.at = parameter.end()
            sign, digits, letter = parameter.groups()
            self.obey((family[1] + letter.upper()).decode(), float(sign + (digits or b"0")), is_relative=bool(sign))
            if letter.isupper():
                return

    def obey(self, command, value, is_relative):
        match command:
            case "&lA":
                self.paper = int(value)
                self.new_logical_page()
            case "&lO":
                self.landscape = {0: False, 1: True}[value]
                self.new_logical_page()
            case "&lE":
                self.top_margin = value * 50
            case "&lU":
                self.left_registration = value * 300 / 720
            case "&lZ":
                self.top_registration = value * 300 / 720
            case "&uD":
                self.units = value
            case "*pX":
                self.x = max((self.x if is_relative else 0) + value * 300 / self.units, 0)
            case "*pY":
                self.y = max((self.y if is_relative else self.top_margin) + value * 300 / self.units, 0)
            case "*tR":
                assert value in (75, 100, 150, 200, 300, 600)
                self.dpi = int(value)
            case "*rA":
                self.raster_left = self.x if value == 1 else 0
                self.seed = b""
            case "*rB":
                self.raster_left = None
            case "*bM":
                self.mode = int(value)
            case "*bY":
                self.y += value * 300 / self.dpi
                self.seed = b""
            case "*bW":
                self.transfer(int(value))
            case _:
                # One copy, one side, no perforation skip, and rasters that turn with the page.
                assert (command, value) in [("&lX", 1), ("&lS", 0), ("&lL", 0), ("*rF", 0)]

    def transfer(self, size):
        assert self.raster_left is not None
        data = self.data[self.at : self.at + size]
        assert len(data) == size
        self.at += size
        self.seed = {0: bytes, 2: unpacked, 3: lambda data: patched(self.seed, data)}[self.mode](data)
        self.modes[self.mode] += 1
        self.rows.append((self.raster_left, self.y, self.seed))
        self.y += 300 / self.dpi

    def eject(self):
        width, length, portrait_offset, landscape_offset = PAPERS[self.paper]
        left, top = portrait_offset + self.left_registration, self.top_registration
        if self.landscape:  # The paper's bottom edge is on the reader's left, and its left edge is at the top.
            width, length = length, width
            left, top = landscape_offset - self.top_registration, self.left_registration
        scale = self.dpi / 300
        sheet = Image.new("1", (round(width * scale), round(length * scale)), 255)
        for x, y, row in self.rows:
            mask = Image.frombytes("1", (8 * len(row), 1), row)
            sheet.paste(0, (round((left + x) * scale), round((top + y) * scale)), mask)
        sheet.info = {"paper": self.paper, "landscape": self.landscape, "dpi": self.dpi, "modes": self.modes}
        self.sheets.append(sheet)
        self.rows, self.modes = [], Counter()
