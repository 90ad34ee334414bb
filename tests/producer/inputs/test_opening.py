"""Files that cannot be sent are named, with the cause."""

import bz2
import io
import lzma
import tarfile

import pytest

from support.builder import ordinary_pdf
from support.cli import ippfax as command
from support.cli import refused
from support.office import zipped
from support.pictures import ink, photo, saved
from support.produced import DPI


def cut_short(data):
    return data[: len(data) * 2 // 3]


def tar_of(data):
    out, entry = io.BytesIO(), tarfile.TarInfo("file")
    entry.size = len(data)
    with tarfile.open(fileobj=out, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


BAD = {
    "empty": (b"", "is empty"),
    "blank": (b" \n\n", "is empty"),
    "binary": (bytes(range(256)) * 9, "not a document"),
    "office": (b"PK\x03\x04....", "damaged or cut short"),
    "zip": (zipped({"a.txt": "a"}), "ZIP archive: unpack it"),
    "epub": (zipped({"mimetype": "application/epub+zip", "META-INF/container.xml": "<a/>"}), "EPUB"),
    "tar": (tar_of(ordinary_pdf("0 0 9 9 re f")), "tar archive"),
    "bzip2": (bz2.compress(b"a"), "bzip2"),
    "xz": (lzma.compress(b"a"), "xz"),
    "pcl": (b"\x1bE\x1b&l0OHello\x0c", "PCL"),
    "pdf": (cut_short(ordinary_pdf("0 0 9 9 re f")), "cut short"),
    "not-pdf": (b"%PDF-1.4\nnothing\n%%EOF", "damaged"),
    "png": (cut_short(saved(photo(), "PNG")), "cut short"),
    "jpeg": (cut_short(saved(photo(), "JPEG", **DPI)), "cut short"),
    "tiff": (
        cut_short(saved(ink(), "TIFF", compression="group4", save_all=True, append_images=[ink(), ink()])),
        "cut short",
    ),
    "pnm": (cut_short(saved(photo(), "PPM")), "cut short"),
    "pwg": (b"RaS2" + bytes(99), "cut short"),
    "huge": (b"P4 99999 99999 \0", "limit"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_file_is_named_with_its_cause_and_leaves_no_output(kind, tmp_path):
    content, cause = BAD[kind]
    (tmp_path / "good").write_text("fine")
    (tmp_path / "bad").write_bytes(content)
    done = command("encode", tmp_path / "good", tmp_path / "bad", "-o", tmp_path / "out", status=1)
    assert f"{tmp_path / 'bad'}: " in done.err.splitlines()[-1]
    assert cause in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad", "good"]


def test_a_missing_input_is_named(tmp_path):
    refused("encode", tmp_path / "gone", "-o", tmp_path / "x", status=1, words="gone: cannot be read: No such file")


def test_a_folder_is_refused_as_an_input(tmp_path):
    refused("encode", tmp_path, "-o", tmp_path / "x", status=1, words="Is a directory")


def test_an_output_in_a_missing_folder_is_named(tmp_path):
    refused("encode", "-", "-o", tmp_path / "no" / "x", input=b"a", status=1, words="no/x: No such file")


def test_an_input_is_refused_as_the_output(tmp_path):
    (tmp_path / "same").write_text("a")
    refused("encode", tmp_path / "same", "-o", tmp_path / "same", status=2, words="lose the original")
