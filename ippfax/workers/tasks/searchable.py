"""Writes a fax as a PDF that has its text."""

from ippfax.export import searchable, text_layer
from ippfax.workers.requests import WriteSearchable
from ippfax.workers.reserve import Reserve
from ippfax.workers.wire import Assignment


def write_searchable(request: WriteSearchable, assignment: Assignment) -> None:
    with Reserve(request.out.parent, assignment.reserve_bytes).kept(), request.out.open("wb") as out:
        searchable.write(request.path, text_layer.read(request.layer), out, is_damaged=request.is_damaged)
