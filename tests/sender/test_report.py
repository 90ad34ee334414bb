from support import needs, servers
from support.cli import ippfax
from support.pictures import inked, render, saved
from support.produced import recognized


def test_a_report_names_the_receiver_and_pictures_the_first_page(shared_daemon, tmp_path):
    report = tmp_path / "report.pdf"
    ippfax("send", shared_daemon.url, "-", "--report", report, input=b"words")
    (page,) = render(report.read_bytes(), 200, "gray")
    seen = needs.run("tesseract", "stdin", "stdout", input=saved(page, "PNG"), env={"OMP_THREAD_LIMIT": "1"})
    assert b"Transmission report" in seen
    assert str(shared_daemon.port).encode() in seen
    assert inked(page.crop((0, page.height // 2, *page.size))), "there is no picture of the first page"


def test_the_report_of_a_fax_that_never_went_names_its_files(shared_daemon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["contract.txt", "terms.txt"]
    for name in names:
        (tmp_path / name).write_text("words")
    flags = "--fingerprint", "00" * 32, "--retries", 0, "--report", "report.pdf"
    ippfax("send", shared_daemon.url, *names, *flags, status=3)
    (page,) = render((tmp_path / "report.pdf").read_bytes(), 200, "gray")
    assert "contract.txt, terms.txt" in recognized(page)


def test_the_report_of_a_fax_that_failed_says_so_in_its_banner(tmp_path):
    report = tmp_path / "report.pdf"
    with servers.closed_port() as port:
        ippfax("send", f"ippfax://127.0.0.1:{port}", "-", "--retries", 0, "--report", report, input=b"words", status=3)
    (page,) = render(report.read_bytes(), 100, "gray")
    assert "NOT DELIVERED" in recognized(page.crop((100, 175, 730, 280)))
