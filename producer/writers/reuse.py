"""Which images to keep in the consumer's cache. The producer cannot look ahead, so it has to guess."""

import hashlib

from ippfax.pdfis.syntax import Ref
from ippfax.producer.model import Coded

_LARGEST = 400_000
_SPECULATIVE_BYTES = 600_000
_MOST_CACHED = 1000
_MEMORY = 2000


class Reuse:
    """Small images on the first two pages are cached in hope, as a letterhead is. Others, once they recur."""

    def __init__(self) -> None:
        self.held: dict[bytes, Ref] = {}  # Least recently used first.
        self._seen: dict[bytes, None] = {}
        self._speculated = 0

    @staticmethod
    def key(image: Coded) -> bytes:
        if image.mask or image.size > _LARGEST:
            return b""
        return hashlib.sha256(b"%d %d %d " % (image.width, image.height, image.inverted) + image.data).digest()

    def find(self, key: bytes) -> Ref | None:
        if ref := self.held.pop(key, None):
            self.held[key] = ref
        return ref

    def offer(self, key: bytes, image: Coded, ref: Ref, page: int) -> bool:
        """Whether to cache an image that is about to be written."""
        if not key or len(self.held) >= _MOST_CACHED:
            return False
        hopeful = page <= 2 and self._speculated + image.size <= _SPECULATIVE_BYTES
        self._speculated += image.size if hopeful else 0
        if hopeful or image.repeats or key in self._seen:
            self.held[key] = ref
        self._seen[key] = None
        if len(self._seen) > _MEMORY:
            del self._seen[next(iter(self._seen))]
        return key in self.held
