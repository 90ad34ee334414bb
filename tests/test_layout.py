import ast
import tomllib

import pytest

import ippfax
from support.needs import ROOT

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
        for folder in ("ippfax", "pdfis", "producer", "consumer")
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(listed)
