"""What `doctor` asks of each kind of sink."""

import pytest

from ippfax import sinks
from ippfax.ipp.constants import Operation
from ippfax.model.errors import SinkTrouble
from ippfax.model.settings import Mail
from ippfax.sinks.base import SinkSettings
from support import peers, servers
from support.far_ends import JobPrinter, Mailroom, RawPrinter
from support.relay import relaying


def make(uri, tmp_path, mail_port=25, commands=None):
    mail = Mail(host="127.0.0.1", port=mail_port)
    return sinks.make(uri, SinkSettings(pins_file=tmp_path / "pins.json", media=(), commands=commands or {}, mail=mail))


@pytest.mark.parametrize("uri", ["socket://127.0.0.1:{}", "ipp://127.0.0.1:{}/ipp/print", "mailto:a@example.org"])
async def test_a_server_that_is_off_is_reported(uri, tmp_path):
    with servers.closed_port() as port, pytest.raises(SinkTrouble, match="connection refused"):
        await make(uri.format(port), tmp_path, port).probe()


@pytest.mark.parametrize(
    "uri, words",
    [("dir:{}/file/out", "not a folder"), ("device:{}/no/lp", "does not exist"), ("device:{}", "is a folder")],
)
async def test_a_path_that_cannot_be_written_is_reported(uri, words, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SinkTrouble, match=words):
        await make(uri.format(tmp_path), tmp_path).probe()


async def test_a_program_that_has_gone_is_reported(tmp_path):
    program = tmp_path / "hook"
    program.touch(0o755)
    sink = make("command:hook", tmp_path, commands={"hook": (str(program),)})
    await sink.probe()
    program.unlink()
    with pytest.raises(SinkTrouble, match="no program"):
        await sink.probe()


async def test_sound_sinks_pass_and_get_nothing(tmp_path):
    mailroom, folder = Mailroom(), tmp_path / "empty"
    folder.mkdir()
    with (
        peers.serving(JobPrinter()) as printer,
        peers.serving(RawPrinter(lambda connection: connection.read())) as raw,
        relaying(mailroom) as port,
    ):
        for uri in (printer.uri, raw.uri, "mailto:a@example.org", f"dir:{folder}/new/out", f"device:{folder}/lp"):
            await make(uri, tmp_path, port).probe()
    assert printer.operations == [Operation.GET_PRINTER_ATTRIBUTES]
    assert raw.jobs == []
    assert mailroom.mails == []
    assert list(folder.iterdir()) == []
