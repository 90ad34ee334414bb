"""The receiver behind a real nginx. The proxy calls from 127.0.0.1, and its clients from other loopback addresses."""

import http.client
import socket

import pytest

from ippfax.ipp.constants import Operation, Status
from ippfax.services.logins import MAX_GUESSES
from support import builder, keys, needs, peers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, Daemon, Upload, free_port, until, unverified

FAX = builder.plain(1).bytes()
PUBLIC = "fax.example.org"
DENIED = "127.0.0.66"
OUTER_PROXY = "127.0.0.77"
CONNECTIONS_PER_PEER = 4

FORWARDED_HOST = "proxy_set_header X-Forwarded-Host $http_host;"
SCHEME = "proxy_set_header X-Forwarded-Proto $scheme;"
# The ways to set nginx up: which of our ports it calls, and how it tells the name and the scheme.
SETUPS = {
    "default host, to TLS": ("https://tls", FORWARDED_HOST),
    "passed host, to TLS": ("https://tls", "proxy_set_header Host $http_host;"),
    "default host, to plain": ("http://plain", FORWARDED_HOST + SCHEME),
    "passed host, to plain": ("http://plain", "proxy_set_header Host $http_host;" + SCHEME),
    "host without its port": ("http://plain", "proxy_set_header Host $host;" + SCHEME),
    "port in its own header": (
        "http://plain",
        "proxy_set_header X-Forwarded-Host $host; proxy_set_header X-Forwarded-Port $server_port;" + SCHEME,
    ),
}
CLEAR_SETUPS = {
    "clear, to plain": ("http://plain", FORWARDED_HOST + SCHEME),
    "clear, to plain, unsaid": ("http://plain", FORWARDED_HOST),
    "clear, to TLS": ("https://tls", FORWARDED_HOST + SCHEME),
}
USUAL = "default host, to TLS"

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
    access_log off;
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
    ssl_certificate {server.certificate}; ssl_certificate_key {server.key};
    proxy_ssl_certificate {client.certificate}; proxy_ssl_certificate_key {client.key};
    client_max_body_size 0; proxy_http_version 1.1; proxy_request_buffering off;
    upstream tls {{ server 127.0.0.1:{tls}; keepalive 1; }}
    upstream plain {{ server 127.0.0.1:{plain}; keepalive 1; }}
    {servers}
}}
"""
SERVER = """
server {{
    listen 127.0.0.1:{port} {ssl};
    location / {{
        proxy_pass {upstream};
        proxy_set_header Connection "";
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
        {headers}
    }}
}}
"""


class Front:
    """One of nginx's ports, as a client at `source` reaches it under the public name."""

    ipp = Daemon.ipp
    print = Daemon.print

    def __init__(self, port, source, *, secure):
        self.port, self.source, self.secure = port, source, secure

    def connect(self, source=None):
        connection = http.client.HTTPConnection(PUBLIC, self.port)
        connection.sock = socket.create_connection(("127.0.0.1", self.port), 45, (self.source, 0))
        if self.secure:
            connection.sock = unverified().wrap_socket(connection.sock)
        return connection

    def log_in(self, name="alice", *, origin=None, **form):
        """The status of a browser's login, which names its origin as a real one does."""
        browser = Browser(self)
        browser.ask("GET", "/inbox/login")
        form = {"username": name, "password": PASSWORD, **form}
        return browser.ask("POST", "/inbox/login", form, Origin=origin or f"https://{PUBLIC}:{self.port}").status


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """`through` gives a client of its proxy. The two share a certificate, and the proxy has a client's as well."""
    folder = tmp_path_factory.mktemp("proxy")
    authority = keys.make(folder, "Authority", authority=True)
    server = keys.make(folder, "Server", curve=True)
    client = keys.make(folder, "Proxy", "Authority", curve=True)
    plain = free_port()
    config = f"""
        hostnames = ["{PUBLIC}"]
        listen_plain = ["127.0.0.1:{plain}"]
        tls = {{certificate = "{server.certificate}", key = "{server.key}", client_ca = "{authority.certificate}"}}
        access = {{trusted_proxies = ["127.0.0.1", "{OUTER_PROXY}"], deny = ["{DENIED}"]}}
        limits.connections_per_peer = {CONNECTIONS_PER_PEER}
    """
    daemon = Daemon(folder, (), config).start()
    try:
        daemon.add_user("alice", "--admin")
        ports = {name: free_port() for name in SETUPS | CLEAR_SETUPS}
        servers = "".join(
            SERVER.format(port=ports[name], ssl="ssl" if name in SETUPS else "", upstream=upstream, headers=headers)
            for name, (upstream, headers) in (SETUPS | CLEAR_SETUPS).items()
        )
        text = NGINX.format(server=server, client=client, tls=daemon.port, plain=plain, servers=servers)
        (folder / "nginx.conf").write_text(text)
        daemon.through = lambda name=USUAL, source="127.0.0.2": Front(ports[name], source, secure=name in SETUPS)
        command = [needs.tool("nginx"), "-p", folder, "-e", "error.log", "-c", "nginx.conf"]
        with peers.started(command, ports["clear, to TLS"]):
            yield daemon
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


def filed(daemon, reply):
    return ippfax("inbox", "show", reply.job.one("job-id", int), "--json", "--data-dir", daemon.data).json


@pytest.mark.parametrize("setup", SETUPS)
def test_a_browser_can_log_in(daemon, setup):
    assert daemon.through(setup).log_in() == 303


@pytest.mark.parametrize("setup", SETUPS)
def test_another_site_cannot_post(daemon, setup):
    assert daemon.through(setup).log_in(origin="https://other.example") == 403


