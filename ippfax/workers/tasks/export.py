"""Renders a stored fax for a sink or a download."""

from ippfax.export import rendering
from ippfax.workers.requests import Export, Exported
from ippfax.workers.reserve import Reserve
from ippfax.workers.wire import Assignment


def export(request: Export, assignment: Assignment) -> Exported:
    notes: list[str] = []
    sheets: list[int] = []
    reserve = Reserve(request.out.parent, assignment.reserve_bytes)
    with reserve.kept():
        rendering.save(
            request.path,
            str(request.out),
            request.rendition,
            guard=reserve.guard,
            note=notes.append,
            on_sheets=sheets.append,
        )
    return Exported(notes=tuple(notes), sheets=sum(sheets))
