"""Office documents for tests: written here as XML or RTF, and saved in the other formats by LibreOffice."""

import io
import zipfile

from support import needs

_ODF = "urn:oasis:names:tc:opendocument:xmlns"
NAMESPACES = (
    " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "text", "table", "style", "script", "form"))
    + f' xmlns:draw="{_ODF}:drawing:1.0" xmlns:svg="{_ODF}:svg-compatible:1.0" xmlns:of="{_ODF}:of:1.2"'
    + f' xmlns:fo="{_ODF}:xsl-fo-compatible:1.0" xmlns:xlink="http://www.w3.org/1999/xlink"'
    + ' xmlns:ooo="http://openoffice.org/2004/office" xmlns:dom="http://www.w3.org/2001/xml-events"'
)
NEW_PAGE = (
    '<style:style style:name="new" style:family="paragraph"><style:paragraph-properties fo:break-before="page"/>'
    "</style:style>"
)
PAGES = ["Invoice for apples", "Terms of delivery", "Signed in Lisbon"]
# A relative link would lead nowhere once the document has been moved, whatever our guards did.
_ABSOLUTE_LINKS = (
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
    '<item oor:path="/org.openoffice.Office.Common/Save/URL"><prop oor:name="FileSystem"><value>false</value></prop>'
    "</item></oor:items>"
)
_SAVING_MACRO = """<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1"
script:language="StarBasic">
Sub SaveCopy(source, saved, exportFilter, password)
  Dim loading(0) As New com.sun.star.beans.PropertyValue
  loading(0).Name = "Hidden" : loading(0).Value = True
  Dim saving(1) As New com.sun.star.beans.PropertyValue
  saving(0).Name = "FilterName" : saving(0).Value = exportFilter
  If Len(password) Then saving(1).Name = "Password" : saving(1).Value = password
  document = StarDesktop.loadComponentFromURL(source, "_blank", 0, loading)
  document.storeToURL(saved, saving)
  document.close(True)
End Sub
Sub Main
%s
End Sub
</script:module>"""


def flat(kind, body, styles="", before=""):
    """A document in flat OpenDocument. `kind` is text, spreadsheet or presentation."""
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<office:document {NAMESPACES} office:version="1.2" '
        f'office:mimetype="application/vnd.oasis.opendocument.{kind}">{before}'
        f"<office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:{kind}>{body}</office:{kind}></office:body></office:document>"
    ).encode()


def letter():
    return flat("text", "".join(f'<text:p text:style-name="new">{words}</text:p>' for words in PAGES), NEW_PAGE)


def cell(words):
    return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def sheet(cells, name="Sheet", attributes=""):
    return f'<table:table table:name="{name}" {attributes}><table:table-row>{cells}</table:table-row></table:table>'


def workbook():
    return flat("spreadsheet", "".join(sheet(cell(words), f"S{number}") for number, words in enumerate(PAGES)))


def frame(content):
    return f'<draw:frame svg:x="2cm" svg:y="2cm" svg:width="12cm" svg:height="8cm">{content}</draw:frame>'


def slides():
    boxes = [frame(f"<draw:text-box><text:p>{words}</text:p></draw:text-box>") for words in PAGES]
    return flat("presentation", "".join(f"<draw:page>{box}</draw:page>" for box in boxes))


def rtf(body):
    return (r"{\rtf1\ansi " + body + "}").encode()


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in parts.items():
            package.writestr(name, content)
    return out.getvalue()


def saved_as(jobs, folder):
    """Has LibreOffice save documents in other formats. Each job is a flat document, an export filter and a password.

    Only a macro can set a password, so one in a profile of its own does all the work.
    """
    lines = []
    for number, (document, export_filter, password) in enumerate(jobs):
        source, saved = folder / f"source{number}", folder / f"saved{number}"
        source.write_bytes(document)
        lines.append(f'SaveCopy("{source.as_uri()}", "{saved.as_uri()}", "{export_filter}", "{password}")')
    command = "soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"
    (folder / "profile/user").mkdir(parents=True)
    (folder / "profile/user/registrymodifications.xcu").write_text(_ABSOLUTE_LINKS)
    needs.run(*command, "--terminate_after_init")
    (folder / "profile/user/basic/Standard/Module1.xba").write_text(_SAVING_MACRO % "\n".join(lines))
    needs.run(*command, "macro:///Standard.Module1.Main")
    return [(folder / f"saved{number}").read_bytes() for number in range(len(jobs))]


_DUBLIN_CORE = 'xmlns:dc="http://purl.org/dc/elements/1.1/"'
# LibreOffice takes a change that has no date for ordinary text.
_BY_ANN = f"<dc:creator {_DUBLIN_CORE}>Ann</dc:creator><dc:date {_DUBLIN_CORE}>2026-01-01T00:00:00</dc:date>"
COMMENT = f"<office:annotation>{_BY_ANN}<text:p>Remark</text:p></office:annotation>"


def commented():
    return flat("text", f"<text:p>Price {COMMENT}1200</text:p>")


def tracked():
    """A text in which 900 has been deleted."""
    deletion = f"<text:deletion><office:change-info>{_BY_ANN}</office:change-info><text:p>900</text:p></text:deletion>"
    region = f'<text:changed-region text:id="c">{deletion}</text:changed-region>'
    changes = f"<text:tracked-changes>{region}</text:tracked-changes>"
    return flat("text", f'{changes}<text:p>Price <text:change text:change-id="c"/> 1200</text:p>')
