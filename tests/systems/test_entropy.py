import math

import numpy as np
import pytest

from netrel import InputError
from netrel.systems import redundancy_indices
from netrel.systems.entropy import standard_errors


@pytest.mark.parametrize(
    ("damaged", "cornell", "ziha", "entropy"),
    [
        ([0.09, 0, 0, 0.01], 0.1, 0.220, 0.234),
        ([0.05, 0.02, 0.02, 0.01], 0.1, 0.285, 0.880),
        ([0.02, 0.02, 0.05, 0.01], 0.1, 0.285, 0.880),
        ([0.025] * 4, 0.25, 0.257, 1),
        ([0, 0, 0, 0.1], 1, 0, 0),
    ],
)
def test_table_1(damaged, cornell, ziha, entropy):
    found = redundancy_indices([0.9, *damaged])
    assert (found.cornell, found.ziha, found.entropy) == pytest.approx((cornell, ziha, entropy), abs=0.0005)
    assert (found.reserve, found.reliability) == pytest.approx((1 - cornell, 1 - damaged[-1]))


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ("1920 60 20", (0.2500, 0.1959, 0.8113)),
        ("1858 98 26 8 10", (0.0704, 0.2101, 0.6605)),
        ("1825 116 26 16 8 5 4", (0.0229, 0.2119, 0.6159)),
        ("1718 161 66 25 11 9 3 2 1 0 1 0 3", (0.0106, 0.2323, 0.5163)),
        ("1920 6 74", (0.9250, 0.0304, 0.3843)),
        ("1858 27 2 0 113", (0.7958, 0.0601, 0.4021)),
        ("1825 48 7 1 0 0 119", (0.6800, 0.0825, 0.4327)),
        ("1718 91 25 4 3 0 1 0 0 0 0 0 158", (0.5603, 0.1206, 0.4157)),
    ],
)
def test_the_printed_bundles(counts, expected):
    found = redundancy_indices(int(count) / 2000 for count in counts.split())
    assert (found.cornell, found.ziha, found.entropy) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("states", "undefined"),
    [([0.9, 0.1], {"entropy", "ziha"}), ([1, 0, 0], {"entropy", "cornell"}), ([0, 0, 1], {"ziha"})],
)
def test_an_undefined_index_is_none_with_a_reason(states, undefined):
    found = redundancy_indices(states)
    assert {name for name in ("entropy", "ziha", "cornell") if getattr(found, name) is None} == undefined
    assert set(found.undefined) == undefined and all(found.undefined.values())


def test_entropy_ignores_order_but_counts_empty_states():
    for damaged in ([0.03, 0.01], [0.01, 0.03]):
        assert redundancy_indices([0.96, *damaged]).entropy == pytest.approx(0.8113, abs=1e-4)
    assert redundancy_indices([0.96, 0.03, 0, 0, 0.01]).entropy == pytest.approx(0.8113 / 2, abs=1e-4)


def test_damage_is_summed_and_not_taken_as_a_complement():
    found = redundancy_indices([1, 3e-20, 1e-20])
    assert (found.cornell, found.entropy) == pytest.approx((0.25, 0.8113), abs=1e-4)


def test_zero_is_not_negative():
    assert math.copysign(1, redundancy_indices([0.9, 0, 0.1]).entropy) == 1


@pytest.mark.parametrize(
    ("states", "said"),
    [
        ([0.9, 0.05, 0.01], "sum to 0.96"),
        ([1.1, -0.1], "state 0"),
        ([0.5, math.nan], "state 1"),
        ([1], "at least two"),
        (0.5, "a list"),
    ],
)
def test_refusals(states, said):
    with pytest.raises(InputError, match=said):
        redundancy_indices(states)


def test_standard_errors_match_the_scatter_of_repeated_samples():
    states, samples = [0.8, 0.1, 0.06, 0.04], 5000
    repeats = np.random.default_rng(0).multinomial(samples, states, 1000) / samples
    found = [redundancy_indices(shares) for shares in repeats]
    for name, error in standard_errors(states, samples).items():
        assert np.std([getattr(one, name) for one in found]) == pytest.approx(error, rel=0.1)
