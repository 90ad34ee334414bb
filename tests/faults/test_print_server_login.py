"""A real cupsd that demands a login."""

import signal

import pytest

from support import logins, peers
from support.daemon import free_port, until
from support.far_ends import RawPrinter, delivery, hurried, noisy_fax
from support.logins import PASSWORD, with_login
from support.sinks import as_pwg


@pytest.mark.parametrize("operations", ["Print-Job Validate-Job Get-Job-Attributes", "Print-Job"])
def test_a_wrong_password_at_a_real_cupsd_only_delays_the_fax(serve, tmp_path, operations):
    large = noisy_fax()
    password_file = tmp_path / "password"
    password_file.write_text("wrong")
    with (
        peers.serving(RawPrinter(lambda connection: connection.read())) as printer,
        logins.cupsd(free_port(), f"{printer.uri}/?snmp=false", operations) as queue,
    ):
        daemon = serve(
            "--sink", with_login(f"ipp://{queue}", password_file, "&format=pwg&color=mono&dpi=300"), command=hurried()
        )
        daemon.print(large)
        until(lambda: delivery(daemon)["attempts"] > 4 or delivery(daemon)["state"] in ("failed", "unknown"))
        assert "refused the user name or password" in delivery(daemon)["error"]
        assert printer.jobs == []
        password_file.write_text(PASSWORD)
        daemon.process.send_signal(signal.SIGHUP)
        daemon.delivered()
    assert printer.jobs == [as_pwg(large)]
