"""Office documents through the system's LibreOffice: every format, and all that a document must not be able to do."""

import http.server
import os
import signal
import subprocess
import threading
from pathlib import Path

import pytest
from PIL import Image

from ippfax.ipp.constants import Operation, Status
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs.office import libreoffice
from support import needs, office
from support.browser import Browser
from support.daemon import until
from support.faxout import AS_ALICE, to
from support.office import PAGES, cell, flat, frame, sheet
from support.pictures import by_poppler, encode, render
from support.produced import text_of

pytestmark = pytest.mark.timeout(600)
# Each format that LibreOffice has to write for us, with its export filter.
FORMATS = {
    "odt": (office.letter(), "writer8"),
    "docx": (office.letter(), "MS Word 2007 XML"),
    "doc": (office.letter(), "MS Word 97"),
    "ods": (office.workbook(), "calc8"),
    "xlsx": (office.workbook(), "Calc MS Excel 2007 XML"),
    "xls": (office.workbook(), "MS Excel 97"),
    "odp": (office.slides(), "impress8"),
    "pptx": (office.slides(), "Impress MS PowerPoint 2007 XML"),
    "ppt": (office.slides(), "MS PowerPoint 97"),
}
# LibreOffice does not lock a DOCX file for a macro. tests/lowest has the container of a locked one.
LOCKABLE = ["odt", "doc", "xls"]
TEXT_FILTERS = {"odt": "writer8", "docx": "MS Word 2007 XML", "doc": "MS Word 97", "rtf": "Rich Text Format"}
COMMENTED_SHEET = flat("spreadsheet", sheet(cell("Price 1200").replace("<text:p>", office.COMMENT + "<text:p>")))
RANGED = flat("spreadsheet", sheet(cell("Inside") + cell("Outside"), attributes='table:print-ranges="Sheet.A1:A1"'))


@pytest.fixture(autouse=True)
def installed():
    needs.tool("soffice")


class Elsewhere:
    """A folder with a picture and a text for documents to link to, and a server for it that notes each request."""

    def __init__(self, folder):
        Image.new("RGB", (300, 300), "black").save(folder / "black.png")
        (folder / "words.txt").write_text("Fetched\n")
        self.requests = requests = []

        class Handler(http.server.SimpleHTTPRequestHandler):
            def __init__(self, *arguments):
                super().__init__(*arguments, directory=folder)

            def log_message(self, *_):
                requests.append(self.path)

        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.urls = f"http://127.0.0.1:{self.server.server_port}", folder.as_uri()

    def pictures(self):
        return "".join(frame(f'<draw:image xlink:href="{url}/black.png"/>') for url in self.urls)

    def text(self):
        body = f"<text:p>Own {self.pictures()}</text:p>"
        styles = ""
        for number, url in enumerate(self.urls):
            styles += (
                f'<style:style style:name="P{number}" style:family="paragraph"><style:paragraph-properties>'
                f'<style:background-image xlink:href="{url}/black.png"/></style:paragraph-properties></style:style>'
            )
            body += (
                f'<text:p text:style-name="P{number}">Own</text:p><text:section text:name="S{number}">'
                f'<text:section-source xlink:href="{url}/words.txt" text:filter-name="Text"/><text:p/></text:section>'
            )
        return flat("text", body, styles)

    def spreadsheet(self):
        cells = cell("Own")
        for url in self.urls:
            for formula in (
                f"COM.MICROSOFT.WEBSERVICE(&quot;{url}/words.txt&quot;)",
                f"['{url}/words.txt'#$Sheet1.A1]",
            ):
                cells += f'<table:table-cell table:formula="of:={formula}"/>'
        return flat("spreadsheet", sheet(f"{cells}<table:table-cell>{self.pictures()}</table:table-cell>"))

    def rtf(self):
        fields = (r'{\field{\*\fldinst INCLUDEPICTURE "' + url + r'/black.png" \\d}{\fldrslt }}' for url in self.urls)
        return office.rtf("Own " + "".join(fields))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    elsewhere = Elsewhere(tmp_path_factory.mktemp("elsewhere"))
    threading.Thread(target=elsewhere.server.serve_forever).start()
    yield elsewhere
    elsewhere.server.shutdown()
    elsewhere.server.server_close()


