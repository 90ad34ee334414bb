"""`ippfax serve`."""

from dataclasses import replace
from pathlib import Path

import click

from ippfax.cli.common import say
from ippfax.cli.data_folder import data_options, load_config


@click.command()
@data_options
@click.option("--listen", metavar="HOST:PORT", multiple=True, help="Default: 127.0.0.1:8631, with TLS.")
@click.option("--listen-plain", metavar="HOST:PORT", multiple=True, help="Also take ipp:// here, without TLS.")
@click.option(
    "--sink",
    "sinks",
    metavar="URI",
    multiple=True,
    help="Where faxes go: dir:, ipp://, ipps://, socket://, device:, mailto:, command:.",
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

    Flags override the configuration file, and none is needed.

    \b
    Example:
      ippfax serve --listen 0.0.0.0:8631 --sink ipp://printer.example.org/ipp/print
    """
    # The daemon takes a third of a second to load, which --help and the shell's completion must not.
    import asyncio

    from ippfax.daemon import app, logs

    config = load_config(config_file, data_dir)
    config = replace(
        config,
        listen=listen or config.listen,
        listen_plain=listen_plain or config.listen_plain,
        sinks=sinks or config.sinks,
        stream=stream or config.stream,
    )
    if check:
        app.check(config)
        say("The configuration is valid.")
        return 0
    logs.start_logging()
    return asyncio.run(app.serve(config))
