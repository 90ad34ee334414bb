"""Small PDFs with annotations, fields and images, and a short way to see what becomes of one."""

import warnings

import pikepdf
from pikepdf import Name

from support.builder import ordinary_pdf
from support.pictures import encode, render

SIZE = 144, 72


def form(pdf, content, box=(0, 0, *SIZE), **entries):
    """A form XObject that has the page's font."""
    resources = {"/Font": pdf.pages[0].Resources.Font}
    return pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=box, **{"Resources": resources, **entries})


def words(text, x=10, y=30, size=14):
    return f" BT /F1 {size} Tf {x} {y} Td ({text}) Tj ET "


def hidden_layer(pdf):
    layer = pdf.make_indirect(pikepdf.Dictionary(Type=Name.OCG, Name="Draft"))
    pdf.Root.OCProperties = {"/OCGs": [layer], "/D": {"/OFF": [layer]}}
    return layer


def annotated(kind, content="", *, look=None, acroform=None, change=None, password=None, **entries):
    """A page with one annotation. `look` is the content of its appearance, in the page's own space."""

    def annotate(pdf):
        annotation = pdf.make_indirect(
            pikepdf.Dictionary(Subtype=Name(f"/{kind}"), **{"Rect": [0, 0, *SIZE], **entries})
        )
        if look is not None:
            annotation.AP = {"/N": form(pdf, look, annotation.Rect)}
        pdf.pages[0].Annots = [annotation]
        if acroform is not None:
            pdf.Root.AcroForm = pikepdf.Dictionary(Fields=[annotation], **acroform)
        if change:
            change(pdf)

    with warnings.catch_warnings(action="ignore"):  # pikepdf warns of a field without a form.
        return ordinary_pdf(content, size=SIZE, change=annotate, password=password)


def image(pdf, data, filter, size=(600, 300), **entries):
    entries = {"ColorSpace": Name.DeviceGray, "BitsPerComponent": 8, **entries}
    return pdf.make_stream(data, Subtype=Name.Image, Width=size[0], Height=size[1], Filter=Name(filter), **entries)


def scan(data, filter, *, before="", after="", change=None, **entries):
    """A page that one image fills, at 300 dpi unless `size` says otherwise."""

    def add(pdf):
        pdf.pages[0].Resources.XObject = {"/I": image(pdf, data, filter, **entries)}
        if change:
            change(pdf)

    return ordinary_pdf(f"{before} q 144 0 0 72 0 0 cm /I Do Q {after}", size=SIZE, change=add)


def faxed(source, dpi=72, **options):
    """The one page of a source's fax, and the notes."""
    notes = []
    (page,) = render(encode(source, notes=notes, **options), dpi)
    return page, [note.partition(": ")[2] for note in notes]
