import itertools
import math
import random

import numpy as np
import pytest

from netrel.core.errors import LimitError
from netrel.engine.bdd import diagrams
from netrel.engine.bdd.diagrams import FALSE, TRUE, Diagrams
from netrel.engine.runtime import Deadline


def any_of_all(store, sets):
    function = FALSE
    for levels in sets:
        term = TRUE
        for level in levels:
            term = store.choose(store.variable(level), term, FALSE)
        function = store.choose(term, TRUE, function)
    return function


def interleaved_pairs(store, pairs):
    """The worst order for x0 y0 + x1 y1 + ...: the diagram doubles with each pair."""
    return any_of_all(store, [(i, pairs + i) for i in range(pairs)])


@pytest.mark.parametrize("uncompiled_steps", [0, 10**9])
@pytest.mark.parametrize("seed", range(8))
def test_random_functions_match_enumeration(seed, uncompiled_steps, monkeypatch):
    monkeypatch.setattr(diagrams, "_STEPS_UNCOMPILED", uncompiled_steps)
    rng = random.Random(seed)
    sets = {frozenset(rng.sample(range(8), rng.randint(2, 4))) for _ in range(12)}
    p = [rng.choice([0, 1, rng.random(), rng.random()]) for _ in range(8)]
    store = Diagrams(8, Deadline(60), 2**30)
    function = any_of_all(store, sets)

    def enumerated(p):
        return sum(
            math.prod(q if bit else 1 - q for bit, q in zip(state, p, strict=True))
            for state in itertools.product((0, 1), repeat=8)
            if any(all(state[level] for level in levels) for levels in sets)
        )

    (chance,), slopes = store.probabilities([function], p)
    assert chance == pytest.approx(enumerated(p))
    assert slopes[3] == pytest.approx(enumerated([*p[:3], 1, *p[4:]]) - enumerated([*p[:3], 0, *p[4:]]))
    family, weights = store.minimal_sets(function), [rng.randint(0, 5) for _ in range(8)]
    listed = list(store.lightest_sets(family, weights))
    assert set(map(frozenset, listed)) == {one for one in sets if not any(other < one for other in sets)}
    assert store.count(family) == len(listed)
    totals = [sum(weights[level] for level in levels) for levels in listed]
    assert totals == sorted(totals)


def test_the_store_grows_without_losing_a_node():
    store = Diagrams(28, Deadline(60), 2**30)
    function = interleaved_pairs(store, 14)
    assert store.size > 2**14
    assert interleaved_pairs(store, 14) == function
    assert store.probabilities([function], [0.5] * 28)[0] == [pytest.approx(1 - 0.75**14)]
    assert store.count(store.minimal_sets(function)) == 14


def test_slopes_keep_their_digits_where_the_function_is_almost_certain():
    store = Diagrams(60, Deadline(60), 2**30)
    function = any_of_all(store, [(level,) for level in range(60)])
    np.testing.assert_allclose(store.probabilities([function], [0.75] * 60)[1], 0.25**59)


def test_constant_families():
    store = Diagrams(2, Deadline(60), 2**30)
    assert list(store.lightest_sets(store.minimal_sets(FALSE), [1, 1])) == []
    assert list(store.lightest_sets(store.minimal_sets(TRUE), [1, 1])) == [[]]


@pytest.mark.parametrize(("seconds", "memory", "said"), [(0, 2**30, "not done in"), (60, 2**20, "1 MB")])
def test_limits(seconds, memory, said):
    with pytest.raises(LimitError, match=said):
        interleaved_pairs(Diagrams(40, Deadline(seconds), memory), 20)
