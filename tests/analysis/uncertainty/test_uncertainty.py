import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import netrel
from netrel import InputError, LimitError
from netrel.analysis.uncertainty import draws as uncertainty_draws

ONE_CLASS = [{"length_km": 200, "damages": 100}]
TWO_CLASSES = [
    {"material": "DIP", "length_km": 199.7, "damages": 101},
    {"material": "CIP", "length_km": 60.56, "damages": 62},
]


def network(*links, demand="T"):
    """From "ST"-like pairs of nodes with their attributes. Pipes are 1 km long, and S is the source."""
    rows = [{"from": ends[0], "to": ends[1], "length_m": 1000, **data} for ends, data in links]
    return netrel.read(rows, source="S", demand=list(demand))


def chain(count=4, **data):
    nodes = "S" + "abcdefgh"[: count - 1] + "T"
    return network(*((ends, data) for ends in itertools.pairwise(nodes)))


def test_four_pipes_in_series_from_the_command_line(cli, tmp_path):
    (tmp_path / "net.csv").write_text("from,to,length_m\nS,a,1000\na,b,1000\nb,c,1000\nc,T,1000\n")
    (tmp_path / "damage.csv").write_text("length_km,damages\n200,100\n")
    command = ["analyze", tmp_path / "net.csv", "--source", "S", "--demand", "T"]
    command += ["--records", tmp_path / "damage.csv"]
    found, plain = cli(*command, "--uncertainty", "--json").json, cli(*command, "--json").json
    spread = found["uncertainty"]
    assert [spread["mean"], spread["sd"]] == approx([0.864674, 0.026931], abs=3e-4)
    assert [spread["q05"], spread["q95"]] == approx([1 - 0.182475, 1 - 0.094271], abs=1e-3)
    assert spread["q50"] == approx(1 - math.exp(-4 * 0.503334), abs=3e-4)
    assert spread["first_order_sd"] == approx(0.026663, abs=1e-6)
    assert (spread["draws"], spread["expected_breaks"]) == (256, approx(4 * 0.505))
    assert [link["variance_share"] for link in found["links"]] == approx([0.25] * 4)
    # Links that were uncertain on their own would give half the sd.
    assert spread["independent_variance"] ** 0.5 == approx(spread["sd"] / 2, rel=0.02)
    assert found["failure"] == plain["failure"] == approx(1 - 0.133325, abs=1e-6)
    assert "uncertainty" not in plain
    assert [(row["links"], row["length_km"]) for row in plain["classes"]] == [(4, 4.0)]

    shown = cli(*command, "--uncertainty", "--draws", 64, "--out", tmp_path / "out")
    assert "credible interval" in shown.out
    assert "outage_q95" in (tmp_path / "out" / "nodes.csv").read_text()
    assert "How uncertain failure is" in (tmp_path / "out" / "report.html").read_text()


def test_every_node_gets_a_credible_interval():
    found = netrel.analyze(chain(), records=ONE_CLASS, uncertainty=True).uncertainty
    for pipes, node in enumerate("SabcT"):
        assert found.outage_mean[node] == approx(1 - (200 / (200 + pipes)) ** 101, abs=3e-4)
        expected = [1 - math.exp(-pipes * rate) for rate in (0.425286, 0.590396)]
        assert found.outage_interval[node] == approx(expected, abs=2e-3)
    breaks = stats.nbinom(101, 200 / 204).ppf([0.05, 0.95])
    assert [found.classes[0]["breaks_q05"], found.classes[0]["breaks_q95"]] == list(breaks)


@pytest.mark.parametrize(
    ("ends", "first_order_sd", "reliability", "sd"),
    [(("Sa", "aT"), 0.029786, 0.214105, 0.029778), (("ST", "ST"), 0.026985, 0.743062, 0.026840)],
)
def test_two_classes(ends, first_order_sd, reliability, sd):
    pipes = network((ends[0], {"material": "DI"}), (ends[1], {"material": "cast iron"}))
    found = netrel.analyze(pipes, records=TWO_CLASSES, uncertainty=True).uncertainty
    assert found.first_order_sd == approx(first_order_sd, abs=1e-6)
    assert [1 - found.mean, found.sd] == approx([reliability, sd], abs=5e-4)

    # The variance that knowing one rate would remove, from the closed-form moments of each pipe.
    parts = []
    moments = [[(b / (b + j)) ** a for j in (1, 2)] for a, b in ((102, 199.7), (63, 60.56))]
    for (mean, square), (other, _) in (moments, moments[::-1]):
        parts.append((square - mean**2) * (other if ends[0] != ends[1] else 1 - other) ** 2)
    shares = {row["class"]: row["variance_share"] for row in found.classes}
    assert shares == approx({"DIP": parts[0] / sum(parts), "CIP": parts[1] / sum(parts)})


