"""What PWG 5100.15 requires of FaxOut, and what becomes of a job's options and its numbers."""

import pytest

from ippfax.ipp.codec import Range
from ippfax.ipp.constants import Operation, Status
from support import numbered, servers
from support.daemon import until
from support.faxout import AS_ALICE, to

# As the working group's own test of 5100.15 has them, less those of a scanner, a modem and a logo.
REQUIRED_OF_PRINTER = """
    charset-configured charset-supported color-supported compression-supported confirmation-sheet-print-default
    copies-default copies-supported cover-sheet-info-default cover-sheet-info-supported
    destination-uri-schemes-supported destination-uris-supported document-format-default document-format-supported
    from-name-supported generated-natural-language-supported ipp-features-supported ipp-versions-supported
    job-ids-supported media-bottom-margin-supported media-col-database media-col-default media-col-supported
    media-default media-left-margin-supported media-right-margin-supported media-size-supported media-supported
    media-top-margin-supported message-supported multiple-destination-uris-supported
    multiple-document-handling-supported multiple-document-jobs-supported multiple-operation-time-out
    multiple-operation-time-out-action natural-language-configured number-of-retries-default
    number-of-retries-supported operations-supported organization-name-supported page-ranges-supported
    print-quality-default print-quality-supported printer-alert printer-alert-description
    printer-config-change-date-time printer-config-change-time printer-current-time printer-device-id
    printer-fax-log-uri printer-geo-location printer-get-attributes-supported printer-icons printer-info
    printer-is-accepting-jobs printer-location printer-make-and-model printer-more-info printer-name
    printer-organization printer-organizational-unit printer-resolution-default printer-resolution-supported
    printer-state printer-state-change-date-time printer-state-change-time printer-state-message
    printer-state-reasons printer-up-time printer-uri-supported printer-uuid pwg-raster-document-resolution-supported
    pwg-raster-document-type-supported queued-job-count retry-interval-default retry-interval-supported
    retry-time-out-default retry-time-out-supported subject-supported to-name-supported uri-authentication-supported
    uri-security-supported which-jobs-supported"""
REQUIRED_OF_JOB = """
    compression-supplied date-time-at-completed date-time-at-creation date-time-at-processing destination-statuses
    destination-uris document-format-supplied document-format-version-supplied document-name-supplied job-id
    job-impressions job-impressions-completed job-name job-originating-user-name job-printer-up-time job-printer-uri
    job-state job-state-message job-state-reasons job-uri job-uuid time-at-completed time-at-creation
    time-at-processing"""
PAGE = numbered.pdf(1)


@pytest.fixture(scope="module")
def receiver(shared_daemon):
    return shared_daemon


@pytest.fixture(scope="module")
def office(tmp_path_factory, receiver):
    config = f"""
        faxout.enabled = true
        faxout.directory."+1 555 0100" = "{receiver.url}/ipp/faxin/desk"
        faxout.directory."+1 555 0100;isub=7" = "{receiver.url}/ipp/faxin/stores"
    """
    with servers.running(tmp_path_factory.mktemp("office"), config=config) as daemon:
        daemon.add_user("alice")
        yield daemon


def sent(office, receiver, document, job, count=1):
    before = len(receiver.inbox())
    assert office.print(document, {"ipp-attribute-fidelity": True}, job=job, **AS_ALICE).status == Status.OK
    until(lambda: len(receiver.inbox()) == before + count)
    return receiver.inbox()[before:]


def test_the_printer_has_every_required_attribute(office):
    asked = {"requested-attributes": ["all", "media-col-database"]}
    printer = office.ipp(Operation.GET_PRINTER_ATTRIBUTES, asked, path="/ipp/faxout").printer
    assert [name for name in REQUIRED_OF_PRINTER.split() if name not in printer] == []


def test_a_job_has_every_required_attribute(office):
    job_id = office.ipp(Operation.CREATE_JOB, job=to("tel:+15550100"), **AS_ALICE).job.one("job-id", int)
    about = {"job-id": job_id, "last-document": False, "document-name": "a.pdf", "document-format": "application/pdf"}
    job = office.ipp(Operation.SEND_DOCUMENT, about, data=PAGE, **AS_ALICE).job
    assert [name for name in REQUIRED_OF_JOB.split() if name not in job] == []
    assert job.text("document-name-supplied") == "a.pdf"
    assert job.text("document-format-supplied") == "application/pdf"


def test_print_options_reach_the_far_end(office, receiver):
    job = {**to("tel:+15550100"), "page-ranges": Range(2, 3), "media": "na_letter_8.5x11in"}
    (fax,) = sent(office, receiver, numbered.pdf(1, 2, 3, 4), job)
    assert numbered.numbers_in(fax) == [2, 3]
    assert {page.size for page in numbered.pages_of(fax)} == {(425, 550)}


def test_extensions_and_subaddresses_reach_the_far_end(office, receiver):
    destinations = [
        {"destination-uri": "tel:+15550100;ext=12"},
        {"destination-uri": "tel:+15550100", "post-dial-string": "p13"},
        {"destination-uri": "tel:+15550100", "t33-subaddress": 7},
    ]
    faxes = sent(office, receiver, PAGE, {"destination-uris": destinations}, count=3)
    assert sorted((fax["mailbox"], fax["recipient"]) for fax in faxes) == [
        ("desk", "extension 12"),
        ("desk", "extension 13"),
        ("stores", "subaddress 7"),
    ]


@pytest.mark.parametrize("member", [{"pre-dial-string": "9w"}, {"post-dial-string": "*1#"}], ids=str)
def test_what_cannot_be_dialled_is_listed_as_ignored(office, member):
    job = {"destination-uris": [{"destination-uri": "tel:+15550100", **member}]}
    assert office.ipp(Operation.VALIDATE_JOB, job=job, **AS_ALICE).status == Status.OK_IGNORED


@pytest.mark.parametrize("job", [None, to("tel:+15550199"), to("tel:"), to("tel:+15550100;ext=a")], ids=str)
@pytest.mark.parametrize("operation", [Operation.PRINT_JOB, Operation.CREATE_JOB])
def test_a_missing_or_unknown_number_gets_the_status_that_fails_one_job(office, operation, job):
    assert office.ipp(operation, job=job, data=PAGE, **AS_ALICE).status == Status.ATTRIBUTES_NOT_SUPPORTED
