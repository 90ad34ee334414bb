"""Puts one page together from its objects, in whatever order they come."""

from collections.abc import Callable
from typing import Any

from ippfax.consumer.parse import colors, content
from ippfax.consumer.parse.cache import Cache, Entry, Pending, used_after_release
from ippfax.consumer.parse.dialects import Dialect
from ippfax.consumer.parse.images import Image, read_image
from ippfax.consumer.parse.page import Page, Placement
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit
from ippfax.pdfis.ledger import Ledger
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, references, resource_number, show

# Is shown a content stream, one of its operations, and whether that is between BX and EX.
Watcher = Callable[[Entry, content.Operation, bool], None]


def number_of(value: object) -> int | None:
    """The number of the object that a value refers to, if it is a reference."""
    return value.number if isinstance(value, Ref) else None


class Assembly:
    """The work on the open page: it runs the content streams, and pairs each `Do` with its image."""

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
        self._next_stream = number_of(page.entry.get("Fis_NextCS"))
        self._waiting: dict[int, list[Placement]] = {}  # By the number of the object that they wait for.
        self._due_in: dict[int, int] = {}  # The band of each image or mask that has yet to end.
        self._released: set[int] = set()  # Named by a cache operator on this page.
        self._contents_done = 0  # How many items of `Contents` have been dealt with.

    def arrived(self, number: int) -> None:
        """An object has begun, ended or proved broken."""
        entry = self._cache.entries.get(number)
        if entry and number in self._due_in:
            mask = number_of(entry.get("Mask"))
            if mask:
                self._expect(mask, self._due_in[number])
        for placement in self._waiting.pop(number, ()):
            self._settle(placement)
        if entry and not entry.size:  # It has only begun.
            return
        if number in self._due_in:
            band = self._due_in.pop(number)
            self.page.bands[band].due.discard(number)
        if entry and entry.stream and "Fis_NextCS" in entry.value and not self.page.sealed:
            self._next_stream = number  # Picks the chain up again after a broken link.
        if number in self._released:
            self._ledger.release(number)
        self._attempt(self._measure)
        self._attempt(self._follow_contents)
        self._retire()

    def close(self, fallback: content.Box) -> None:
        """No more objects will come for this page. If it has no size of its own, it gets `fallback`."""
        page = self.page
        self._attempt(self._measure, final=True)
        page.box = page.box or fallback
        self._attempt(self._follow_contents, final=not page.sealed)
        if not page.sealed and not page.problems and self._next_stream is not None:
            page.damage(_missing(self._next_stream).at(None, page.entry.offset))
        if not self._interpreter.finished:
            page.damage(Invalid("a value in a content stream is not closed", rule="4.11", offset=page.entry.offset))
        page.seal()
        for number, placements in self._waiting.items():
            for placement in placements:
                page.damage(_missing(number).at(None, placement.offset))
                placement.settled = True
        self._waiting.clear()
        self._attempt(self._compare_names)
        page.check_overlap()
        for number in self._released:
            self._cache.discard(number)

    def _attempt(self, step: Callable[[], None], *, final: bool = False) -> None:
        """Take a step that may need objects which have not come. That is a fault only in the `final` attempt."""
        try:
            step()
        except Pending as pending:
            if final:
                self.page.damage(_missing(pending.number).at(None, self.page.entry.offset))
        except Error as error:
            self.page.damage(error.at(self.page.entry.number, self.page.entry.offset))

    def _measure(self) -> None:
        """Find the page's size and rotation."""
        page = self.page
        if page.box:
            return
        media_box = numbers(self._cache.resolve(page.entry.get("MediaBox")), 4)
        crop_box = numbers(self._cache.resolve(page.entry.get("CropBox")), 4)
        rotate = self._cache.resolve(page.entry.get("Rotate", 0))
        if not media_box:
            raise Invalid("the page has no MediaBox of its own", rule="4.10")
        box = _rectangle(media_box)
        if crop_box:
            box = _intersection(box, _rectangle(crop_box))
        width = box.right - box.left
        height = box.top - box.bottom
        if min(width, height) < 1:
            raise Invalid("the page has no area", rule="4.10")
        if max(width, height) > limits.MAX_PAGE_POINTS:
            raise OverLimit(f"the page is larger than the limit of {limits.MAX_PAGE_POINTS // 72} inches a side")
        page.box = box
        if type(rotate) not in (int, float) or rotate % 90:
            raise Invalid(f"Rotate is {show(rotate)}, not a multiple of 90", rule="4.10")
        page.rotate = int(rotate % 360)

    def _follow_contents(self) -> None:
        """Run each content stream that has come: by the chain while it holds, then by `Contents`."""
        self._follow_chain()
        contents = self.page.entry.get("Contents")
        if contents is not None:
            self._follow_list(contents)

    def _follow_chain(self) -> None:
        while not self.page.sealed and self._next_stream is not None and self._next_stream not in self.streams:
            if self._next_stream == self.resources:  # The last link points at the resource dictionary.
                self.page.seal()
                return
            entry = self._cache.entries.get(self._next_stream)
            if not entry or not entry.size:
                return
            self._run(entry)

    def _follow_list(self, contents: Any) -> None:
        if isinstance(contents, Ref):
            entry = self._cache.whole(contents.number)
            if not entry.stream:
                contents = entry.value
        if not isinstance(contents, list):
            contents = [contents]
        while self._contents_done < len(contents):
            number = number_of(contents[self._contents_done])
            if number is not None and number not in self.streams:
                if self.page.sealed:
                    raise Invalid(f"the chain of content streams leaves out object {number}", rule="4.11")
                self._run(self._cache.whole(number))
            self._contents_done += 1
        self.page.seal()

    def _run(self, entry: Entry) -> None:
        self.streams[entry.number] = None
        self._next_stream = number_of(entry.get("Fis_NextCS"))
        failed = False
        try:
            for operation in self._interpreter.operations(entry.plain_data()):
                if self._watch:
                    self._watch(entry, operation, self._interpreter.lenient > 0)
                if failed:  # Section 7.2 item 8a: the rest of the stream is not obeyed. It is still watched.
                    continue
                try:
                    self._obey(self._interpreter.run(operation), entry)
                except Error as error:
                    failed = True
                    self.page.damage(error.at(entry.number, entry.offset))
        except Error as error:
            self.page.damage(error.at(entry.number, entry.offset))
        self.page.end_stream()

    def _obey(self, command: content.Command | None, source: Entry) -> None:
        match command:
            case content.Draw():
                self._settle(self.page.place(command, source.offset))
            case content.EndBand(y) if self._dialect.chained:
                self.page.end_band(y)
            case content.NextStream(number):
                self._next_stream = number
            case content.Release(objects) if self._dialect.chained:
                for number in objects:
                    if number in self._ledger.cached or number in self._due_in:
                        self._released.add(number)
                        self._ledger.release(number)

    def _dictionary(self, value: Any) -> Dictionary:
        """The dictionary that a value is or refers to. Anything else counts as an empty one."""
        if isinstance(value, Ref):
            value = self._cache.whole(value.number).value
        return value if isinstance(value, dict) else {}

    def _resources(self, kind: str) -> Dictionary:
        resources = self._dictionary(self.page.entry.get("Resources"))
        return self._dictionary(resources.get(kind))

    def _find_named(self, kind: str, name: str) -> int:
        """The number of the object behind a resource name."""
        number = None
        if self._dialect.chained:
            number = resource_number(name)
        if number is None:
            number = number_of(self._resources(kind).get(name))
        if number is None:
            raise Invalid(f"the page's resources do not have {show(name)}", rule="4.12")
        return number

    def _read_space(self, value: Any) -> colors.Space:
        return colors.read_space(
            value, self._cache, lambda name: self._find_named("ColorSpace", name), managed=not self._dialect.chained
        )

    def _expect(self, number: int, band: int) -> None:
        """Note that a band uses an image or a mask, and is not complete until that has ended."""
        self.page.bands[band].images.add(number)
        entry = self._cache.entries.get(number)
        has_ended = entry.size > 0 if entry else self._cache.seen(number)
        if not has_ended and number not in self._due_in:
            self._due_in[number] = band
            self.page.bands[band].due.add(number)

    def _settle(self, placement: Placement) -> None:
        """Give a placement its image, or record why it has none, or leave it to wait for an object."""
        page = self.page
        try:
            if placement.number is None:
                placement.number = self._find_named("XObject", placement.draw.name)
                if placement.number in self._released:
                    raise used_after_release(placement.number)
                page.uses[placement.number] += 1
                self._expect(placement.number, placement.band)
            placement.entry = placement.entry or self._cache.find(placement.number)
            image = read_image(placement.entry, self._cache, self._read_space)
            self._account_for(image, placement.band)
            placement.image = image
        except Pending as pending:
            self._waiting.setdefault(pending.number, []).append(placement)
            return
        except Error as error:
            offset = placement.entry.offset if placement.entry else placement.offset
            page.damage(error.at(placement.number, offset))
        placement.settled = True
        placement.entry = None
        page.bands[placement.band].unsettled -= 1

    def _account_for(self, image: Image, band: int) -> None:
        """Count an image's pixels, and the use of its mask."""
        if image.mask:
            self.page.uses[image.mask.entry.number] += 1
            self._count_pixels(image.mask)
            self._expect(image.mask.entry.number, band)
        self._count_pixels(image)

    def _count_pixels(self, image: Image) -> None:
        self.page.image_pixels += image.coding.width * image.coding.height
        if self.page.image_pixels > limits.MAX_PAGE_PIXELS:
            raise OverLimit(f"a page's images have more than the limit of {limits.MAX_PAGE_PIXELS:,} pixels")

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
            targets = list(references(listed.get(placement.draw.name)))
            if targets and targets != [placement.number]:
                raise Invalid(f"{show(placement.draw.name)} does not end in its object's number", rule="4.11")


def _rectangle(corners: list[float]) -> content.Box:
    """PDF lets a rectangle be given by either pair of opposite corners."""
    x1, y1, x2, y2 = corners
    return content.Box(min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2))


def _intersection(one: content.Box, other: content.Box) -> content.Box:
    return content.Box(
        left=max(one.left, other.left),
        bottom=max(one.bottom, other.bottom),
        right=min(one.right, other.right),
        top=min(one.top, other.top),
    )


def _missing(number: int) -> Invalid:
    return Invalid(f"object {number} is needed, but did not come with its page", rule="7.1.6", object=number)
