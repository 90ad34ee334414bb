"""A visitor to the web inbox, without a browser."""

import re
from urllib.parse import urlencode

from support.daemon import PASSWORD


class Browser:
    def __init__(self, daemon, source="127.0.0.1"):
        self.daemon, self.source, self.cookies, self.token = daemon, source, {}, ""

    def ask(self, method, path, form=None, **headers):
        connection = self.daemon.connect(source=self.source)
        headers = {
            "Cookie": "; ".join(map("=".join, self.cookies.items())),
            "Content-Type": "application/x-www-form-urlencoded",
            **headers,
        }
        connection.request(
            method, path, urlencode({"csrf": self.token, **(form or {})}) if method == "POST" else None, headers
        )
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        self.cookies |= dict(
            cookie.partition(";")[0].split("=") for cookie in response.headers.get_all("Set-Cookie", ())
        )
        self.token = next(iter(re.findall(r'name="csrf" value="(.*?)"', response.text)), self.token)
        return response

    def log_in(self, name, password=PASSWORD, **form):
        self.ask("GET", "/inbox/login")
        self.answer = self.ask("POST", "/inbox/login", {"username": name, "password": password, **form})
        self.ask("GET", "/inbox")
        return self
