"""What a worker that has been taken over can still do, and what an honest one must."""

import os
import sys
from pathlib import Path

import pytest

from ippfax.export.rendition import Rendition
from ippfax.ipp.constants import Status
from ippfax.model.errors import WorkerError
from ippfax.model.settings import Limits
from ippfax.workers import landlock
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import AcceptUpload, Export, Heading, InputFile, PrepareOutgoing
from support import builder, keys, needs
from support.cli import spawn
from support.pictures import at_dpi, encode, ink, render

NO_HEADING = Heading(sender="", sender_uri="", recipient="", subject="", message="", cover=False)


@pytest.fixture(autouse=True)
def needs_landlock():
    if not landlock.is_available():
        needs.lack("this kernel has no Landlock")


@pytest.fixture
async def pool(tmp_path):
    (tmp_path / "data/scratch").mkdir(parents=True)
    made = WorkerPool(Limits(workers=1), tmp_path / "data/scratch")
    yield made
    await made.close()


def outgoing(source, out, kinds=None):
    inputs = (InputFile(path=source, name="the file"),)
    return PrepareOutgoing(inputs=inputs, out=out, heading=NO_HEADING, kinds=kinds, max_pages=9)


async def test_a_worker_reads_its_input_and_writes_beside_its_output(obedient):
    assert await obedient.do("source.read_bytes(); out.with_name('draft').write_text('x')") == "allowed"


async def test_a_worker_reads_no_file_but_its_own(obedient, tmp_path):
    (obedient.data / "faxes").mkdir()
    others = [obedient.data / "spool.sqlite", obedient.data / "faxes/1.pdf", obedient.scratch / "up", tmp_path / "conf"]
    for path in others:
        path.write_text("secret")
    (obedient.folder / "link").symlink_to(obedient.key)
    paths = [*others, obedient.key, obedient.folder / "link", f"/proc/{os.getpid()}/environ"]
    assert [path for path in paths if await obedient.do(f"open({str(path)!r}).read()") != "refused"] == []


async def test_a_worker_changes_neither_its_input_nor_any_other_file(obedient):
    steps = [
        "open(target, 'a')",
        "os.truncate(target, 0)",
        "os.open(target, os.O_RDONLY | os.O_TRUNC)",
        "os.chmod(target, 0o666)",
        "os.unlink(target)",
        "os.link(target, out.with_name('link'))",
        "os.rename(target, out.with_name('moved'))",
        "os.symlink(target, out.with_name('link'))",
        "open(f'{target}.new', 'x')",
    ]
    targets = ["source", repr(str(obedient.key)), repr(str(obedient.folder / "sitecustomize.py"))]
    tries = [f"target = {target}; {step}" for target in targets for step in steps]
    assert [step for step in tries if await obedient.do(step) != "refused"] == []


async def test_a_reused_worker_no_longer_has_the_files_of_its_last_task(obedient):
    await obedient.do("open(out.with_name('kept'), 'w').close()")
    await obedient.do("")
    listing = "out.write_text(repr([os.listdir(source.parent), os.listdir(out.parent)]))"
    assert await obedient.do(listing) == "[['0'], []]"


async def test_a_worker_is_reused(obedient):
    step = "out.write_text(str(os.getpid()))"
    assert await obedient.do(step) == await obedient.do(step)


async def test_a_worker_cannot_signal_the_daemon(obedient):
    if landlock.version() < 6:
        needs.lack("this kernel's Landlock cannot scope signals")
    assert await obedient.do("os.kill(os.getppid(), 0)") == "refused"


async def test_a_worker_that_renders_starts_no_program(obedient):
    programs = [needs.tool(name) for name in ("true", "gs", "fc-match")]
    assert [
        name for name in programs if await obedient.do(f"subprocess.run([{name!r}, '--version'])") != "refused"
    ] == []


