"""A daemon that sends faxes on, and the requests that make it do so."""

from support.cli import ippfax

AS_ALICE = {"path": "/ipp/faxout", "user": "alice"}


def start_sender(serve, receiver):
    """Its user is alice, and its directory has +1 555 0100 for the receiver's mailbox `orders`."""
    directory = f'directory = {{"+1 (555) 0100" = "{receiver.url}/ipp/faxin/orders"}}'
    sender = serve(config=f'[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]\nretry_seconds = 1\n{directory}')
    sender.add_user("alice")
    return sender


def via(sender):
    """A command's options for using the sender's queue. IPPFAX_PASSWORD must be set."""
    return "--via", sender.url, "--user", "alice"


def states(sender):
    """For each job, the states of its destinations."""
    jobs = ippfax("queue", "list", "--json", *via(sender)).json
    return [[destination["state"] for destination in job["destinations"]] for job in jobs]


def to(*uris):
    return {"destination-uris": [{"destination-uri": uri} for uri in uris]}
