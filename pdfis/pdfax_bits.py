"""The profiles that a PDFax declares, as letters and as bits (its section 3.3.1)."""

# For each element of the PDFax array, its profiles from the lowest bit up.
ELEMENTS = ("FTDCMP", "123", "grlbi")
# What every renderer has, besides the MEMORY that a document asks for.
BASE_MEMORY = 2**21


def pack(*profiles: str) -> list[int]:
    return [sum(1 << known.index(name) for name in names) for known, names in zip(ELEMENTS, profiles, strict=True)]


def unpack(elements: list[int]) -> set[str]:
    return {
        name for known, bits in zip(ELEMENTS, elements, strict=False) for at, name in enumerate(known) if bits >> at & 1
    }
