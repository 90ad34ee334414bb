"""`ippfax serve`."""

import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ippfax.cli.common import note, say
from ippfax.cli.data_folder import data_options, load_config

if TYPE_CHECKING:
    from ippfax.daemon.config import Config


@click.command()
@data_options
@click.option("--listen", metavar="HOST:PORT", multiple=True, help="Default: 127.0.0.1:8631, with TLS.")
@click.option("--listen-plain", metavar="HOST:PORT", multiple=True, help="Also take ipp:// here, without TLS.")
@click.option(
    "--sink",
    "sinks",
    metavar="URI",
    multiple=True,
    help="Where faxes go: dir:, ipp://, ipps://, socket://, device:, mailto:, command:, webhook:. "
    "Name the language of a raw printer, as in socket://HOST?format=pcl.",
)
@click.option("--stream", is_flag=True, help="Keep no document: print each page as it arrives.")
@click.option("--check", is_flag=True, help="Only validate the configuration.")
def serve(
    config_file: Path | None,
    data_dir: Path | None,
    listen: tuple[str, ...],
    listen_plain: tuple[str, ...],
    sinks: tuple[str, ...],
    stream: bool,
    check: bool,
) -> int:
    """Receive faxes, keep them in an inbox, and pass them on to sinks.

    Flags override the configuration file, and none is needed. SIGHUP reloads the file and the certificates.

    \b
    Example:
      ippfax serve --listen 0.0.0.0:8631 --sink ipp://printer.example.org/ipp/print
    """
    if not check and sys.platform != "win32":
        signal.signal(signal.SIGHUP, lambda *_: None)  # Until the configuration is first read, a reload is moot.
    # The daemon takes a third of a second to load, which --help and the shell's completion must not.
    from ippfax.daemon import app, assembly, logs

    def load() -> "Config":
        config = load_config(config_file, data_dir)
        return replace(
            config,
            listen=listen or config.listen,
            listen_plain=listen_plain or config.listen_plain,
            sinks=sinks or config.sinks,
            stream=stream or config.stream,
        )

    if check:
        config = load()
        app.check(config)
        for uri, sink in assembly.make_sinks(config).items():
            if sink.doubt:
                note(f"the sink {uri} {sink.doubt.message}. {sink.doubt.advice}")
        say("The configuration is valid.")
        return 0
    logs.start_logging()
    return app.serve(load, config_file)
