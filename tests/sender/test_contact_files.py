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


def imported(text, *flags, encoding="utf-8"):
    """The names and addresses that a file gives."""
    added = ippfax("contact", "import", "-", "--json", *flags, input=text.encode(encoding)).json
    return [(item["name"], item["address"]) for item in added]


@pytest.mark.parametrize(
    "lines",
    [
        "item2.TEL:555-0100\nitem2.X-ABLabel:workFax",
        "item2.X-ABLABEL:_$!<HomeFAX>!$_\nITEM2.TEL;type=pref:555-0100",
        "item2.TEL:555-0100\nitem2.X-ABLabel:Télécopie",
        "TEL;X-Faks:555-0100",
    ],
    ids=["google", "apple", "french", "android"],
)
def test_a_number_is_a_fax_by_the_label_of_its_own_group(lines):
    others = "item1.TEL:555-0199\nitem1.X-ABLabel:Halifax office\nTEL:555-0198\nX-ABLabel:fax"
    assert imported(f"BEGIN:VCARD\nFN:Ann\n{others}\n{lines}\nEND:VCARD") == [("Ann", "tel:5550100")]


@pytest.mark.parametrize(
    "headings",
    [
        "Voornaam;Achternaam;Bedrijf;Telefoon op werk;Fax op werk",
        "Vorname;Nachname;Firma;Telefon geschäftlich;Fax geschäftlich",
        "Prénom;Nom;Société ;Téléphone (bureau);Télécopie (bureau)",
        "Nombre;Apellidos;Organización;Teléfono del trabajo;Fax del trabajo",
        "Nome;Cognome;Società;Ufficio;Fax (uff.)",
        "Primeiro nome;Sobrenome;Empresa;Telefone comercial;Fax comercial",
        "Förnamn;Efternamn;Företag;Telefon, arbete;Fax, arbete",
        "Fornavn;Etternavn;Firma;Telefon, arbeid;Telefaks, arbeid",
        "Fornavn;Efternavn;Firma;Telefon (arbejde);Fax (arbejde)",
        "Etunimi;Sukunimi;Yritys;Työpuhelin;Työfaksi",
        "Imię;Nazwisko;Firma;Telefon służbowy;Faks służbowy",
        "Jméno;Příjmení;Společnost;Telefon (zam.);Fax (zam.)",
        "Имя;Фамилия;Организация;Рабочий телефон;Рабочий факс",
    ],
)
def test_headings_are_known_in_the_common_languages(headings):
    table = f"{headings}\nAnn;Lee;Depot;555-0199;555-0100\n;;Mill;;555-0101"
    assert imported(table) == [("Ann Lee", "tel:5550100"), ("Mill", "tel:5550101")]


@pytest.mark.parametrize(
    "table",
    [
        "Voornaam,Middelste naam,Achternaam,Fax op werk\nAnn,de,Wit,555-0100",
        "Voornaam,Achternaam,Weergavenaam,Bijnaam,Faxnummer\nA,W,Ann de Wit,An,555-0100",
        "First Name,Display Name,Fax Number\nAnn,Ann de Wit,555-0100",
        "Name,URL,Do not fax,Fax\nAnn de Wit,http://a.example/1,No,555-0100",
        "Name,Phone 1 - Value,Phone 1 - Type\nAnn de Wit,555-0199 ::: 555-0100,Mobile ::: Faks",
        "Name,Fax\nAnn de Wit,555-0199; Fax: 555-0100",
    ],
    ids=["an infix", "thunderbird", "a given name twice", "misleading columns", "google's pairs", "a label in a cell"],
)
def test_the_name_and_the_fax_come_from_the_right_cells(table):
    assert imported(table) == [("Ann de Wit", "tel:5550100")]


def test_of_two_numbers_in_a_cell_the_first_is_taken_with_a_note():
    done = ippfax("contact", "import", "-", "--json", input=b"Name,Fax\nDepot,555-0100/0101\nMill,030/1234567")
    assert [item["address"] for item in done.json] == ["tel:5550100", "tel:0301234567"]
    assert "line 2 (Depot) has more than one number" in done.err
    assert "Mill" not in done.err


def test_a_number_with_commas_for_thousands_is_not_cut_at_the_first():
    assert imported("Name;Fax\nDepot;212,555,0100\nMill;5550101") == [("Mill", "tel:5550101")]


CLIENTS = "Title,Client,Name,Fax,Line 2\nDr,Lee,other,555-0199,555-0100"


def test_flags_name_the_columns():
    flags = "--fax-column", "line 2", "--name-column", "Title", "--name-column", "Client"
    assert imported(CLIENTS, *flags) == [("Dr Lee", "tel:5550100")]


@pytest.mark.parametrize("flag", ["--fax-column", "--name-column"])
def test_a_named_column_that_the_file_lacks_is_refused_with_those_that_it_has(flag):
    done = ippfax("contact", "import", "-", flag, "Line 3", input=CLIENTS.encode(), status=1)
    assert f"{flag} names" in done.err
    assert "Title, Client, Name, Fax, Line 2" in done.err


def test_unknown_headings_are_refused_with_the_flags_that_name_them():
    refused("contact", "import", "-", input=b"Who,Line\nA,55", status=1, words="--name-column and --fax-column")


