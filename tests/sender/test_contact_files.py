import pytest

from support.cli import ippfax, refused

ZOE = {"alias": "zoë-müller", "address": "ippfax://fax.example.org:8631", "name": "Zoë Müller"}
NUMBER = {**ZOE, "address": "tel:+15550100"}
URL = "ippfax://fax.example.org"


@pytest.mark.parametrize(
    "text, encoding, expected",
    [
        (f"Name,Fax\nZoë Müller,{URL}\n", "utf-8", ZOE),
        (f"My contacts\r\n\r\n NAME ; FAX \r\n;\r\nZoë Müller ; {URL}\r\n;\r\n", "cp1252", ZOE),
        (f"sep=\t\r\nfax url\tFull Name\r\n{URL}\tZoë Müller", "utf-16", ZOE),
        ('"First Name","Last Name","Business Phone","Business Fax"\r'
         '"Zoë","Müller","1","+1 (555) 0100"\r', "utf-8-sig", NUMBER),
        ("Vorname;Name;Fax geschäftlich\nZoë;Müller;'+1 555 0100", "cp1252", NUMBER),
        ("First Name,Last Name,Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,Phone 2 - Value\n"
         "Zoë,Müller,Mobile,+1 555 0199,Work Fax,+1 555 0100", "utf-8", NUMBER),
        ("BEGIN:VCARD\r\nVERSION:3.0\r\nN:Müller;Zoë;;;\r\n"
         "item1.URL;type=pref:ippfax\\://fax.exa\r\n mple.org\r\nEND:VCARD", "utf-8", ZOE),
        ("BEGIN:VCARD\nVERSION:2.1\nFN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Zo=C3=AB M=\n=C3=BCller\n"
         "TEL;CELL:5550199\nTEL;WORK;FAX:+1-555-0100\nEND:VCARD", "ascii", NUMBER),
        ('begin:vcard\nversion:4.0\nfn:Zoë Müller\n'
         'tel;value=uri;type="work,fax":tel:+1-555-0100\nend:vcard', "utf-16", NUMBER),
    ],
    ids=["plain", "titled", "tabs", "outlook", "german", "google", "iphone", "android", "vcard4"],
)  # fmt: skip
def test_contacts_are_imported_as_phones_and_spreadsheets_save_them(text, encoding, expected):
    for _ in range(2):
        ippfax("contact", "import", "-", input=text.encode(encoding))
        assert ippfax("contact", "list", "--json").json == [expected]


UNTIDY = b"Name,Fax\nDepot,5550100\nShop,\nYard,1.55501E+10\nMill,soon\n"


@pytest.mark.parametrize("words", ["Shop", "line 4 (Yard)", "rounded", "line 5 (Mill)"])
def test_an_import_names_each_entry_that_it_leaves_out(words):
    assert words in ippfax("contact", "import", "-", input=UNTIDY).err


def test_an_import_changes_no_contact_and_numbers_an_alias_that_is_taken():
    ippfax("contact", "add", "depot", URL)
    assert "depot-2" in ippfax("contact", "import", "-", input=UNTIDY).err
    assert [item["address"] for item in ippfax("contact", "list", "--json").json] == [f"{URL}:8631", "tel:5550100"]


@pytest.mark.parametrize(
    "data, words", [(b"a,b\n1,2", "headings"), (b"PK\x03\x04", "save it as CSV"), (b"Name,Fax\nA, B,55", "line 2")]
)
def test_a_file_that_is_not_contacts_says_why(data, words):
    refused("contact", "import", "-", input=data, status=1, words=words)
