"""Draws cache use against the byte offset, as SVG."""

from ippfax.consumer.checker.report import Trace
from ippfax.pdfis import limits

_LEFT, _TOP, _WIDTH, _HEIGHT = 70, 56, 860, 300
_STYLE = (
    "text{font:12px sans-serif;fill:#344054}.title{font-size:16px;font-weight:bold}.grid{stroke:#e4e7ec}"
    ".page{stroke:#667085}.band{stroke:#98a2b3;stroke-dasharray:3 3}.limit{stroke:#b42318;stroke-width:2}"
    ".use{fill:#1d5fa833;stroke:#1d5fa8;stroke-width:1.5}"
)


def _size(count: float) -> str:
    return f"{count / 2**20:.3g} MiB" if count >= 2**20 else f"{count / 2**10:.0f} KiB"


def plot(trace: Trace) -> str:
    end = max((offset for offset, _ in trace.used), default=1)
    peak = max((used for _, used in trace.used), default=0)
    ceiling = 1.08 * max(peak, limits.CACHE_BYTES)
    bottom, right = _TOP + _HEIGHT, _LEFT + _WIDTH

    def x(offset: float) -> int:
        return _LEFT + round(_WIDTH * offset / end)

    def y(used: float) -> float:
        return round(bottom - _HEIGHT * used / ceiling, 1)

    def text(at_x: float, at_y: float, words: str, anchor: str = "middle") -> str:
        return f'<text x="{at_x}" y="{at_y}" text-anchor="{anchor}">{words}</text>'

    parts = [f'<text class="title" x="{_LEFT}" y="24">Cache use: {peak:,} bytes at its peak</text>']
    for quarter in range(5):
        level = max(peak, limits.CACHE_BYTES) * quarter / 4
        parts += [
            f'<path class="grid" d="M{_LEFT} {y(level)}H{right}"/>',
            text(_LEFT - 8, y(level) + 4, _size(level), "end"),
        ]
        parts += [text(x(end * quarter / 4), bottom + 18, _size(end * quarter / 4))]
    # However long the document, each column of the picture gets one mark and one value: its highest.
    parts += [f'<path class="band" d="M{at} {_TOP}V{bottom}"/>' for at in sorted(set(map(x, trace.bands)))]
    labelled = 0
    for at, number in {x(offset): number for number, offset in enumerate(trace.pages, 1)}.items():
        parts.append(f'<path class="page" d="M{at} {_TOP}V{bottom}"/>')
        if at >= labelled:
            parts.append(text(at, _TOP - 6, f"page {number}", "start"))
            labelled = at + 70
    columns: dict[int, tuple[int, int]] = {}
    for offset, used in trace.used:
        columns[x(offset)] = max(used, columns.get(x(offset), (0, 0))[0]), used
    steps = "".join(f"H{at}V{y(highest)}V{y(last)}" for at, (highest, last) in columns.items())
    parts += [
        f'<path class="use" d="M{_LEFT} {bottom}{steps}V{bottom}Z"/>',
        f'<path class="limit" d="M{_LEFT} {y(limits.CACHE_BYTES)}H{right}"/>',
        text(right - 4, y(limits.CACHE_BYTES) - 6, "4 MiB limit", "end"),
        text(_LEFT + _WIDTH / 2, bottom + 40, "Byte offset. Solid lines begin pages; dashed lines begin bands."),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 970 410" role="img"><style>{_STYLE}</style>'
        f'<rect width="970" height="410" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )
