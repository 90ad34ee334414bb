"""The command line. A command's module loads only when it is called, so that `--help` is quick."""

import os
import signal
import sys
from importlib import import_module

import click

from ippfax import __version__
from ippfax.common.text import clean
from ippfax.pdfis import kernels
from ippfax.pdfis.errors import Error, Usage

_SIGNALED = 128  # As in the shell, a command that a signal ends has this status plus the signal's number.

# Each command's line in the overview. The command `a-b` is the function `a_b` in the module `a_b`.
COMMANDS = {
    "send": "Send documents as a fax.",
    "status": "Show what a receiver supports.",
    "discover": "Find receivers on the local network.",
    "contact": "Keep an address book.",
    "history": "List the faxes that you have sent.",
    "trust": "Manage the certificates that you have pinned.",
    "queue": "Follow faxes sent through a server.",
    "verify-receipt": "Check a receipt, offline.",
    "serve": "Run the receiver.",
    "inbox": "List, show, export, reprint and delete received faxes.",
    "user": "Manage who may log in to the receiver.",
    "mailbox": "Add, list and remove the receiver's mailboxes.",
    "address": "Keep the address book that the receiver's users share.",
    "audit": "Show who has seen, sent, moved or deleted what.",
    "token": "Manage the tokens with which programs use the receiver's API.",
    "backup": "Save the receiver's data, even while it runs.",
    "restore": "Check a backup, and put it in the receiver's data folder.",
    "doctor": "Say what is wrong with a receiver, and what to do.",
    "encode": "Turn documents into a fax file.",
    "render": "Turn a fax file into pages for a printer or a screen.",
    "check": "Say what is wrong with a fax file.",
    "demo": "Send a fax to a receiver of its own, and show what came.",
    "completion": "Print the script for your shell's completion.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        identifier = name.replace("-", "_")
        module = import_module(f"{__name__}.{identifier}")
        command: click.Command = getattr(module, identifier)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


def _version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        kind = "compiled" if kernels.compiled() else "interpreted"
        click.echo(f"ippfax {__version__} ({kind} kernels)")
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


def _usage_message(error: click.UsageError) -> str:
    command = error.ctx.command_path if error.ctx else "ippfax"
    message = f"{error.format_message().rstrip('.')}. See '{command} --help'."
    return message.replace("?.", "?")  # Click may end with a question: "Did you mean --json?"


def _system_message(error: OSError) -> str:
    if error.filename:
        return f"{error.filename}: {error.strerror}"
    return error.strerror or str(error)


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        return int(cli.main(arguments, prog_name="ippfax", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return Usage.exit_status
    except click.UsageError as error:
        return _fail(_usage_message(error), Usage.exit_status)
    except click.Abort:
        return _fail("interrupted", _SIGNALED + signal.SIGINT)
    except Error as error:
        return _fail(str(error), error.exit_status)
    except MemoryError:
        return _fail("there is not enough memory", Error.exit_status)
    except OSError as error:
        return _fail(_system_message(error), Error.exit_status)


def _terminated(number: int, _: object) -> None:
    sys.exit(_SIGNALED + number)  # As an exception, so that unfinished files are removed.


def main() -> None:
    signal.signal(signal.SIGTERM, _terminated)
    status = run()
    try:
        sys.stdout.flush()
    except OSError:  # The reader has gone. Python would complain about it again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = status or Error.exit_status
    sys.exit(status)