@pytest.fixture(scope="module")
def made(served, tmp_path_factory):
    jobs = {name: (*FORMATS[name], "") for name in FORMATS}
    jobs |= {f"locked {name}": (*FORMATS[name], "secret") for name in LOCKABLE}
    jobs |= {f"linked {name}": (served.text(), FORMATS[name][1], "") for name in ("odt", "docx", "doc")}
    slide = frame("<draw:text-box><text:p>Own</text:p></draw:text-box>") + served.pictures()
    jobs["linked ppt"] = flat("presentation", f"<draw:page>{slide}</draw:page>"), FORMATS["ppt"][1], ""
    cells = f"{cell('Own')}<table:table-cell>{served.pictures()}</table:table-cell>"
    jobs["linked xls"] = flat("spreadsheet", sheet(cells)), FORMATS["xls"][1], ""
    jobs |= {f"ranged {name}": (RANGED, FORMATS[name][1], "") for name in ("xlsx", "xls")}
    for name, export_filter in TEXT_FILTERS.items():
        jobs[f"tracked {name}"] = office.tracked(), export_filter, ""
        jobs[f"commented {name}"] = office.commented(), export_filter, ""
    jobs |= {f"commented {name}": (COMMENTED_SHEET, FORMATS[name][1], "") for name in ("ods", "xlsx")}
    saved = dict(zip(jobs, office.saved_as(list(jobs.values()), tmp_path_factory.mktemp("made")), strict=True))
    return saved | {
        "fodt": office.letter(),
        "linked fodt": served.text(),
        "linked fods": served.spreadsheet(),
        "linked rtf": served.rtf(),
        "ranged fods": RANGED,
    }


@pytest.fixture
def elsewhere(served, made):
    served.requests.clear()
    return served


@pytest.fixture
def no_namespace(monkeypatch):
    """As on macOS and Windows."""
    monkeypatch.setattr(libreoffice, "_without_network", list)


@pytest.mark.parametrize("name", [*FORMATS, "fodt"])
def test_each_page_of_each_format_arrives(name, made):
    notes = []
    pages = text_of(encode(made[name], searchable=True, notes=notes)).split("\f")[:-1]
    assert len(pages) == len(PAGES)
    assert [words for words, page in zip(PAGES, pages, strict=True) if words not in page] == []
    assert [note for note in notes if "prints on 3 pages" not in note] == []


@pytest.mark.parametrize("name", TEXT_FILTERS)
def test_the_sender_is_told_that_a_tracked_deletion_can_be_read(name, made):
    notes = []
    shown = text_of(encode(made[f"tracked {name}"], searchable=True, notes=notes))
    assert "".join(shown.split()) == "Price9001200"
    (note,) = notes
    assert "has tracked changes" in note


@pytest.mark.parametrize("name", [*TEXT_FILTERS, "ods", "xlsx"])
def test_the_sender_is_told_that_comments_are_left_out(name, made):
    notes = []
    shown = text_of(encode(made[f"commented {name}"], searchable=True, notes=notes))
    assert "Price" in shown
    assert "Remark" not in shown
    (note,) = notes
    assert "has comments, which are not sent" in note


@pytest.mark.parametrize("name", ["ods", "xlsx", "xls"])
def test_a_spreadsheet_of_several_pages_gets_a_note(name, made):
    notes = []
    encode(made[name], notes=notes)
    (note,) = notes
    assert "prints on 3 pages" in note


@pytest.mark.parametrize("name", LOCKABLE)
def test_a_password_is_named(name, made):
    with pytest.raises(Unsupported, match="protected by a password"):
        encode(made[f"locked {name}"])


