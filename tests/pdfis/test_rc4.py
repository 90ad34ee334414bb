import io

import pikepdf
import pytest

from ippfax.pdfis import rc4
from ippfax.pdfis.secret import Secret
from ippfax.pdfis.syntax import Parser
from support import builder


@pytest.mark.parametrize("password", ["user", "owner"])
@pytest.mark.parametrize("revision", [2, 3])
def test_our_keys_open_what_qpdf_encrypts(revision, password):
    out = io.BytesIO()
    with pikepdf.open(io.BytesIO(builder.ordinary_pdf("q Q"))) as pdf:
        encryption = pikepdf.Encryption(user="user", owner="owner", R=revision, aes=False, metadata=False)
        pdf.save(out, encryption=encryption, compress_streams=False)
    with pikepdf.open(out, password="user") as pdf:
        entries = Parser(pdf.trailer.Encrypt.unparse(resolved=True)).read()
        cipher = rc4.unlock(entries, bytes(pdf.trailer.ID[0]), Secret(password))
        content = pdf.pages[0].Contents
        number, _ = content.objgen
        assert b"stream\n" + cipher(number, content.read_raw_bytes()) in out.getvalue()
