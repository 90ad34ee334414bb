"""Chooses the checks of `ippfax doctor` for a configuration, as `assembly` chooses the services."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ippfax.daemon import alerting, app, incoming, outgoing
from ippfax.daemon.assembly import link_secrets, make_sinks
from ippfax.daemon.config import Config
from ippfax.pdfis.errors import Error
from ippfax.services import mailboxes, recognition_support
from ippfax.services.doctor import alerts, certificates, findings, machine, probes, records
from ippfax.services.doctor.findings import Check, Finding

# The URIs of these say too little: the rest is in [mail], [commands] and [webhooks].
_SINKS_THAT_NEED_THE_FILE = ("mailto:", "command:", "webhook:")
_ADD_CONFIG = "Name the receiver's configuration with --config."


def examine(config: Config, *, has_file: bool, sends_test_alert: bool = False) -> Iterator[tuple[str, Finding]]:
    """Each finding, with the name of its check. Without a file, `config` has only the data folder and defaults."""
    root = config.data_dir
    sinks = _sinks(config)
    needing_database: dict[str, Check] = {
        "documents": partial(records.documents, root),
        "orphans": partial(records.orphans, root),
        "deliveries": partial(records.deliveries, root, sinks or ()),
        "dates": partial(records.dates, root),
    }
    if not records.is_readable(root):
        needing_database = dict.fromkeys(needing_database, lambda: [findings.unchecked("this needs the database")])
    secrets = filter(None, (config.tls.key, config.mail.password_file, *link_secrets(config)))
    needing_folder: dict[str, Check] = {
        "permissions": partial(machine.permissions, root, secrets),
        "disk": partial(machine.disk, root, 0 if config.stream else config.limits.free_bytes),
    }
    if not os.path.isdir(root):
        needing_folder = dict.fromkeys(needing_folder, lambda: [findings.unchecked("this needs the data folder")])
    checks: dict[str, Check] = {
        "configuration": partial(_configuration, config, has_file=has_file),
        "database": partial(records.database, root),
        **needing_database,
        **needing_folder,
        "certificate": partial(_certificate, config, has_file=has_file),
        "pins": partial(certificates.pinned, root),
        "sinks": partial(_probe, config, sinks, has_file=has_file),
        "gateways": lambda: probes.links("gateway", outgoing.probes(config)),
        "sources": lambda: probes.links("source", incoming.probes(config)),
        "alerts": partial(_alerts, config, has_file=has_file, sends_test=sends_test_alert),
        "recognition": partial(recognition_support.check, config.recognition, keeps_documents=not config.stream),
        "workers": machine.confinement,
    }
    for name, check in checks.items():
        for finding in findings.run(check):
            yield name, finding


def unusable_file(error: Error | OSError) -> Finding:
    return findings.problem(findings.describe(error), "Mend the configuration: the receiver will not start with it.")


def _sinks(config: Config) -> list[str] | None:
    """The receiver's sinks, or None if nothing says which they are.

    `serve --sink` stands in for the key `sinks`. So where that is empty, and the routes are as they were when the
    daemon last ran, the database has the fuller list.
    """
    configured = config.all_sinks()
    recorded = records.last_sinks(config.data_dir)
    if recorded is None:
        return configured or None
    if not config.sinks and set(configured) <= set(recorded):
        return recorded
    return configured


def _configuration(config: Config, *, has_file: bool) -> Iterator[Finding]:
    """The sinks and the certificate are left out, since they have checks of their own."""
    if not has_file:
        return
    tls = replace(config.tls, certificate=None, key=None)
    try:
        app.check(replace(config, sinks=(), routes=(), stream=False, tls=tls))
    except (Error, OSError) as error:
        yield unusable_file(error)
        return
    faults = list(mailboxes.route_faults(config.routes, config.mailboxes))
    for fault in faults:
        yield findings.problem(fault, "Correct the name. Until then, no fax takes that route.")
    if not faults:
        yield findings.ok("it is valid, and the files that it names can be read")


def _certificate(config: Config, *, has_file: bool) -> Iterator[Finding]:
    if config.tls.certificate and config.tls.key:
        return certificates.configured(config.tls.certificate, config.tls.key)
    return certificates.own(config.data_dir, is_certainly_used=has_file)


def _alerts(config: Config, *, has_file: bool, sends_test: bool) -> Iterator[Finding]:
    recipients = alerting.recipients(config)
    if sends_test and not recipients:
        advice = "Set `to` under [alerts]." if has_file else _ADD_CONFIG
        yield findings.problem("there is nobody to send a test alert to", advice)
    elif has_file and not recipients:
        yield findings.ok("they are off, since [alerts] names nobody")
        return
    yield from alerts.reachable(recipients, sends_test=sends_test)
    if records.is_readable(config.data_dir):
        yield from alerts.recorded(config.data_dir)


def _probe(config: Config, uris: list[str] | None, *, has_file: bool) -> Iterator[Finding]:
    if uris is None:
        yield findings.unchecked("neither the database nor a configuration says which sinks there are")
        return
    if not uris:
        yield findings.ok("the receiver has no sink, so faxes stay in its inbox")
    known = []
    for uri in uris:
        if has_file or not uri.startswith(_SINKS_THAT_NEED_THE_FILE):
            known.append(uri)
        else:
            yield findings.unchecked(f"the sink {uri} cannot be checked without its settings", _ADD_CONFIG)
    # One at a time, so that a sink which is wrong hides no other.
    yield from probes.sinks(known, lambda uri: make_sinks(replace(config, sinks=(uri,), routes=()))[uri])
