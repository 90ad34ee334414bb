"""How long to wait before trying again."""

# A sink can be down for so long that the power of two would overflow a float.
_MAX_DOUBLINGS = 30


def back_off(failures: int, first: float, longest: float) -> float:
    """The seconds to wait: `first` after one failure, and twice as long after each further one, up to `longest`."""
    doublings = min(failures - 1, _MAX_DOUBLINGS)
    return float(min(first * 2**doublings, longest))
