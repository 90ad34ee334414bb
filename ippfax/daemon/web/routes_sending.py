"""The routes for sending."""

from ippfax.daemon.web import addresses, preview, queue, sending
from ippfax.daemon.web.guards import PrivateView

_ID = "{id:[0-9]{1,15}}"
_PAGE = "{page:[0-9]{1,6}}"
_PREVIEW = "{preview:[0-9a-f]{1,32}}"

ROUTES: dict[tuple[str, str], PrivateView] = {
    ("GET", f"/inbox/{_ID}/reply"): sending.reply,
    ("POST", "/inbox/send/preview"): sending.preview,
    ("GET", f"/inbox/preview/{_PREVIEW}"): preview.show,
    ("GET", f"/inbox/preview/{_PREVIEW}/page/{_PAGE}.png"): preview.picture,
    ("GET", f"/inbox/preview/{_PREVIEW}/download"): preview.download,
    ("POST", f"/inbox/preview/{_PREVIEW}/send"): preview.send,
    ("POST", f"/inbox/preview/{_PREVIEW}/discard"): preview.discard,
    ("GET", f"/inbox/queue/{_ID}"): queue.show_job,
    ("GET", f"/inbox/queue/{_ID}/page/{_PAGE}.png"): queue.picture,
    ("GET", f"/inbox/queue/{_ID}/download"): queue.download,
    ("GET", "/inbox/addresses"): addresses.show,
    ("POST", "/inbox/addresses"): addresses.add,
    ("GET", "/inbox/addresses/suggestions"): addresses.suggest,
    ("GET", "/inbox/addresses/export.csv"): addresses.export,
    ("GET", "/inbox/addresses/export.vcf"): addresses.export,
    ("GET", "/inbox/addresses/import"): addresses.import_form,
    ("POST", "/inbox/addresses/import"): addresses.import_file,
    ("GET", f"/inbox/addresses/{_ID}"): addresses.edit,
    ("POST", f"/inbox/addresses/{_ID}"): addresses.change,
    ("POST", f"/inbox/addresses/{_ID}/remove"): addresses.remove,
}
READ_OWN_BODY: set[PrivateView] = {sending.preview, addresses.import_file}
