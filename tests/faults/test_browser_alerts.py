"""The status page in real Chromium, with a real printer, a captured one and one that is off."""

import re

import pytest
from playwright.sync_api import expect

from support import needs, peers, servers
from support.chromium import PHONE, browser, logged_in, violations  # noqa: F401
from support.daemon import free_port, until
from support.far_ends import FAX


def replaying(capture):
    reply = next(needs.shared("corpus/ipp-replies").glob(f"{capture}*")).read_bytes()
    return peers.serving(peers.Stub(lambda handler, *_: handler.answer(reply)))


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("status")
    port = free_port()
    with (
        peers.ippeveprinter(port, folder / "jobs"),
        replaying("Brother_MFC-J870DW") as low,
        replaying("HP_Color_LaserJet_MFP_M181fw") as unknown,
        servers.closed_port() as closed,
    ):
        off = f"ipp://127.0.0.1:{closed}/ipp/print"
        config = f"""
sinks = ["command:no"]
routes = [{{mailbox = "other", sinks = ["ipp://127.0.0.1:{port}/ipp/print", "{low.uri}", "{unknown.uri}", "{off}"]}}]
commands.no = ["sh", "-c", "exit 65"]
sink_names."{off}" = "Front <b>desk</b>"
mail = {{host = "127.0.0.1", port = {closed}}}
alerts = {{to = "mailto:admin@example.org", down_minutes = 0.05, burst_minutes = 60, free_percent = 0}}
recognition.enabled = false
"""
        with servers.running(folder, config=config) as daemon:
            daemon.add_user("admin", "--admin")
            daemon.add_user("bob", "--mailbox", "main")
            daemon.print(FAX)
            until(lambda: re.search(r"ippfax_alerts_unsent [1-9]", daemon.get("/metrics")[1]))
            until(lambda: daemon.inbox()[0]["deliveries"][0]["state"] == "failed")
            yield daemon


def open_status(page):
    """Once the three printers that are on have answered."""
    until(lambda: page.goto("/inbox/status") and page.get_by_text("Idle, as of").count() == 3)


def row(page, name):
    return page.get_by_role("listitem").filter(has=page.get_by_text(name, exact=True))


def test_a_user_sees_names_states_and_toner_and_no_address(browser, daemon):  # noqa: F811
    with logged_in(browser, daemon, "bob", viewport=PHONE, color_scheme="dark") as page:
        open_status(page)
        expect(row(page, "test").get_by_role("progressbar", name="Black Toner")).to_have_attribute("value", "75")
        expect(row(page, "Brother MFC-J870DW")).to_contain_text("Cyan 16%, low")
        expect(row(page, "HP Color LaserJet MFP M181fw").get_by_text("Level unknown")).to_have_count(4)
        expect(row(page, "Front <b>desk</b>")).to_contain_text("Down since")
        expect(page.get_by_text("1 received fax has failed to reach a sink.")).to_be_visible()
        expect(page.get_by_role("link", name="fax 1")).to_have_attribute("href", "/inbox/1")
        expect(page.get_by_role("heading", name="Text recognition Off")).to_be_visible()
        for hidden in ("127.0.0.1", "refused", "command:", "example.org", "Alerts"):
            assert hidden not in page.content()
        assert violations(page) == []


def test_an_administrator_sees_errors_and_alerts_too(browser, daemon):  # noqa: F811
    with logged_in(browser, daemon, "admin") as page:
        open_status(page)
        expect(row(page, "Front <b>desk</b>")).to_contain_text("connection refused")
        expect(row(page, "Front <b>desk</b> is down")).to_contain_text(["Open", "Not sent"])
        assert violations(page) == []
        page.set_viewport_size(PHONE)
        assert violations(page) == []
