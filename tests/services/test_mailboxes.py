"""A misspelt mailbox is caught in a route, in `user add` and in `user grant`."""

import pytest

from ippfax.services import mailboxes
from support import builder
from support.cli import ippfax, refused
from support.daemon import PASSWORD, Daemon

LISTED = 'mailboxes = ["Sales", "accounts"]\n'
TYPED = PASSWORD.encode()


def route(mailbox):
    return f'[[routes]]\nmailbox = "{mailbox}"\n'


@pytest.fixture
def config(tmp_path):
    """Writes a configuration, and gives the flags that name it."""

    def write(text):
        (tmp_path / "ippfax.toml").write_text(text)
        return "--config", tmp_path / "ippfax.toml", "--data-dir", tmp_path / "data"

    return write


@pytest.fixture(scope="module")
def misspelt(tmp_path_factory):
    """A receiver that lists its mailboxes, and has a route for one that it lacks."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), LISTED + route("slaes")).start()
    yield daemon
    daemon.kill()


@pytest.mark.parametrize(
    "text, words",
    [
        (LISTED + route("slaes"), "did you mean 'sales'?"),
        (LISTED + route("x*"), "there are: accounts, main, reports, sales"),
        (route("sales team"), "not a mailbox's name"),
    ],
)
def test_the_check_refuses_a_route_that_no_mailbox_matches(config, text, words):
    refused("serve", "--check", *config(text), status=2, words=words)


@pytest.mark.parametrize("mailbox", ["SALES", "acc*", "main", "reports"])
def test_the_check_passes_a_route_that_some_mailbox_matches(config, mailbox):
    assert "valid" in ippfax("serve", "--check", *config(LISTED + route(mailbox))).out


def test_a_receiver_with_such_a_route_still_starts_and_warns(misspelt):
    assert misspelt.get("/healthz") == (200, "ok\n")
    assert "route 1 is for the mailbox 'slaes'" in misspelt.log


def test_a_user_is_not_added_with_a_mailbox_that_the_configuration_lacks(config):
    flags = config(LISTED)
    refused("user", "add", "bob", "--mailbox", "main,acounts", *flags, input=TYPED, status=2, words="'accounts'?")
    assert ippfax("user", "list", "--json", *flags).json == []


def test_a_grant_is_checked_against_the_list_of_the_receiver_that_ran_in_the_folder(misspelt):
    misspelt.add_user("bob", "--mailbox", "sales,reports")
    where = "--data-dir", misspelt.data
    refused("user", "grant", "bob", "--mailbox", "sale", *where, status=2, words="did you mean 'sales'?")
    assert ippfax("user", "list", "--json", *where).json[0]["mailboxes"] == ["sales", "reports"]


def test_a_list_that_the_receiver_has_dropped_no_longer_counts(serve, tmp_path):
    mailboxes.record_listed(tmp_path / "data", ["sales"])
    daemon = serve(data=tmp_path / "data")
    assert ippfax("user", "add", "bob", "--mailbox", "depot", "--data-dir", daemon.data, input=TYPED).err == ""


def test_a_mailbox_that_has_left_the_list_can_be_granted_while_it_holds_faxes(shared_daemon, config):
    shared_daemon.print(builder.plain(1).bytes(), path="/ipp/faxin/depot")
    flags = *config(LISTED), "--data-dir", shared_daemon.data
    assert "may read depot" in ippfax("user", "add", "bob", "--mailbox", "depot", *flags, input=TYPED).out


def test_without_a_list_a_near_miss_is_taken_with_a_note(config):
    flags = config("")
    ippfax("user", "add", "ann", "--mailbox", "sales", *flags, input=TYPED)
    done = ippfax("user", "add", "bob", "--mailbox", "slaes", *flags, input=TYPED)
    assert "may read slaes" in done.out
    assert "did you mean 'sales'?" in done.err


def test_without_a_list_a_near_miss_in_a_route_is_logged(serve):
    daemon = serve(config=route("reprots"))
    daemon.get("/healthz")
    assert "did you mean 'reports'?" in daemon.log
