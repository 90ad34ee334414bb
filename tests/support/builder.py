"""Writes PDF/is by hand, in forms that our producer never uses. It shares no code with the product."""

import io
import zlib
from dataclasses import dataclass

from PIL import Image, ImageChops, ImageCms

from support.pictures import ink, saved

ID = "[<00112233445566778899aabbccddeeff><00112233445566778899aabbccddeeff>]"
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def g4(image):
    """By libtiff, which codes 1 bits as black."""
    data = saved(ImageChops.invert(image.convert("L")).convert("1"), "TIFF", compression="group4", strip_size=2**30)
    tags = Image.open(io.BytesIO(data)).tag_v2
    return data[tags[273][0] :][: tags[279][0]]


@dataclass
class Object:
    number: int
    text: str
    data: bytes | None = None
    late_length: int = 0

    def __str__(self):
        return f"{self.number} 0 R"

    def drawn(self, width=72, height=72, x=0, y=0):
        return f"q {width} 0 0 {height} {x} {y} cm /Im{self.number} Do Q"

    def serialized(self):
        """As (number, bytes) for each object that it becomes."""
        if self.data is None:
            return [(self.number, f"{self.number} 0 obj\n{self.text}\nendobj\n".encode("latin-1"))]
        length = f"{self.late_length} 0 R" if self.late_length else len(self.data)
        head = f"{self.number} 0 obj\n<<{self.text} /Length {length}>>\nstream\n".encode()
        tail = f"\nendstream\n{f'%ID{ID}' + chr(10) if self.late_length else ''}endobj\n".encode()
        after = Object(self.late_length, str(len(self.data))).serialized() if self.late_length else []
        return [(self.number, head + self.data + tail), *after]


class Document:
    def __init__(self, header="/Fis_Duplex false"):
        self.header = header
        self.objects = []
        self.pages = []
        self.catalog = ""
        self.closing = []
        self.count = 3
        self.next = 3

    def number(self):
        self.count += 1
        return self.count

    def new(self, text, data=None):
        return Object(self.number(), text, data)

    def image(self, size, text, data):
        return self.new(
            f"/Type /XObject /Subtype /Image /Width {size[0]} /Height {size[1]} /Intent /Perceptual {text}", data
        )

    def bilevel(self, picture=None, text="/ImageMask true", parameters="", data=None):
        picture = picture or ink()
        coding = f"/Filter /CCITTFaxDecode /DecodeParms <</K -1 /Columns {picture.width}{parameters}>>"
        return self.image(picture.size, f"{text} /BitsPerComponent 1 {coding}", data or g4(picture))

    def jpeg(self, picture, space, text="", data=None, **options):
        data = data or saved(picture, "JPEG", **{"quality": 90, **options})
        return self.image(picture.size, f"/ColorSpace {space} /BitsPerComponent 8 /Filter /DCTDecode{text}", data)

    def profile(self):
        return self.new("/N 3 /Fis_Cache true", SRGB)

    def palette(self, table, profile):
        """The table's object, and the colour space that uses it."""
        lookup = self.new("/Fis_Cache false", bytes(table))
        return lookup, f"[/Indexed [/ICCBased {profile}] {len(table) // 3 - 1} {lookup}]"

    def page(self, *parts, box="0 0 72 72", entries="", resources="", flate=False, chain_in_data=False):
        """`parts` are content streams, as text, and objects, in the order that they are to have in the file."""
        page, self.next = self.next, self.number()
        streams = [self.number() for part in parts if isinstance(part, str)]
        listing, last = self.new(f"[{' '.join(f'{number} 0 R' for number in streams)}]"), self.number()
        links = f"/Resources {last} 0 R /Contents {listing} /Fis_NextCS {streams[0]} 0 R /Fis_NextPage {self.next} 0 R"
        self.pages.append(page)
        self.objects.append(Object(page, f"<</Type /Page /Parent 2 0 R /MediaBox [{box}] {links}{entries}>>"))
        chain, names = iter(zip(streams, [*streams[1:], last], strict=True)), set()
        for part in parts:
            if isinstance(part, str):
                number, following = next(chain)
                names |= {word for word in part.split() if word.startswith("/Im")}
                link = f"/Fis_NextCS {following} 0 R"
                text, data = ("/Chained false", f"{part}\n{link}".encode()) if chain_in_data else (link, part.encode())
                part = (
                    Object(number, f"{text} /Filter /FlateDecode", zlib.compress(data))
                    if flate
                    else Object(number, text, data)
                )
            self.objects.append(part)
        listed = " ".join(f"{name} {name[3:]} 0 R" for name in sorted(names))
        self.objects += [listing, Object(last, f"<</XObject <<{listed}>>{resources}>>")]
        return self

    def all_objects(self):
        kids = " ".join(f"{number} 0 R" for number in self.pages)
        return [
            Object(1, f"<</Type /Fis_PDFis /Fis_Version 1.0 /ID {ID} /Fis_NextPage 3 0 R {self.header}>>"),
            *self.objects,
            Object(self.next, f"<</Type /Catalog /Pages 2 0 R /Fis_header 1 0 R{self.catalog}>>"),
            Object(2, f"<</Type /Pages /Count {len(self.pages)} /Kids [{kids}]>>"),
            *self.closing,
        ]

    def bytes(self, old=b"", new=b"", objects=None, line_end=b"\n"):
        """With the first `old` replaced by `new`, and a cross-reference table that is right all the same."""
        done = not old

        def edited(part):
            nonlocal done
            if not done and old in part:
                part, done = part.replace(old, new, 1), True
            head, mark, rest = part.partition(b">>\nstream\n")
            data, end, tail = rest.rpartition(b"\nendstream")
            return (head + mark).replace(b"\n", line_end) + data + (end + tail).replace(b"\n", line_end)

        out, offsets = bytearray(edited(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")), {}
        for item in objects or self.all_objects():
            for number, part in item.serialized():
                part = edited(part)
                offsets[number] = len(out) + len(part) - len(part.lstrip())
                out += part
        start, size = len(out), max(offsets) + 1
        out += edited(b"xref\n0 %d\n" % size)
        for number in range(size):
            out += b"%010d 00000 n\r\n" % offsets[number] if number in offsets else b"0000000000 65535 f\r\n"
        out += edited(f"trailer\n<</Size {size} /Root {self.next} 0 R /ID {ID}>>\nstartxref\n{start}\n%%EOF\n".encode())
        assert done, f"the document has no {old!r}"
        return bytes(out)


def plain(pages=1, size=300, seed=0):
    """Bilevel pages, each different."""
    document, points = Document(), size * 72 / 300
    for number in range(pages):
        image = document.bilevel(ink(size, size, seed + number))
        document.page(image.drawn(points, points), image, box=f"0 0 {points} {points}")
    return document


def ordinary_pdf(*contents, size=(288, 216), password=None, change=None):
    """A PDF as other programs write it, with a page for each content stream."""
    import pikepdf

    pdf, out = pikepdf.new(), io.BytesIO()
    font = pikepdf.Dictionary(Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica)
    for content in contents:
        page = pdf.add_blank_page(page_size=size)
        page.Resources, page.Contents = {"/Font": {"/F1": pdf.make_indirect(font)}}, pdf.make_stream(content.encode())
    if change:
        change(pdf)
    pdf.save(out, encryption=password and pikepdf.Encryption(user=password, owner=password))
    return out.getvalue()
