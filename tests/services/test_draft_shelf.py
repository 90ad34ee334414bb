import secrets

import pytest

from ippfax.model.user import User
from ippfax.pdfis.errors import OverLimit
from ippfax.services import draft_shelf
from ippfax.services.draft_shelf import Draft, DraftFile, DraftShelf

DOCUMENT_BYTES = 100


def user(name, password_hash="hash"):
    return User(name=name, password_hash=password_hash, admin=True, mailboxes=())


@pytest.fixture
def scratch(tmp_path):
    (tmp_path / "scratch").mkdir()
    return tmp_path / "scratch"


@pytest.fixture
def shelf(scratch):
    return DraftShelf(scratch, DOCUMENT_BYTES)


@pytest.fixture
def put(shelf, tmp_path):
    def put(name, size=1, draft_id=None):
        draft_id = draft_id or secrets.token_hex(4)
        upload = tmp_path / secrets.token_hex(4)
        upload.write_bytes(bytes(size))
        file = DraftFile(path=shelf.place_for(draft_id, upload), name="a")
        draft = Draft(id=draft_id, owner=user(name), form={}, files=(file,))
        shelf.put(draft, {upload})
        return draft

    return put


def test_a_draft_is_only_its_owners_even_among_administrators(shelf, put):
    draft = put("alice")
    assert shelf.of(user("alice")) == [draft]
    assert shelf.of(user("bob")) == []
    assert shelf.of(user("alice", "another hash")) == []


def test_a_draft_expires_with_its_files(shelf, put, scratch):
    draft = put("alice")
    shelf.expire(draft.expires - 1)
    assert draft.files[0].path.exists()
    shelf.expire(draft.expires)
    assert shelf.of(user("alice")) == []
    assert list(scratch.iterdir()) == []


def test_a_changed_draft_loses_the_files_that_it_no_longer_has(put, scratch):
    second = put("alice", draft_id=put("alice").id)
    assert list(scratch.glob("*/*")) == [second.files[0].path]


@pytest.mark.parametrize("size, kept", [(1, draft_shelf.MAX_DRAFTS_PER_USER), (DOCUMENT_BYTES, 3)])
def test_a_users_oldest_drafts_make_room_and_no_other_users_do(shelf, put, scratch, size, kept):
    others = put("bob")
    drafts = [put("alice", size) for _ in range(12)]
    assert shelf.of(user("alice")) == drafts[-kept:]
    assert shelf.of(user("bob")) == [others]
    assert len(list(scratch.iterdir())) == kept + 1


@pytest.mark.parametrize("size, users", [(1, draft_shelf.MAX_DRAFTS), (DOCUMENT_BYTES, draft_shelf.DOCUMENTS_IN_ALL)])
def test_a_full_shelf_refuses(put, scratch, size, users):
    for number in range(users):
        put(f"user{number}", size)
    with pytest.raises(OverLimit, match="no room"):
        put("alice", size)
    assert len(list(scratch.iterdir())) == users
