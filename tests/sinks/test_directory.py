import json

import pytest
from PIL import Image

from support import builder, needs, servers
from support.cli import ippfax
from support.pictures import by_pdfium, difference, differences, ink
from support.sinks import HOSTILE

FAX = builder.plain(2).bytes()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A folder to which three sinks have delivered one fax."""
    folder = tmp_path_factory.mktemp("directory")
    sinks = [f"dir:{folder}/out{query}" for query in ("", "?format=png", "?format=tiff")]
    with servers.running(folder, config=f"sinks = {json.dumps(sinks)}") as daemon:
        daemon.print(FAX, HOSTILE)
        daemon.delivered()
    return folder / "out"


def test_a_folder_gets_the_fax_as_it_came(out):
    assert [path.read_bytes() for path in out.glob("*.pdf")] == [FAX]


def test_a_folder_gets_a_png_for_each_page(out):
    pictures = [Image.open(path) for path in sorted(out.glob("*.png"))]
    assert differences(pictures, [ink(seed=0), ink(seed=1)]) == 0


def test_a_folder_gets_one_tiff(out):
    (tiff,) = out.glob("*.tif*")
    assert difference(Image.open(tiff), ink(seed=0)) == 0


def test_a_folder_gets_nothing_else(out):
    assert len(list(out.iterdir())) == 4


def test_a_real_document_goes_from_send_through_serve_to_a_pwg_file(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out?format=pwg")
    source = needs.shared("corpus/documents/document-a4.pdf")
    result = ippfax("send", daemon.url, source, "--json").json
    (fax,) = daemon.delivered()
    assert result["state"] == "delivered"
    assert result["job_id"] == fax["id"]
    assert result["pages"] == 4
    assert result["sha256"] == fax["sha256"]
    printed = needs.run("rastertopdf", 1, "user", "title", 1, "", *(tmp_path / "out").iterdir())
    pages = [page.convert("L") for page in by_pdfium(printed, 50)]
    assert differences(pages, by_pdfium(source.read_bytes(), 50), 6) < 5


def test_a_backlog_reaches_a_folder_whole_when_the_folder_comes_back(serve, tmp_path):
    out = tmp_path / "out"
    out.write_text("a file in the way")
    daemon = serve("--sink", f"dir:{out}")
    faxes = [builder.plain(seed=seed).bytes() for seed in range(20)]
    for fax in faxes:
        daemon.print(fax)
    out.unlink()
    daemon.delivered(20)
    assert sorted(path.read_bytes() for path in out.iterdir()) == sorted(faxes)
