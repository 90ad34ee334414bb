"""Tools and files that a machine may lack. CI sets IPPFAX_TEST_STRICT, which makes a lack a failure."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def lack(reason):
    (pytest.fail if os.environ.get("IPPFAX_TEST_STRICT") else pytest.skip)(reason)


def tool(name):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/sbin:/usr/lib/cups/filter")
    return path or lack(f"{name} is not installed")


def shared(name):
    return SHARED / name if (SHARED / name).exists() else lack(f"the test corpus has no {name}")


def corpus(pattern, count):
    found = sorted(shared("corpus").glob(pattern))
    assert len(found) == count
    return found


def run(name, *arguments, **options):
    done = subprocess.run([tool(name), *map(str, arguments)], capture_output=True, timeout=120, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-3000:]
    return done.stdout


def namespace(*kinds):
    """The start of a command that runs in namespaces of its own."""
    command = [tool("unshare"), *([] if os.geteuid() == 0 else ["--map-root-user"]), *kinds]
    if subprocess.run([*command, "true"], capture_output=True).returncode:
        lack("this user cannot make namespaces")
    return command