def test_another_port_of_the_public_name_cannot_post(daemon):
    assert daemon.through().log_in(origin=f"https://{PUBLIC}:1") == 403


def test_a_name_that_is_not_ours_is_refused_through_the_proxy_too(daemon):
    assert Browser(daemon.through()).ask("GET", "/inbox/login", Host="other.example").status == 400


@pytest.mark.parametrize("setup", SETUPS)
def test_the_uris_that_we_give_have_the_public_name(daemon, setup):
    front = daemon.through(setup)
    uri = f"ipps://{PUBLIC}:{front.port}/ipp/faxin"
    printer = front.ipp(Operation.GET_PRINTER_ATTRIBUTES, {"printer-uri": uri}).printer
    assert printer.text("printer-uri-supported") == uri
    assert printer.text("printer-more-info") == f"https://{PUBLIC}:{front.port}/inbox"


def test_our_sender_gets_its_receipt_through_the_proxy(daemon, tmp_path):
    url = f"ippfax://127.0.0.1:{daemon.through('passed host, to plain').port}"
    ippfax("send", url, "-", "--receipt", tmp_path / "receipt.json", input=b"words")
    assert ippfax("verify-receipt", tmp_path / "receipt.json", "--json").json["trusted"] is True


def test_one_clients_wrong_passwords_lock_out_only_that_client(daemon):
    guesser = daemon.through(source="127.0.0.3")
    for _ in range(MAX_GUESSES):
        guesser.log_in(password="wrong")
    assert guesser.log_in() == 429
    assert guesser.ipp(Operation.VALIDATE_JOB, user="alice").status == Status.BUSY
    assert daemon.through(source="127.0.0.4").log_in() == 303


@pytest.mark.parametrize(
    "source, claimed, address",
    [
        ("127.0.0.5", "192.0.2.1", "127.0.0.5"),
        (OUTER_PROXY, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        (OUTER_PROXY, "192.0.2.2:4711", "192.0.2.2"),
        (OUTER_PROXY, "[2001:db8::1]:4711", "2001:db8::1"),
        (OUTER_PROXY, "192.0.2.1, unknown", OUTER_PROXY),
    ],
)
def test_a_fax_is_from_the_rightmost_address_that_is_no_trusted_proxy(daemon, source, claimed, address):
    reply = daemon.through(source=source).print(FAX, headers={"X-Forwarded-For": claimed})
    assert filed(daemon, reply)["sender"] == address


def test_a_denied_client_is_refused_whatever_it_claims(daemon):
    reply = daemon.through(source=DENIED).print(FAX, headers={"X-Forwarded-For": "192.0.2.1"})
    assert reply.status == Status.FORBIDDEN


def test_the_headers_count_for_nothing_from_anybody_else(daemon):
    headers = {"X-Forwarded-For": "192.0.2.1", "X-Forwarded-Host": PUBLIC, "X-Forwarded-Proto": "http"}
    reply = daemon.print(FAX, headers=headers, on=daemon.connect(source="127.0.0.6"))
    assert filed(daemon, reply)["sender"] == "127.0.0.6"
    assert reply.job.text("job-printer-uri") == daemon.uri


def test_the_next_client_on_the_proxys_connection_learns_nothing_of_a_fax(daemon):
    job_id = daemon.through(source="127.0.0.7").print(FAX).job.one("job-id", int)
    reply = daemon.through(source="127.0.0.8").ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id})
    assert reply.status == Status.NOT_FOUND


def test_the_proxys_own_certificate_is_not_its_clients_identity(daemon):
    assert not filed(daemon, daemon.through().print(FAX))["identity"]


def test_a_password_counts_if_it_reached_the_proxy_by_tls(daemon):
    reply = daemon.through("passed host, to plain").print(FAX, user="alice")
    assert filed(daemon, reply)["identity"] == "user:alice"


@pytest.mark.parametrize("setup", CLEAR_SETUPS)
def test_a_password_that_reached_the_proxy_in_the_clear_does_not_count(daemon, setup):
    assert not filed(daemon, daemon.through(setup).print(FAX, user="alice"))["identity"]


@pytest.mark.parametrize("setup", CLEAR_SETUPS)
def test_the_inbox_is_not_served_to_a_client_without_tls(daemon, setup):
    assert Browser(daemon.through(setup)).ask("GET", "/inbox/login").status == 403


def test_the_limit_on_connections_holds_for_each_client_and_not_for_the_proxy(daemon):
    crowd = daemon.through(source="127.0.0.9")
    other = daemon.through(source="127.0.0.10")
    uploads = [Upload(crowd).send(FAX[:100]) for _ in range(CONNECTIONS_PER_PEER)]
    until(lambda: other.ipp(Operation.GET_PRINTER_ATTRIBUTES).printer.one("queued-job-count", int) == len(uploads))
    assert crowd.ipp(Operation.VALIDATE_JOB).status == Status.BUSY
    assert other.ipp(Operation.VALIDATE_JOB).status == Status.OK
    assert {upload.send(FAX[100:]).finish().status for upload in uploads} == {Status.OK}


def test_the_rate_limit_and_the_list_of_allowed_addresses_are_about_the_client(serve):
    access = 'access = {trusted_proxies = ["127.0.0.1"], allow = ["192.0.2.0/24"]}'
    daemon = serve(config=f"{access}\nlimits.requests_per_minute = 1")
    clients = ["192.0.2.1", "192.0.2.1", "192.0.2.2", "198.51.100.1"]
    statuses = [daemon.ipp(Operation.VALIDATE_JOB, headers={"X-Forwarded-For": client}).status for client in clients]
    assert statuses == [Status.OK, Status.BUSY, Status.OK, Status.FORBIDDEN]
