"""The consumer's peak memory on hard pages, above that on a small one; and a streaming receiver's."""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import inputs
from measure import IPPFAX, mib_of, once, report

import ippfax
from support import builder
from support.daemon import Daemon
from support.pictures import at_dpi, encode, ink, noise, photo


@inputs.kept(".pdf")
def fax(kind):
    if kind == "g4-1200":
        document = builder.Document()
        image = document.bilevel(inputs.chart(3, 1200))
        return document.page(image.drawn(612, 792), image, box="0 0 612 792").bytes()
    if kind == "layered":
        document = builder.Document()
        profile, mask = document.profile(), document.bilevel(inputs.chart(3))
        back, front = (
            document.jpeg(noise(2550, 3300, "RGB", seed), f"[/ICCBased {profile}]", more, quality=54)
            for seed, more in ((1, ""), (2, f" /Mask {mask}"))
        )
        content = f"{back.drawn(612, 792)} {front.drawn(612, 792)}"
        return document.page(content, profile, back, mask, front, box="0 0 612 792").bytes()
    return {
        "g4": lambda: builder.plain().bytes(),
        "jpeg": lambda: encode(at_dpi(photo()), mode="color"),
        "jbig2": lambda: encode(at_dpi(ink()), codec="jbig2"),
        "jbig2-600": lambda: encode(at_dpi(inputs.chart(3, 600), 600), codec="jbig2"),
        "10000": lambda: builder.plain(10_000).bytes(),
    }[kind]()


def peak(path, dpi, color, format="pwg"):
    flags = "--dpi", dpi, "--color", color, "--format", format
    return once([IPPFAX, "render", "-", *flags, "-o", f"ours.{format}"], stdin=path).mib


def other_formats(large):
    """Each has the bound of PWG Raster, above the same small page in that."""
    for work, path, small, dpi, color in (
        ("An unbanded 1200 dpi G4 page, at 600 dpi", fax("g4-1200"), "g4", 600, "mono"),
        ("The unbanded JPEG", large, "jpeg", 600, "rgb"),
        ("10,000 pages", fax("10000"), "g4", 300, "mono"),
    ):
        base = peak(fax(small), dpi, color)
        for format in ("pcl", "urf"):
            more = peak(path, dpi, color, format) - base
            report(f"{work}, as `{format}`", f"{more:.1f} MiB above {base:.1f}", "8 MiB", more <= 8)


def streaming(format):
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), ["--stream", "--sink", f"device:/dev/null?format={format}"], "").start()
        try:
            send = [IPPFAX, "send", daemon.url, inputs.charts(500), "--fingerprint", daemon.fingerprint]
            sender, peak_mb = subprocess.Popen(send, stdout=subprocess.DEVNULL, env={"HOME": folder}), 0
            while sender.poll() is None:
                with contextlib.suppress(FileNotFoundError):  # A thread can end while its children are listed.
                    peak_mb = max(peak_mb, mib_of([daemon.process.pid, *daemon.workers()]) * 1.048576)
                time.sleep(0.05)
            assert sender.returncode == 0 and daemon.inbox()[0]["pages"] == 500
        finally:
            daemon.kill()
    work = f"`serve --stream` and its worker, on 500 pages as `{format}`"
    report(work, f"{peak_mb:.1f} MB of PSS", "80 MB", peak_mb < 80)


def run():
    large, cached = inputs.photograph_fax(20), ippfax.check(fax("layered")).peak_cache_bytes
    for work, path, small, dpi, color, allowed in (
        ("An unbanded 1200 dpi G4 page", fax("g4-1200"), "g4", 1200, "mono", 8),
        (f"An unbanded 600 dpi JPEG of {large.stat().st_size / 1e6:.1f} MB", large, "jpeg", 600, "rgb", 8),
        ("10,000 pages", fax("10000"), "g4", 300, "mono", 8),
        (f"A layered page with {cached:,} bytes in the cache", fax("layered"), "jpeg", 300, "rgb", 8),
        ("A 600 dpi JBIG2 page", fax("jbig2-600"), "jbig2", 600, "mono", 8 + 2 * 5100 * 6600 / 8 / 2**20),
    ):
        base = peak(fax(small), dpi, color)
        more = peak(path, dpi, color) - base
        report(work, f"{more:.1f} MiB above {base:.1f}", f"{allowed:.0f} MiB", more <= allowed)
    other_formats(large)
    for format in ("pwg", "pcl", "urf"):
        streaming(format)
