"""A program written against docs/library.md keeps working. `*/library.txt` has each release's names."""

import inspect
import io

import pytest

import ippfax
from support import builder, keys, surface
from support.pictures import at_dpi, ink


def library_lines():
    for name in ippfax.__all__:
        exported = getattr(ippfax, name)
        yield name
        if inspect.isclass(exported) and issubclass(exported, Exception):
            yield from (f"{name} is a kind of {base.__name__}" for base in exported.__mro__[1:-2])
        else:
            yield from surface.signature_lines(name, exported)
    yield from surface.signature_lines("Consumer.feed", ippfax.Consumer.feed)
    yield from surface.signature_lines("Consumer.close", ippfax.Consumer.close)
    for name in ("Options", "Device", "Secret"):
        yield from surface.default_lines(name, getattr(ippfax, name)())


def test_every_released_name_and_parameter_is_still_there():
    assert surface.missing("library", library_lines()) == []


def test_encode_reports_pages_size_and_cache_use():
    out = io.BytesIO()
    result = ippfax.encode([at_dpi(ink()), at_dpi(ink(seed=5))], out)
    assert result.pages == 2
    assert result.size == len(out.getvalue())
    assert result.peak_cache_bytes > 0


def test_a_consumer_and_its_events_have_their_documented_attributes():
    consumer = ippfax.Consumer(ippfax.Device(dpi=300, color="mono", media=None, shrink=False))
    start, *rows, end = [*consumer.feed(builder.plain().bytes()), *consumer.close()]
    assert (start.number, start.sheet, start.dpi, start.color, start.media) == (1, 1, 300, "mono", None)
    assert (start.width, start.height, start.stride) == (300, 300, 38)
    assert rows[0].y == 0
    assert sum(strip.count for strip in rows) == 300
    assert sum(len(strip.data) for strip in rows) == 300 * 38
    assert (end.number, end.problems) == (1, ())
    assert (consumer.pages, consumer.invalid_pages, consumer.problems) == (1, [], ())
    assert consumer.peak_cache_bytes > 0
    assert (consumer.duplex, consumer.info) == (False, {})


def test_a_consumer_stops_at_most_pages():
    consumer = ippfax.Consumer(most_pages=2)
    with pytest.raises(ippfax.OverLimit, match="2 pages"):
        list(consumer.feed(builder.plain(3).bytes()))


def test_check_stops_at_most_pages():
    report = ippfax.check(io.BytesIO(builder.plain(3).bytes()), most_pages=2)
    assert "2 pages" in report.violations[0].message


def test_a_report_has_its_documented_attributes(tmp_path):
    pair, out = keys.make(tmp_path, "Signer"), io.BytesIO()
    ippfax.encode(at_dpi(ink()), out, ippfax.Options(key=pair.key, certificate=pair.certificate))
    report = ippfax.check(io.BytesIO(out.getvalue()), trust=[pair.certificate])
    assert (report.profile, report.conforms, report.pages) == ("pdfis", True, 1)
    assert (report.violations, report.warnings) == ([], [])
    assert report.peak_cache_bytes > 0
    assert (report.signature.valid, report.signature.trusted, report.signature.signer) == (True, True, "CN=Signer")


def test_a_violation_has_its_documented_attributes():
    damaged = builder.plain().bytes(b"/Height 300", b"/Height 900")
    violation = ippfax.check(io.BytesIO(damaged)).violations[0]
    assert violation.rule[0].isdigit()
    assert damaged[violation.offset :].startswith(b"%d 0 obj" % violation.object)
    assert violation.message


def test_an_error_has_its_documented_attributes():
    consumer = ippfax.Consumer()
    with pytest.raises(ippfax.Invalid) as raised:
        list(consumer.feed(builder.plain().bytes()[:900]))
        list(consumer.close())
    assert "ends early" in raised.value.message
    assert hasattr(raised.value, "object")
    assert raised.value.offset is not None
