"""The geometry of bands (section 4.11.3.1)."""

import math
from itertools import pairwise

from ippfax.consumer.parse.page import SLACK, Page

BAND_RULE = "4.11.3.1"


def band_fault(page: Page) -> str | None:
    """What is wrong with a finished page's bands, unless the consumer has already found fault with them."""
    bottoms = [band.bottom for band in page.bands if band.bottom is not None]
    if not bottoms or not page.box:
        return None
    if any(problem.rule == BAND_RULE for problem in page.problems):
        return None
    if any(lower >= upper for upper, lower in pairwise(bottoms)):
        return "bands do not go from the top of the page to the bottom"

    page_bottom = page.box[1]
    last_band_is_empty = all(placement.band < len(bottoms) for placement in page.placements)
    if bottoms[-1] in (0, page_bottom) and last_band_is_empty:
        return "the last band has a band operator"

    # Y is both "in default user space" and "relative to the MediaBox", so either reading passes.
    for origin in (0, page_bottom):
        edges = [math.inf, *(origin + y for y in bottoms), page_bottom]
        if _images_keep_within(page, edges):
            return None
    return "an image reaches outside its band"


def _images_keep_within(page: Page, edges: list[float]) -> bool:
    """Whether each image lies in its band. Band n reaches from `edges[n]` down to `edges[n + 1]`."""
    for placement in page.placements:
        _, bottom, _, top = placement.draw.box
        band_top = edges[placement.band]
        band_bottom = edges[placement.band + 1]
        if not (band_bottom - SLACK <= bottom and top <= band_top + SLACK):
            return False
    return True
