"""Documents as scanners and copiers make them, and receivers that take them from a folder or by mail."""

import os
import smtplib
import sys
from email.message import EmailMessage
from email.utils import make_msgid
from pathlib import Path

from support import builder
from support.daemon import PASSWORD, free_port, until, unverified
from support.pictures import by_poppler, ink, saved


def page(seed):
    return ink(240, 200, seed)


def tiff(*seeds):
    first, *rest = map(page, seeds)
    return saved(first, "TIFF", save_all=True, append_images=rest, compression="group4", dpi=(300, 300))


def pdf(*seeds):
    first, *rest = map(page, seeds)
    return saved(first, "PDF", save_all=True, append_images=rest, resolution=300)


def seeds_in(fax):
    """Which pages a fax of the inbox has, as Poppler draws them."""
    known = {page(seed).tobytes(): seed for seed in range(12)}
    return [known.get(image.convert("1").tobytes()) for image in by_poppler(Path(fax["path"]).read_bytes())]


def faxes(daemon, count):
    found = until(lambda: len(inbox := daemon.inbox()) >= count and inbox)
    assert len(found) == count
    return found


def folder_source(folder, **keys):
    folder.mkdir(exist_ok=True)
    keys = {"uri": f"dir:{folder}", "poll_seconds": 0.05, "settle_seconds": 0.2, **keys}
    return "[[sources]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items() if value is not None)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


def mail(*attachments, text="See the attachment.", **headers):
    """Each attachment is its name and its bytes."""
    message = EmailMessage()
    headers = {"From": "Copier <copier@office.test>", "Message-ID": make_msgid(domain="office.test"), **headers}
    for name, value in headers.items():
        message[name] = value
    message.set_content(text)
    for name, data in attachments:
        message.add_attachment(data, maintype="application", subtype="octet-stream", filename=name)
    return message


class Listener:
    """The SMTP source of a receiver, as a client sees it."""

    def __init__(self, domain="fax.test", **keys):
        self.port = free_port()
        keys = {"uri": f"smtp://127.0.0.1:{self.port}", "domains": [domain], **keys}
        self.table = "[[sources]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())

    def connect(self, user=None, source="127.0.0.1"):
        client = smtplib.SMTP("127.0.0.1", self.port, "client.test", timeout=45, source_address=(source, 0))
        if user:
            client.starttls(context=unverified())
            client.login(user, PASSWORD)
        client.ehlo_or_helo_if_needed()
        return client

    def send(self, message, *recipients, sender="copier@office.test", user=None):
        """The first refusal, or else the answer to the mail itself."""
        if not isinstance(message, bytes):
            message = message.as_bytes(policy=message.policy.clone(linesep="\r\n"))
        with self.connect(user) as client:
            assert client.mail(sender)[0] == 250
            for recipient in recipients or ["main@fax.test"]:
                code, words = client.docmd("RCPT", f"TO:<{recipient}>")
                if code != 250:
                    return f"{code} {words.decode()}"
            code, words = client.data(message)
            return f"{code} {words.decode()}"


class Watched:
    """A folder, and the daemon that watches it."""

    def __init__(self, daemon, folder):
        self.daemon, self.folder = daemon, folder

    def taken(self, name):
        return [fax for fax in self.daemon.inbox() if fax["subject"] == name]

    def wait_for(self, name, count=1):
        until(lambda: len(self.taken(name)) >= count and not any(name in file for file in files_in(self.folder)))
        return self.taken(name)

    def reason(self, name):
        until(lambda: os.path.lexists(self.folder / "unreadable" / name))
        return (self.folder / "unreadable" / f"{name}.reason.txt").read_text()

    def let_a_later_file_pass(self):
        """Whatever was in the folder before has had its turn by then."""
        name = f"later-{os.urandom(4).hex()}.pdf"
        (self.folder / name).write_bytes(builder.plain().bytes())
        self.wait_for(name)


def dying(module, function, when, call=1):
    """The command of a daemon that is killed "before" or "after" some call of one function."""
    code = f"""
import functools, importlib, itertools, os, sys
from ippfax import cli
*path, name = {function!r}.split(".")
owner = functools.reduce(getattr, path, importlib.import_module({module!r}))
real, calls = getattr(owner, name), itertools.count(1)
def fatal(*arguments, **keywords):
    if next(calls) != {call}:
        return real(*arguments, **keywords)
    if {when!r} == "after":
        real(*arguments, **keywords)
    os.kill(os.getpid(), 9)
setattr(owner, name, fatal)
sys.exit(cli.run(sys.argv[1:]))
"""
    return [sys.executable, "-c", code]
