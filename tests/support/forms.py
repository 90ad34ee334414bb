"""Posts a form with files, as a `Browser` that has logged in, and reads the forms of a page."""

import html
import re


def post(visitor, path, fields=(), files=(), *, field="files"):
    """`files` are pairs of a name and bytes."""
    parts = [(f'"{name}"', value.encode()) for name, value in {"csrf": visitor.token, **dict(fields)}.items()]
    parts += [(f'"{field}"; filename="{name}"', content) for name, content in files]
    body = b"".join(
        b"--cut\r\nContent-Disposition: form-data; name=%s\r\n\r\n%s\r\n" % (name.encode(), value)
        for name, value in parts
    )
    return _ask(visitor, "POST", path, body + b"--cut--\r\n", {"Content-Type": "multipart/form-data; boundary=cut"})


def download(visitor, path):
    response = _ask(visitor, "GET", path, None, {})
    assert response.status == 200
    return response.data


def fields_of(page):
    """What the page's inputs would post as they stand."""
    fields = {}
    for tag in re.findall(r"<input [^>]*>", page):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        if attributes.get("type") == "checkbox":
            if " checked" in tag:
                fields[attributes["name"]] = "on"
        elif attributes.get("type") != "file":
            fields[attributes["name"]] = html.unescape(attributes.get("value", ""))
    return fields


def _ask(visitor, method, path, body, headers):
    connection = visitor.daemon.connect()
    connection.request(method, path, body, {"Cookie": "; ".join(map("=".join, visitor.cookies.items())), **headers})
    response = connection.getresponse()
    response.data = response.read()
    response.text = response.data.decode(errors="replace")
    connection.close()
    return response
