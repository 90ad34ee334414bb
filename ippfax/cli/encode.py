"""`ippfax encode`, and the options that it shares with `send`."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import IO

import click

from ippfax.cli.common import FILE_OR_DASH, check_output, gathered, note, progress
from ippfax.common import files
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.limits import MAX_DPI, MIN_DPI
from ippfax.producer.options import CHOICES, Options
from ippfax.sender.choices import EncodingChoices

encode_options = gathered(
    "choices",
    EncodingChoices,
    click.option("--mode", type=click.Choice(CHOICES["mode"]), help="How to code pages. auto chooses for each page."),
    click.option(
        "--dpi", type=click.IntRange(MIN_DPI, MAX_DPI), metavar="N", help="Resolution. Default: a scan's own, or 300."
    ),
    click.option(
        "--codec", type=click.Choice(CHOICES["codec"]), help="For black and white. jbig2 is smaller, and as exact."
    ),
    click.option("--quality", type=click.IntRange(1, 100), metavar="N", help="JPEG quality. Default: 85."),
    click.option("--media", metavar="NAME", help="Fit pages to a4, letter, legal, or a size such as 100x150mm."),
    click.option("--searchable", is_flag=True, default=None, help="Carry the text too, invisibly."),
    click.option("--duplex-scan", is_flag=True, default=None, help="The pages are all the fronts, then all the backs."),
    click.option(
        "--pages", metavar="LIST", help="Only these pages, such as 2,4-6,9-. They count on from file to file."
    ),
    click.option(
        "--annotations",
        type=click.Choice(CHOICES["annotations"]),
        help="Of a PDF: those that a viewer shows, which is the default, or those that it prints.",
    ),
    click.option("--encoding", metavar="NAME", help="Of text files, such as windows-1251. Default: it is detected."),
    click.option("--straighten", is_flag=True, default=None, help="Square up and trim the sheet in a photo."),
    click.option("--from", "sender", metavar="NAME", help="Your name."),
    click.option("--to", "recipient", metavar="NAME", help="Whom the fax is for."),
    click.option("--subject", metavar="TEXT", help="What the fax is about."),
    click.option("--cover/--no-cover", default=None, help="Put a cover sheet first."),
    click.option("--message", metavar="TEXT", help="A note for the cover sheet, which it implies."),
    click.option("--organisation", "--organization", metavar="NAME", help="Yours, for the cover, which it implies."),
    click.option("--telephone", metavar="NUMBER", help="Yours, for the cover, which it implies."),
    click.option("--logo", metavar="FILE", help="A picture for the cover, which it implies."),
    click.option("--notice", metavar="TEXT", help="A confidentiality notice for the cover, which it implies."),
    click.option("--password", envvar="IPPFAX_PDF_PASSWORD", show_envvar=True, help="Opens an encrypted PDF."),
    click.option("--sign", "key", metavar="KEY.pem", help="Sign with this key."),
    click.option("--cert", "certificate", metavar="CERT.pem", help="The key's certificate, then any chain."),
    click.option(
        "--signature", type=click.Choice(CHOICES["signature"]), help="raw is SHA-1, as PDF/is has it; pkcs7 is SHA-256."
    ),
)


def options_from(choices: EncodingChoices, sender_uri: str | None = None) -> Options:
    return choices.options(sender_uri=sender_uri, key_password=os.environ.get("IPPFAX_KEY_PASSWORD"))


def inputs_from(names: Sequence[str], options: Options) -> list[str | IO[bytes]]:
    if names.count("-") > 1:
        raise Usage("standard input (-) can be named only once")
    if not names and not options.cover:
        raise Usage("name at least one FILE, or - for standard input")
    return [sys.stdin.buffer if name == "-" else name for name in names]


def files_read(names: Sequence[str], options: Options) -> list[str]:
    """The files that no output may replace."""
    if options.logo:
        return [*names, options.logo]
    return list(names)


def _write_fax(names: tuple[str, ...], output: str, options: Options) -> None:
    from ippfax.producer.producer import Producer  # Saves 60 ms for --help and completion.

    check_output(output, files_read(names, options))
    with (
        Producer(inputs_from(names, options), options, note) as producer,
        files.output(output) as out,
        progress("Reading") as show,
    ):
        for chunk in producer:
            out.write(chunk)
            out.flush()
            page = producer.writer.pages
            show(f"Page {page}", page - 1, producer.expected_pages)


@click.command()
@click.argument("names", metavar="FILE...", nargs=-1, type=FILE_OR_DASH)
@click.option("-o", "--output", required=True, type=FILE_OR_DASH, help="The file to write, or -.")
@click.option("--format", type=click.Choice(CHOICES["format"]), help="Default: pdfis.")
@click.option(
    "--encrypt",
    metavar="PASSWORD",
    envvar="IPPFAX_ENCRYPT",
    show_envvar=True,
    help="pdfraster: AES-256. pdfax: RC4, which is weak.",
)
@click.option("--encrypt-to", metavar="CERT.pem", multiple=True, help="pdfax: encrypt to this certificate, with RC4.")
@click.option("--pdfa", is_flag=True, help="pdfraster: make it PDF/A-2b too, for archives.")
@encode_options
def encode(
    names: tuple[str, ...],
    output: str,
    format: str | None,
    encrypt: str | None,
    encrypt_to: tuple[str, ...],
    pdfa: bool,
    choices: EncodingChoices,
) -> None:
    """Turn documents into one fax file.

    A FILE may be PDF, PostScript, TIFF, JPEG, JPEG 2000, PNG, PNM, BMP, GIF, WebP, HEIC, PWG or Apple raster,
    plain text, or an office document if LibreOffice is installed.

    \b
    Example:
      ippfax encode report.pdf photo.jpg -o fax.pdf
    """
    if choices.has_cover:
        from ippfax.sender import settings  # Saves 9 ms where there is no cover.

        choices = settings.load(note).fill_in_cover(choices)
    options = options_from(choices)
    options = replace(options, format=format or options.format, encrypt=encrypt, encrypt_to=encrypt_to, pdfa=pdfa)
    _write_fax(names, output, options)
