"""When an elitist search has stopped improving."""

from collections.abc import Sequence


def stalled(best: Sequence[float], epsilon: float, window: int, relative: bool) -> bool:
    """Whether the best cost fell by no more than ε over the last `window` generations.

    Both papers compare consecutive generations, which is a window of 1.
    """
    if len(best) <= window:
        return False
    before, now = best[-1 - window], best[-1]
    return before - now <= epsilon * before if relative else before - now < epsilon