def test_thin_records_are_drawn_in_full_and_first_order_is_doubted():
    result = netrel.analyze(chain(1), records=[{"length_km": 0.061, "damages": 0}], uncertainty=True)
    assert result.uncertainty.mean == approx(1 - 0.057493, abs=2e-3)
    assert result.uncertainty.first_order_sd < 1e-5
    assert any("far from linear" in warning for warning in result.warnings)


def test_links_with_a_q_sd_vary_alone_as_beta():
    found = netrel.analyze(chain(1, q=0.1, q_sd=0.05), uncertainty=True).uncertainty
    assert [found.q05, found.q50, found.q95] == approx(stats.beta(3.5, 31.5).ppf([0.05, 0.5, 0.95]), abs=2e-3)
    found = netrel.analyze(chain(4, q=0.1, q_sd=0.05), uncertainty=True).uncertainty
    assert [found.mean, found.sd] == approx([1 - 0.9**4, math.sqrt(0.8125**4 - 0.81**4)], abs=2e-3)
    assert found.first_order_sd == approx(2 * 0.05 * 0.9**3)


def test_a_q_sd_takes_a_link_out_of_its_class():
    pipes = network(("Sa", {}), ("aT", {"q_sd": 0.1}))
    found = netrel.analyze(pipes, records=ONE_CLASS, uncertainty=True).uncertainty
    mean, sd = 0.604265, 0.030232
    assert found.sd == approx(math.sqrt((mean**2 + sd**2) * (mean**2 + 0.01) - mean**4), abs=1e-3)
    assert found.q_sd_variance_share == approx(0.01 / (0.01 + sd**2), abs=1e-5)


def test_more_uncertain_links_than_sobol_dimensions(monkeypatch):
    monkeypatch.setattr(uncertainty_draws, "_SOBOL_LINKS", 2)
    found = netrel.analyze(chain(4, q=0.1, q_sd=0.05), uncertainty=True, draws=1024).uncertainty
    assert found.sd == approx(math.sqrt(0.8125**4 - 0.81**4), rel=0.08)


@pytest.mark.parametrize("criterion", ["demand", "all"])
def test_a_loop_with_a_pump_against_quadrature(criterion):
    links = [("Sa", {"kind": "pump", "length_m": None}), ("ab", {}), ("aT", {}), ("bT", {"length_m": 500})]
    records = [
        {"length_km": 30, "years": 2, "damages": 5},
        {"kind": "pump", "units": 9, "years": 10, "damages": 2},
    ]
    options = {"records": records, "years": 3, "criterion": criterion, "uncertainty": True}
    found = netrel.analyze(network(*links, demand="bT"), **options).uncertainty

    def loop_holds(rate):
        r, short = math.exp(-3 * rate), math.exp(-1.5 * rate)
        both = r * r + 2 * r * (1 - r) * short
        return both if criterion == "all" else r + (1 - r) * r * short

    density = stats.gamma(6, scale=1 / 60).pdf
    mean, square = (
        integrate.quad(lambda rate, j=j: loop_holds(rate) ** j * density(rate), 0, 2)[0]
        * (90 / (90 + 3 * j)) ** 3
        for j in (1, 2)
    )
    assert [found.mean, found.sd] == approx([1 - mean, math.sqrt(square - mean**2)], abs=2e-3)


def test_draws_depend_on_the_seed_and_not_on_the_threads():
    def failures(**options):
        result = netrel.analyze("example:town", records="kobe-1995", uncertainty=True, draws=12, **options)
        return list(result.uncertainty.failures)

    assert failures(threads=1) == failures(threads=3) != failures(seed=1)


def test_sampling_error_that_rivals_the_spread_is_named():
    options = {"records": ONE_CLASS, "uncertainty": True, "method": "sampled", "draws": 64}
    rough = netrel.analyze(chain(), samples=200, **options)
    assert any("Raise --samples" in warning for warning in rough.warnings)
    fine = netrel.analyze(chain(), samples=20_000, **options)
    assert (fine.warnings, fine.uncertainty.methods) == ((), {"sampled": 64})
    assert fine.uncertainty.mean == approx(0.864674, abs=2 * fine.uncertainty.engine_error)


