#!/usr/bin/env python3
"""An example of a `command:` gateway, for a provider with an HTTP API. docs/gateways.md explains the JSON.

    [commands]
    provider = ["python3", "/etc/ippfax/fax-provider.py", "https://api.example.net/v1"]

    [[faxout.gateways]]
    uri = "command:provider?follow=yes"
    password_file = "provider-token"

The API here is made up, so change `ask` and `answer_for` to fit your provider's:

    PUT faxes/KEY?to=NUMBER, with the TIFF    sends a fax, under an id that we choose
    GET faxes/KEY                             gives {"status": "busy", "pages": 0, "csid": ""}
    DELETE faxes/KEY                          hangs up, and answers as GET does
    GET account                               tries the token
"""

import json
import socket
import sys
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

ANSWERS = {
    "queued": {"state": "sending"},
    "dialing": {"state": "sending"},
    "success": {"state": "delivered"},
    "canceled": {"state": "canceled"},
    "busy": {"state": "failed", "reason": "busy", "redial": True},
    "no-answer": {"state": "failed", "reason": "no answer", "redial": True},
    "hangup": {"state": "failed", "reason": "cut off", "redial": True},
}


def ask(api, request, method, path, data=None):
    token = Path(request["password_file"]).read_text().strip()
    http_request = Request(f"{api}/{path}", data, {"Content-Type": "image/tiff"}, method=method)
    http_request.add_unredirected_header("Authorization", f"Bearer {token}")
    with urlopen(http_request, timeout=50) as response:
        return json.load(response)


def answer_for(fax):
    answer = ANSWERS.get(fax["status"], {"state": "unknown", "reason": f"the provider says {fax['status']}"})
    return {**answer, "pages": fax.get("pages"), "remote_id": fax.get("csid")}


def perform(api, request):
    if request["action"] == "probe":
        ask(api, request, "GET", "account")
        return {"state": "ready"}
    path = f"faxes/{request['key']}"
    if request["action"] == "send":
        query = urlencode({"to": request["dial"], "ext": request["extension"], "sub": request["subaddress"]})
        return answer_for(ask(api, request, "PUT", f"{path}?{query}", Path(request["file"]).read_bytes()))
    return answer_for(ask(api, request, "DELETE" if request["action"] == "cancel" else "GET", path))


def answer_after(error, action):
    """To `send`, say "down" or "failed" only if the provider certainly has no fax: it may then be dialled again."""
    status = error.code if isinstance(error, HTTPError) else None
    if action in ("status", "cancel") and status == 404:
        return {"state": "unknown", "reason": "the provider has no record of the fax"}
    never_connected = isinstance(getattr(error, "reason", None), ConnectionRefusedError | socket.gaierror)
    if action != "send" or never_connected or status in (401, 403, 429):
        return {"state": "down", "reason": str(error)}
    if status and 400 <= status < 500:
        return {"state": "failed", "reason": f"the provider refused it: {error}"}
    return {"state": "sending"}  # It may have the fax, and `status` will tell.


def main():
    request = json.load(sys.stdin)
    try:
        answer = perform(sys.argv[1], request)
    except (URLError, ConnectionError, TimeoutError) as error:
        answer = answer_after(error, request["action"])
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
