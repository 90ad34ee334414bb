"""The mail that tells a job's outcome."""

from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid

from ippfax.common.text import clean, count
from ippfax.mail.addresses import without_name
from ippfax.model.destination import Destination
from ippfax.model.job import Job
from ippfax.services.reports import details_of

# Worst first, which is the one that the subject has. Each with its headline, and what it means.
_OUTCOMES = {
    "failed": ("NOT delivered", "The fax did not arrive, or not all of it."),
    "unknown": ("outcome unknown", "The fax may have arrived. Ask the recipient before you send it again."),
    "canceled": ("canceled", "The fax was stopped before all of it had arrived."),
    "handed-over": ("handed over", "A fax service has taken the fax. We cannot tell whether it has arrived."),
    "delivered": ("delivered", "The far end has confirmed every page."),
}


def compose(job: Job, sender: str) -> bytes:
    outcomes = [name for name in _OUTCOMES if any(each.outcome == name for each in job.destinations)]
    headline, _ = _OUTCOMES[outcomes[0]]
    first, *others = job.destinations
    subject = f"Fax to {_recipient(first)}: {headline}"
    if others:
        share = sum(each.outcome == outcomes[0] for each in job.destinations)
        subject = f"Fax to {len(job.destinations)} recipients: {headline} for {share}"
    lines = [f"Job {job.id}, {count(job.pages, 'page')}, queued {job.created}"]
    if job.ticket.subject:
        lines.append(f"Subject: {clean(job.ticket.subject)}")
    for name in outcomes:
        lines += ["", _OUTCOMES[name][1]]
        for each in job.destinations:
            if each.outcome == name:
                lines.append("  " + ": ".join(filter(None, (_recipient(each), name, details_of(each, job.pages)))))
    if job.notes:
        lines += ["", *(f"Warning: {note}" for note in job.notes)]

    message = EmailMessage()
    message["From"] = sender
    message["To"] = job.ticket.reply_to
    message["Subject"] = clean(subject).replace("=?", "= ?")  # The library would decode an encoded word.
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = make_msgid(domain=without_name(sender).rpartition("@")[2])
    message["Auto-Submitted"] = "auto-replied"  # RFC 3834, so that no other robot answers it.
    message.set_content("\n".join(lines) + "\n", cte="quoted-printable")
    return message.as_bytes(policy=SMTP)


def _recipient(destination: Destination) -> str:
    return destination.uri.removeprefix("tel:")
