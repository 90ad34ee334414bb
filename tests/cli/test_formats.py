"""The commands offer the printers' formats."""

import pytest
from click.shell_completion import ShellComplete

from ippfax import cli
from ippfax.cli.render import format_for
from support.cli import ippfax

FORMATS = ("pcl", "urf", "escpos")


@pytest.mark.parametrize("command", [["render"], ["inbox", "export"]], ids=" ".join)
def test_help_and_completion_name_each(command):
    completions = ShellComplete(cli.cli, {}, "ippfax", "_IPPFAX_COMPLETE").get_completions([*command, "--format"], "")
    assert set(FORMATS) <= {item.value for item in completions}
    listed = ippfax(*command, "--help").out.partition("--format [")[2].partition("]")[0]
    assert set(FORMATS) <= set(listed.split("|"))


@pytest.mark.parametrize("format", FORMATS)
def test_a_files_suffix_chooses_each(format):
    assert format_for(f"fax.{format}", "pwg") == format
