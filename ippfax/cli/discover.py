"""`ippfax discover`."""

from dataclasses import asdict

import click

from ippfax.cli.common import json_option, print_json, table


@click.command()
@click.option(
    "--timeout", type=click.FloatRange(0.1, 600), default=3, metavar="SECONDS", help="How long to listen. Default: 3."
)
@json_option
def discover(timeout: float, as_json: bool) -> None:
    """Find the receivers that announce themselves on the local network.

    \b
    Example:
      ippfax discover
    """
    # Saves 70 ms for --help and completion.
    import asyncio

    from ippfax.ipp import discovery

    receivers = asyncio.run(discovery.discover(timeout))
    if as_json:
        print_json([asdict(receiver) for receiver in receivers])
    else:
        rows = [(receiver.name, receiver.address, receiver.location) for receiver in receivers]
        table(("NAME", "ADDRESS", "LOCATION"), rows, "No receiver answered.")
