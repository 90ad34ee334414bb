from contextlib import closing

import pytest

from ippfax.model.audit import AuditQuery
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import tokens as module
from ippfax.services.errors import NotAllowed
from ippfax.services.tokens import MAX_WRONG_TOKENS, NoSuchToken, Tokens, TooManyWrongTokens
from ippfax.storage.store import Store

ALICE = User(name="alice", password_hash="", admin=False, mailboxes=("main",))
BOB = User(name="bob", password_hash="", admin=False, mailboxes=("sales",))
ROOT = User(name="root", password_hash="", admin=True, mailboxes=())


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as store:
        for user in (ALICE, BOB, ROOT):
            store.users.add(user)
        yield store


@pytest.fixture
def tokens(store):
    return Tokens(store)


def check(tokens, secret, peer="192.0.2.1"):
    return tokens.check(secret, address=peer, peer=peer)


async def test_a_token_has_the_rights_that_its_user_has_now(store, tokens):
    new = tokens.add(ALICE)
    store.users.set_rights("alice", admin=False, mailboxes=["orders"])
    user = await check(tokens, new.secret)
    assert (user.name, user.mailboxes, user.via) == ("alice", ("orders",), "token 1 from 192.0.2.1")
    assert new.token.last_used is None
    assert tokens.of(ALICE)[0].last_used >= new.token.created


def test_no_file_has_the_secret(tmp_path, tokens):
    secret = tokens.add(ALICE, label="a label that is stored").secret
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"a label that is stored" in stored
    assert secret.removeprefix("ippfax_")[:16].encode() not in stored


async def test_a_revoked_token_is_refused_and_the_trail_tells_of_both_steps(store, tokens):
    new = tokens.add(ALICE, label="Billing")
    tokens.remove(ROOT, new.token.id)
    assert await check(tokens, new.secret) is None
    assert [(event.user, event.action, event.detail) for event in store.audit.search(AuditQuery())] == [
        ("root", "remove-token", "token 1 of alice (Billing)"),
        ("alice", "add-token", "token 1 of alice (Billing)"),
    ]


async def test_a_new_user_of_the_same_name_inherits_no_token(store, tokens):
    secret = tokens.add(ALICE).secret
    store.users.remove("alice")
    store.users.add(ALICE)
    assert await check(tokens, secret) is None
    assert tokens.all(ROOT) == []


def test_only_an_administrator_manages_the_tokens_of_others(tokens):
    token = tokens.add(ROOT, "Alice").token
    assert tokens.of(ALICE) == tokens.of(ROOT, "alice") == tokens.all(ROOT) == [token]
    assert tokens.of(BOB) == tokens.all(BOB) == tokens.of(ROOT) == []
    for name in ("alice", "nobody"):
        with pytest.raises(NotAllowed):
            tokens.of(BOB, name)
        with pytest.raises(NotAllowed):
            tokens.add(BOB, name)
    for token_id in (token.id, 2, 10**30):
        with pytest.raises(NoSuchToken):
            tokens.remove(BOB, token_id)
    assert tokens.remove(ALICE, token.id) == token


def test_labels_and_tokens_have_limits(tokens, monkeypatch):
    monkeypatch.setattr(module, "MAX_TOKENS_PER_USER", 1)
    with pytest.raises(Invalid, match="up to 100 characters"):
        tokens.add(ALICE, label="é" * 101)
    assert tokens.add(ALICE, label="two\r\nlines").token.label == "two lines"
    with pytest.raises(Invalid, match="remove one first"):
        tokens.add(ALICE)


async def test_wrong_tokens_are_throttled_without_locking_out_a_right_one(tokens, monkeypatch):
    monkeypatch.setattr(module.time, "monotonic", lambda: 0.0)
    secret = tokens.add(ALICE).secret
    for number in range(MAX_WRONG_TOKENS):
        assert await check(tokens, f"wrong{number}") is None
    with pytest.raises(TooManyWrongTokens):
        await check(tokens, "one more")
    assert await check(tokens, secret) == ALICE
    assert await check(tokens, "wrong0") is None
    assert await check(tokens, "one more", peer="192.0.2.2") is None
