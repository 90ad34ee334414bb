"""The formats that the daemon converts when they come by IPP."""

# Each MIME type, and the producer's name for it. Never PostScript, which is a program.
CONVERTED_FORMATS = {
    "application/pdf": "pdf",
    "image/jpeg": "jpeg",
    "image/pwg-raster": "pwg",
    "image/tiff": "tiff",
    "image/urf": "urf",
}


def kinds_to_convert(*, pdfis_only: bool) -> tuple[str, ...]:
    if pdfis_only:
        return ()
    return tuple(CONVERTED_FORMATS.values())
