"""openapi.json, which is made from the table of routes. It is the same for every receiver, and so has no secret."""

from ippfax import __version__
from ippfax.daemon.api.fields import MAX_ID, Field, Schema, form_schema
from ippfax.daemon.api.operation import Answer, Operation
from ippfax.daemon.api.problems import STATUSES
from ippfax.daemon.api.request import PREFIX
from ippfax.daemon.api.routes import OPERATIONS
from ippfax.daemon.api.shapes import SHAPES, reference

PATH = "/openapi.json"
_JSON = "application/json"
_ID: Schema = {
    "name": "id",
    "in": "path",
    "required": True,
    "schema": {"type": "integer", "minimum": 1, "maximum": MAX_ID, "examples": [1]},
}
# A code for each status that a client must expect from any route.
_ALWAYS = ("conflict", "no-token", "forbidden", "timeout", "refused", "too-many-requests", "internal", "unavailable")

# aiohttp refuses what it cannot parse before anything knows that it was meant for the API.
_BAD_REQUEST = Answer(
    description="Bad Request. It is plain text if the URL or a header is over 8,190 bytes, or breaks HTTP's rules.",
    shape="Error",
    file_types=["text/plain"],
)


def document() -> Schema:
    paths: dict[str, Schema] = {}
    for operation in OPERATIONS:
        paths.setdefault(PREFIX + operation.path, {})[operation.method.lower()] = _operation(operation)
    paths[PREFIX + PATH] = {
        "get": {
            "operationId": "get_openapi",
            "summary": "Get this description. It needs no token.",
            "security": [],
            "responses": {
                "200": {"description": "The description.", "content": {_JSON: {"schema": {"type": "object"}}}},
                **_errors(("forbidden", "too-many-requests", "unavailable")),
            },
        }
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "ippfax",
            "version": __version__,
            "description": "Read, deal with and send faxes. A token has the rights that its user has now.",
        },
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "From `ippfax token add USER`."}
            },
            "schemas": SHAPES,
        },
    }


def _operation(operation: Operation) -> Schema:
    parameters = [_parameter(field, "query") for field in operation.query]
    parameters += [_parameter(field, "header") for field in operation.headers]
    codes = list(_ALWAYS)
    if "{id}" in operation.path:
        parameters.insert(0, _ID)
        codes.append("not-found")
    described: Schema = {"operationId": operation.view.__name__, "summary": operation.summary, "parameters": parameters}
    if operation.json:
        described["requestBody"] = {"required": True, "content": {_JSON: {"schema": form_schema(operation.json)}}}
        codes.append("too-large")
    if operation.upload:
        described["requestBody"] = {"content": operation.upload}
        codes += ["too-large", "unsupported", "job-not-kept"]
    answers = {str(status): _answer(answer) for status, answer in operation.answers.items()}
    return {**described, "responses": answers | _errors(tuple(codes))}


def _parameter(field: Field[object], place: str) -> Schema:
    return {"name": field.name, "in": place, "description": field.explanation, "schema": field.schema}


def _answer(answer: Answer) -> Schema:
    content: Schema = {file_type: {} for file_type in answer.file_types}
    if answer.shape:
        content[_JSON] = {"schema": reference(answer.shape)}
    headers = {name: {"description": about, "schema": {"type": "string"}} for name, about in answer.headers.items()}
    return {"description": answer.description, "headers": headers, "content": content}


def _errors(codes: tuple[str, ...]) -> dict[str, Schema]:
    statuses = sorted({STATUSES[code] for code in codes})
    errors = {str(status.value): _answer(Answer(description=status.phrase, shape="Error")) for status in statuses}
    return errors | {"400": _answer(_BAD_REQUEST)}
