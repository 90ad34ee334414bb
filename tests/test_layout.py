"""What the docs and the packaging say of the tree. import-linter, in `make lint`, holds the layers themselves."""

import ast
import re
import tomllib

import pytest

import ippfax
from ippfax.model.delivery import DELIVERY_TRANSITIONS
from ippfax.model.destination import DESTINATION_TRANSITIONS
from ippfax.model.job import JOB_TRANSITIONS
from support.needs import ROOT

ARCHITECTURE = (ROOT / "docs/architecture.md").read_text()
SOURCE_FOLDERS = ("ippfax", "pdfis", "producer", "consumer")
MAY_IMPORT = {"pdfis": {"pdfis"}, "producer": {"producer", "pdfis", "__version__"}, "consumer": {"consumer", "pdfis"}}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way_and_the_library_needs_no_event_loop(layer):
    names = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {tuple((prefix + alias.name).split(".")[:2]) for alias in node.names}
    assert {name[1] for name in names if name[0] == "ippfax"} == MAY_IMPORT[layer]
    assert not {name[0] for name in names} & {"asyncio", "aiohttp", "numpy"}


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/library.md").read_text()
    assert [name for name in ippfax.__all__ if not getattr(ippfax, name) or name not in manual] == []


def test_every_package_is_one_that_a_wheel_installs():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(["ippfax", *path.parent.relative_to(ROOT).parts]).replace("ippfax.ippfax", "ippfax")
        for folder in SOURCE_FOLDERS
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(listed)


@pytest.mark.parametrize(
    "record, table",
    [("delivery", DELIVERY_TRANSITIONS), ("job", JOB_TRANSITIONS), ("destination", DESTINATION_TRANSITIONS)],
)
def test_the_manual_has_each_transition_table_as_the_code_does(record, table):
    rows = ARCHITECTURE.partition(f"A **{record}**")[2].split("\n\n")[1].splitlines()[2:]
    cells = [row.split("|") for row in rows]
    documented = {cell[1].strip(" `"): set(re.findall(r"`(\w+)`", cell[3])) for cell in cells}
    for cell in cells:
        if cell[3].strip() == "any state":
            documented[cell[1].strip(" `")] = set(documented)
    assert documented == {state.name.lower(): {after.name.lower() for after in table[state]} for state in table}


def test_every_module_that_the_map_names_exists():
    modules = [path.as_posix() for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*.py")]
    named = set(re.findall(r"`([a-z_/]+\.py)`", ARCHITECTURE))
    assert len(named) > 30
    assert [name for name in named if not any(module.endswith(f"/{name}") for module in modules)] == []