@pytest.mark.parametrize(
    "kinds, program, outcome", [(None, "gs", "allowed"), (None, "sh", "refused"), (("pdf",), "gs", "refused")]
)
async def test_only_a_task_that_may_be_postscript_starts_ghostscript(obedient, kinds, program, outcome):
    source, out = obedient.files_for(f"subprocess.run([{needs.tool(program)!r}, '--version'], stdout=-3)")
    await obedient.pool.run(outgoing(source, out, kinds))
    assert out.read_text() == outcome


async def test_without_landlock_the_daemon_follows_no_link_that_a_worker_made(obedient):
    with (obedient.folder / "sitecustomize.py").open("a") as file:
        file.write("from ippfax.workers import landlock\nlandlock.is_available = lambda: False\n")
    with pytest.raises(WorkerError):
        await obedient.do(f"os.symlink({str(obedient.key)!r}, out)")
    assert list(obedient.scratch.iterdir()) == []


async def test_a_worker_cannot_name_an_output_so_that_it_replaces_another_file(obedient):
    (upload := obedient.scratch / "outcome1").write_text("an upload")
    await obedient.do("out.with_suffix('').write_text('forged')")
    assert upload.read_text() == "an upload"


@pytest.mark.parametrize(
    "content",
    [
        "漢字 and ไทย".encode(),
        b"%!PS\n/Times-Roman findfont 40 scalefont setfont 72 600 moveto (Fax) show showpage\n",
        builder.ordinary_pdf("BT /F1 40 Tf 20 100 Td (Fax) Tj ET").replace(b"Helvetica", b"NotoSerif"),
    ],
    ids=["text", "postscript", "pdf"],
)
async def test_a_confined_worker_has_the_same_fonts_as_any_program(pool, tmp_path, content):
    (source := tmp_path / "source").write_bytes(content)
    await pool.run(outgoing(source, tmp_path / "fax.pdf"))
    # In a new process too, since PDFium's stand-in for a font depends on what the process has drawn before.
    unconfined, _ = spawn("encode", source, "-o", "-").communicate()
    (ours,) = render((tmp_path / "fax.pdf").read_bytes(), 100)
    (expected,) = render(unconfined, 100)
    assert ours.tobytes() == expected.tobytes()


async def test_a_confined_worker_gets_the_trusted_signers(pool, tmp_path):
    signer = keys.make(tmp_path, "signer")
    (fax := tmp_path / "fax").write_bytes(encode(at_dpi(ink()), key=signer.key, certificate=signer.certificate))
    request = AcceptUpload(
        path=fax, out=tmp_path / "out", kinds=(), max_pages=9, trusted_signers=Path(signer.certificate)
    )
    assert (await pool.run(request)).signature.trusted


async def test_a_confined_worker_gets_the_output_profile(pool, tmp_path):
    profiles = list(Path("/usr/share/color").rglob("default_cmyk.icc")) or needs.lack("no CMYK profile is installed")
    (fax := tmp_path / "fax").write_bytes(builder.plain().bytes())
    rendition = Rendition("pdfx", color="rgb", output_profile=str(profiles[0]))
    await pool.run(Export(path=fax, out=tmp_path / "out.pdf", rendition=rendition))
    assert b"/DeviceCMYK" in (tmp_path / "out.pdf").read_bytes()


async def test_pages_come_out_numbered_after_the_output(pool, tmp_path):
    (fax := tmp_path / "fax").write_bytes(builder.plain(2).bytes())
    await pool.run(Export(path=fax, out=tmp_path / "out.png", rendition=Rendition("png")))
    assert sorted(path.name for path in tmp_path.glob("out*")) == ["out-001.png", "out-002.png"]


def test_without_landlock_the_log_says_so_once_and_faxes_arrive(serve):
    program = "from ippfax.workers import landlock; landlock.version = lambda: 0; from ippfax.cli import main; main()"
    daemon = serve(command=[sys.executable, "-P", "-c", program])
    assert daemon.print(builder.plain().bytes()).status == Status.OK
    assert daemon.log.count("no Landlock") == 1
