"""Real fax calls on one machine: two HylaFAX sites whose software modems are wired together.

A test that has the fixture `rig` or `mail_rig` runs inside the rig's network namespace, which has only loopback. So do
the daemons, commands and threads that it starts, and `serve` and `ippfax` are used as in any other test.
"""

import ctypes
import os
import secrets
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from PIL import Image, ImageSequence

from support import needs
from support.daemon import listening, until

NEAR_NUMBER = "+12025550100"
FAR_NUMBER = "+12025550199"  # Any number but the next three reaches the far site too.
BUSY = "+12025550101"
NO_ANSWER = "+12025550102"
NO_ERROR_CORRECTION = "+12025550103"
POSTFIX_PORT = 24025

_CLONE_NEWNET = 0x40000000
_MODEM_NICENESS = -15


def tiff_pages(path):
    with Image.open(path) as tiff:
        return [page.copy() for page in ImageSequence.Iterator(tiff)]


class Site:
    """One HylaFAX. What it has done is read from its spool, and not through the client that is being tested."""

    def __init__(self, rig, name, port):
        self.port = port
        self.uri = f"hylafax://fax@127.0.0.1:{port}"
        self.spool = rig.folder / name / "spool"
        self._rig = rig

    def table(self, header, **more):
        """A table of the configuration: `header` is faxout.gateways or sources."""
        keys = {"uri": self.uri, "password_file": str(self._rig.password_file), **more}
        return f"[[{header}]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())

    def received(self):
        return sorted((self.spool / "recvq").glob("fax*.tif"))

    def jobs(self):
        """The fields of each job's file, by the job's id."""
        jobs = {}
        for path in [*(self.spool / "sendq").glob("q*"), *(self.spool / "doneq").glob("q*")]:
            try:
                lines = path.read_text(errors="replace").splitlines()
            except FileNotFoundError:  # It has just moved to the other queue.
                return self.jobs()
            jobs[path.name[1:]] = dict(line.split(":", 1) for line in lines if ":" in line)
        return jobs

    def call_logs(self):
        """The log of each call that this site has made or answered, oldest first."""
        return [path.read_text(errors="replace") for path in sorted((self.spool / "log").glob("c0*"))]

    def calls_made(self):
        return sum(log.count(": DIAL ") for log in self.call_logs())

    def has_received(self, pages):
        """Whether the latest call has brought so many pages."""
        return any(f", page {pages} in " in log for log in self.call_logs()[-1:])

    def hang_up(self):
        """Has the site's modem drop the call that it is receiving, as `faxabort` does."""
        (self.spool / "FIFO.shm_tty").write_bytes(b"Z\0")

    def is_idle(self):
        return "Running and idle" in (self.spool / "status" / "shm_tty").read_text()

    def describe(self):
        """What there is to know when a call has not gone as it should."""
        lines = [f"{name}: {self.processes(name)}" for name in ("faxq", "faxgetty", "faxsend", "iaxmodem")]
        lines.append("modem: " + (self.spool / "status" / "shm_tty").read_text().strip())
        for number, job in self.jobs().items():
            lines.append(f"job {number}: { {key: job.get(key) for key in ('state', 'tts', 'totdials', 'status')} }")
        for log in self.call_logs():
            lines += ["a call's log ends:", *log.splitlines()[-8:]]
        return "\n".join(lines)

    def processes(self, name):
        """The ids of this site's processes of one program, such as iaxmodem."""
        found = []
        for pid in needs.run("ip", "netns", "pids", self._rig.namespace).decode().split():
            try:
                is_here = os.path.samefile(f"/proc/{pid}/root/var/spool/hylafax", self.spool)
                if is_here and Path(f"/proc/{pid}/comm").read_text().strip() == name:
                    found.append(int(pid))
            except OSError:
                continue
        return found


class Rig:
    def __init__(self):
        self.namespace = f"ippfax-test-{secrets.token_hex(4)}"
        # pytest's own folders are closed to the user uucp.
        self.folder = Path(tempfile.gettempdir(), self.namespace)
        self.password_file = self.folder / "password"
        self.near = Site(self, "near", 24559)
        self.far = Site(self, "far", 24560)

    def run_script(self, name):
        # The daemons would hold a pipe open, so what the script says goes to a file.
        with tempfile.TemporaryFile() as log:
            command = [needs.shared(f"telephone/{name}"), self.folder, self.namespace]
            environment = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
            done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment)
            log.seek(0)
            assert done.returncode == 0, log.read().decode(errors="replace")

    def favour_modems(self):
        """They must keep time while other tests start daemons. faxsend gets its priority from faxq."""
        for site in (self.near, self.far):
            for name in ("iaxmodem", "faxgetty", "faxq"):
                for pid in site.processes(name):
                    with suppress(OSError):  # Not every container allows it.
                        os.setpriority(os.PRIO_PROCESS, pid, _MODEM_NICENESS)

    def mail(self):
        """The messages that Postfix has delivered to box@mail.test."""
        return sorted((self.folder / "mail" / "box" / "new").glob("*"))

    @contextmanager
    def entered(self):
        """Moves this thread into the namespace."""
        with open("/proc/thread-self/ns/net") as outside, open(f"/run/netns/{self.namespace}") as inside:
            _set_namespace(inside)
            try:
                yield
            finally:
                _set_namespace(outside)


def _set_namespace(file):
    if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "cannot change the network namespace")


@contextmanager
def running_rig():
    if os.geteuid():
        needs.lack("the telephone rig needs root")
    for tool in ("ip", "hfaxd", "iaxmodem"):
        needs.tool(tool)
    needs.shared("telephone")
    rig = Rig()
    try:
        rig.run_script("up.sh")
        rig.favour_modems()
        rig.password_file.write_text("secret\n")
        rig.password_file.chmod(0o600)
        yield rig
    finally:
        if rig.folder.exists():
            rig.run_script("down.sh")


@pytest.fixture
def rig():
    with running_rig() as started, started.entered():
        yield started


@pytest.fixture
def mail_rig(rig):
    """The rig with a Postfix, which dials NUMBER@fax.test from the near site."""
    needs.tool("postfix")
    rig.run_script("mail.sh")
    until(lambda: listening(POSTFIX_PORT))
    return rig
