"""Checks the receiver's certificate with its key, and its pins of other people's."""

import datetime
from collections.abc import Iterator
from pathlib import Path

from ippfax.ipp import pins
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Error
from ippfax.services.doctor.findings import Finding, describe, ok, problem, unchecked
from ippfax.storage import layout

_EXPIRY_MARGIN = datetime.timedelta(days=30)


def configured(certificate_file: Path, key_file: Path) -> Iterator[Finding]:
    advice = "Put a valid certificate and its key where [tls] says, and reload the receiver."
    yield _examine(certificate_file, key_file, if_broken=advice, if_ending=advice)


def own(root: Path, *, is_certainly_used: bool) -> Iterator[Finding]:
    """Without the configuration, a receiver that has lost its key looks like one that has a [tls] table."""
    path = root / layout.IDENTITY
    put_back = f"Copy {layout.IDENTITY} back from a backup. With a new key, every sender must pin the receiver again."
    has_run = (root / layout.UUID).exists()
    if path.exists():
        renew = "Reload or start the receiver, which then renews it on the same key."
        yield _examine(path, path, if_broken=put_back, if_ending=renew)
    elif not has_run:
        yield ok("the receiver will make its certificate when it first starts")
    elif is_certainly_used:
        yield problem(f"{path}, which has the receiver's certificate and key, is missing", put_back)
    else:
        yield unchecked(f"there is no {path}, which is right only if [tls] names a certificate", "Add --config.")


def _examine(certificate_file: Path, key_file: Path, *, if_broken: str, if_ending: str) -> Finding:
    try:
        certificate = keys.read_certificates(certificate_file)[0]
        keys.read_key(key_file, certificate)
    except (Error, OSError) as error:
        return problem(describe(error), if_broken)
    now = datetime.datetime.now(datetime.UTC)
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    subject = f"the certificate in {certificate_file}"
    if end < now:
        return problem(f"{subject} expired on {end.date()}", if_ending)
    if end < now + _EXPIRY_MARGIN:
        return problem(f"{subject} expires soon, on {end.date()}", if_ending)
    if now < start:
        return problem(f"{subject} is not valid until {start.date()}", "Check this machine's clock.")
    return ok(f"{subject} has its key, and is valid until {end.date()}")


def pinned(root: Path) -> Iterator[Finding]:
    try:
        table = pins.Pins(root / pins.FILE_NAME).all()
    except (Error, OSError) as error:
        yield problem(describe(error), f"Copy {pins.FILE_NAME} back from a backup.")
    else:
        yield ok(f"the receiver has pinned {len(table):,} of its printers and peers")
