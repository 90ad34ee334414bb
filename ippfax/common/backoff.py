"""How long to wait before trying again."""


def back_off(failures: int, first: float, longest: float) -> float:
    """The seconds to wait: `first` after one failure, and twice as long after each further one, up to `longest`."""
    doublings = min(failures - 1, 30)  # A sink can be down for so long that the power would overflow a float.
    return float(min(first * 2**doublings, longest))
