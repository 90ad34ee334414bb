"""An outgoing job's ticket, from and to the attributes of FaxOut (PWG 5100.15)."""

import datetime
from dataclasses import replace

from ippfax.common import tel_uri, vcard
from ippfax.common.text import clean
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.ipp import attributes
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.codec import Range, Value
from ippfax.ipp.constants import Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.job import Supplied, Ticket, clean_message

_DAY = 86_400
_MAX_VERSION_BYTES = 127
_RANGES = {"number-of-retries": Range(0, 100), "retry-interval": Range(1, _DAY), "retry-time-out": Range(1, _DAY)}
ATTRIBUTES = (*_RANGES, "destination-uris", "cover-sheet-info", "confirmation-sheet-print", "job-hold-until-time")


def template(default: Ticket) -> Plain:
    """What a ticket may ask for."""
    return {
        "number-of-retries-default": default.retries,
        "retry-interval-default": default.retry_seconds,
        "retry-time-out-default": default.timeout_seconds,
        **{f"{name}-supported": supported for name, supported in _RANGES.items()},
        "confirmation-sheet-print-default": False,
        "confirmation-sheet-print-supported": True,
        "cover-sheet-info-default": attributes.NO_VALUE,
        "cover-sheet-info-supported": ["from-name", "to-name", "subject", "message", "organization-name"],
        "destination-uris-supported": ["destination-uri", "post-dial-string", "t33-subaddress"],
        "job-hold-until-time-supported": True,
    }


def check_hold(request: IppRequest) -> None:
    """Ignoring a wish such as `night` would send the fax early."""
    if request.either_group.text("job-hold-until") not in ("", "no-hold"):
        raise StatusError("to send later, use job-hold-until-time", Status.ATTRIBUTES_NOT_SUPPORTED)


def destination_uris(request: IppRequest) -> list[str]:
    return [_destination_uri(request, given) for given in request.either_group.collections("destination-uris")]


def _destination_uri(request: IppRequest, given: View) -> str:
    """A telephone number's URI takes in the extension and the subaddress that come beside it."""
    uri = given.text("destination-uri", MAX_VALUE_BYTES)
    honoured = {"destination-uri"}
    if number := tel_uri.parse(uri):
        extension = tel_uri.dialled_digits(given.text("post-dial-string"))
        if extension and number.extension in ("", extension):
            number = replace(number, extension=extension)
            honoured.add("post-dial-string")
        subaddress = given.one("t33-subaddress", int)
        if subaddress is not None and subaddress >= 0:
            number = replace(number, subaddress=str(subaddress))
            honoured.add("t33-subaddress")
        if not honoured.isdisjoint(("post-dial-string", "t33-subaddress")):
            uri = str(number)
    if ignored := {name: values for name, values in given.attributes.items() if name not in honoured}:
        request.unsupported["destination-uris"] = [Value(Tag.COLLECTION, ignored)]
    return uri


def supplied(request: IppRequest) -> Supplied:
    operation = request.operation
    return Supplied(
        name=operation.text("document-name"),
        format=operation.text("document-format") or Supplied.format,
        format_version=operation.text("document-format-version", _MAX_VERSION_BYTES),
        compression=request.compression,
    )


def read(request: IppRequest, default: Ticket) -> Ticket:
    given = request.either_group
    covers = given.collections("cover-sheet-info")
    cover = covers[0] if covers else View({})
    if "logo" in cover:  # It is a URI, and the daemon fetches nothing that a peer names.
        request.unsupported["cover-sheet-info"] = [attributes.UNSUPPORTED]
    sender = cover.text("from-name") or _name_on(given, "sending-user-vcard") or default.sender
    if organization := cover.text("organization-name"):
        sender += f", {organization}"
    hold_until = given.one("job-hold-until-time", datetime.datetime)
    return replace(
        default,
        subject=cover.text("subject") or given.text("job-name"),
        sender=sender,
        recipient=cover.text("to-name") or _name_on(given, "receiving-user-vcard"),
        message=clean_message(cover.one("message", str) or ""),
        cover=bool(covers),
        supplied=supplied(request),
        confirm=bool(given.one("confirmation-sheet-print", bool)),
        not_before=hold_until.timestamp() if hold_until else 0,
        retries=_within_range(request, "number-of-retries", default.retries),
        retry_seconds=_within_range(request, "retry-interval", default.retry_seconds),
        timeout_seconds=_within_range(request, "retry-time-out", default.timeout_seconds),
    )


def _name_on(given: View, card: str) -> str:
    return clean(vcard.name_from(given.one(card, str)))


def _within_range(request: IppRequest, name: str, default: int) -> int:
    value = request.either_group.one(name, int)
    if value is None:
        return default
    nearest = min(max(value, _RANGES[name].low), _RANGES[name].high)
    if nearest != value:
        request.unsupported[name] = request.either_group.attributes[name]
    return nearest
