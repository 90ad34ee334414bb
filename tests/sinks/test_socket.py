import socketserver

from support import builder, peers
from support.sinks import HOSTILE, as_pwg

FAX = builder.plain(2).bytes()


def test_a_socket_gets_the_fax_as_pwg_raster(serve):
    received = []

    class Printer(socketserver.StreamRequestHandler):
        def handle(self):
            received.append(self.rfile.read())

    with peers.serving(socketserver.TCPServer(("127.0.0.1", 0), Printer)) as server:
        daemon = serve("--sink", f"socket://127.0.0.1:{server.server_address[1]}")
        daemon.print(FAX, HOSTILE)
        daemon.delivered()
    assert received == [as_pwg(FAX)]
