"""Prints each lower bound of pyproject.toml as an exact requirement, for `make lowest` to install."""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"
_LOWER_BOUND = re.compile(r"(?P<name>[\w.-]+)>=(?P<version>[\d.]+)")


def requirements() -> list[str]:
    """What it takes to build and to run ippfax, with every extra that is meant for users."""
    pyproject = tomllib.loads(PYPROJECT.read_text())
    found = [*pyproject["build-system"]["requires"], *pyproject["project"]["dependencies"]]
    for extra, extra_requirements in pyproject["project"]["optional-dependencies"].items():
        if extra != "dev":
            found += extra_requirements
    return found


def pin(requirement: str) -> str:
    match = _LOWER_BOUND.fullmatch(requirement)
    if not match:
        sys.exit(f"pyproject.toml has {requirement!r}: write NAME>=VERSION, with a version that was released")
    return f"{match['name']}=={match['version']}"


if __name__ == "__main__":
    print("\n".join(map(pin, requirements())))
