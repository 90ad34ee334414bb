"""`ippfax serve`, and the options with which other commands find its data."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ippfax.cli.common import note, say, several

if TYPE_CHECKING:
    from ippfax.daemon.config import Config
    from ippfax.daemon.store import Store

data_options = several(
    click.option(
        "--config",
        "config_file",
        type=click.Path(path_type=Path, readable=False),
        envvar="IPPFAX_CONFIG",
        metavar="FILE",
        help="The receiver's configuration.",
    ),
    click.option(
        "--data-dir",
        type=click.Path(path_type=Path, readable=False),
        envvar="IPPFAX_DATA_DIR",
        metavar="DIR",
        help="Where it keeps its spool and its key.",
    ),
)


def configuration(config_file: Path | None, **flags: Any) -> "Config":
    from ippfax.common import schema
    from ippfax.daemon.config import Config

    config = schema.load(Config, config_file, note) if config_file else Config()
    return replace(config, **{name: value for name, value in flags.items() if value})


@contextmanager
def opened_store(config_file: Path | None, data_dir: Path | None, create: bool = False) -> Iterator["Store"]:
    from ippfax.daemon.store import DATABASE, Store
    from ippfax.pdfis.errors import Invalid

    root = configuration(config_file, data_dir=data_dir).data_dir
    if not create and not (root / DATABASE).exists():
        raise Invalid(f"no receiver has run in {root}: name its folder with --data-dir")
    is_new = not (root / DATABASE).exists()
    with closing(Store(root)) as store:
        yield store
    if is_new:
        note(f"no receiver had run in {root}, so its data starts there now")


async def _serve(config: "Config") -> int:
    import asyncio
    import signal

    from ippfax.daemon import server, system

    async with server.running(config) as receiver:
        for number in (signal.SIGTERM, signal.SIGINT):
            with suppress(NotImplementedError):
                asyncio.get_running_loop().add_signal_handler(number, receiver.stop.set)
        server.introduce(receiver)
        system.notify("READY=1")
        await receiver.stop.wait()
        system.notify("STOPPING=1")
    return int(receiver.failed)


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
def serve(config_file: Path | None, check: bool, **flags: Any) -> int:
    """Receive faxes, keep them in an inbox, and pass them on to sinks.

    Flags override the configuration file, and none is needed.

    \b
    Example:
      ippfax serve --listen 0.0.0.0:8631 --sink ipp://printer.example.org/ipp/print
    """
    import asyncio

    from ippfax.daemon import server, system

    config = configuration(config_file, **flags)
    if check:
        server.check(config)
        say("The configuration is valid.")
        return 0
    system.start_logging()
    return asyncio.run(_serve(config))