@pytest.mark.parametrize("name", FORMATS)
def test_half_a_file_is_refused(name, made):
    with pytest.raises(Invalid, match="damaged"):
        encode(made[name][: len(made[name]) // 2])


def test_a_word_file_with_a_ruined_header_is_not_printed_as_text(made):
    identifier = b"\xec\xa5\x01\x01"
    assert identifier in made["doc"]
    with pytest.raises(Invalid, match="damaged"):
        encode(made["doc"].replace(identifier, b"abcd"))


def test_a_letter_that_no_font_has_gets_a_note_that_names_its_page():
    # Unicode 14 has this letter of Vithkuqi, which few fonts have.
    if needs.run("fc-list", ":charset=10570"):
        pytest.skip("this machine has a font for Vithkuqi")
    notes = []
    body = '<text:p>Grüße</text:p><text:p text:style-name="new">Not \U00010570</text:p>'
    encode(flat("text", body, office.NEW_PAGE), notes=notes)
    (note,) = notes
    assert "page 2: no font of the system has \U00010570" in note


def test_a_wide_spreadsheet_loses_no_column_and_gets_a_note():
    words = [f"column{number}" for number in range(20)]
    notes = []
    fax = encode(flat("spreadsheet", sheet("".join(map(cell, words)))), searchable=True, notes=notes)
    assert [word for word in text_of(fax).split() if word.startswith("column")] == words
    assert "columns that do not fit the paper" in notes[0]


@pytest.mark.parametrize("name", ["fods", "xlsx", "xls"])
def test_a_print_range_gets_a_note(name, made):
    notes = []
    words = text_of(encode(made[f"ranged {name}"], searchable=True, notes=notes)).split()
    assert "Inside" in words
    assert "Outside" not in words
    assert "print range" in notes[0]


def shows_black_picture(pages):
    """Whether any page has a square of solid black, which type at 50 dpi never has."""
    return any(page.convert("L").reduce(4).getextrema()[0] < 10 for page in pages)


@pytest.mark.parametrize("name", ["fodt", "odt", "docx", "doc", "rtf", "fods", "xls", "ppt"])
def test_nothing_that_is_linked_is_fetched_and_a_note_says_so(name, made, elsewhere, no_namespace):
    notes = []
    fax = encode(made[f"linked {name}"], searchable=True, notes=notes)
    assert elsewhere.requests == []
    assert "Own" in text_of(fax)
    assert not shows_black_picture(render(fax, 50))
    if name in ("fodt", "fods"):  # LibreOffice has saved the others with what it fetched then.
        assert "Fetched" not in text_of(fax)
    assert "not fetched" in notes[0]


def printed_with_its_links(document, folder):
    """LibreOffice's PDF of a flat text that has not had its links taken out."""
    (folder / "linked").write_bytes(document)
    return libreoffice.to_pdf(folder / "linked", "OpenDocument Text Flat XML", folder=folder).read_bytes()


def test_without_our_guards_libreoffice_fetches_links(elsewhere, no_namespace, monkeypatch, tmp_path):
    monkeypatch.setattr(libreoffice, "_registry", str)
    pdf = printed_with_its_links(elsewhere.text(), tmp_path)
    assert "/black.png" in elsewhere.requests
    assert shows_black_picture(by_poppler(pdf, 50))


def test_the_profile_alone_keeps_libreoffice_off_the_network(elsewhere, no_namespace, tmp_path):
    assert "Own" in text_of(printed_with_its_links(elsewhere.text(), tmp_path))
    assert elsewhere.requests == []


def test_the_namespace_alone_keeps_libreoffice_off_the_network(elsewhere, monkeypatch, tmp_path):
    needs.namespace("--net")
    monkeypatch.setattr(libreoffice, "_registry", str)
    assert "Own" in text_of(printed_with_its_links(elsewhere.text(), tmp_path))
    assert elsewhere.requests == []


def with_macro(trace):
    """A document whose macro makes the folder `trace` as it is opened."""
    macro = f'Sub Main\nMkDir "{trace}"\nEnd Sub'
    scripts = (
        '<office:scripts><office:script script:language="ooo:Basic"><ooo:libraries>'
        '<ooo:library-embedded ooo:name="Standard"><ooo:module ooo:name="Module1">'
        f"<ooo:source-code>{macro}</ooo:source-code></ooo:module></ooo:library-embedded></ooo:libraries>"
        '</office:script><office:event-listeners><script:event-listener script:language="ooo:script" '
        'script:event-name="dom:load" '
        'xlink:href="vnd.sun.star.script:Standard.Module1.Main?language=Basic&amp;location=document"/>'
        "</office:event-listeners></office:scripts>"
    )
    return flat("text", "<text:p>Own</text:p>", before=scripts)


@pytest.fixture
def open_libreoffice(monkeypatch, tmp_path):
    """The user's own LibreOffice, in a home that the test has to itself. It allows macros, and has run one."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))
    profile = tmp_path / ".config/libreoffice/4/user"
    profile.mkdir(parents=True)
    (profile / "registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Office.Common/Security/Scripting">'
        '<prop oor:name="MacroSecurityLevel"><value>0</value></prop></item></oor:items>'
    )
    (tmp_path / "own.fodt").write_bytes(with_macro(tmp_path / "opened"))
    process = subprocess.Popen(["soffice", "--headless", tmp_path / "own.fodt"], start_new_session=True)
    try:
        until((tmp_path / "opened").exists)
        yield process
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_macro_that_the_users_own_libreoffice_would_run_does_not_run(open_libreoffice, tmp_path):
    assert text_of(encode(with_macro(tmp_path / "ran"), searchable=True)).split() == ["Own"]
    assert not (tmp_path / "ran").exists()


def test_it_works_while_the_user_has_libreoffice_open(open_libreoffice):
    assert PAGES[0] in text_of(encode(office.letter(), searchable=True))
    assert open_libreoffice.poll() is None


def stand_in(folder, script):
    """A PATH on which a shell script is LibreOffice."""
    (folder / "soffice").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "soffice").chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_the_time_limit_ends_libreoffice_and_what_it_has_started(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", stand_in(tmp_path, f"sleep 900 & echo $! >{tmp_path}/child; wait"))
    monkeypatch.setattr(limits, "MAX_OFFICE_SECONDS", 3)
    with pytest.raises(OverLimit, match="limit of 3 seconds"):
        encode(office.letter())
    until(lambda: not is_running(int((tmp_path / "child").read_text())))


def test_a_failure_of_libreoffice_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", stand_in(tmp_path, "echo Fatal exception: Signal 6; exit 134"))
    with pytest.raises(Unsupported, match="status 134: Fatal exception"):
        encode(office.letter())


@pytest.fixture
def daemon(serve, tmp_path):
    """One that may send only to itself, and whose LibreOffice would leave a file behind if it were started."""
    path = stand_in(tmp_path, f": >{tmp_path}/started")
    daemon = serve(config='[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]', env=os.environ | {"PATH": path})
    daemon.add_user("alice")
    yield daemon
    assert not (tmp_path / "started").exists()


def test_the_public_endpoint_takes_no_office_document(daemon, made):
    for name in ("docx", "doc", "fodt", "linked rtf"):
        for claimed in ("application/octet-stream", "application/pdf"):
            reply = daemon.print(made[name], {"document-format": claimed})
            assert "only these formats are accepted" in reply.words
            assert reply.status != Status.OK
    assert daemon.inbox() == []


def test_faxout_takes_no_office_document(daemon, made):
    reply = daemon.ipp(Operation.PRINT_JOB, job=to(daemon.uri), data=made["docx"], **AS_ALICE)
    assert "only these formats are accepted" in reply.words


def sent_by_form(daemon, content):
    """The status and page that the web form answers with."""
    browser = Browser(daemon).log_in("alice")
    fields = [
        ('"csrf"', browser.token.encode()),
        ('"destinations"', daemon.url.encode()),
        ('"files"; filename="a"', content),
    ]
    body = b"".join(
        b"--cut\r\nContent-Disposition: form-data; name=%s\r\n\r\n%s\r\n" % (name.encode(), value)
        for name, value in fields
    )
    cookies = "; ".join(map("=".join, browser.cookies.items()))
    headers = {"Content-Type": "multipart/form-data; boundary=cut", "Cookie": cookies}
    connection = daemon.connect()
    connection.request("POST", "/inbox/send", body + b"--cut--\r\n", headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_the_web_form_takes_no_office_document_and_says_what_to_do(daemon, made):
    status, page = sent_by_form(daemon, made["docx"])
    assert status == 400
    assert "not taken here: export it as PDF" in page


def test_the_web_form_takes_arabic_in_a_legacy_encoding(daemon):
    status, _ = sent_by_form(daemon, "يرجى دفع الفاتورة قبل نهاية الشهر.".encode("cp1256"))
    assert status == 303
    until(daemon.inbox)
