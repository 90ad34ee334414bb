"""A conforming PDF/is document with one of every kind of object, for the checker's tests to start from."""

from support.builder import Document
from support.pictures import ink, photo

TEXT = "BT 3 Tr /F11 9 Tf (a) Tj ET"
BAND = "/Fis_band <</Fis_band [36]>> DP"


def complete(text=TEXT, band=BAND, last="", duplex="false", back=""):
    """Two pages, the first in two bands. The signature is well formed, but does not verify.

    `text`, `band` and `last` go into the first page's content, and `back` into the second page's dictionary.
    """
    document = Document()
    profile = document.profile()
    top = document.bilevel(ink(300, 150))
    lookup, space = document.palette(bytes(768), profile)
    bottom = document.jpeg(photo(300, 150, "L"), space)
    signature = document.new(
        "<</Type /Sig /Filter /Adobe.PPKLite /SubFilter /adbe.x509.rsa_sha1 /Cert <00> /Contents <00>>>"
    )
    field = document.new(f"<</Type /Annot /Subtype /Widget /Rect [0 0 0 0] /FT /Sig /Ff 1 /T (S) /V {signature}>>")
    form = document.new(f"<</Fields [{field}] /SigFlags 3>>")
    font = document.new("<</Type /Font /Subtype /Type1 /BaseFont /Courier /FontDescriptor 12 0 R>>")
    descriptor = document.new("<</Type /FontDescriptor /FontName /Courier>>")
    document.header = f"/Fis_Duplex {duplex} /Fis_OrigID {top} /Fis_DSig {signature}"
    document.catalog = f" /AcroForm {form}"
    document.closing = [form, field, signature]
    parts = f"{top.drawn(72, 36, 0, 36)} {band}", top, f"{bottom.drawn(72, 36)} {text} {last}", bottom, profile, lookup
    document.page(*parts, font, descriptor, resources=f" /Font <</F11 {font}>>")
    return document.page("q Q", entries=back)
