import pytest

from ippfax.ipp import attributes, codec
from ippfax.ipp.constants import Status, Tag
from ippfax.ipp.salvage import salvage
from support import needs

JOB = {"job-uri": "ipp://printer/jobs/7", "job-id": 7, "job-state": 5, "job-state-reasons": ["job-printing", "other"]}


def reply(*jobs, status=Status.OK):
    groups = [attributes.operation_group({"status-message": "fine"})]
    return codec.encode(
        codec.Message(status, 1, groups + [codec.Group(Tag.JOB, attributes.build(job)) for job in jobs])
    )


SOUND = reply(JOB)


def test_a_real_printers_open_collection_costs_nothing_else():
    data = needs.shared("corpus/ipp-malformed/xerox-b210-print-job.response").read_bytes()
    with pytest.raises(codec.Malformed):
        codec.decode(data)
    message = salvage(data)
    job = attributes.group(message, Tag.JOB)
    assert message.code == Status.OK_IGNORED
    assert job.one("job-id", int) == 598
    assert job.one("job-state", int) == 4


@pytest.mark.parametrize(
    "data",
    [
        SOUND[:-1],
        SOUND.replace(b"\x00\x04fine", b"\x00\x40fine"),
        SOUND.replace(b"\x00\x04fine", b"\x00\x02fine"),
        SOUND.replace(b"\x00\x04fine", b"\x00\x04fine\x21\x00\x06copies\x00\x01\x01"),
        SOUND.replace(b"\x00\x04fine", b"\x00\x04fine\x37\x00\x00\x00\x00"),
        SOUND.replace(b"\x00\x04fine", b"\x00\x04fine\x35\x00\x04note\x00\x03abc"),
        SOUND.replace(b"\x00\x04fine", b"\x00\x04fine\x00\x00"),
        b"\x00\x00" + SOUND[2:-1],
    ],
    ids=["no end", "too long", "too short", "short number", "stray end", "no language", "padding", "version"],
)
def test_a_broken_field_costs_only_itself(data):
    with pytest.raises(codec.Malformed):
        codec.decode(data)
    assert attributes.group(salvage(data), Tag.JOB).attributes == attributes.build(JOB)


def test_a_reply_that_is_cut_anywhere_gives_its_status_and_nothing_false():
    refusal = reply(JOB, status=Status.BUSY)
    for size in range(8, len(refusal)):
        message = salvage(refusal[:size])
        assert message.code == Status.BUSY
        for name, values in attributes.group(message, Tag.JOB).attributes.items():
            assert values == attributes.build(JOB)[name][: len(values)]


def test_jobs_stay_apart_when_the_tag_between_them_is_lost():
    first, second = ({"job-id": number, "job-state": state} for number, state in ((1, 9), (2, 8)))
    data = reply(first, second).replace(b"\x09\x02\x21", b"\x09\x00\x21")
    assert [job.attributes for job in attributes.groups(salvage(data), Tag.JOB)] == [
        *map(attributes.build, (first, second))
    ]


@pytest.mark.parametrize(
    "data", [b"", b"\x01\x01\x00", b"<html>Thank you</html>", bytes(40), b"\x01\x01\x33\x33" + SOUND[4:]]
)
def test_what_has_no_sound_status_is_not_taken_for_a_reply(data):
    with pytest.raises(codec.Malformed):
        salvage(data)


def test_every_captured_reply_gives_the_same_plain_attributes_as_the_strict_decoder():
    for path in needs.corpus("ipp-replies/*", 54):
        strict = attributes.group(codec.decode(path.read_bytes()), Tag.PRINTER).attributes
        lenient = attributes.group(salvage(path.read_bytes()), Tag.PRINTER).attributes
        for name in ("printer-state", "printer-state-reasons", "document-format-supported", "media-supported"):
            assert lenient.get(name) == strict.get(name), (path.name, name)
