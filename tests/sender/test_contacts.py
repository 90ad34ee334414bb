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


def test_an_import_loses_nothing_silently_and_changes_no_contact():
    ippfax("contact", "add", "depot", URL)
    rows = "Name,Fax\nDepot,5550100\nShop,\nYard,1.55501E+10\nMill,soon\n"
    said = ippfax("contact", "import", "-", input=rows.encode()).err
    assert all(words in said for words in ("depot-2", "Shop", "line 4 (Yard)", "rounded", "line 5 (Mill)"))
    assert [item["address"] for item in ippfax("contact", "list", "--json").json] == [f"{URL}:8631", "tel:5550100"]


@pytest.mark.parametrize(
    "data, words", [(b"a,b\n1,2", "headings"), (b"PK\x03\x04", "save it as CSV"), (b"Name,Fax\nA, B,55", "line 2")]
)
def test_a_file_that_is_not_contacts_says_why(data, words):
    refused("contact", "import", "-", input=data, status=1, words=words)


def test_contacts_are_added_found_and_removed():
    for name in ("Ann Lee", "Ann Roe"):
        ippfax("contact", "add", name, URL)
    refused("contact", "add", "ann-lee", "ippfax://other.example", status=1, words="--replace")
    refused("send", "ann", "-", status=2, words="could be ann-lee or ann-roe")
    refused("send", "ann-le", "-", status=2, words="did you mean 'ann-lee'")
    ippfax("contact", "remove", "Ann Lee")
    assert "ann-lee" not in ippfax("contact", "list").out
    refused("contact", "remove", "ann-lee", status=1, words="no contact")
