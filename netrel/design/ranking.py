"""Takes the best few of many links, which is quicker than sorting them all."""

from collections.abc import Iterator

import numpy as np

from netrel.engine.topology import Flags, Floats

_TIE = 1e-11  # scores that differ by a smaller share are parted only by rounding
_LARGEST = 1e300


def smallest_first(score: Floats, among: Flags | None = None) -> Iterator[int]:
    """The positions by rising score. Of those that tie, the earliest comes first."""
    left = np.clip(score, -_LARGEST, _LARGEST)
    if among is not None:
        left[~among] = np.inf
    while (least := left.min(initial=np.inf)) < np.inf:
        position = int(np.argmax(left <= least + _TIE * abs(least)))
        left[position] = np.inf
        yield position
