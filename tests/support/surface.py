"""Describes what programs can depend on, as lines of text that can be compared with a release's.

Everything is found from the outside, through the command line, HTTP and the names that `ippfax` exports.
"""

import dataclasses
import inspect
import json
import re

import click

from ippfax import cli
from ippfax.ipp import attributes
from ippfax.ipp.constants import Tag
from support.needs import ROOT

RELEASES = ROOT / "tests/surface"


def recorded(name):
    """The lines that any release has recorded under this name."""
    paths = sorted(RELEASES.glob(f"*/{name}.txt"))
    lines = [line for path in paths for line in path.read_text().splitlines()]
    assert lines, f"no release has recorded its {name}"
    return lines


def missing(name, present):
    """What a release offered and is now gone. Additions are free."""
    present = set(present)
    return [line for line in recorded(name) if line not in present]


def commands(group=cli.cli, path=("ippfax",)):
    yield path, group
    if isinstance(group, click.Group):
        for name in group.list_commands(None):
            yield from commands(group.get_command(None, name), (*path, name))


def _flag_lines(option):
    for flag in (*option.opts, *option.secondary_opts):
        yield flag if option.is_flag else f"{flag} VALUE"
        if option.multiple:
            yield f"{flag} may be repeated"
        if not option.required:
            yield f"{flag} is optional"
        if option.envvar:
            yield f"{flag} is also ${option.envvar}"


def _argument_lines(argument, position):
    yield f"argument {position}"
    if argument.nargs == -1:
        yield f"argument {position} may be repeated"
    if not argument.required:
        yield f"argument {position} is optional"


def command_lines():
    for path, command in commands():
        name = " ".join(path)
        yield name
        arguments = [item for item in command.params if isinstance(item, click.Argument)]
        for parameter in command.params:
            if parameter in arguments:
                lines = list(_argument_lines(parameter, arguments.index(parameter) + 1))
            else:
                lines = list(_flag_lines(parameter))
            lines += [f"{lines[0]} may be {choice}" for choice in getattr(parameter.type, "choices", ())]
            yield from (f"{name}: {line}" for line in lines)


def required_parameters():
    """A new one would break every program that calls its command."""
    for path, command in commands():
        required = sum(item.required for item in command.params)
        for count in range(required, len(command.params) + 1):  # A command that now needs fewer breaks no script.
            yield f"{' '.join(path)}: needs {count}"


def json_lines(path, value):
    """Each key, by its path, with the type of its value. A null says only that the key is there."""
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from json_lines(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from json_lines(f"{path}[]", item)
    elif value is not None:
        yield f"{path} is {type(value).__name__}"


def attribute_lines(label, reply, group):
    for view in attributes.groups(reply.message, group):
        for name, values in view.attributes.items():
            yield f"{label}: {name} is {Tag(values[0].tag).name.lower()}"


def signature_lines(name, function):
    """Parameters that can be given by position keep their place, and all keep their defaults."""
    parameters = [item for item in inspect.signature(function).parameters.values() if item.name != "self"]
    for position, parameter in enumerate(parameters, 1):
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) is number {position}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) is optional"
    yield f"{name} needs {sum(item.default is item.empty for item in parameters)}"


def default_lines(name, instance):
    for field in dataclasses.fields(instance):
        yield f"{name}().{field.name} is {json.dumps(getattr(instance, field.name))}"


def metric_names(text):
    return sorted(set(re.findall(r"(?m)^# TYPE (ippfax_\w+ \w+)", text)))
