from pathlib import Path

import pytest

from ippfax.ipp.constants import RETRYABLE
from support import builder, needs
from support.cli import COMMAND
from support.pictures import noise


def large_fax():
    document = builder.Document()
    image = document.bilevel(noise(1200, 1200, "1"))
    return document.page(image.drawn(288, 288), image, box="0 0 288 288").bytes()


def fill(path, *, room):
    with open(path, "wb", 0) as filler:
        filler.write(bytes(5_000_000))
        filler.truncate(filler.tell() - room)


@pytest.mark.parametrize("reserve, health", [(0, 200), (2_000_000, 503)])
@pytest.mark.parametrize(
    "fax, room",
    [
        pytest.param(large_fax(), 0, id="room for nothing"),
        pytest.param(builder.plain(3).bytes(), 8192, id="room for the file but not for its row"),
    ],
)
def test_a_full_disk_refuses_with_a_retryable_status_and_recovers(serve, fax, room, reserve, health, tmp_path):
    data = tmp_path / "small"
    data.mkdir()
    mount = ["sh", "-c", f'mount -t tmpfs -o size=4m none {data} && exec "$@"', "sh"]
    command = [*needs.namespace("--mount"), *mount, *COMMAND]
    daemon = serve(config=f"[limits]\nfree_bytes = {reserve}", command=command, data=data)
    inside = Path(f"/proc/{daemon.process.pid}/root{data}")
    fill(inside / "filler", room=room)
    assert daemon.print(fax).status in RETRYABLE
    assert [path for name in ("faxes", "scratch") for path in (inside / name).rglob("*") if path.is_file()] == []
    assert daemon.get("/healthz")[0] == health
    (inside / "filler").unlink()
    assert daemon.print(large_fax()).job.one("job-id", int) == 1
