"""A program that uses the API. It verifies the receiver's certificate, and holds each answer to openapi.json."""

import http.client
import json
import re
import ssl
from typing import NamedTuple
from urllib.parse import urlencode

import jsonschema_rs

from ippfax.daemon.api import openapi
from ippfax.daemon.api.routes import OPERATIONS
from support.cli import ippfax
from support.daemon import until

BOUNDARY = "a-boundary-of-the-test"
FORM = f"multipart/form-data; boundary={BOUNDARY}"
DOCUMENT = openapi.document()


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    data: bytes

    @property
    def json(self):
        return json.loads(self.data)

    @property
    def error(self):
        return self.status, self.json["error"]["code"]

    @property
    def message(self):
        return self.json["error"]["message"]


def certificate_of(daemon):
    identity = (daemon.data / "identity.pem").read_text()
    return re.search(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----\n", identity, re.DOTALL)[0]


def new_token(daemon, user):
    return ippfax("token", "add", user, "--json", "--data-dir", daemon.data).json["token"]


def part(name, value, filename=None, extra=""):
    disposition = f'form-data; name="{name}"' + (f'; filename="{filename}"' if filename else "")
    data = value if isinstance(value, bytes) else value.encode()
    return f"--{BOUNDARY}\r\nContent-Disposition: {disposition}\r\n{extra}\r\n".encode() + data + b"\r\n"


def form(*parts):
    return b"".join(parts) + f"--{BOUNDARY}--\r\n".encode()


def _strict(schema):
    """The document lets a later release add keys. This one must have none that it does not describe."""
    if isinstance(schema, list):
        return [_strict(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    closed = {"additionalProperties": False} if "required" in schema else {}
    return {**{key: _strict(value) for key, value in schema.items()}, **closed}


_COMPONENTS = {"components": {"schemas": _strict(DOCUMENT["components"]["schemas"])}}


def _check(method, path, answer):
    content_type = answer.headers.get_content_type()
    for operation in OPERATIONS:
        if operation.method == method and operation.match(path.partition("?")[0]):
            responses = DOCUMENT["paths"][f"/api/v1{operation.path}"][method.lower()]["responses"]
            schema = responses[str(answer.status)]["content"][content_type].get("schema")
            break
    else:
        schema = {"$ref": "#/components/schemas/Error"} if answer.status >= 400 else None
    if schema:
        assert content_type == "application/json"
        jsonschema_rs.validate({**schema, **_COMPONENTS}, answer.json, validate_formats=True)


class Program:
    def __init__(self, daemon, token=None):
        self.daemon, self.token = daemon, token

    @classmethod
    def of_new_user(cls, daemon, name, *flags):
        daemon.add_user(name, *flags)
        return cls(daemon, new_token(daemon, name))

    def begin(self, method, path, body=None, headers=None):
        connection = self.daemon.connect(ssl.create_default_context(cadata=certificate_of(self.daemon)))
        authorization = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        connection.request(method, f"/api/v1{path}", body, {**authorization, **(headers or {})})
        return connection

    def ask(self, method, path, body=None, headers=None):
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content-Type": "application/json", **(headers or {})}
        connection = self.begin(method, path, body, headers)
        response = connection.getresponse()
        answer = Answer(response.status, response.headers, response.read())
        connection.close()
        _check(method, path, answer)
        return answer

    def get(self, path, **query):
        return self.ask("GET", f"{path}?{urlencode(query, doseq=True)}" if query else path)

    def post(self, path, **body):
        return self.ask("POST", path, body or None)

    def ids(self, path="/faxes", **query):
        return [fax["id"] for fax in self.get(path, **query).json["faxes"]]

    def send(self, *documents, key=None, **options):
        parts = [part(name, value) for name, value in options.items()]
        parts += [part("file", document, f"document{number}") for number, document in enumerate(documents)]
        headers = {"Content-Type": FORM} | ({"Idempotency-Key": key} if key else {})
        return self.ask("POST", "/jobs", form(*parts), headers)

    def finished(self, job_id):
        return until(lambda: (job := self.get(f"/jobs/{job_id}").json)["finished"] and job)
