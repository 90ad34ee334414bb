"""A render that has no room, whether for one large file or for many small ones."""

import pytest

from ippfax.ipp.constants import Status
from support import builder, needs
from support.cli import COMMAND
from support.daemon import until


def blank_a4(pages):
    document = builder.Document()
    for _ in range(pages):
        document.page("q Q", box="0 0 595 842")
    return document.bytes()


@pytest.mark.parametrize("format", ["pnm", "png"])
def test_intake_goes_on_while_a_sink_has_no_room_to_render(serve, tmp_path, format):
    (data := tmp_path / "small").mkdir()
    mount = ["sh", "-c", f'mount -t tmpfs -o size=6m none {data} && exec "$@"', "sh"]
    command = [*needs.namespace("--mount"), *mount, *COMMAND]
    sink = f"dir:{tmp_path}/out?format={format}&color=rgb"
    daemon = serve("--sink", sink, config="limits.free_bytes = 4_000_000", command=command, data=data)
    assert daemon.print(blank_a4(60)).status == Status.OK
    until(lambda: "limits.free_bytes" in daemon.log)
    until(lambda: daemon.print(builder.plain().bytes()).status == Status.OK)