def test_large_networks_take_fewer_scenarios_a_draw_without_their_common_error(monkeypatch):
    monkeypatch.setattr(uncertainty_draws, "_SAMPLING_WORK", 0)
    for seed in range(4):
        result = netrel.analyze(chain(), records=ONE_CLASS, uncertainty=True, method="sampled", seed=seed)
        assert (result.samples, result.uncertainty.samples) == (100_000, 1024)
        assert [result.uncertainty.mean, result.uncertainty.sd] == approx([0.864674, 0.026931], abs=6e-3)


def test_a_failure_that_no_uncertain_link_affects(tmp_path):
    pipes = network(("ST", {"q": 0.2}), ("Ta", {"q": 0.1, "q_sd": 0.05}))
    result = netrel.analyze(pipes, uncertainty=True, draws=64)
    assert [result.uncertainty.mean, result.uncertainty.sd] == approx([0.2, 0])
    assert [link["variance_share"] for link in result.to_dict()["links"]] == [None, None]
    assert not result.warnings
    assert result.write(tmp_path)


class Countdown:
    """A deadline that passes after as many draws as it was given seconds."""

    def __init__(self, seconds):
        self._checks = itertools.count(-int(seconds))

    passed = property(lambda self: next(self._checks) >= 0)


def test_limits(monkeypatch):
    monkeypatch.setattr(uncertainty_draws, "Deadline", Countdown)
    options = {"records": ONE_CLASS, "uncertainty": True}
    result = netrel.analyze(chain(), time_limit=100, **options)
    assert result.uncertainty.draws == 100
    assert "stopped the draws at 100 of 256" in result.warnings[0]
    with pytest.raises(LimitError, match="Only 10 of 256 draws"):
        netrel.analyze(chain(), time_limit=10, **options)
    with pytest.raises(LimitError, match="Lower --draws"):
        netrel.analyze(chain(), draws=10**9, memory_limit=100, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"records": ONE_CLASS, "draws": 64}, "--draws has no effect without --uncertainty"),
        ({"records": ONE_CLASS, "uncertainty": True, "draws": 1}, "--draws must be"),
        ({"records": ONE_CLASS, "uncertainty": True, "method": "cut-bound"}, "Leave out --method cut-bound"),
        ({"records": ONE_CLASS, "uncertainty": True, "correlation": 0.3}, "--uncertainty"),
        ({"q": 0.001, "links": [{"id": "1", "q_sd": 0.1}], "uncertainty": True}, "q_sd of link '1'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        netrel.analyze(chain(), **options)


@pytest.fixture(scope="module")
def yamada():
    spreads = [{"id": str(link), "q_sd": 0.05} for link in range(1, 12)]
    return netrel.analyze("example:yamada", q=0.1, links=spreads, uncertainty=True, draws=2)


@pytest.mark.parametrize(
    ("links", "birnbaum", "share", "fussell_vesely"),
    [
        ("1 6", 0.108171, 0.266584, 0.279590),
        ("2 5", 0.098613, 0.221554, 0.232770),
        ("3 4", 0.019152, 0.008357, 0.010024),
        ("11", 0.011278, 0.002898, 0.003333),
        ("9 10", 0.009462, 0.002040, 0.002756),
        ("7 8", 0.000860, 0.000017, 0.000028),
    ],
)
def test_the_published_variance_importances(yamada, links, birnbaum, share, fussell_vesely):
    rows = {row["id"]: row for row in yamada.to_dict()["links"]}
    for row in map(rows.get, links.split()):
        found = [row["variance_birnbaum"] ** 0.5, row["variance_share"], row["variance_fussell_vesely"]]
        assert found == approx([birnbaum, share, fussell_vesely], abs=1e-6)


def test_the_variance_of_cuts_has_its_derivative_squared(yamada):
    found, variance = yamada.uncertainty, 1.0973002e-4
    assert [found.independent_variance, found.first_order_sd**2] == approx([variance] * 2, rel=1e-7)
    assert len(found.cuts) == 9
    for cut in found.cuts:
        order = len(cut["links"])
        assert cut["variance_share"] == approx(order * (0.1 ** (order - 1) * 0.05) ** 2 / variance)


def test_closed_forms_in_series_and_in_parallel():
    q, q_sd = np.array([0.1, 0.2, 0.4]), np.array([0.01, 0.05, 0.1])
    data = [{"q": mean, "q_sd": sd} for mean, sd in zip(q, q_sd, strict=True)]
    for ends, slopes in ((["Sa", "ab", "bT"], np.prod(1 - q) / (1 - q)), (["ST"] * 3, np.prod(q) / q)):
        found = netrel.analyze(network(*zip(ends, data, strict=True)), uncertainty=True, draws=2).uncertainty
        parts = (slopes * q_sd) ** 2
        assert list(found.variance_share.values()) == approx(parts / parts.sum())


def test_under_demand_a_cut_is_weighted_by_what_it_cuts_off():
    result = netrel.analyze(
        network(("Sa", {"q": 0.1, "q_sd": 0.05}), ("aT", {"q": 0.2, "q_sd": 0.1}), demand="aT"),
        uncertainty=True,
        draws=2,
    )
    variance = (0.9 * 0.05) ** 2 + (0.45 * 0.1) ** 2
    expected = {"1": 0.05**2 / variance, "2": (0.1 / 2) ** 2 / variance}
    assert result.uncertainty.variance_fussell_vesely == approx(expected)
    assert {cut["links"][0]: cut["variance_share"] for cut in result.uncertainty.cuts} == approx(expected)
    assert any("rest on cuts are estimates" in text for text in result.assumptions)


def test_with_valves_the_cuts_are_segments():
    # One segment holds both parallel pipes, so they are in series.
    pipes = network(("ST", {"q": 0.1, "q_sd": 0.05}), ("ST", {"q": 0.2, "q_sd": 0.1}))
    result = netrel.analyze(pipes, valves=[{"link": link, "node": "S"} for link in "12"], uncertainty=True)
    found = result.uncertainty
    assert list(result.to_frame("variance_cuts")["segments"]) == ["S1"]
    parts = np.array([0.8 * 0.05, 0.9 * 0.1]) ** 2
    assert [found.mean, found.sd] == approx([0.28, math.sqrt(parts.sum() + 0.005**2)], abs=2e-3)
    assert list(found.variance_share.values()) == approx(parts / parts.sum())
    assert found.variance_fussell_vesely == approx(found.variance_share)
    assert [(cut["links"], cut["variance_share"]) for cut in found.cuts] == [(("1", "2"), approx(1))]


def test_materials_come_from_epanet_tags(tmp_path):
    (tmp_path / "tagged.inp").write_text(
        "[RESERVOIRS]\nS 100\n[JUNCTIONS]\nT 0 10\n[PIPES]\nP S T 1000 6 100\n"
        "[TAGS]\nLINK P DI\n[OPTIONS]\nUnits GPM\n"
    )
    result = netrel.analyze(tmp_path / "tagged.inp", records="kobe-1995")
    assert result.classes[0]["class"] == "DIP, 100-150 mm"
    assert result.failure == approx(1 - (756.1 / (756.1 + 0.3048)) ** 337)


def test_known_probabilities_give_no_spread_and_a_warning():
    result = netrel.analyze(chain(), rate=0.1, uncertainty=True)
    spread = result.to_dict()["uncertainty"]
    assert [spread[name] for name in ("mean", "q05", "q50", "q95")] == approx([1 - math.exp(-0.4)] * 4)
    assert (spread["sd"], spread["first_order_sd"]) == (0, 0)
    assert "nothing uncertain" in result.warnings[0]
    assert "credible" not in " ".join(result.summary().headline)


def test_breaks_beyond_counting_are_null():
    records = [{"length_km": 10, "damages": 5, "years": 2}]
    (row,) = netrel.analyze(
        chain(), records=records, years=1e300, uncertainty=True, draws=2
    ).uncertainty.classes
    assert (row["breaks_q05"], row["breaks_q95"]) == (None, None)


def test_the_beta_fit_is_exact_where_failure_is_a_beta():
    # With no damage on 30 km the rate is exponential, so 2 km in series fail with a Beta(1, 15) probability.
    links = [{"from": "s", "to": "m", "length_m": 500}, {"from": "m", "to": "t", "length_m": 1500}]
    options = {"source": "s", "demand": "t", "uncertainty": True}
    result = netrel.analyze(links, records=[{"length_km": 30, "damages": 0}], draws=1024, **options)
    assert result.to_dict()["uncertainty"]["beta"] == pytest.approx({"a": 1, "b": 15}, rel=0.01)
    assert netrel.analyze(links, **options).uncertainty.beta is None
