"""Tells the administrator, in the log, where the receiver is and what may be wrong with it."""

import logging
import shlex

from ippfax.common import schema
from ippfax.common.text import count
from ippfax.daemon.config import Config, default_data_dir
from ippfax.daemon.http.connection import plain_address
from ippfax.daemon.http.ports import Port
from ippfax.daemon.identity import Identity
from ippfax.ipp import address
from ippfax.services import mailboxes
from ippfax.services.running import Services

log = logging.getLogger("ippfax")


def log_start(config: Config, identity: Identity, services: Services, ports: list[Port]) -> None:
    for port in ports:
        scheme = "ippfax" if port.secure else "ipp"
        log.info(
            "listening on %s", address.Address(scheme=scheme, host=port.host, port=port.number, path=address.FAXIN)
        )
    _log_state(config, identity, services)
    secure_ports = [port for port in ports if port.secure]
    if secure_ports and not config.stream:
        _log_way_in(config, services, secure_ports[0])


def log_reload(config: Config, identity: Identity, services: Services) -> None:
    _log_state(config, identity, services)
    log.info("reloaded the configuration and the certificates")


def _log_state(config: Config, identity: Identity, services: Services) -> None:
    log.info("certificate SHA-256 %s", identity.fingerprint)
    if identity.expires_soon:
        log.warning("the certificate expires on %s", identity.expiry.date())
    for sink, waiting in services.health.stranded().items():
        faxes = count(waiting, "fax")
        log.warning("%s waiting for %s, which is no longer a sink: see `ippfax inbox reprint`", faxes, sink)
    for uri, name in config.sink_names.items():
        if uri not in config.all_sinks():
            advice = schema.suggest(uri, config.all_sinks())
            log.warning("[sink_names] has the name %r for what is not the whole URI of a sink%s", name, advice)
    _log_doubtful_routes(config, services)


def _log_doubtful_routes(config: Config, services: Services) -> None:
    """`serve --check` refuses a route that can take no fax. A receiver that is upgraded with one must still start."""
    for fault in mailboxes.route_faults(config.routes, config.mailboxes):
        log.warning("a route can take no fax: %s", fault)
    for doubt in services.mailboxes.near_misses(route.mailbox for route in config.routes if route.mailbox):
        log.warning("in a route, %s", doubt)


def _log_way_in(config: Config, services: Services, port: Port) -> None:
    proxies = config.access.trusted_proxies
    if config.hostnames and not proxies:  # Behind a proxy the name is the proxy's, and so is its port.
        host = config.hostnames[0]
    elif plain_address(port.host).is_unspecified:
        host = "localhost"
    else:
        host = port.host
    log.info("the inbox is at https://%s/inbox", address.join(host, port.number))
    if proxies and config.hostnames:
        log.info("through the proxy, it is at https://%s/inbox, on the proxy's port", config.hostnames[0])
    elif proxies:
        log.warning("hostnames is empty, so the inbox will refuse the name that the proxy goes by")
    if not services.accounts.all():
        command = "ippfax user add NAME --admin"
        if config.data_dir != default_data_dir():
            command += f" --data-dir {shlex.quote(str(config.data_dir.resolve()))}"
        log.info("nobody can log in yet; to get in, run: %s", command)
