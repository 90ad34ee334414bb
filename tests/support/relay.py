"""A real SMTP server on loopback, and a daemon that mails through it."""

import contextlib

from aiosmtpd.controller import Controller

from support.daemon import free_port


@contextlib.contextmanager
def relaying(mailroom, port=None, **options):
    server = Controller(mailroom, hostname="127.0.0.1", port=port or free_port(), **options)
    server.start()
    try:
        yield server.port
    finally:
        server.stop()


def mailing(serve, port, addresses="a@example.org", more="", **options):
    return serve(
        "--sink", f"mailto:{addresses}", config=f'[mail]\nhost = "127.0.0.1"\nport = {port}\n{more}', **options
    )
