import datetime
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippfax.ipp import attributes, codec
from ippfax.ipp.codec import Group, Message, Range, Resolution, Value, WithLanguage
from ippfax.ipp.constants import Tag
from ippfax.pdfis.errors import Error, OverLimit
from support import needs

integers = st.integers(-(2**31), 2**31 - 1)
texts = st.text(max_size=12)
zones = st.integers(-13 * 60, 13 * 60).map(lambda minutes: datetime.timezone(datetime.timedelta(minutes=minutes)))
times = st.datetimes(datetime.datetime(1970, 1, 2), datetime.datetime(9000, 1, 1), timezones=zones)
KINDS = [
    (st.integers(0x10, 0x1F), st.none()),
    (st.sampled_from([Tag.INTEGER, Tag.ENUM]), integers),
    (st.just(Tag.BOOLEAN), st.booleans()),
    (st.sampled_from([Tag.OCTETS, 0x38, 0x7F]), st.binary(max_size=12)),
    (st.just(Tag.DATE_TIME), times.map(lambda when: when.replace(microsecond=when.microsecond // 100_000 * 100_000))),
    (st.just(Tag.RESOLUTION), st.builds(Resolution, integers, integers, st.integers(3, 4))),
    (st.just(Tag.RANGE), st.builds(Range, integers, integers)),
    (st.sampled_from([Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE]), st.builds(WithLanguage, texts, texts)),
    (st.integers(0x41, 0x49), texts),
]


def named(values):
    return st.dictionaries(st.text(min_size=1, max_size=8), st.lists(values, min_size=1, max_size=3), max_size=3)


values = st.recursive(
    st.one_of(st.builds(Value, *kind) for kind in KINDS),
    lambda inner: st.builds(Value, st.just(Tag.COLLECTION), named(inner)),
    max_leaves=8,
)
groups = st.lists(st.builds(Group, st.sampled_from([1, 2, 4, 5, 9]), named(values)), max_size=3)
messages = st.builds(Message, st.integers(0, 65535), integers, groups, st.sampled_from([(1, 1), (2, 0)]))


@given(messages, st.binary(max_size=9), st.integers(1, 40))
def test_any_message_round_trips_in_any_pieces_and_leaves_the_document_alone(message, document, step):
    source = io.BytesIO(codec.encode(message) + document)
    decoder = codec.Decoder()
    while not decoder.feed(source.read(step)):
        pass
    assert decoder.message == message
    assert decoder.rest + source.read() == document


@given(messages, st.integers(0, 200), st.binary(max_size=3))
def test_a_mutated_message_gives_a_result_or_our_own_error(message, at, added):
    data = codec.encode(message)
    try:
        result = codec.decode(data[:at] + added + data[at + 1 :])
    except Error:
        return
    assert codec.decode(codec.encode(result)).code == result.code


def test_every_captured_message_is_read_and_written_back():
    exact = 0
    for path in needs.corpus("ipp-replies/*", 54):
        data = path.read_bytes()
        message = codec.decode(data)
        assert message.groups
        assert codec.decode(codec.encode(message)) == message
        if codec.encode(message) == data:
            exact += 1
    assert exact >= 50  # The others repeat an attribute, or spell a value in a second way.


def test_collections_from_a_real_printer_are_nested():
    message = codec.decode(needs.shared("corpus/ipp-replies/get-printer-attributes-hp6830.bin").read_bytes())
    (size,) = attributes.group(message, Tag.PRINTER).collections("media-col-default")[0].collections("media-size")
    assert size.one("x-dimension", int) == 21590
    assert size.one("y-dimension", int) == 27940


def request(plain):
    return codec.encode(Message(2, 1, [attributes.operation_group(plain)]))


def test_deep_collections_are_refused():
    nested = {"a": 1}
    for _ in range(20):
        nested = {"a": nested}
    with pytest.raises(OverLimit, match="nest"):
        codec.decode(request(nested))


def test_long_messages_are_refused():
    with pytest.raises(OverLimit, match="100 bytes"):
        codec.Decoder(100).feed(request({"a": "b" * 100}))
