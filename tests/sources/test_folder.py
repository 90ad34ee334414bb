"""The watched folder of a real daemon. tests/faults/test_watched_folder.py has shares, other users and kills."""

import os

import pytest

from support import needs, scans, servers
from support.cli import ippfax, refused
from support.daemon import until
from support.scans import Watched, files_in, folder_source, seeds_in


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    root = tmp_path_factory.mktemp("watched")
    config = f"""
        limits = {{pages = 5, document_bytes = 100000}}
        routes = [{{mailbox = "scans", sinks = "dir:{root}/out"}}]
        {folder_source(root / "in", mailbox="Scans")}
    """
    with servers.running(root, config=config) as daemon:
        yield Watched(daemon, root / "in")


def test_a_scan_is_stored_routed_and_removed_and_its_original_is_kept(watched, tmp_path):
    (watched.folder / "Büro 1.TIF").write_bytes(scans.tiff(1, 2, 3))
    (fax,) = watched.wait_for("Büro 1.TIF")
    assert seeds_in(fax) == [1, 2, 3]
    assert (fax["mailbox"], fax["source"], fax["identity"], fax["notes"]) == ("scans", "dir", "", [])
    until(lambda: watched.taken("Büro 1.TIF")[0]["deliveries"][0]["state"] == "delivered")
    ippfax("inbox", "export", fax["id"], "--original", "-o", tmp_path / "out", "--data-dir", watched.daemon.data)
    assert (tmp_path / "out").read_bytes() == scans.tiff(1, 2, 3)


def test_the_same_file_dropped_again_is_a_new_fax(watched):
    for count in (1, 2):
        (watched.folder / "again.tif").write_bytes(scans.tiff(4))
        os.utime(watched.folder / "again.tif", (1e9, 1e9))
        assert len(watched.wait_for("again.tif", count)) == count


def test_a_file_that_is_valid_so_far_waits_while_it_is_open(watched):
    with (watched.folder / "open.tif").open("wb", buffering=0) as file:
        file.write(scans.tiff(1))
        until(lambda: "open.tif in dir:" in watched.daemon.log)
        watched.let_a_later_file_pass()
        assert watched.taken("open.tif") == []
        file.seek(0)
        file.write(scans.tiff(1, 2))
    assert [seeds_in(fax) for fax in watched.wait_for("open.tif")] == [[1, 2]]


@pytest.mark.parametrize(
    "name, data", [("slow.tif", scans.tiff(5, 6)), ("slow.pdf", scans.pdf(5, 6))], ids=("tiff", "pdf")
)
def test_a_closed_file_without_its_end_waits_for_it(watched, name, data):
    (watched.folder / name).write_bytes(data[:-200])
    until(lambda: f"{name} in dir:{watched.folder} has no end yet" in watched.daemon.log)
    assert (watched.folder / name).exists()
    with (watched.folder / name).open("ab") as file:
        file.write(data[-200:])
    (fax,) = watched.wait_for(name)
    assert (fax["pages"], fax["notes"]) == (2, [])


def test_a_tiff_that_counts_more_pages_than_it_has_waits_for_libtiff_to_add_them(watched, tmp_path):
    for number in (0, 1):
        (tmp_path / f"{number}.tif").write_bytes(scans.tiff(number + 1))
        needs.run("tiffset", "-s", 297, number, 2, tmp_path / f"{number}.tif")
    (watched.folder / "paged.tif").write_bytes((tmp_path / "0.tif").read_bytes())
    until(lambda: "paged.tif in dir:" in watched.daemon.log)
    needs.run("tiffcp", "-a", tmp_path / "1.tif", watched.folder / "paged.tif")
    assert [seeds_in(fax) for fax in watched.wait_for("paged.tif")] == [[1, 2]]


