"""The profiles that a PDFax declares, as letters and as bits (its section 3.3.1)."""

# The profiles in the IMAGES, SECURITY and COLOR elements of the PDFax array, each from the lowest bit up.
ELEMENTS = ("FTDCMP", "123", "grlbi")
# What every renderer has, besides the MEMORY that a document asks for.
BASE_MEMORY = 2**21


def pack(*profiles: str) -> list[int]:
    """The three elements, from the letters for each: `pack("FM", "", "g")` is `[17, 0, 1]`."""
    elements = []
    for known, letters in zip(ELEMENTS, profiles, strict=True):
        elements.append(sum(1 << known.index(letter) for letter in letters))
    return elements


def unpack(elements: list[int]) -> set[str]:
    """The letters of all the profiles that the three elements declare."""
    letters = set()
    for known, element in zip(ELEMENTS, elements, strict=True):
        for bit, letter in enumerate(known):
            if element & (1 << bit):
                letters.add(letter)
    return letters
