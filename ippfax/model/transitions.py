"""Holds a change of state to its transition table."""

from collections.abc import Mapping, Set
from enum import Enum
from typing import TypeVar

State = TypeVar("State", bound=Enum)


class IllegalTransition(RuntimeError):
    """A bug: some code has tried a change of state that the table does not have."""


def advance(table: Mapping[State, Set[State]], current: State, following: State) -> State:
    """Give `following`, if the table allows it after `current`."""
    if following not in table[current]:
        raise IllegalTransition(f"{type(current).__name__}.{current.name} cannot become {following.name}")
    return following
