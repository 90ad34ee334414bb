import pytest
from rich.cells import cell_len

from ippfax.cli import columns

HEADINGS = ("ID", "SENT", "TO", "PAGES", "STATE", "RECEIPT", "SUBJECT", "DETAILS")
ROWS = [
    ("1", "2030-01-31 18:30", "ippfax://fax.example.org", "3", "delivered", "yes", "Signed contract, at last", ""),
    ("12", "2030-01-31 18:31", "港湾事務所", "12", "failed", "", "注文書" * 20, "the call was cut off " * 6),
]


@pytest.mark.parametrize("width", [30, 40, 60, 80, 100, 132])
def test_a_table_fits_and_loses_nothing(width):
    lines = list(columns.lines(HEADINGS, ROWS, width))
    assert max(map(cell_len, lines)) <= width
    shown = "".join("".join(lines).split())
    assert [cell for row in ROWS for cell in row if "".join(cell.split()) not in shown] == []


def test_free_text_goes_under_its_row_at_80_columns():
    assert list(columns.lines(HEADINGS, ROWS[:1], 80)) == [
        "ID  SENT              TO                        PAGES  STATE      RECEIPT",
        "1   2030-01-31 18:30  ippfax://fax.example.org  3      delivered  yes",
        "    SUBJECT: Signed contract, at last",
    ]


def test_without_a_width_each_row_is_one_line():
    assert len(list(columns.lines(HEADINGS, ROWS, None))) == 3