def test_a_file_is_read_in_the_encoding_that_is_named():
    table = "Imię;Nazwisko;Faks służbowy\nMichał;Żak;5550100"
    assert imported(table, "--encoding", "windows-1250", encoding="cp1250") == [("Michał Żak", "tel:5550100")]


def test_a_number_that_was_stored_in_another_form_is_not_imported_again():
    ippfax("contact", "add", "depot", "030 1234567")
    assert imported("Name,Fax\nDepot,+49 (0)30 1234567", "--country", "DE") == []


def stored_and_said(text, *flags, status=0):
    """The addresses that are stored, and the notes."""
    done = ippfax("contact", "import", "-", *flags, input=text.encode(), status=status)
    return [contact["address"] for contact in ippfax("contact", "list", "--json").json], done.err


@pytest.mark.parametrize(
    "table, country, number",
    [
        ("Name,Fax area code,Fax number\nAnn,212,555 0144", "US", "+12125550144"),
        ("Name,Fax number,Fax area code\nAnn,212 0144,(212)", "US", "+12122120144"),
        ("Name,Fax area code,Fax number\nAnn,212,212 555 0144", "US", "+12125550144"),
        ("Name,Fax area code,Fax number\nAnn,212,+44 20 7946 0000", "US", "+442079460000"),
        ("Name,Fax area code,Fax number\nAnn,,212 555 0144", "US", "+12125550144"),
        ("Name;Fax-Vorwahl;Faxnummer\nAnn;030;7654321", "DE", "+49307654321"),
        ("Name;Fax-Ländervorwahl;Fax-Vorwahl;Faxnummer\nAnn;0049;30;7654321", "US", "+49307654321"),
        ("Name;Vorwahl;Telefon;Fax\nAnn;030;1111111;7654321", "DE", "+49307654321"),
        ("Name;Vorwahl;Telefon;Fax\nAnn;030;1111111;040 7654321", "DE", "+49407654321"),
        ("Naam;Netnummer fax;Faxnummer\nAnn;020;1234567", "NL", "+31201234567"),
        ("Name,Fax ext.,Fax\nAnn,44,212 555 0133", "US", "+12125550133;ext=44"),
        ("Name,Fax extension,Fax country code,Fax number\nAnn,12,1,212 555 0177", "DE", "+12125550177;ext=12"),
        ("Name,Home fax area code,Home fax,Work fax area code,Work fax\nAnn,646,,212,555 0144", "US", "+12125550144"),
        ("Name,Fax (with area code)\nAnn,212 555 0144", "US", "+12125550144"),
        ("Name,Fax,Faxes sent\nAnn,212 555 0144,3", "US", "+12125550144"),
        ("Name,Fax\nAnn,089/1234/5678", "DE", "+498912345678"),
        ("Name,Fax\nAnn,+49/89/1234/5678", "US", "+498912345678"),
        ("Name,Fax\nAnn,212/555/0144", "US", "+12125550144"),
        ("Name,Fax\nAnn,01/23/45/67/68", "FR", "+33123456768"),
    ],
)
def test_a_number_in_parts_is_stored_whole(table, country, number):
    assert stored_and_said(table, "--country", country)[0] == [f"tel:{number}"]


@pytest.mark.parametrize(
    "table",
    [
        "Name,Fax area code,Fax number\nAnn,212,",
        "Name,Fax ext.\nAnn,44",
        "Name,Fax area code,Fax number\nAnn,212,0144",
        "Name,Fax area code,Fax number\nAnn,212,646 555 0144",
        "Name,Fax country code,Fax number\nAnn,1,555 0144",
        "Name,Fax zone,Fax line\nAnn,212,555 0144",
        "Name,Fax line,Fax zone\nAnn,555 0144,212",
        "Name;Fax-Vorwahl;Faxnummer\nAnn;030;7654321",
    ],
)
def test_parts_that_do_not_make_a_number_are_left_out_and_the_flag_is_named(table):
    stored, notes = stored_and_said(table, "--country", "US", status=1)
    assert stored == []
    assert "--fax-column" in notes


def test_a_named_column_is_read_alone_with_a_note_on_the_other_parts():
    stored, notes = stored_and_said("Name,Fax ext.,Fax\nAnn,44,212 555 0133", "--country", "US", "--fax-column", "Fax")
    assert stored == ["tel:+12125550133"]
    assert "'Fax ext.' may have a part of each number" in notes


@pytest.mark.parametrize("written", ["089/12345/678", "089 1234/5678", "0221/123456/0"])
def test_what_could_be_one_number_or_two_is_left_out(written):
    assert stored_and_said(f"Name,Fax\nAnn,{written}", "--country", "DE", status=1)[0] == []


@pytest.mark.parametrize(
    "written, country, number",
    [
        ("030 1234567/68", "DE", "+49301234567"),
        ("030/1234567/030/7654321", "DE", "+49301234567"),
        ("033203/1234/1235", "DE", "+49332031234"),
        ("212 555 0144/77", "US", "+12125550144"),
    ],
)
def test_the_first_of_two_numbers_around_a_slash_is_taken(written, country, number):
    assert stored_and_said(f"Name,Fax\nAnn,{written}", "--country", country)[0] == [f"tel:{number}"]