def test_temporary_names_and_subfolders_are_left_alone(watched):
    (watched.folder / "sub").mkdir()
    names = [".hidden.tif", "~scan.tif", "scan.TMP", "scan.tif.part", "scan.crdownload", "Thumbs.db", "sub/scan.tif"]
    for name in names:
        (watched.folder / name).write_bytes(scans.tiff(7))
    watched.let_a_later_file_pass()
    assert set(names) <= set(files_in(watched.folder))
    (watched.folder / "scan.tif.part").rename(watched.folder / "renamed.tif")
    assert [seeds_in(fax) for fax in watched.wait_for("renamed.tif")] == [[7]]


@pytest.mark.parametrize(
    "name, data, words",
    [
        ("notes.txt", b"These are only words.\n", "only these formats are accepted"),
        ("junk.tif", b"II*\0this is no TIFF at all", "could not become a fax"),
        ("junk.pdf", b"%PDF-1.4\nthis is no PDF at all", "could not become a fax"),
        ("long.tif", scans.tiff(*range(6)), "5 pages"),
        ("large.tif", scans.tiff(1) + bytes(100_000), "larger than the limit of 100,000 bytes"),
    ],
    ids=("text", "tiff", "pdf", "pages", "bytes"),
)
def test_a_file_that_makes_no_fax_is_set_aside_with_the_reason(watched, name, data, words):
    (watched.folder / name).write_bytes(data)
    assert words in watched.reason(name)
    assert (watched.folder / "unreadable" / name).read_bytes() == data
    assert watched.taken(name) == []


def test_setting_aside_replaces_no_earlier_file_and_takes_any_name(watched):
    for name, kept in (("twice.doc", "twice.doc"), ("twice.doc", "twice-2.doc"), ("n" * 255, "n" * 220)):
        (watched.folder / name).write_text(f"the text of {kept}")
        watched.reason(kept)
    assert (watched.folder / "unreadable/twice.doc").read_text() == "the text of twice.doc"
    (watched.folder / os.fsdecode(b"latin\xe9\n.tif")).write_bytes(scans.tiff(8))
    assert seeds_in(watched.wait_for("latin .tif")[0]) == [8]


def test_links_and_pipes_are_never_opened(watched, tmp_path):
    (tmp_path / "private.tif").write_bytes(scans.tiff(9))
    (watched.folder / "link.tif").symlink_to(tmp_path / "private.tif")
    os.mkfifo(watched.folder / "pipe.tif")
    assert "not an ordinary file" in watched.reason("link.tif")
    assert "not an ordinary file" in watched.reason("pipe.tif")
    assert (tmp_path / "private.tif").exists()
    assert watched.taken("link.tif") == []


@pytest.mark.parametrize(
    "config, words",
    [
        ('sinks = "dir:/srv/x/?format=tiff"\nsources = [{uri = "dir:///srv/y/../x"}]', "again and again"),
        ('data_dir = "/srv/x"\nsources = [{uri = "dir:/srv/x"}]', "the receiver's own data"),
        ('sources = [{uri = "dir:/srv/x"}, {uri = "dir:/srv/x/"}]', "listed twice"),
        ('sources = [{uri = "dir:"}]', "it needs a folder"),
        ('sources = [{uri = "dirr:/srv/x"}]', "did you mean 'dir'"),
        ('sources = [{mailbox = "main"}]', "needs a uri"),
        ('sources = [{uri = "dir:/srv/x", domains = "a.test"}]', "domains is not for this kind"),
        ('mailboxes = "sales"\nsources = [{uri = "dir:/srv/x", mailbox = "sale"}]', "did you mean 'sales'"),
        ('stream = true\nsources = [{uri = "dir:/srv/x"}]', "cannot go with sources"),
        ('strict = true\nsources = [{uri = "hylafax://fax@127.0.0.1"}]', "never PDF/is or signed"),
        ('sources = [{uri = "smtp://me:secret@127.0.0.1"}]', "'smtp://me:***@127.0.0.1' is wrong"),
        ('sources = [{uri = "smtp://127.0.0.1:2525", domains = "@a.test"}]', "only what follows the @"),
    ],
)
def test_a_wrong_source_is_refused_with_what_to_do(tmp_path, config, words):
    (tmp_path / "ippfax.toml").write_text(config)
    refused("serve", "--check", "--config", tmp_path / "ippfax.toml", status=2, words=words)
