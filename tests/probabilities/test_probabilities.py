import math

import pytest
from pytest import approx

import netrel
from netrel import InputError
from tests.probabilities.helpers import PUMP, VALVE, pinned, pipe, probabilities


def q_at(breaks):
    return 1 - math.exp(-breaks)


def test_the_default_rate_is_announced_and_spares_pumps():
    found = probabilities(pipe(length_m=500), PUMP)
    assert list(found.q) == approx([q_at(0.05), 0])
    assert "0.1 breaks per km (the default" in found.assumptions[0]
    assert "Pumps and valves that have no q never fail: 1 link." in found.assumptions


def test_within_a_file_q_wins_over_rate():
    assert list(probabilities(pipe(q=0.3, rate=2), pipe(rate=2), pipe()).q) == approx(
        [0.3, q_at(2), q_at(0.1)]
    )


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ({"q": 0.2}, 0.2),
        ({"q": 0}, 0),
        ({"rate": 0.5}, q_at(0.5)),
        ({"rate": 0}, 0),
        ({"records": [{"length_km": 200, "damages": 100}]}, 1 - (200 / 201) ** 101),
        ({"hazard": "hazus", "pgv": 10}, q_at(0.2e-4 * 10**2.25)),
    ],
)
def test_options_override_the_file_and_a_links_table_overrides_both(option, expected):
    links = pipe(q=0.9), pipe(rate=9), pipe(**pinned(q=0.7)), pipe(**pinned(rate=3))
    found = probabilities(*links, **option)
    assert list(found.q) == approx([expected, expected, 0.7, q_at(3)])
    assert any("replaces the network's own q or rate on 2 links" in text for text in found.assumptions)


def test_a_pinned_length_does_not_pin_the_files_q():
    assert probabilities({"q": 0.9, **pinned(length_m=2000.0)}, rate=0.5).q == approx([q_at(1)])


def test_pumps_fail_under_q_and_keep_their_own_under_a_rate():
    assert list(probabilities(pipe(), PUMP, q=0.2).q) == [0.2, 0.2]
    assert list(probabilities(pipe(), PUMP, {**VALVE, "q": 0.4}, rate=1).q) == approx([q_at(1), 0, 0.4])


def test_tiny_and_huge_rates_keep_their_digits():
    assert probabilities(pipe(), rate=1e-18).q[0] == approx(1e-18, rel=1e-12, abs=0)
    assert probabilities(pipe(length_m=1e9), rate=1e308).q[0] == 1


@pytest.mark.parametrize(
    ("links", "options", "message"),
    [
        ([{}], {}, r"Neither a probability nor a length is known for 1 link \(L0\). Pass --q"),
        ([pipe(), {}], {"rate": 1}, r"--rate gives breaks per km, and no length is known for 1 link \(L1\)"),
        ([{"q": 0.1}], {"records": "kobe-1995"}, "--records gives breaks per km"),
        ([{"rate": 0.1}], {}, "A rate per km needs a length"),
        ([{"q": 1.5}], {}, "The q of link 'L0' must be a number from 0 to 1"),
        ([{"q": math.nan}], {}, "The q of link 'L0'"),
        ([pipe(length_m="long")], {}, "The length_m of link 'L0'"),
        ([pipe(kind="hose")], {}, "The kind of link 'L0'"),
        ([{"q": 0.1, "q_sd": 0.31}], {}, r"q_sd of link 'L0' is 0.31, which is impossible"),
    ],
)
def test_bad_links(links, options, message):
    with pytest.raises(InputError, match=message):
        probabilities(*links, **options)


@pytest.mark.parametrize("cells", ["0.1,0.31", "0,0.01", "1,0.01", ",0.5"])
def test_an_impossible_q_sd_names_its_row(tmp_path, cells):
    path = tmp_path / "links.csv"
    path.write_text(f"from,to,q,q_sd\na,b,0.1,0.05\nb,c,{cells}\n")
    with pytest.raises(InputError, match=r"links.csv, line 3: q_sd .* is impossible"):
        netrel.read(path)


def test_an_option_that_does_nothing_says_so():
    assert "--rate has no effect" in probabilities(pipe(**pinned(q=0.1)), rate=1).warnings[0]
    assert "no effect on pumps" in probabilities(pipe(), {**PUMP, "rate": 1}).warnings[0]
    kept = probabilities(pipe(), {"q": 0.3}, rate=1)
    assert kept.q[1] == 0.3
    assert "cannot apply to 1 link (L1)" in kept.warnings[0]
