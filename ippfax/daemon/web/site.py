"""What all pages share: the services, the sessions and the templates."""

import asyncio
import datetime
import hmac
import socket
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from ippfax.common import text
from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.daemon.web.responses import Problem
from ippfax.daemon.web.sessions import Sessions
from ippfax.ipp import address
from ippfax.model.identifiers import new_transmission_id
from ippfax.services.running import Services

if TYPE_CHECKING:
    import jinja2


class Site:
    def __init__(self, config: Config, identity: Identity, services: Services, sessions: Sessions) -> None:
        self.config = config
        self.identity = identity
        self.services = services
        self.sessions = sessions
        short_id = identity.uuid.hex[:8]
        # Cookies know no ports, so two receivers on one host need different names.
        self.cookie = f"__Host-ippfax-{short_id}"
        machine = socket.gethostname()
        own_names = ("localhost", machine, f"{machine}.local", address.announced_host(identity.uuid.hex))
        self.host_patterns = [name.lower() for name in (*own_names, *config.hostnames, *identity.host_names)]

    def page(self, template: str, status: int = 200, **values: object) -> web.Response:
        html = self._templates.get_template(f"{template}.html").render(section=template, **values)
        body = html.encode(errors="replace")
        return web.Response(body=body, status=status, content_type="text/html", charset="utf-8")

    async def read_form(self, request: web.Request) -> dict[str, str]:
        if request.content_type != "application/x-www-form-urlencoded":
            return {}
        try:
            posted = await asyncio.wait_for(request.post(), self.config.limits.idle_seconds)
        except (ValueError, LookupError):
            raise Problem(400, "The form could not be read.") from None
        return {name: value for name, value in posted.items() if isinstance(value, str)}

    @cached_property
    def _templates(self) -> "jinja2.Environment":
        import jinja2  # A receiver whose inbox nobody opens is spared its memory.

        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        templates.filters.update(size=text.size, count=text.count, when=_local_time)
        templates.globals.update(
            receiver=self.config.name,
            can_send=self.services.sending is not None,
            once=new_transmission_id,  # In a form, so that sending it twice makes one job.
        )
        return templates


def check_token(form: dict[str, str], expected: str) -> None:
    """The token shows that the form is one of our own pages, and not another site's."""
    given = form.get("csrf", "")
    if not expected or not hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace")):
        raise Problem(403, "This form has expired. Go back, reload the page, and try again.")


def _local_time(time: str | float) -> str:
    if isinstance(time, str):
        local = datetime.datetime.fromisoformat(time).astimezone()
    else:
        local = datetime.datetime.fromtimestamp(time)
    return f"{local.day} {local:%b %Y, %H:%M}"
