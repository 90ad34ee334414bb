"""A raw printer whose URI names no format."""

from support.cli import ippfax


def test_serve_and_doctor_warn_of_it_and_of_no_other(serve, tmp_path):
    daemon = serve("--sink", f"device:{tmp_path}/unnamed", "--sink", f"device:{tmp_path}/named?format=pwg")
    (line,) = [line for line in daemon.log.splitlines() if "warning" in line]
    assert f"device:{tmp_path}/unnamed names no format" in line
    assert "?format=pcl" in line

    report = ippfax("doctor", "--json", "--data-dir", daemon.data).json
    (warning,) = [finding for finding in report["findings"] if finding["verdict"] == "warning"]
    assert report["healthy"]
    assert f"device:{tmp_path}/unnamed names no format" in warning["message"]
    assert "?format=pcl" in warning["advice"]
    assert "Found no problem, but 1 warning." in ippfax("doctor", "--data-dir", daemon.data).out


def test_a_check_of_the_configuration_warns_and_passes():
    done = ippfax("serve", "--check", "--sink", "socket://127.0.0.1")
    assert "names no format" in done.err
    assert "valid" in done.out
