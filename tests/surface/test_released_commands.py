"""A script that calls a released command keeps working. `*/commands.txt` has each release's flags."""

from support import surface


def test_every_released_command_flag_and_choice_is_still_there():
    assert surface.missing("commands", surface.command_lines()) == []


def test_no_released_command_needs_more_than_it_did():
    assert surface.missing("required", surface.required_parameters()) == []
