import textwrap

import pytest

from ippfax.export.rendition import Rendition
from ippfax.model.settings import Limits
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import Export

# Stands for a document that has taken its worker over: the worker runs its input as Python, and reports how that went.
TAKEN_OVER = """
import os, subprocess, time
from ippfax.workers.tasks import export, intake

def obey(source, out):
    try:
        exec(source.read_text(), {**globals(), "source": source, "out": out})
        outcome = "allowed"
    except OSError:
        outcome = "refused"
    if not os.path.lexists(out):
        out.write_text(outcome)

def prepare_outgoing(request, assignment):
    obey(request.inputs[0].path, request.out)
    return intake.Inspection(pages=1, sha256="")

def obey_export(request, assignment):
    obey(request.path, request.out)
    return export.Exported()

export.export = obey_export
intake.prepare_outgoing = prepare_outgoing
"""


class Obedient:
    """A real pool whose workers do as the test says. Its data folder and its key lie on Python's own path."""

    def __init__(self, folder, workers):
        self.folder = folder
        self.data = folder / "data"
        self.scratch = self.data / "scratch"
        self.scratch.mkdir(parents=True)
        self.key = folder / "keys" / "key.pem"
        self.key.parent.mkdir()
        self.key.write_text("secret")
        self.pool = WorkerPool(Limits(workers=workers), self.scratch, private=[self.key])
        self._count = 0

    def files_for(self, step):
        self._count += 1
        source = self.data / f"step{self._count}"
        source.write_text(textwrap.dedent(step))
        return source, self.scratch / f"outcome{self._count}.txt"

    async def do(self, step, client=""):
        source, out = self.files_for(step)
        await self.pool.run(Export(path=source, out=out, rendition=Rendition()), client=client)
        return out.read_text()


@pytest.fixture
async def obedient(request, tmp_path, monkeypatch):
    folder = tmp_path / "lib"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(TAKEN_OVER)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    made = Obedient(folder, getattr(request, "param", 1))
    yield made
    await made.pool.close()
