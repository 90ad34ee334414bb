"""The limits on a job's pixels and a page's size, and the room that rendering leaves on the disk."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from ippfax.export import rendering, reports
from ippfax.export.rendition import NAMES, Rendition
from ippfax.ipp.constants import Status
from ippfax.model.errors import DiskError
from ippfax.model.settings import Limits
from ippfax.pdfis import pwg_header
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import Export
from ippfax.workers.tasks.survey import survey
from support import builder
from support.pictures import ink, saved
from support.produced import sizes

INCH = 72


def blank(width, height, pages=1, rotate=0):
    document = builder.Document()
    for _ in range(pages):
        document.page("q Q", box=f"0 0 {width} {height}", entries=f" /Rotate {rotate}")
    return document.bytes()


def one_image_many_times(pages):
    """Small pages, each with an image of 500 million pixels that would be found damaged if it were decoded."""
    document = builder.Document()
    for _ in range(pages):
        coding = "/ImageMask true /Filter /CCITTFaxDecode /DecodeParms <</K -1 /Columns 25000>>"
        image = document.image((25_000, 20_000), coding, b"\xff")
        document.page(image.drawn(), image)
    return document.bytes()


def tiff(pages):
    """Coarse pages, of which each would be given 99 million pixels."""
    page = Image.new("1", (1725, 3600), 1)
    return saved(page, "TIFF", compression="group4", dpi=(75, 75), save_all=True, append_images=[page] * (pages - 1))


def pwg(pages):
    header = pwg_header.Header(
        dpi_x=300,
        dpi_y=300,
        points_x=0,
        points_y=0,
        width=5000,
        height=51_200,
        bits_per_color=8,
        bits_per_pixel=24,
        stride=15_000,
        color_space=pwg_header.SRGB,
        colors=3,
    )
    return pwg_header.MAGIC + (pwg_header.pack(header, "") + b"\xff\x80" * 200) * pages


@pytest.mark.parametrize(
    "make",
    [
        lambda: blank(8 * INCH, 200 * INCH, pages=400),
        lambda: one_image_many_times(101),
        lambda: builder.ordinary_pdf(*["q Q"] * 400, size=(8 * INCH, 200 * INCH)),
        lambda: pwg(200),
    ],
    ids=["blank", "images", "pdf", "pwg"],
)
def test_a_job_with_too_many_pixels_is_refused_before_it_is_decoded(shared_daemon, make):
    reply = shared_daemon.print(make())
    assert reply.status == Status.TOO_LARGE
    assert "limit of 50,000,000,000 pixels" in reply.words


@pytest.mark.parametrize(
    "make", [lambda: tiff(2), lambda: saved(ink(100, 100).convert("L"), "JPEG")], ids=["tiff", "fitted photo"]
)
def test_a_picture_counts_with_the_pixels_that_it_is_given(serve, make):
    assert "limit of 1,000,000 pixels" in serve(config="limits.pixels = 1_000_000").print(make()).words


def test_a_short_fax_is_held_to_a_low_limit(serve):
    daemon = serve(config="limits.pixels = 200_000")
    assert daemon.print(builder.plain(2).bytes()).status == Status.OK
    assert "limit of 200,000 pixels" in daemon.print(builder.plain(3).bytes()).words


def test_thousands_of_ordinary_pages_are_within_the_default(tmp_path):
    (tmp_path / "fax").write_bytes(blank(595, 842, pages=5000))
    survey(tmp_path / "fax", max_pages=Limits().pages, max_pixels=Limits().pixels)


def test_a_streamed_fax_stops_at_the_page_that_passes_the_limit(serve, tmp_path):
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/lp", config="limits.pixels = 200_000")
    assert "limit of 200,000 pixels" in daemon.print(builder.plain(9).bytes()).words
    assert (tmp_path / "lp").read_bytes().count(b"PwgRaster") == 3


def test_an_upload_that_is_too_large_for_a_fax_is_converted_to_fit_the_paper(serve):
    daemon = serve()
    assert daemon.print(builder.ordinary_pdf("q Q", size=(14_400, 14_400))).status == Status.OK
    (stored,) = daemon.inbox()
    assert sizes(Path(stored["path"]).read_bytes()) == [(595.3, 841.9)]


@pytest.mark.parametrize("document", [blank(14_400, 14_400), blank(14_400, 1100, rotate=90)], ids=["square", "turned"])
def test_a_page_that_some_sink_could_not_take_is_refused_with_the_limit(shared_daemon, document):
    reply = shared_daemon.print(document)
    assert reply.status == Status.TOO_LARGE
    assert "over the limit of 3" in reply.words
    assert shared_daemon.inbox() == []


def test_a_fax_from_a_roll_reaches_a_sink_at_1200_dpi(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out?format=pwg&dpi=1200")
    assert daemon.print(blank(612, 14_400)).status == Status.OK
    daemon.delivered()
    (out,) = (tmp_path / "out").iterdir()
    header = pwg_header.unpack(out.read_bytes()[4 : 4 + pwg_header.SIZE])
    assert (header.width, header.height) == (10_200, 240_000)


# PCL and fax TIFF do not have this resolution, and their own tests show that they say so.
@pytest.mark.parametrize("format", [name for name in NAMES if name not in ("pcl", "faxtiff")])
@pytest.mark.parametrize("size", [(1, 1), (14_400, 1), (1, 14_400)])
def test_a_tiny_or_a_thin_page_goes_into_every_format_at_a_high_resolution(tmp_path, format, size):
    (tmp_path / "fax").write_bytes(blank(*size))
    (name,) = rendering.save(
        tmp_path / "fax", str(tmp_path / "out"), Rendition(format, 1440, "gray", compression="jpeg")
    )
    assert (tmp_path / name).stat().st_size > 0


@pytest.mark.parametrize("size", [(1, 1), (14_400, 1), (1, 14_400)])
def test_a_tiny_or_a_thin_page_goes_into_fax_tiff(tmp_path, size):
    (tmp_path / "fax").write_bytes(blank(*size))
    (name,) = rendering.save(tmp_path / "fax", str(tmp_path / "out"), Rendition("faxtiff"))
    assert (tmp_path / name).stat().st_size > 0


def test_a_thin_page_has_a_picture_in_a_report(tmp_path):
    (tmp_path / "fax").write_bytes(blank(1, 14_400))
    picture = reports.page_picture(tmp_path / "fax", 1, 100, "gray")
    reports.write_report(out := io.BytesIO(), [("From", "Ann")], picture, None)
    assert out.getvalue().startswith(b"%PDF")


def test_a_large_page_with_head_lines_is_not_taken_for_a_decompression_bomb(tmp_path):
    (tmp_path / "a3.pdf").write_bytes(builder.ordinary_pdf("9 9 50 50 re f", size=(842, 1191)))
    options = "ippfax.Options(dpi=1200, mode='bilevel', sender_uri='ipps://a.example')"
    program = f"import io, ippfax; ippfax.encode('a3.pdf', io.BytesIO(), {options})"
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True).stderr == b""


async def test_a_render_that_would_eat_the_reserve_stops_and_leaves_nothing(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "fax").write_bytes(blank(612, 14_400, pages=4))  # 1.8 GB as PNM.
    pool = WorkerPool(Limits(free_bytes=shutil.disk_usage(tmp_path).free - 30_000_000), scratch)
    with pytest.raises(DiskError, match="limits.free_bytes"):
        await pool.run(Export(path=tmp_path / "fax", out=scratch / "out.pnm", rendition=Rendition("pnm")))
    assert [path for path in scratch.rglob("*") if path.is_file()] == []
    await pool.close()
