"""How the links of a network take their rates from damage records."""

import math

import pytest
from pytest import approx
from scipy import stats

import netrel
from netrel import InputError
from tests.probabilities.helpers import PUMP, VALVE, pipe, probabilities


def records_taken(link, records="kobe-1995"):
    (member,) = probabilities(link, records=records).classes
    return member.records.damages, round(member.records.surveyed, 3)


@pytest.mark.parametrize("material", ["DIP", "DI", "ductile iron", "Ductile-Iron Pipe", "d.i.", "DICL"])
def test_usual_spellings_and_the_nearest_range(material):
    assert records_taken(pipe(material, 6 * 25.4)) == (336, 756.1)


@pytest.mark.parametrize(
    ("material", "diameter", "expected"),
    [
        ("cast iron", 76.2, (7, 0.529)),
        ("CI", 175, (170, 85.8)),  # midway: the smaller
        ("CI", 176, (99, 47.15)),
        ("CI", 2000, (10, 32.89)),
        ("steel", 50, (1, 0.723)),
        ("PVC", 600, (0, 0.061)),
        ("CI", None, (348, 228.902)),
        (None, None, (1056, 1679.05)),
    ],
)
def test_classes_of_kobe(material, diameter, expected):
    assert records_taken(pipe(material, diameter)) == expected


@pytest.mark.parametrize("material", [None, "unknown", "asbestos cement", "Zone 4"])
@pytest.mark.parametrize(
    ("diameter", "expected"),
    [
        (50, (19, 19.604)),
        (152.4, (576, 892.027)),
        (203.2, (242, 321.607)),
        (457.2, (186, 286.753)),
        (900, (33, 149.47)),
    ],
)
def test_unknown_and_unlisted_materials_take_the_published_totals_by_diameter(material, diameter, expected):
    assert records_taken(pipe(material, diameter)) == expected


def test_materials_of_the_users_own_and_ranges_that_differ():
    records = [
        {"material": "Wood stave", "length_km": 10, "damages": 9},
        {"material": "DI", "diameter_max_mm": 200, "length_km": 20, "damages": 1},
        {"material": "DI", "diameter_min_mm": 200, "length_km": 40, "damages": 2},
    ]
    assert records_taken(pipe("WOOD_STAVE", 900), records) == (9, 10)
    assert records_taken(pipe("DIP", 200), records) == (1, 20)
    assert records_taken(pipe("PVC", 300), records) == (11, 50)


def test_a_pool_holds_only_the_rows_that_cover_the_diameter():
    records = [
        {"material": "DI", "diameter_mm": "200-450", "length_km": 20, "damages": 1},
        {"material": "CI", "diameter_mm": "100-250", "length_km": 40, "damages": 2},
    ]
    taken = [records_taken(pipe(None, size), records) for size in (50, 150, 225, 300, 900)]
    assert taken == [(2, 40), (2, 40), (3, 60), (1, 20), (1, 20)]
    assert (
        probabilities(pipe(None, 225), records=records).classes[0].records.label
        == "all materials, 200-250 mm"
    )


def test_q_is_the_posterior_mean_and_not_the_q_of_the_mean_rate():
    found = probabilities(pipe("VP", 200), pipe("DIP", 300, 400), pipe("DIP", 300, 0), records="kobe-1995")
    assert found.q[0] == approx(1 - 0.057493, abs=1e-6)
    rate = stats.gamma(102, scale=1 / 199.7)
    mean = rate.expect(lambda value: 1 - math.exp(-0.4 * value))
    variance = rate.expect(lambda value: (1 - math.exp(-0.4 * value) - mean) ** 2)
    assert [found.q[1], found.q_sd[1] ** 2, found.breaks[1]] == approx([mean, variance, 0.4 * rate.mean()])
    assert (found.q[2], found.q_sd[2]) == (0, 0)


def test_each_class_is_shown_and_thin_ones_are_warned_of():
    found = probabilities(pipe("DI", 150), pipe("DIP", 100, 500), pipe("CI", 75), records="kobe-1995")
    assert "DIP, 100-150 mm (2 pipes, 1.5 km); CIP, up to 75 mm (1 pipe, 1 km)" in found.assumptions[0]
    (warning,) = found.warnings
    assert "CIP, up to 75 mm (7 damages on 0.529 km)" in warning
    assert not probabilities(pipe("DI", 150), records="kobe-1995").warnings


def test_yearly_rates_take_a_period():
    yearly = [{"length_km": 50, "years": 4, "damages": 100}]
    assert probabilities(pipe(), records=yearly, years=3).q == approx([1 - (200 / 203) ** 101])
    with pytest.raises(InputError, match="Pass --years"):
        probabilities(pipe(), records=yearly)
    with pytest.raises(InputError, match="no years column"):
        probabilities(pipe(), records="kobe-1995", years=3)


def test_facilities_take_a_rate_each():
    records = [{"length_km": 200, "damages": 100}, {"kind": "Pumps", "units": 40, "damages": 3}]
    found = probabilities(pipe(), PUMP, VALVE, records=records)
    assert list(found.q) == approx([1 - (200 / 201) ** 101, 1 - (40 / 41) ** 4, 0])
    only_pumps = probabilities(pipe(), PUMP, records=records[1:])
    assert only_pumps.q[0] == approx(1 - math.exp(-0.1))
    assert any("the default" in text for text in only_pumps.assumptions)


def test_priors_and_fitted_rates():
    table = [{"length_km": 10, "damages": 3}]
    fitted = netrel.fit_rates(table, prior="jeffreys")
    assert probabilities(pipe(), records=table, prior="2,4").breaks == approx([5 / 14])
    assert probabilities(pipe(), records=fitted).breaks == approx([0.35])
    assert probabilities(pipe(), records=fitted, prior="flat").breaks == approx([0.4])
