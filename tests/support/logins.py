"""CUPS's real servers, demanding a login. Each has a mount namespace of its own, where PAM knows only one user."""

import contextlib
import shlex
import tempfile
from pathlib import Path
from urllib.parse import quote

from support import needs, peers

USER = "fax room"
PASSWORD = 'pä55: "wörd"'


def with_login(uri, password_file, options=""):
    return uri.replace("://", f"://{quote(USER)}@") + f"?password_file={password_file}{options}"


def _with_own_pam(folder, command):
    (folder / "pam").mkdir()
    check = folder / "pam/check"
    check.write_text(
        f'#!/bin/sh\n[ "$PAM_USER" = {shlex.quote(USER)} ] && [ "$(/bin/tr -d "\\\\0")" = {shlex.quote(PASSWORD)} ]\n'
    )
    check.chmod(0o755)
    rules = f"auth requisite pam_exec.so expose_authtok quiet {check}\nauth required pam_permit.so\n"
    (folder / "pam/cups").write_text(f"{rules}account required pam_permit.so\n")
    script = f"mount --bind {shlex.quote(str(folder / 'pam'))} /etc/pam.d && exec {shlex.join(map(str, command))}"
    return [*needs.namespace("--mount"), "sh", "-c", script]


def ippeveprinter(port, folder):
    folder.mkdir()
    printer = [needs.tool("ippeveprinter"), "-r", "off", "-n", "localhost", "-p", port, "-f", "image/pwg-raster", "-k"]
    printer += ["-A", "--pam-service", "cups", "-K", folder, "-c", "/bin/true", "-d", folder, "test"]
    script = f"DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS exec {shlex.join(map(str, printer))}"
    return peers.started(_with_own_pam(folder, [needs.tool("dbus-run-session"), "--", "sh", "-c", script]), port)


@contextlib.contextmanager
def cupsd(port, device_uri, operations):
    """A scheduler whose raw queue /printers/office demands a login for these operations, and for no others."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        root.chmod(0o755)
        places = {key: root / key for key in ("RequestRoot", "CacheDir", "StateDir", "TempDir")}
        for path in places.values():
            path.mkdir()
            path.chmod(0o1777)
        places |= {"ServerRoot": root, **{key: root / key for key in ("AccessLog", "ErrorLog", "PageLog", "Printcap")}}
        (root / "cups-files.conf").write_text("".join(f"{key} {path}\n" for key, path in places.items()))
        limits = f"<Limit {operations}>\nAuthType Basic\nRequire valid-user\nOrder deny,allow\n</Limit>\n"
        policy = f"<Policy default>\n{limits}<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>\n"
        (root / "cupsd.conf").write_text(f"Listen 127.0.0.1:{port}\nBrowsing Off\n{policy}")
        queue = f"<Printer office>\nDeviceURI {device_uri}\nState Idle\nAccepting Yes\nShared Yes\n</Printer>\n"
        (root / "printers.conf").write_text(queue)
        command = [needs.tool("cupsd"), "-f", "-c", root / "cupsd.conf", "-s", root / "cups-files.conf"]
        with peers.started(_with_own_pam(root, command), port):
            yield f"127.0.0.1:{port}/printers/office"
