"""Users, mailboxes, passwords, tokens and the trail in real Chromium, and single sign-on through real nginx."""

import base64
import http.client
import re

import pytest
from playwright.sync_api import expect

from support import builder, keys, needs, peers, servers
from support.chromium import DESKTOP, PHONE, logged_in, violations
from support.daemon import PASSWORD, free_port, unverified

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
    access_log off;
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate {key.certificate}; ssl_certificate_key {key.key};
        {location}
    }}
}}
"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    config = 'mailboxes = ["sales", "accounts"]\nfaxout = {enabled = true, allow = "127.0.0.1:*"}'
    with servers.running(tmp_path_factory.mktemp("people"), config=config) as daemon:
        daemon.add_user("ann", "--admin")
        daemon.add_user("a.very.long.name.indeed.from.the.directory@example.org", "--no-password")
        daemon.add_user("cy", "--mailbox", "main")
        daemon.print(builder.plain(1).bytes(), {"job-name": "Rope order"})
        yield daemon


def test_an_administrator_sets_up_a_colleague_who_then_changes_the_password(browser, daemon):
    with logged_in(browser, daemon, "ann") as page:
        page.get_by_role("link", name="Office").click()
        page.get_by_role("link", name="Mailboxes").click()
        page.get_by_label("Name").fill("Legal")
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_have_text("Added the mailbox legal.")
        page.get_by_role("link", name="Users").click()
        page.get_by_label("Name").fill("Ann")
        page.get_by_label("Password", exact=True).fill(PASSWORD)
        page.get_by_label("legal").check()
        page.get_by_role("button", name="Add user").click()
        expect(page.get_by_role("alert")).to_contain_text("exists already")
        assert violations(page) == []
        page.get_by_label("Name").fill("Bob")
        page.get_by_label("Password", exact=True).fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("row", name="bob")).to_contain_text("legal")
    with logged_in(browser, daemon, "bob") as page:
        expect(page.get_by_role("link", name="Office")).to_have_count(0)
        page.get_by_role("link", name="Your account").click()
        page.get_by_label("Current password").fill(PASSWORD)
        page.get_by_label("New password").fill("a better one")
        page.get_by_label("The new one again").fill("a better one")
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_contain_text("Your password is changed")


def test_a_token_works_from_when_it_is_shown_until_it_is_revoked(browser, daemon):
    with logged_in(browser, daemon, "cy") as page:
        page.goto("/inbox/account")
        page.get_by_label("Which program").fill("Billing")
        page.keyboard.press("Enter")
        secret = page.get_by_role("textbox", name="Token").input_value()
        assert violations(page) == []
        bearer = {"Authorization": f"Bearer {secret}"}
        assert page.request.get("/api/v1/faxes", headers=bearer).json()["faxes"][0]["subject"] == "Rope order"
        page.get_by_role("link", name="Done").click()
        expect(page.locator(".tokens")).to_contain_text("Last used")
        assert secret not in page.content()
        assert violations(page) == []
        page.get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("status")).to_contain_text("revoked")
        assert page.request.get("/api/v1/faxes", headers=bearer).status == 401


def test_the_trail_shows_who_saw_and_downloaded_a_fax(browser, daemon):
    with logged_in(browser, daemon, "cy") as page:
        page.goto("/inbox/1")
        assert page.request.get("/inbox/1/download").ok
        page.reload()
        page.get_by_text("History").click()
        expect(page.locator(".history li")).to_contain_text(["cy downloaded", "cy viewed", "Received"])
        expect(page.locator(".history")).not_to_contain_text("127.0.0.1")
        assert violations(page) == []
    with logged_in(browser, daemon, "ann") as page:
        page.goto("/inbox/audit")
        page.get_by_label("Action").select_option("download")
        page.get_by_role("button", name="Filter").click()
        expect(page.locator("tbody tr")).to_have_text([re.compile(r"cy\s+Downloaded\s+fax 1.*from 127.0.0.1", re.S)])


@pytest.mark.parametrize("viewport, scheme", [(DESKTOP, "light"), (PHONE, "dark")])
def test_every_screen_is_accessible_and_fits(browser, daemon, viewport, scheme):
    with logged_in(browser, daemon, "ann", viewport=viewport, color_scheme=scheme) as page:
        for path in ("account", "users", "users/cy", "users/ann", "mailboxes", "audit", "audit?user=nobody"):
            assert page.goto(f"/inbox/{path}").ok
            assert violations(page) == [], path
        page.get_by_role("button", name="Log out").click()
        expect(page.get_by_label("User name")).to_be_visible()
        assert violations(page) == []


def test_the_manuals_nginx_signs_a_user_on_and_lets_nobody_choose_a_name(serve, tmp_path):
    manual = (needs.ROOT / "docs" / "people.md").read_text()
    (settings,), (location,) = (re.findall(f"```{kind}\n(.*?)```", manual, re.S) for kind in ("toml", "nginx"))
    plain, port = free_port(), free_port()
    daemon = serve(config=f'listen_plain = "127.0.0.1:{plain}"\n{settings}')
    daemon.add_user("ann", "--admin")
    daemon.add_user("cy", "--no-password")
    (tmp_path / "htpasswd").write_text("cy:{PLAIN}at the proxy\n")
    key = keys.make(tmp_path, "Proxy", curve=True)
    (tmp_path / "nginx.conf").write_text(
        NGINX.format(port=port, key=key, location=location.replace("8632", str(plain)))
    )

    def account(login):
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=unverified())
        headers = {"Authorization": f"Basic {base64.b64encode(login).decode()}", "Remote-User": "ann"}
        connection.request("GET", "/inbox/account", headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    with peers.started([needs.tool("nginx"), "-p", tmp_path, "-e", "error.log", "-c", "nginx.conf"], port):
        assert account(b"ann:guess")[0] == 401
        status, page = account(b"cy:at the proxy")
    assert status == 200
    assert "You are <b><bdi>cy</bdi>" in page
    assert "Log out" not in page
