"""`ippfax backup`."""

from pathlib import Path

import click

from ippfax.cli.common import note, say
from ippfax.cli.data_folder import data_options, load_config, no_data
from ippfax.common.text import count
from ippfax.pdfis.errors import Invalid


@click.command()
@click.argument("folder", type=click.Path(path_type=Path, readable=False))
@data_options
def backup(folder: Path, config_file: Path | None, data_dir: Path | None) -> None:
    """Save the receiver's faxes, users, key and pins in FOLDER, which must be new or empty.

    The receiver may be running. If a document is damaged or missing, the rest is saved and the exit status is 1.

    \b
    Example:
      ippfax backup /backup/ippfax-$(date +%F) --data-dir /var/lib/ippfax
    """
    # These load only when the command runs, so that --help and the shell's completion stay quick.
    from ippfax.services import offline
    from ippfax.services.backup import back_up

    data_folder = load_config(config_file, data_dir).data_dir
    if not offline.has_data(data_folder):
        raise no_data(data_folder)
    saved = back_up(data_folder, folder)
    for problem in saved.problems:
        note(problem)
    if saved.problems:
        raise Invalid(
            f"the backup has {count(len(saved.problems), 'problem')}, and the rest is saved in {folder}: "
            "keep your older backups, and run `ippfax doctor`"
        )
    say(f"Saved {count(saved.faxes, 'fax')} and {count(saved.jobs, 'outgoing job')} in {folder}.")
