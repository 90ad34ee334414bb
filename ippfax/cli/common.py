"""What commands share: how they speak, list and show progress."""

import datetime
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any, TypeVar

import click

from ippfax.common.text import clean
from ippfax.pdfis.errors import Usage

F = TypeVar("F", bound=Callable[..., Any])
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")


def several(*options: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def say(line: str, color: str | None = None, err: bool = False) -> None:
    line = line[: len(line) - len(line.lstrip(" "))] + clean(line, None)
    click.echo(click.style(line, fg=color) if color and not os.environ.get("NO_COLOR") else line, err=err)


def note(message: str) -> None:
    say(f"ippfax: {message}", "yellow", err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], empty: str) -> None:
    lines = [[clean("" if cell is None else str(cell), 200) for cell in row] for row in (headings, *rows)]
    if len(lines) == 1:
        click.echo(empty)
        return
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def fields(pairs: Iterable[tuple[str, object]]) -> None:
    shown = [(name, value) for name, value in pairs if value not in (None, "", [])]
    width = max((len(name) for name, _ in shown), default=0) + 2
    for name, value in shown:
        say(f"{name + ':' if name else '':{width}}{', '.join(map(str, value)) if isinstance(value, list) else value}")


def local_time(stamp: str | None) -> str:
    return f"{datetime.datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}" if stamp else ""


@contextmanager
def reading(name: str) -> Iterator[IO[bytes]]:
    if name == "-":
        yield sys.stdin.buffer
    else:
        with open(name, "rb") as file:
            yield file


def check_output(name: str, inputs: Iterable[str]) -> None:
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
    from rich import console, progress

    words = progress.TextColumn("{task.description}", markup=False)
    columns = words, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(clean(label), total=None)
        yield lambda text, done, total: bar.update(task, description=clean(text), completed=done, total=total)
