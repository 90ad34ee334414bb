"""Which of a field's check boxes or radio buttons are on.

The field's value V says so, and so does each widget's state AS. Simple filling programs change only one of them.
"""

from typing import Any, NamedTuple

import pikepdf

from ippfax.producer.inputs.pdf.objects import entry, items, text

OFF = "Off"


class Choice(NamedTuple):
    """What one widget shows."""

    state: str
    is_disputed: bool = False  # The field's value and its widgets' states disagree.
    follows_value: bool = False


def choose(widget: Any, inherited_value: str, *, values_rule: bool, exclusive: bool) -> Choice:
    """The widget's state. All the widgets of a field follow the value, or all follow their own states.

    With `exclusive`, only one of several widgets that have the same name for "on" can be on.
    """
    field, widgets = _field_of(widget)
    own_state = text(widget.get("/AS")) or OFF
    states = {text(entry(each, "/AS")) for each in widgets}
    has_states = states != {""}
    value = _value(field, widgets)
    if not value and not has_states:  # One from a field further up never overrules a state.
        value = inherited_value
    if not value:
        return Choice(own_state)

    value = _state_for(value, field, widgets)
    if has_states and states - {"", OFF} == {value} - {OFF}:
        return Choice(own_state)
    if has_states and not values_rule:
        return Choice(own_state, is_disputed=True)
    chosen = [each for each in widgets if _can_show(each, value, alone=len(widgets) == 1)]
    if value != OFF and not chosen:  # The value names no button, so it cannot be drawn.
        return Choice(own_state, is_disputed=True)
    if exclusive:
        chosen = chosen[:1]
    state = value if any(_is_same(each, widget) for each in chosen) else OFF
    return Choice(state, is_disputed=has_states, follows_value=True)


def _field_of(widget: Any) -> tuple[Any, list[Any]]:
    """The field that a widget belongs to, which may be itself, and all its widgets."""
    parent = entry(widget, "/Parent")
    if "/T" in widget or parent is None:
        return widget, [widget]
    widgets = [kid for kid in items(entry(parent, "/Kids")) if isinstance(kid, pikepdf.Dictionary)]
    if not any(_is_same(kid, widget) for kid in widgets):
        widgets.append(widget)
    return parent, widgets


def _is_same(one: Any, other: Any) -> bool:
    if one.is_indirect and other.is_indirect:
        return bool(one.objgen == other.objgen)
    return bool(one.get("/Rect") == other.get("/Rect"))


def _value(field: Any, widgets: list[Any]) -> str:
    """Some programs write the value into the widgets, and leave the field's as it was."""
    values = [text(entry(widget, "/V")) for widget in widgets]
    for value in values:
        if value and value != OFF:
            return value
    return text(entry(field, "/V")) or max(values)


def _state_for(value: str, field: Any, widgets: list[Any]) -> str:
    """A field with Opt numbers its states, and some programs set its value to the option itself."""
    options = [text(option) for option in items(entry(field, "/Opt"))]
    if value in options and not any(_can_show(widget, value, alone=False) for widget in widgets):
        return str(options.index(value))
    return value


def _can_show(widget: Any, state: str, *, alone: bool) -> bool:
    if text(widget.get("/AS")) == state:
        return True
    looks = entry(widget, "/AP", "/N")
    if isinstance(looks, pikepdf.Dictionary):
        return f"/{state}" in looks
    return alone
