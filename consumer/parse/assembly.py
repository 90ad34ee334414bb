"""Puts one page together from its objects, in whatever order they come."""

from collections.abc import Callable
from typing import Any

from ippfax.consumer.parse import colors, content
from ippfax.consumer.parse.cache import Cache, Entry, Pending, released
from ippfax.consumer.parse.dialects import Dialect
from ippfax.consumer.parse.images import Image, read_image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit
from ippfax.pdfis.ledger import Ledger
from ippfax.pdfis.syntax import Ref, numbers, references, resource_number, show

Watcher = Callable[[Entry, content.Operation, bool], None]


def number_of(value: object) -> int | None:
    return value.number if isinstance(value, Ref) else None


class Assembly:
    """`watch` is shown each operation, its content stream, and whether it is inside BX and EX."""

    def __init__(self, page: Page, dialect: Dialect, cache: Cache, ledger: Ledger, watch: Watcher | None) -> None:
        self.page = page
        self.resources = number_of(page.entry.get("Resources"))
        self.streams: dict[int, None] = {}  # The content streams that have run, in order.
        self.finished_bands = 0
        self._dialect = dialect
        self._cache = cache
        self._ledger = ledger
        self._watch = watch
        self._interpreter = content.Interpreter()
        self._next = number_of(page.entry.get("Fis_NextCS"))
        self._waiting: dict[int, list[Placement]] = {}
        self._due_in: dict[int, int] = {}
        self._released: set[int] = set()
        self._listed = 0
        self._pixels = 0

    def arrived(self, number: int) -> None:
        """An object has begun, ended or proved broken."""
        entry = self._cache.entries.get(number)
        if entry and number in self._due_in and (mask := number_of(entry.get("Mask"))):
            self._expect(mask, self._due_in[number])
        for placement in self._waiting.pop(number, ()):
            self._settle(placement)
        if entry and not entry.size:
            return
        if number in self._due_in:
            self.page.bands[self._due_in.pop(number)].due.discard(number)
        if entry and entry.stream and "Fis_NextCS" in entry.value and not self.page.sealed:
            self._next = number  # Picks the chain up again after a broken link.
        if number in self._released:
            self._ledger.release(number)
        self._attempt(self._measure)
        self._attempt(self._follow_contents)
        self._retire()

    def close(self, fallback: content.Box) -> None:
        """No more objects will come for this page."""
        page = self.page
        self._attempt(self._measure, final=True)
        page.box = page.box or fallback
        self._attempt(self._follow_contents, final=not page.sealed)
        if not page.sealed and not page.problems and self._next is not None:
            page.damage(_missing(self._next).at(None, page.entry.offset))
        if not self._interpreter.finished:
            page.damage(Invalid("a value in a content stream is not closed", rule="4.11", offset=page.entry.offset))
        page.seal()
        waiting, self._waiting = self._waiting, {}
        for number, placements in waiting.items():
            for placement in placements:
                page.damage(_missing(number).at(None, placement.offset))
                placement.settled = True
        self._attempt(self._compare_names)
        page.check_overlap()
        for number in self._released:
            self._cache.discard(number)

    def _attempt(self, step: Callable[[], None], final: bool = False) -> None:
        try:
            step()
        except Pending as pending:
            if final:
                self.page.damage(_missing(pending.number).at(None, self.page.entry.offset))
        except Error as error:
            self.page.damage(error.at(self.page.entry.number, self.page.entry.offset))

    def _measure(self) -> None:
        page = self.page
        if page.box:
            return
        box = numbers(self._cache.resolve(page.entry.get("MediaBox")), 4)
        crop = numbers(self._cache.resolve(page.entry.get("CropBox")), 4) or box
        rotate = self._cache.resolve(page.entry.get("Rotate", 0))
        if not box or not crop:
            raise Invalid("the page has no MediaBox of its own", rule="4.10")
        (left, right), (bottom, top) = (
            (max(min(box[axis::2]), min(crop[axis::2])), min(max(box[axis::2]), max(crop[axis::2]))) for axis in (0, 1)
        )
        if min(right - left, top - bottom) < 1:
            raise Invalid("the page has no area", rule="4.10")
        if max(right - left, top - bottom) > limits.PAGE_POINTS:
            raise OverLimit(f"the page is larger than the limit of {limits.PAGE_POINTS // 72} inches a side")
        page.box = left, bottom, right, top
        if type(rotate) not in (int, float) or rotate % 90:
            raise Invalid(f"Rotate is {show(rotate)}, not a multiple of 90", rule="4.10")
        page.rotate = int(rotate % 360)

    def _follow_contents(self) -> None:
        """Run each content stream that has come: by the chain while it holds, then by `Contents`."""
        page = self.page
        while not page.sealed and self._next is not None and self._next not in self.streams:
            if self._next == self.resources:
                page.seal()
            elif (entry := self._cache.entries.get(self._next)) and entry.size:
                self._run(entry)
            else:
                break
        listed = page.entry.get("Contents")
        if listed is None:
            return
        if isinstance(listed, Ref) and not (entry := self._cache.whole(listed.number)).stream:
            listed = entry.value
        listed = listed if isinstance(listed, list) else [listed]
        while self._listed < len(listed):
            number = number_of(listed[self._listed])
            if number is not None and number not in self.streams:
                if page.sealed:
                    raise Invalid(f"the chain of content streams leaves out object {number}", rule="4.11")
                self._run(self._cache.whole(number))
            self._listed += 1
        page.seal()

    def _run(self, entry: Entry) -> None:
        self.streams[entry.number] = None
        self._next = number_of(entry.get("Fis_NextCS"))
        try:
            sound = True
            for operation in self._interpreter.operations(entry.plain_data()):
                if self._watch:
                    self._watch(entry, operation, self._interpreter.lenient > 0)
                try:
                    self._obey(self._interpreter.run(operation) if sound else None, entry)
                except Error as error:  # Section 7.2 item 8a: the rest of the stream is not obeyed.
                    sound = False
                    self.page.damage(error.at(entry.number, entry.offset))
        except Error as error:
            self.page.damage(error.at(entry.number, entry.offset))
        self.page.end_stream()

    def _obey(self, order: object, source: Entry) -> None:
        match order:
            case content.Draw():
                self._settle(self.page.place(order, source.offset))
            case content.EndBand(y) if self._dialect.chained:
                self.page.end_band(y)
            case content.NextStream(number):
                self._next = number
            case content.Release(objects) if self._dialect.chained:
                for number in objects:
                    if number in self._ledger.cached or number in self._due_in:
                        self._released.add(number)
                        self._ledger.release(number)

    def _resources(self, kind: str) -> dict[str, Any]:
        def dictionary(value: Any) -> dict[str, Any]:
            value = self._cache.whole(value.number).value if isinstance(value, Ref) else value
            return value if isinstance(value, dict) else {}

        return dictionary(dictionary(self.page.entry.get("Resources")).get(kind))

    def _named(self, kind: str, name: str) -> int:
        number = resource_number(name) if self._dialect.chained else None
        if number is None and (number := number_of(self._resources(kind).get(name))) is None:
            raise Invalid(f"the page's resources do not have {show(name)}", rule="4.12")
        return number

    def _space(self, value: Any) -> colors.Space:
        chained = self._dialect.chained
        return colors.read_space(value, self._cache, lambda name: self._named("ColorSpace", name), not chained)

    def _expect(self, number: int, band: int) -> None:
        self.page.bands[band].images.add(number)
        entry = self._cache.entries.get(number)
        if number not in self._due_in and not (entry.size if entry else self._cache.seen(number)):
            self._due_in[number] = band
            self.page.bands[band].due.add(number)

    def _settle(self, placement: Placement) -> None:
        page = self.page
        try:
            if placement.number is None:
                placement.number = self._named("XObject", placement.draw.name)
                if placement.number in self._released:
                    raise released(placement.number)
                page.uses[placement.number] += 1
                self._expect(placement.number, placement.band)
            placement.entry = placement.entry or self._cache.find(placement.number)
            placement.image = self._count(read_image(placement.entry, self._cache, self._space), placement.band)
        except Pending as pending:
            self._waiting.setdefault(pending.number, []).append(placement)
            return
        except Error as error:
            page.damage(error.at(placement.number, placement.entry.offset if placement.entry else placement.offset))
        placement.settled, placement.entry = True, None
        page.bands[placement.band].unsettled -= 1

    def _count(self, image: Image, band: int) -> Image:
        if image.mask:
            self.page.uses[image.mask.entry.number] += 1
            self._expect(self._count(image.mask, band).entry.number, band)
        self._pixels += image.coding.width * image.coding.height
        if self._pixels > limits.PAGE_PIXELS:
            raise OverLimit(f"a page's images have more than the limit of {limits.PAGE_PIXELS:,} pixels")
        return image

    def _retire(self) -> None:
        """Let go of the bands that are complete, and of released objects once nothing can still need them."""
        bands = self.page.bands
        while self.finished_bands < len(bands) - 1 and not bands[self.finished_bands].due:
            self._ledger.end_band()
            self.finished_bands += 1
        if self._waiting:
            return
        for band in bands[: self.finished_bands]:
            while band.images:
                entry = self._cache.entries.get(band.images.pop())
                if entry and not entry.cached:
                    self._cache.discard(entry.number)
        for number in self._released - self._due_in.keys():
            self._cache.discard(number)

    def _compare_names(self) -> None:
        """Other readers go by the resource dictionary. If it disagrees, they would draw another page."""
        if self.resources is not None and self.resources not in self._cache.entries:
            return
        listed = self._resources("XObject")
        for placement in self.page.placements:
            if list(references(listed.get(placement.draw.name))) not in ([], [placement.number]):
                raise Invalid(f"{show(placement.draw.name)} does not end in its object's number", rule="4.11")


def _missing(number: int) -> Invalid:
    return Invalid(f"object {number} is needed, but did not come with its page", rule="7.1.6", object=number)
