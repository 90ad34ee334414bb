"""The shared address book, through `ippfax address`."""

import csv
import io
from contextlib import closing

import pytest

from ippfax.model.audit import AuditQuery
from ippfax.services import address_book
from ippfax.storage.store import Store
from support.cli import ippfax, refused

ANN, OTHER, THIRD = "tel:+12025550100", "tel:+12025550101", "tel:+12025550102"
AWKWARD = {
    '=HYPERLINK("x")': ANN,
    '="sum"': "tel:+12025550100;ext=12",
    "@home": "tel:+12025550100;ext=12;isub=3",
    "＋plus": "tel:0301234567",
    "-minus": "ippfax://fax.example.org:8631/ipp/faxin/sales",
    "'90s Club": "tel:1234",
    "'=quoted": OTHER,
    'Müller, "Jo" \\ Co': THIRD,
    "Ann Lee (2)": "ipps://[2001:db8::1]:631/ipp/faxin",
}


@pytest.fixture(autouse=True)
def data(own_home, tmp_path, monkeypatch):
    monkeypatch.setenv("IPPFAX_DATA_DIR", str(tmp_path / "data"))
    Store(tmp_path / "data").close()
    return tmp_path / "data"


def book(*words):
    return {entry["name"]: entry["address"] for entry in ippfax("address", "list", *words, "--json").json}


def imported(text, *flags):
    return ippfax("address", "import", "-", "--country", "US", "--json", *flags, input=text.encode()).json


def trail(data):
    with closing(Store(data)) as store:
        return [(event.action, event.detail) for event in reversed(store.audit.search(AuditQuery()))]


def test_each_change_is_on_record_with_what_was_there_before(data):
    ippfax("address", "add", "Ann Lee", "+1 (202) 555-0100")
    ippfax("address", "change", "ann lee", "--address", "+1 202 555 0101", "--name", "Ann Roe")
    assert book() == {"Ann Roe": OTHER}
    ippfax("address", "remove", "Ann Roe")
    assert book() == {}
    assert trail(data) == [
        ("add-address", f"Ann Lee ({ANN})"),
        ("change-address", f"Ann Lee ({ANN}) is now Ann Roe ({OTHER})"),
        ("remove-address", f"Ann Roe ({OTHER})"),
    ]


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        (("add", "ANN  lee", OTHER), 1, "has Ann Lee"),
        (("add", "202 555 0100", OTHER), 1, "cannot be a name"),
        (("add", "ippfax://fax.example.org", OTHER), 1, "cannot be a name"),
        (("add", " , ", OTHER), 1, "needs a name"),
        (("add", "é" * 200, OTHER), 1, "at most 255 bytes"),
        (("add", "Bob", "555-0100/0101"), 2, "more than one number"),
        (("add", "Bob", "https://example.org"), 2, "not a fax address"),
        (("remove", "Ann"), 1, "could be 'Ann Lee'"),
    ],
)
def test_what_is_refused_changes_nothing(arguments, status, words):
    ippfax("address", "add", "Ann Lee", ANN)
    refused("address", *arguments, status=status, words=words)
    assert book() == {"Ann Lee": ANN}


def test_an_entry_is_found_by_its_words_without_accents_or_by_its_digits():
    imported("Name,Fax\nJörg Müller,+49 30 1234567\nAnn Lee,202 555 0100\n")
    assert list(book("muller", "JORG")) == ["Jörg Müller"]
    assert list(book("030/123")) == ["Jörg Müller"]
    assert list(book("(202) 555")) == ["Ann Lee"]
    assert book("%") == {}


def test_an_import_says_what_became_of_each_contact_and_keeps_the_books_number():
    imported("Name,Fax\nAnn Lee,202 555 0100\nBob,202 555 0101\n")
    result = imported(
        "Name,Fax\nAnn Lee,202 555 0102\nBob,+12025550101\nCy,2025550102\ncy,2025550102\nDi,4.9E+11\nEd,\n"
    )
    assert [entry["name"] for entry in result["added"]] == ["Cy"]
    assert [entry["name"] for entry in result["unchanged"]] == ["Bob"]
    assert {each["name"]: each["reason"] for each in result["skipped"]} == {
        "Ann Lee": f"the book has {ANN} for this name",
        "cy": "the file has it twice",
    }
    assert "line 6 (Di) is left out: a spreadsheet has rounded" in result["notes"][0]
    assert result["notes"][1] == "1 without a fax address left out: Ed"
    assert book() == {"Ann Lee": ANN, "Bob": OTHER, "Cy": THIRD}


def test_a_number_is_replaced_only_on_request_and_the_old_one_is_told(data):
    imported("Name,Fax\nAnn Lee,202 555 0100\n")
    (changed,) = imported("Name,Fax\nAnn Lee,202 555 0101\n", "--replace")["changed"]
    assert changed["old_address"] == ANN
    assert book() == {"Ann Lee": OTHER}
    assert ("change-address", f"Ann Lee ({ANN}) is now Ann Lee ({OTHER})") in trail(data)


def test_namesakes_get_numbers_which_a_file_in_another_order_does_not_swap():
    imported("Name,Fax\nAnn,202 555 0100\nAnn,202 555 0101\n")
    assert len(imported("Name,Fax\nAnn,202 555 0101\nAnn,202 555 0100\n", "--replace")["unchanged"]) == 2
    assert len(imported("Name,Fax\nAnn,202 555 0102\n", "--replace")["skipped"]) == 1
    assert book() == {"Ann": ANN, "Ann (2)": OTHER}


def test_an_import_past_the_limit_leaves_nothing_behind(data, monkeypatch):
    monkeypatch.setattr(address_book, "MAX_ADDRESSES", 1)
    refused("address", "import", "-", input=f"Name,Fax\nAnn,{ANN}\nBob,{OTHER}".encode(), status=1, words="at most 1")
    assert book() == {}
    assert trail(data) == []


@pytest.mark.parametrize("format", ["csv", "vcf"])
def test_an_export_is_imported_as_it_was(format, tmp_path, monkeypatch):
    for name, address in AWKWARD.items():
        ippfax("address", "add", "--", name, address)
    exported = ippfax("address", "export", "--format", format).data
    monkeypatch.setenv("IPPFAX_DATA_DIR", str(tmp_path / "other"))
    ippfax("address", "import", "-", input=exported)
    assert book() == AWKWARD


@pytest.mark.parametrize("separator", ",;")
def test_no_exported_cell_is_a_formula_or_a_number(separator):
    for name, address in {**AWKWARD, "a;=b": ANN}.items():
        ippfax("address", "add", "--", name, address)
    text = ippfax("address", "export").data.decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert len(cells) > len(AWKWARD)
    assert [cell for cell in cells if not cell[0].isalpha() and cell[0] != "'"] == []
