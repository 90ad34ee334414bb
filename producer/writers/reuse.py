"""Which images to keep in the consumer's cache. The producer cannot look ahead, so it has to guess."""

import hashlib

from ippfax.pdfis.syntax import Ref
from ippfax.producer.model import Coded

_MAX_IMAGE_BYTES = 400_000
_MAX_CACHED_IMAGES = 1000
# Images on the first pages are cached before they are known to recur, up to this much in all.
_SPECULATIVE_PAGES = 2
_SPECULATIVE_BYTES = 600_000
# How many images are remembered, in case they come again.
_MAX_SEEN_IMAGES = 2000


class Reuse:
    """The images that the consumer has in its cache, and those that it has been sent lately.

    Small images on the first two pages are cached in hope, as a letterhead is. Others, once they recur.
    """

    def __init__(self) -> None:
        self.cached: dict[bytes, Ref] = {}  # Least recently used first.
        self._seen: dict[bytes, None] = {}  # A set that keeps its order, oldest first.
        self._speculated_bytes = 0

    @staticmethod
    def key(image: Coded) -> bytes | None:
        """What an image is known by, if it is of a kind to cache."""
        if image.mask or image.size > _MAX_IMAGE_BYTES:
            return None
        return hashlib.sha256(b"%d %d %d " % (image.width, image.height, image.inverted) + image.data).digest()

    def find(self, key: bytes) -> Ref | None:
        """The cached image with this key, which becomes the most recently used."""
        ref = self.cached.pop(key, None)
        if ref:
            self.cached[key] = ref
        return ref

    def offer(self, key: bytes, image: Coded, ref: Ref, page: int) -> bool:
        """Whether to cache an image that is about to be written."""
        if len(self.cached) >= _MAX_CACHED_IMAGES:
            return False
        speculative = page <= _SPECULATIVE_PAGES and self._speculated_bytes + image.size <= _SPECULATIVE_BYTES
        if speculative:
            self._speculated_bytes += image.size
        if speculative or image.repeats or key in self._seen:
            self.cached[key] = ref
        self._seen[key] = None
        if len(self._seen) > _MAX_SEEN_IMAGES:
            oldest = next(iter(self._seen))
            del self._seen[oldest]
        return key in self.cached
