"""Ten times the input: time may grow tenfold, and memory by no more than its noise."""

import statistics

import inputs
import peers
from measure import Cost, compare, once, side_by_side


def run():
    for work, command, pages in (
        ("G4 pages to PWG Raster", lambda pages: peers.rendering(inputs.charts(pages), 300, "mono")[0], 200),
        ("JPEG pages to PWG Raster", lambda pages: peers.rendering(inputs.photograph_fax(4, pages), 600, "rgb")[0], 1),
        ("text pages to a fax", peers.text_to_fax, 200),
        ("G4 TIFF pages to PDF/is", peers.tiff_to_fax, 200),
    ):
        # Five small runs before the large one and five after, so that both sizes meet the same machine.
        costs = [once(command(count)) for count in [pages] * 5 + [10 * pages] + [pages] * 5]
        many, few = costs.pop(5), Cost(*map(statistics.mean, zip(*costs, strict=True)))
        compare(f"{10 * pages:,} {work}, against {pages}", many, few, 10, 1.05)
    many, few = side_by_side(peers.text_to_fax(1000), peers.text_to_fax(10), runs=1)
    compare("1,000 text pages to a fax, against 10", many, few, max_memory=1.1)
