from support import builder
from support.sinks import HOSTILE, as_pwg

FAX = builder.plain(2).bytes()


def test_a_device_gets_the_fax_as_pwg_raster(serve, tmp_path):
    daemon = serve("--sink", f"device:{tmp_path}/lp")
    daemon.print(FAX, HOSTILE)
    daemon.delivered()
    assert (tmp_path / "lp").read_bytes() == as_pwg(FAX)
