"""Draws pages for the web inbox and for transmission reports."""

from ippfax.export import page_pictures, reports
from ippfax.pdfis import limits
from ippfax.workers.requests import DrawPage, Inspection, WriteReport
from ippfax.workers.tasks.inspection import inspect

_REPORT_PICTURE_DPI = 100


def draw_page(request: DrawPage) -> None:
    picture = page_pictures.png(request.path, request.page, request.dpi, request.color, turn=request.turn)
    request.out.write_bytes(picture)


def write_report(request: WriteReport) -> Inspection:
    fields = [(line.label, line.value) for line in request.lines]
    with request.out.open("wb") as file:
        picture = reports.page_picture(request.path, 1, _REPORT_PICTURE_DPI, "gray")
        reports.write_report(file, fields, picture, request.media)
    return inspect(request.out, limits.MAX_PAGES)
