"""What commands share: how they speak, list and show progress."""

import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, TypeVar

import click

from ippfax.cli import columns
from ippfax.common.text import clean
from ippfax.pdfis.errors import Usage

if TYPE_CHECKING:
    from rich.console import Console

F = TypeVar("F", bound=Callable[..., object])
Command = Callable[..., object]

_MAX_CELL_BYTES = 200
# That of the progress bar, while one shows. Only it can write a line without leaving a part of the bar behind.
_bar_consoles: list["Console"] = []

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
# A file or -. Click does not test it, so that a file that cannot be read is bad input and not wrong usage.
FILE_OR_DASH = click.Path(allow_dash=True, readable=False)


def several(*options: Callable[[F], F]) -> Callable[[F], F]:
    """One decorator that adds these options to a command, in this order."""

    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def gathered(name: str, record: type, *options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Like `several`, but the command gets the options' values as one argument, `name`.

    That argument is a `record`: a dataclass with a field for each of the options.
    """

    def apply(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**values: object) -> object:
            own = {field: values.pop(field) for field in record.__annotations__}
            values[name] = record(**own)
            return command(**values)

        return several(*options)(gather)

    return apply


def say(line: str, color: str | None = None, *, err: bool = False) -> None:
    """Print one line, with its indent, and without any control character that a stranger has put in it."""
    indent = len(line) - len(line.lstrip(" "))
    line = " " * indent + clean(line, None)
    if err and _bar_consoles:
        _bar_consoles[-1].out(line, style=color, highlight=False)
        return
    if color and not os.environ.get("NO_COLOR"):
        line = click.style(line, fg=color)
    click.echo(line, err=err)


def note(message: str) -> None:
    say(f"ippfax: {message}", "yellow", err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], empty: str) -> None:
    """Print rows in columns under their headings, or the line `empty` if there are none."""
    body = [[_cell(value) for value in row] for row in rows]
    if not body:
        click.echo(empty)
        return
    for line in columns.lines(headings, body, _screen_width()):
        click.echo(line)


def _screen_width() -> int | None:
    """A pipe has none, so that each row stays one line for `grep`, unless COLUMNS gives one."""
    if not sys.stdout.isatty() and not os.environ.get("COLUMNS"):
        return None
    import shutil  # Saves 3 ms wherever no table is shown.

    return shutil.get_terminal_size().columns


def _cell(value: object) -> str:
    if value is None:
        return ""
    return clean(str(value), _MAX_CELL_BYTES)


def fields(pairs: Iterable[tuple[str, object]]) -> None:
    """Print a line for each name and its value, unless the value is empty. An empty name continues the last line."""
    shown = [(name, value) for name, value in pairs if value not in (None, "", [])]
    width = max((len(name) for name, _ in shown), default=0) + len(": ")
    for name, value in shown:
        label = f"{name}:" if name else ""
        if isinstance(value, list):
            value = ", ".join(map(str, value))
        say(f"{label:{width}}{value}")


@contextmanager
def reading(name: str) -> Iterator[IO[bytes]]:
    """A file that the user named, or standard input for `-`."""
    if name == "-":
        yield sys.stdin.buffer
    else:
        with open(name, "rb") as file:
            yield file


def check_output(name: str, inputs: Iterable[str]) -> None:
    """Refuse to write binary output to a terminal, or over one of the inputs."""
    if name == "-" and sys.stdout.isatty():
        raise Usage("the output is binary: redirect it, or name a file with -o")
    if os.path.isfile(name) and any(os.path.exists(item) and os.path.samefile(name, item) for item in inputs):
        raise Usage(f"{name} is an input too: writing it would lose the original")


@contextmanager
def progress(label: str) -> Iterator[Callable[[str, float, float | None], None]]:
    """Gives a function to call with what is happening and how far it is. It shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    # Saves 35 ms wherever there is no terminal, or nothing to wait for.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    parts = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(clean(label), total=None)
        _bar_consoles.append(bar.console)
        try:
            yield lambda text, done, total: bar.update(task, description=clean(text), completed=done, total=total)
        finally:
            _bar_consoles.pop()
