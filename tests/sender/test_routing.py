import datetime

import pytest

from ippfax.pdfis.errors import Usage
from ippfax.sender.contacts import Contact
from ippfax.sender.routing import Route, parse_time
from ippfax.sender.settings import Settings

RECEIVER = Contact("alice", "ippfax://a.example:8631")
NUMBER = Contact("depot", "tel:5550100")
WITH_SERVER = Settings(via="ippfax://usual.example")


def local(*parts):
    return datetime.datetime(*parts).astimezone()


NOON = local(2030, 1, 31, 12, 0)


def test_the_server_in_the_settings_is_not_used_where_none_is_needed():
    assert Route(recipients=[RECEIVER], settings=WITH_SERVER).server is None


@pytest.mark.parametrize(
    "recipient, wishes", [(NUMBER, {}), (RECEIVER, {"at": "18:30"}), (RECEIVER, {"confirm": True})]
)
def test_the_server_in_the_settings_is_used_where_one_is_needed(recipient, wishes):
    assert Route(recipients=[recipient], settings=WITH_SERVER, **wishes).server == "ippfax://usual.example"


def test_a_named_server_comes_before_the_one_in_the_settings():
    assert Route(recipients=[NUMBER], settings=WITH_SERVER, via="ippfax://b.example").server == "ippfax://b.example"


@pytest.mark.parametrize("wishes, flag", [({"at": "18:30"}, "--at"), ({"confirm": True}, "--confirm")])
def test_a_route_that_lacks_a_server_says_what_needs_one(wishes, flag):
    with pytest.raises(Usage, match=f"{flag} needs a server"):
        Route(recipients=[RECEIVER], settings=Settings(), **wishes).check()


@pytest.mark.parametrize(
    "value, expected",
    [
        ("18:30", local(2030, 1, 31, 18, 30)),
        ("8:30", local(2030, 2, 1, 8, 30)),
        ("2030-03-01T09:00", local(2030, 3, 1, 9, 0)),
    ],
)
def test_a_time_is_a_date_or_the_next_such_time_of_day(value, expected):
    assert parse_time(value, NOON) == expected


@pytest.mark.parametrize("value, words", [("25:00", "not a time"), ("soon", "not a time"), ("2030-01-30", "past")])
def test_a_time_that_cannot_come_is_refused(value, words):
    with pytest.raises(Usage, match=words):
        parse_time(value, NOON)
