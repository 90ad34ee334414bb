"""The geometry of bands (section 4.11.3.1)."""

import math
from itertools import pairwise

from ippfax.consumer.parse.page import SLACK, Page


def fault(page: Page) -> str | None:
    bottoms = [band.bottom for band in page.bands if band.bottom is not None]
    if not bottoms or not page.box or any(problem.rule == "4.11.3.1" for problem in page.problems):
        return None
    if any(lower >= upper for upper, lower in pairwise(bottoms)):
        return "bands do not go from the top of the page to the bottom"
    if bottoms[-1] in (0, page.box[1]) and all(placement.band < len(bottoms) for placement in page.placements):
        return "the last band has a band operator"

    def fits(origin: float) -> bool:
        edges = [math.inf, *(origin + y for y in bottoms), page.box[1] if page.box else 0]
        boxes = ((placement.band, placement.draw.box) for placement in page.placements)
        return all(edges[band + 1] - SLACK <= box[1] and box[3] <= edges[band] + SLACK for band, box in boxes)

    # Y is both "in default user space" and "relative to the MediaBox", so either reading passes.
    return None if fits(0) or fits(page.box[1]) else "an image reaches outside its band"
