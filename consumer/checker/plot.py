"""Draws cache use against the byte offset, as SVG."""

from ippfax.consumer.checker.report import Trace
from ippfax.pdfis import limits

# The area inside the axes, in pixels.
_LEFT = 70
_TOP = 56
_WIDTH = 860
_HEIGHT = 300
_RIGHT = _LEFT + _WIDTH
_BOTTOM = _TOP + _HEIGHT
_GRID_STEPS = 4
_HEADROOM = 1.08  # Leaves room for the label above the limit's line.
_PAGE_LABEL_WIDTH = 70
_STYLE = (
    "text{font:12px sans-serif;fill:#344054}.title{font-size:16px;font-weight:bold}.grid{stroke:#e4e7ec}"
    ".page{stroke:#667085}.band{stroke:#98a2b3;stroke-dasharray:3 3}.limit{stroke:#b42318;stroke-width:2}"
    ".use{fill:#1d5fa833;stroke:#1d5fa8;stroke-width:1.5}"
)


class _Axes:
    """Turns an offset in the file, and a number of bytes in the cache, into pixels."""

    def __init__(self, max_offset: int, max_used: int) -> None:
        self.max_offset = max_offset
        self.max_used = max_used

    def x(self, offset: float) -> int:
        return _LEFT + round(_WIDTH * offset / self.max_offset)

    def y(self, used: float) -> float:
        return round(_BOTTOM - _HEIGHT * used / (_HEADROOM * self.max_used), 1)


def plot(trace: Trace) -> str:
    """The SVG document. However long the file, each column of pixels gets at most one mark of each kind."""
    peak = max((used for _, used in trace.used), default=0)
    end = max((offset for offset, _ in trace.used), default=1)
    axes = _Axes(max_offset=end, max_used=max(peak, limits.CACHE_BYTES))
    limit_y = axes.y(limits.CACHE_BYTES)
    elements = [
        f'<text class="title" x="{_LEFT}" y="24">Cache use: {peak:,} bytes at its peak</text>',
        *_grid(axes),
        *_band_lines(trace, axes),
        *_page_lines(trace, axes),
        _use_curve(trace, axes),
        f'<path class="limit" d="M{_LEFT} {limit_y}H{_RIGHT}"/>',
        _text(_RIGHT - 4, limit_y - 6, "4 MiB limit", anchor="end"),
        _text(_LEFT + _WIDTH / 2, _BOTTOM + 40, "Byte offset. Solid lines begin pages; dashed lines begin bands."),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 970 410" role="img"><style>{_STYLE}</style>'
        '<rect width="970" height="410" fill="#fff"/>\n' + "\n".join(elements) + "\n</svg>\n"
    )


def _grid(axes: _Axes) -> list[str]:
    elements = []
    for step in range(_GRID_STEPS + 1):
        used = axes.max_used * step / _GRID_STEPS
        offset = axes.max_offset * step / _GRID_STEPS
        elements.append(f'<path class="grid" d="M{_LEFT} {axes.y(used)}H{_RIGHT}"/>')
        elements.append(_text(_LEFT - 8, axes.y(used) + 4, _format_size(used), anchor="end"))
        elements.append(_text(axes.x(offset), _BOTTOM + 18, _format_size(offset)))
    return elements


def _band_lines(trace: Trace, axes: _Axes) -> list[str]:
    columns = {axes.x(offset) for offset in trace.bands}
    return [f'<path class="band" d="M{x} {_TOP}V{_BOTTOM}"/>' for x in sorted(columns)]


def _page_lines(trace: Trace, axes: _Axes) -> list[str]:
    last_page_by_column = {axes.x(offset): number for number, offset in enumerate(trace.pages, 1)}
    elements = []
    last_label_end = 0
    for x, number in last_page_by_column.items():
        elements.append(f'<path class="page" d="M{x} {_TOP}V{_BOTTOM}"/>')
        if x >= last_label_end:
            elements.append(_text(x, _TOP - 6, f"page {number}", anchor="start"))
            last_label_end = x + _PAGE_LABEL_WIDTH
    return elements


def _use_curve(trace: Trace, axes: _Axes) -> str:
    """In each column the curve goes to its highest value there, so that no peak is lost, and then to its last."""
    highest: dict[int, int] = {}
    last: dict[int, int] = {}
    for offset, used in trace.used:
        x = axes.x(offset)
        highest[x] = max(used, highest.get(x, 0))
        last[x] = used
    steps = "".join(f"H{x}V{axes.y(highest[x])}V{axes.y(last[x])}" for x in highest)
    return f'<path class="use" d="M{_LEFT} {_BOTTOM}{steps}V{_BOTTOM}Z"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>'


def _format_size(size: float) -> str:
    if size >= 2**20:
        return f"{size / 2**20:.3g} MiB"
    return f"{size / 2**10:.0f} KiB"
