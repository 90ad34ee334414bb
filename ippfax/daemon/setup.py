"""A configuration, with all that has to be read from other files before it can be put in force."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from ippfax.daemon.assembly import Sinks, check_links, make_sinks
from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Usage
from ippfax.services import mailboxes

log = logging.getLogger("ippfax")

# The sockets are bound, the data folder is locked, and a streaming receiver has not loaded the inbox.
_KEYS_THAT_NEED_A_RESTART = ("listen", "listen_plain", "data_dir", "stream")


@dataclass(frozen=True, kw_only=True)
class Setup:
    config: Config
    sinks: Sinks
    identity: Identity


def check_files(config: Config) -> None:
    for path in (config.tls.client_ca, config.access.trusted_signers):
        if path:
            keys.read_certificates(path)
    if config.tls.certificate and config.tls.key:
        keys.read_key(config.tls.key, keys.read_certificates(config.tls.certificate)[0])
    if config.mail.password_file:
        config.mail.password_file.open("rb").close()
    check_links(config)


def _check_routes(config: Config, in_force: Config) -> None:
    """A fault that the receiver started with must not keep a renewed certificate out, so only a change is checked."""
    if (config.routes, config.mailboxes) == (in_force.routes, in_force.mailboxes):
        return
    for fault in mailboxes.route_faults(config.routes, config.mailboxes):
        raise Usage(fault)


def read_again(load_config: Callable[[], Config], in_force: Config) -> Setup:
    """Whatever is wrong is raised here, before the running receiver has been touched."""
    loaded = load_config()
    fixed = {key: getattr(in_force, key) for key in _KEYS_THAT_NEED_A_RESTART}
    for key, value in fixed.items():
        if getattr(loaded, key) != value:
            log.warning("%s has changed, and that takes effect only at a restart", key)
    config = replace(loaded, **fixed)
    check_files(config)
    _check_routes(config, in_force)
    return Setup(config=config, sinks=make_sinks(config), identity=Identity(config))
