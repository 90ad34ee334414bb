"""What is known of a route: enough both to serve it and to describe it."""

import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field

from aiohttp import web

from ippfax.daemon.api.fields import Field, Schema
from ippfax.daemon.api.request import ApiRequest

View = Callable[[ApiRequest], Awaitable[web.StreamResponse]]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A success: JSON of one of the shapes, a file of one of some types, or nothing."""

    description: str
    shape: str | None = None
    file_types: Sequence[str] = ()
    headers: Mapping[str, str] = field(default_factory=dict)  # What each means.


@dataclass(frozen=True, kw_only=True)
class Operation:
    method: str
    path: str  # After the prefix. It may have `{id}`.
    view: View
    summary: str
    answers: Mapping[int, Answer]
    query: Sequence[Field[object]] = ()
    headers: Sequence[Field[object]] = ()
    json: Sequence[Field[object]] = ()  # The keys of its body.
    upload: Schema | None = None  # For a view that reads its own body: OpenAPI's `content`.

    def match(self, path: str) -> re.Match[str] | None:
        return re.fullmatch(self.path.replace("{id}", "(?P<id>[0-9]{1,18})"), path)
