"""`ippfax demo`."""

import shutil
import tempfile
from pathlib import Path

import click


@click.command()
@click.argument("names", metavar="[FILE]...", nargs=-1, type=click.Path(readable=False))
@click.option("--open", "stay", is_flag=True, help="Leave the receiver running, and open its inbox in a browser.")
def demo(names: tuple[str, ...], stay: bool) -> None:
    """Start a receiver on this machine, send it a sample or your own files, and show what came.

    \b
    Example:
      ippfax demo --open
    """
    # It brings the whole daemon and the whole sender, which --help and the shell's completion must not wait for.
    from ippfax.cli.demonstration import demonstrate

    folder = Path(tempfile.mkdtemp(prefix="ippfax-demo-"))
    try:
        demonstrate(list(names), folder, stay=stay)
    except Exception:
        shutil.rmtree(folder)
        raise
