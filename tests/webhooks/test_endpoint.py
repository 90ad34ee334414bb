"""Posting to a real server, whose signatures are judged by the Standard Webhooks library."""

import base64
import threading
from email.utils import formatdate

import pytest
import standardwebhooks

from ippfax.model.errors import SinkTrouble
from ippfax.model.webhook_settings import Webhook
from ippfax.pdfis.errors import Usage
from ippfax.webhooks import answers, endpoint, signing
from ippfax.webhooks.answers import Verdict
from ippfax.webhooks.endpoint import Endpoint
from support import hooks, keys, servers


@pytest.fixture
def make(tmp_path):
    def made(url, **settings):
        settings = {"secret_file": hooks.secret_file(tmp_path), **settings}
        return Endpoint("office", {"office": Webhook(url=url, **settings)})

    return made


async def post(to, key="one"):
    answer = await to.post(key=key, event="fax.received", timestamp="2026-01-02T03:04:05Z", data={"sender": "Zoë\n"})
    for part in ("T0PSECRET", "127.0.0.1", "localhost"):
        assert part not in answer.reason
    return answer


async def test_the_specifications_library_accepts_a_notice(make):
    with hooks.hook() as hook:
        assert (await post(make(hook.url))).verdict is Verdict.TAKEN
    (got,) = hook.posts
    assert got.path == hooks.SECRET_PATH
    assert got.notice == {"type": "fax.received", "timestamp": "2026-01-02T03:04:05Z", "data": {"sender": "Zoë\n"}}
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        got._replace(body=got.body + b" ").notice  # noqa: B018


async def test_the_id_is_the_same_for_one_event_and_differs_for_another(make):
    with hooks.hook() as hook:
        for key in ("a.b", "a.b", "c"):
            await post(make(hook.url), key)
    first, again, other = (got.headers["webhook-id"] for got in hook.posts)
    assert first == again != other
    assert "." not in first


async def test_with_two_keys_a_reader_may_have_either(make, tmp_path):
    new = "whsec_" + base64.b64encode(bytes(range(24))).decode()
    (tmp_path / "two").write_text(f"{new}\n{hooks.SECRET}\n")
    with hooks.hook() as hook:
        await post(make(hook.url, secret_file=tmp_path / "two"))
    (got,) = hook.posts
    assert standardwebhooks.Webhook(new).verify(got.body, got.headers) == got.notice


@pytest.mark.parametrize(
    "statuses, verdict",
    [
        ((200, 202, 204, 299), Verdict.TAKEN),
        ((101, 301, 304, 307, 401, 403, 404, 408, 429, 502, 503, 504), Verdict.TROUBLE),
        ((400, 409, 410, 413, 422, 499), Verdict.REFUSED),
        ((500, 501, 599), Verdict.DEFERRED),
    ],
)
def test_what_each_status_means(statuses, verdict):
    assert {answers.of_status("office", status, "", 0).verdict for status in statuses} == {verdict}


@pytest.mark.parametrize(
    "header, seconds",
    [("120", 120), (formatdate(1090, usegmt=True), 90), (formatdate(5, usegmt=True), 0), ("9" * 5000, 6 * 3600)]
    + [(wrong, 0) for wrong in ("", "-5", "soon", "²", "Mon, 99 Jan 99999 00:00:00 GMT")],
    ids=lambda value: str(value)[:30],
)
def test_retry_after_is_seconds_or_a_date_and_is_bounded(header, seconds):
    assert answers.of_status("office", 503, header, now=1000).retry_after == seconds


async def test_a_refusal_has_plain_words_and_none_of_the_servers(make):
    with hooks.hook(422) as hook:
        answer = await post(make(hook.url))
    assert answer.reason.startswith("the webhook office refused the notice with HTTP 422 (Unprocessable")


async def test_no_redirect_is_followed_and_no_proxy_is_used(make, monkeypatch):
    with servers.never_called() as port:
        elsewhere = f"http://127.0.0.1:{port}/"
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, elsewhere)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        with hooks.hook(lambda handler: handler.answer(307, {"Location": elsewhere})) as hook:
            answer = await post(make(hook.url))
    assert "a redirect is never followed" in answer.reason


async def test_a_reply_without_end_is_not_read(make):
    def endless(handler):
        handler.send_response(200)
        handler.end_headers()
        while True:
            handler.wfile.write(bytes(65_536))

    with hooks.hook(endless) as hook:
        assert (await post(make(hook.url))).verdict is Verdict.TAKEN


@pytest.mark.parametrize("reply", [b"", b"220 mail ready\r\n\r\n", b"HTTP/1.1 200 OK\r\nX: " + b"y" * 100_000])
async def test_what_is_not_an_http_reply_is_no_success(make, reply):
    with hooks.hook(lambda handler: handler.wfile.write(reply)) as hook:
        assert (await post(make(hook.url))).verdict is Verdict.DEFERRED


async def test_silence_ends_in_time(make, monkeypatch):
    monkeypatch.setattr(endpoint, "TOTAL_SECONDS", 0.2)
    over = threading.Event()
    with hooks.hook(lambda handler: over.wait()) as hook:
        answer = await post(make(hook.url))
        over.set()
    assert answer.reason == "the webhook office has not confirmed the notice: it did not answer in time"


async def test_a_server_that_is_off_is_in_trouble(make):
    with servers.closed_port() as port:
        answer = await post(make(f"http://127.0.0.1:{port}{hooks.SECRET_PATH}"))
    assert (answer.verdict, answer.reason) == (Verdict.TROUBLE, "cannot reach the webhook office: connection refused")


async def test_tls_is_verified_by_the_named_authority_and_for_the_host(make, tmp_path):
    authority = keys.make(tmp_path, "authority", authority=True).certificate
    with hooks.hook(tls=keys.make(tmp_path, "server", issuer="authority", curve=True)) as hook:
        unknown = await post(make(hook.url))
        wrong_host = await post(make(hook.url.replace("localhost", "127.0.0.1"), ca_file=authority))
        with pytest.raises(SinkTrouble, match="its certificate is not trusted"):
            await make(hook.url).probe()
        await make(hook.url, ca_file=authority).probe()
        assert hook.posts == []
        assert (await post(make(hook.url, ca_file=authority))).verdict is Verdict.TAKEN
    assert "its certificate is not trusted" in unknown.reason
    assert "mismatch" in wrong_host.reason


@pytest.mark.parametrize("url", ["", "ftp://T0PSECRET/", "https:///T0PSECRET", "http://h:T0PSECRET/", "http://h/T0P S"])
def test_a_wrong_url_is_refused_without_being_shown(make, url):
    with pytest.raises(Usage, match="webhooks.office.url must be") as refusal:
        make(url)
    assert "T0P" not in str(refusal.value)


@pytest.mark.parametrize("secret", ["", "hunter2", "whsec_c2hvcnQ=", "whsec_" + "é" * 40, "whsec_" + "A" * 100])
def test_a_weak_or_garbled_secret_is_refused_without_being_shown(tmp_path, secret):
    (tmp_path / "key").write_text(secret)
    with pytest.raises(Usage, match="make one with") as refusal:
        signing.read_keys(tmp_path / "key")
    assert not secret or secret not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_secret_may_be_saved_by_any_editor(tmp_path, encoding):
    (tmp_path / "key").write_bytes(f"{hooks.SECRET} \r\n\r\n".encode(encoding))
    assert signing.read_keys(tmp_path / "key") == (b"thirty-two bytes for tests only!",)
