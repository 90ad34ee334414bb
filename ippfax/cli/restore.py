"""`ippfax restore`."""

from pathlib import Path

import click

from ippfax.cli.common import note, say
from ippfax.cli.data_folder import data_options, load_config
from ippfax.common.text import count
from ippfax.pdfis.errors import Invalid


@click.command()
@click.argument("folder", type=click.Path(path_type=Path, readable=False))
@data_options
@click.option("--force", is_flag=True, help="If the data folder has data, move that aside. Nothing is deleted.")
@click.option("--allow-damaged", is_flag=True, help="Go on if files in the backup are damaged or missing.")
def restore(folder: Path, config_file: Path | None, data_dir: Path | None, force: bool, allow_damaged: bool) -> None:
    """Check the backup in FOLDER, and put it in the receiver's data folder. Stop the receiver first.

    FOLDER may be what `ippfax backup` made, or a plain copy of a data folder.

    \b
    Example:
      ippfax restore /backup/ippfax-2026-12-01 --data-dir /var/lib/ippfax
    """
    # It loads only when the command runs, so that --help and the shell's completion stay quick.
    from ippfax.services import restore as service

    config = load_config(config_file, data_dir)
    backup = service.check(folder)
    for problem in backup.problems:
        note(f"in the backup, {problem}")
    if backup.problems and not allow_damaged:
        raise Invalid("nothing was restored: use another backup, or add --allow-damaged to take this one as it is")
    aside = service.restore(backup, config.data_dir, replace=force)

    say(f"Restored {count(backup.faxes, 'fax')} and {count(backup.jobs, 'outgoing job')} to {config.data_dir}.")
    if aside:
        say(f"What was there is now in {aside}. Remove that when you no longer need it.")
    if backup.open_deliveries:
        note("faxes that were waiting for a sink when the backup was made will go to it, even if they have gone since")
    if not backup.has_key and not config.tls.key:
        note("the backup has no key: unless the receiver still has its own, senders will see a changed certificate")
