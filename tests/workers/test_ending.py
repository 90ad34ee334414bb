"""Whether a worker can tell the beginning of a document from the whole of it."""

import pytest

from ippfax.workers.tasks.ending import is_unfinished
from support import builder, needs, scans
from support.pictures import photo, saved

LIMIT = 2**28


def by_libtiff(tmp_path, *flags):
    (tmp_path / "in.tif").write_bytes(scans.tiff(1, 2))
    needs.run("tiffcp", *flags, tmp_path / "in.tif", tmp_path / "out.tif")
    return (tmp_path / "out.tif").read_bytes()


def check(data):
    assert not is_unfinished(data, LIMIT)
    end = len(data.rstrip(b"\r\n"))
    assert [cut for cut in range(8, end) if not is_unfinished(data[:cut], LIMIT)] == []


@pytest.mark.parametrize("flags", [["-L"], ["-B"], ["-8"], ["-r", 16], ["-t"]], ids=str)
def test_every_beginning_of_a_tiff_is_unfinished(tmp_path, flags):
    check(by_libtiff(tmp_path, *flags))


@pytest.mark.parametrize("data", [scans.pdf(1, 2), builder.plain(2).bytes(), saved(photo(40, 40), "JPEG")], ids=len)
def test_so_is_every_beginning_of_a_pdf_or_a_jpeg(data):
    check(data)


@pytest.mark.parametrize(
    "tail, verdict", [(b"\n12 0 obj\n<<", True), (b"\n12", True), (bytes(9000), False), (b"\n% 3", False)]
)
def test_what_follows_the_end_of_a_pdf_is_an_update_or_only_padding(tail, verdict):
    assert is_unfinished(scans.pdf(1) + tail, LIMIT) is verdict


def test_a_tiff_whose_room_was_set_aside_first_is_unfinished(tmp_path):
    data = by_libtiff(tmp_path)
    assert is_unfinished(data[:100].ljust(len(data), b"\0"), LIMIT)
