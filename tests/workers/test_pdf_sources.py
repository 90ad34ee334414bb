"""What a confined worker makes of a PDF that is not plain."""

import pytest
from pikepdf import Name

from ippfax.model.settings import Limits
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import AcceptUpload
from support.pdf_sources import annotated, words


@pytest.fixture
async def accept(tmp_path):
    (tmp_path / "scratch").mkdir()
    pool = WorkerPool(Limits(workers=1), tmp_path / "scratch")

    async def accept(data):
        path, out = tmp_path / "upload", tmp_path / "scratch" / "fax"
        path.write_bytes(data)
        return await pool.run(AcceptUpload(path=path, out=out, kinds=("pdf",), max_pages=9, trusted_signers=None))

    yield accept
    await pool.close()


async def test_a_fax_is_found_by_the_words_that_show_in_its_source(accept):
    covered = annotated("Square", words("Open", y=50) + words("Secret", y=15), Rect=[0, 10, 144, 30], IC=[0])
    filled = annotated("Widget", FT=Name.Tx, V="Иван Петров", DA="/Helv 9 Tf")
    inspection = await accept(covered + filled)
    assert inspection.pages == 2
    assert inspection.text.split() == ["Open", "Иван", "Петров"]


async def test_a_value_that_no_font_can_show_is_noted(accept):
    inspection = await accept(annotated("Widget", FT=Name.Tx, T="name", V="山\U000f1234", DA="/Helv 9 Tf"))
    (note,) = inspection.notes
    assert 'page 1: the field "name": its text: no font has' in note
