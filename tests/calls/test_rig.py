import socket

from support.rig import POSTFIX_PORT


def test_a_test_reaches_the_rig_and_has_no_way_out(mail_rig):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    for port in (mail_rig.near.port, mail_rig.far.port, POSTFIX_PORT):
        with socket.create_connection(("127.0.0.1", port)) as connection:
            assert connection.recv(4) == b"220 "
    assert len(mail_rig.near.processes("iaxmodem")) == 1
