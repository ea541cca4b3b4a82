"""Draws independent failures.

The uniform number behind each (seed, scenario, link) comes from a counter. So results do not depend on
threads, and two plans meet the same scenarios: a link that fails at one q fails at every higher one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from netrel.engine.bits import scramble
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Floats, Ints

# Given the first word and a number of words, returns the failed links and the failed nodes: arrays
# with a row for each word and a column for each link or node. Bit s of word w is scenario 64 w + s.
Draw = Callable[[int, int], tuple[Ints, Ints]]

_DIGITS = 62
_GOLDEN: Any = np.int64(-0x61C8864680B583EB)
_UNBRANCHED_DIGITS = 8  # after these, three words in four have no undecided scenario


def independent(link_q: Floats, node_q: Floats, seed: int) -> Draw:
    """Scenarios in which every link and node fails on its own."""
    keys = np.random.SeedSequence(seed).generate_state(2, np.uint64).view(np.int64)
    link_limits, node_limits = (np.ldexp(q, _DIGITS).astype(np.int64) for q in (link_q, node_q))

    def draw(first_word: int, words: int) -> tuple[Ints, Ints]:
        links, nodes = np.empty((words, len(link_q)), np.int64), np.empty((words, len(node_q)), np.int64)
        _fill(link_limits, keys[0], first_word, links)
        _fill(node_limits, keys[1], first_word, nodes)
        return links, nodes

    return draw


@inlined
def _compare_digit(limit: int, place: int, stream: int, below: int, tied: int) -> tuple[int, int]:
    digits, wanted = scramble(stream + place * _GOLDEN), -(limit >> place & 1)
    return below | tied & wanted & ~digits, tied & ~(digits ^ wanted)


@lean_kernel
def _fill(limits: Ints, key: int, first_word: int, down: Ints) -> None:
    """Compare 64 uniform numbers with each limit at once, one binary digit at a time until all differ."""
    for word in range(len(down)):
        word_key = scramble(key + (first_word + word) * _GOLDEN)
        for item in range(len(limits)):
            limit = limits[item]
            below = -(limit >> _DIGITS)
            if limit and not below:
                stream, tied = scramble(word_key + item * _GOLDEN), -1
                for digit in range(_UNBRANCHED_DIGITS):
                    below, tied = _compare_digit(limit, _DIGITS - 1 - digit, stream, below, tied)
                place = _DIGITS - 1 - _UNBRANCHED_DIGITS
                while tied and place >= 0:
                    below, tied = _compare_digit(limit, place, stream, below, tied)
                    place -= 1
            down[word, item] = below
