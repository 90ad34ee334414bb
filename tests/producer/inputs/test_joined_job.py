from contextlib import ExitStack

import pytest

from ippfax.pdfis.errors import OverLimit
from ippfax.producer.inputs import joined_job
from support import numbered
from support.pictures import noise, saved

PLAIN = numbered.jpeg(1)
PDF = numbered.pdf(2)
PROGRESSIVE = saved(noise(64, 64, "RGB"), "JPEG", progressive=True, restart_marker_blocks=1)
WITH_THUMBNAIL = numbered.jpeg(1, comment=PLAIN[:20] + PROGRESSIVE)
WITH_PREVIEW = saved(numbered.picture(1), "MPO", save_all=True, append_images=[numbered.picture(2)])
WITH_DEPTH_MAP = numbered.jpeg(1, xmp=b'<Container:Item Item:Length="%d"/>' % len(PLAIN)) + PLAIN
WITH_FILM = PLAIN + b"\0\0\0\x18ftypmp42" + bytes(range(256)) + b"\xff\xd8\xff\xdb"


def parts(tmp_path, data):
    (tmp_path / "job").write_bytes(data)
    with ExitStack() as stack:
        return [path.read_bytes() for path in joined_job.files_in(tmp_path / "job", stack)]


KINDS = {
    "plain": PLAIN,
    "progressive": PROGRESSIVE,
    "thumbnail": WITH_THUMBNAIL,
    "preview": WITH_PREVIEW,
    "depth map": WITH_DEPTH_MAP,
    "film": WITH_FILM,
    "cut short": PLAIN[:-200],
}


@pytest.mark.parametrize("jpeg", KINDS.values(), ids=KINDS)
def test_a_jpeg_with_whatever_belongs_to_it_is_one_file(tmp_path, jpeg):
    assert parts(tmp_path, jpeg) == [jpeg]


@pytest.mark.parametrize("jpeg", KINDS.values(), ids=KINDS)
def test_joined_files_are_parted_exactly(tmp_path, jpeg):
    files = [PDF, jpeg, jpeg, PLAIN, PDF]
    assert parts(tmp_path, b"".join(files)) == files


def test_a_picture_whose_preview_was_dropped_does_not_swallow_the_next_file(tmp_path):
    stripped = WITH_PREVIEW[: WITH_PREVIEW.rindex(b"\xff\xd8\xff")]
    assert parts(tmp_path, stripped + PROGRESSIVE) == [stripped, PROGRESSIVE]


def test_too_many_files_are_refused(tmp_path):
    with pytest.raises(OverLimit, match="1,000 files"):
        parts(tmp_path, PROGRESSIVE * 1001)


TIFF = saved(numbered.picture(1), "TIFF", compression="tiff_lzw", save_all=True, append_images=[numbered.picture(2)])
PNG = saved(numbered.picture(1), "PNG")


@pytest.mark.parametrize(
    "files", [[PLAIN, TIFF], [PDF, TIFF, TIFF, PDF], [PLAIN, PNG], [PDF, b"RaS2..."], [PLAIN, b"UNIRAST\0..."]], ids=len
)
def test_other_kinds_are_parted_too(tmp_path, files):
    assert parts(tmp_path, b"".join(files)) == files


@pytest.mark.parametrize(
    "data, is_text",
    [
        (PDF + "Dear Zoë,\n".encode(), True),
        (PLAIN + b"Dear Ann,\n", True),
        (PDF + b"\r\n\0\0", False),
        (WITH_FILM, False),
        (WITH_PREVIEW, False),
    ],
    ids=["after a PDF", "after a JPEG", "padding", "film", "preview"],
)
def test_text_after_the_end_is_noticed(tmp_path, data, is_text):
    (tmp_path / "job").write_bytes(data)
    assert joined_job.ends_in_text(tmp_path / "job") == is_text
