"""The command line. A command's module loads only when it is called, so that `--help` is quick."""

import os
import sys
from importlib import import_module

import click

from ippfax import __version__
from ippfax.common.text import clean
from ippfax.pdfis.errors import Error

# Each command's module, and its line in the overview.
COMMANDS = {
    "send": ("send", "Send documents as a fax."),
    "status": ("peers", "Show what a receiver supports."),
    "discover": ("peers", "Find receivers on the local network."),
    "contact": ("contact", "Keep an address book."),
    "history": ("history", "List the faxes that you have sent."),
    "trust": ("peers", "Manage the certificates that you have pinned."),
    "queue": ("queue", "Follow faxes sent through a server."),
    "verify-receipt": ("history", "Check a receipt, offline."),
    "serve": ("serve", "Run the receiver."),
    "inbox": ("inbox", "List, show, export, reprint and delete received faxes."),
    "user": ("user", "Manage who may log in to the receiver."),
    "encode": ("encode", "Turn documents into a fax file."),
    "render": ("render", "Turn a fax file into pages for a printer or a screen."),
    "check": ("check", "Say what is wrong with a fax file."),
    "demo": ("demo", "Send a fax to a receiver of its own, and show what came."),
    "completion": ("completion", "Print the script for your shell's completion."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{COMMANDS[name][0]}"), name.replace("-", "_"))
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


def _version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from ippfax.pdfis import kernels

        click.echo(f"ippfax {__version__} ({'compiled' if kernels.compiled() else 'interpreted'} kernels)")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option("--version", is_flag=True, is_eager=True, expose_value=False, callback=_version, help="Show the version.")
def cli() -> None:
    """Send and receive faxes over IPP.

    \b
    Example:
      ippfax send ippfax://fax.example.org report.pdf
    """


def _fail(message: str, status: int) -> int:
    click.echo(f"ippfax: {clean(message, None)}", err=True)
    return status


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        return int(cli.main(arguments, prog_name="ippfax", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "ippfax"
        return _fail(f"{error.format_message().rstrip('.')}. See '{command} --help'.".replace("?.", "?"), 2)
    except click.Abort:
        return _fail("interrupted", 130)
    except Error as error:
        return _fail(str(error), error.exit_status)
    except MemoryError:
        return _fail("there is not enough memory", 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), 1)


def _terminated(number: int, _: object) -> None:
    sys.exit(128 + number)  # As an exception, so that unfinished files are removed.


def main() -> None:
    import signal

    signal.signal(signal.SIGTERM, _terminated)
    status = run()
    try:
        sys.stdout.flush()
    except OSError:  # The reader has gone. Python would complain about it again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = status or 1
    sys.exit(status)
