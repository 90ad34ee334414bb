"""The services of a running receiver, as its endpoints and views are given them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ippfax.services.accounts import Accounts
from ippfax.services.address_book import AddressBook
from ippfax.services.audit import AuditTrail
from ippfax.services.blocking import Blocking
from ippfax.services.deletion import Deletion
from ippfax.services.disk import Disk
from ippfax.services.documents import Documents
from ippfax.services.health import Health
from ippfax.services.idempotency import Idempotency
from ippfax.services.inbox import Inbox
from ippfax.services.intake import Intake
from ippfax.services.logins import Logins
from ippfax.services.mailboxes import Mailboxes
from ippfax.services.metrics import Metrics
from ippfax.services.news import News
from ippfax.services.open_jobs import OpenJobs
from ippfax.services.pages import Pages
from ippfax.services.receipts import Receipts
from ippfax.services.reprinting import Reprinting
from ippfax.services.tokens import Tokens
from ippfax.services.triage import Triage

if TYPE_CHECKING:  # A receiver that does not send is spared their memory.
    from ippfax.services.address_import import AddressImport
    from ippfax.services.drafts import Drafts
    from ippfax.services.reports import Reports
    from ippfax.services.sending import Sending


@dataclass(frozen=True, kw_only=True)
class Services:
    """Each keeps its repositories, workers and sinks to itself, so that nothing above can get round a rule."""

    intake: Intake
    open_jobs: OpenJobs
    receipts: Receipts
    inbox: Inbox
    documents: Documents
    reprinting: Reprinting
    deletion: Deletion
    accounts: Accounts
    triage: Triage
    blocking: Blocking
    pages: Pages
    address_book: AddressBook
    news: News
    tokens: Tokens
    idempotency: Idempotency
    audit: AuditTrail
    mailboxes: Mailboxes
    logins: Logins
    disk: Disk
    health: Health
    metrics: Metrics
    # These exist only if FaxOut is switched on.
    sending: "Sending | None" = None
    reports: "Reports | None" = None
    drafts: "Drafts | None" = None
    address_import: "AddressImport | None" = None
