import itertools
import json
import math
from pathlib import Path

import numpy as np
import psutil
import pytest

import netrel
from netrel.analysis.model import prepare
from netrel.analysis.pressure import closures
from netrel.analysis.pressure.strata import Strata
from netrel.analysis.pressure.study import PressureStudy
from netrel.core import progress
from netrel.core.options.parsed import Options
from netrel.errors import InputError, LimitError
from netrel.hydraulics.scenarios import Hydraulics
from tests.hydraulics import village
from tests.support import shared_file

pytest.importorskip("epanet_plus")

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def everywhere(q):
    return dict.fromkeys(village.LINKS, q)


def table(q):
    return [{"id": link, "q": value} for link, value in q.items()]


def truth(q, pressure=14):
    return village.share(village.expected(q, pressure))


@pytest.fixture
def model(saved):
    return saved(village.model_text(), "village.inp")


@pytest.fixture
def remembered(monkeypatch):
    """Let EPANET solve each scenario once, so that a test can afford many samples."""
    solve, known = Hydraulics.shortfalls, []

    def look_up(self, link_down, node_down):
        if not known:
            every = np.array(list(itertools.product((False, True), repeat=link_down.shape[1])))
            known.append(solve(self, every, np.zeros((len(every), node_down.shape[1]), bool)))
        rows = link_down @ 2 ** np.arange(link_down.shape[1])[::-1]
        return type(known[0])(*(column[rows] for column in known[0]))

    monkeypatch.setattr(Hydraulics, "shortfalls", look_up)


def workers():
    return [child for child in psutil.Process().children() if "worker.py" in " ".join(child.cmdline())]


@pytest.mark.parametrize(
    ("q", "pressure"),
    [
        *((everywhere(q), 14) for q in (0.1, 0.6, 1e-7)),
        (everywhere(0) | dict.fromkeys(("main", "AB", "AC", "lift"), 0.1), 26),
    ],
)
def test_a_small_model_matches_the_enumeration_of_its_scenarios(model, remembered, q, pressure):
    result = netrel.analyze(model, links=table(q), pressure=pressure, samples=20_000)
    by_node, intact = village.expected(q, pressure), village.share(village.shortfalls(frozenset(), pressure))
    assert result.failure == pytest.approx(village.share(by_node), rel=0.01)
    assert result.intact == pytest.approx(intact, abs=1e-5)
    assert [result.outage[node] for node in "BCDE"] == pytest.approx(by_node[1:], rel=0.03)
    assert result.unserved_demand == pytest.approx(result.failure * village.TOTAL)
    for link in filter(q.get, q):
        alone = village.share(village.shortfalls(frozenset({link}), pressure))
        assert result.loss_alone[link] == pytest.approx(alone - intact, abs=1e-4)
        birnbaum = truth(q | {link: 1}, pressure) - truth(q | {link: 0}, pressure)
        assert result.birnbaum[link] == pytest.approx(birnbaum, abs=0.015)
    assert result.connectivity["failure"] == netrel.analyze(model, links=table(q)).failure
    assert any(note.subject == "intact" for note in result.warnings) == (intact > 0.01)


@pytest.mark.parametrize("q", [0.02, 0.3])
def test_intervals_cover_the_truth_at_their_level(model, remembered, q):
    value, hits = truth(everywhere(q)), []
    with PressureStudy(prepare(model, Options(links=table(everywhere(q)), threads=1)), 14) as study:
        known = study.solver().solve(study.model.link_q, study.model.node_q)
        for seed in range(200):
            study.model.options.seed = seed
            (found,), _ = study.sample([study.model.link_q], [known], study.deadline)
            low, high = found.interval
            hits.append(low <= value <= high)
            assert high - low <= 0.04 * found.failure
    assert 0.92 <= np.mean(hits) < 1


def test_plans_are_compared_on_the_same_scenarios(model, remembered):
    plans = [
        everywhere(0.2),
        everywhere(0.2) | {"AB": 0.02},
        everywhere(0.2) | {"AB": 0, "AC": 1},
        everywhere(0),
    ]
    with PressureStudy(prepare(model, Options(links=table(plans[0]), samples=20_000)), 14) as study:
        found = study.estimates([np.array([plan[link] for link in study.model.link_ids]) for plan in plans])
    assert [each.failure for each in found] == pytest.approx([truth(plan) for plan in plans], rel=0.015)
    _, (low, high) = study.difference(*found[:2])
    assert low < truth(plans[0]) - truth(plans[1]) < high < low * 1.2


@pytest.mark.parametrize("solved", [(1, 1, 1, 1, 1), (1, 0, 1, 0, 0), (0, 0, 0, 0, 0)])
@pytest.mark.parametrize("q", [(0.3, 0, 0.05, 0.6, 0.2), (1e-9, 2e-9, 0, 4e-9, 1e-9), (0.3, 1, 0.1, 0, 0.5)])
def test_the_strata_hold_each_scenario_with_its_probability(q, solved):
    strata = Strata(np.array(q, float), np.array(solved, bool))
    states = np.array(list(itertools.product((False, True), repeat=5)))
    exact = np.where(states, q, 1 - np.array(q)).prod(axis=1)
    in_rest = (states.sum(axis=1) > 1) | (states & ~np.array(solved, bool)).any(axis=1)
    assert strata.rest == pytest.approx(exact[in_rest].sum(), rel=1e-9)
    assert strata.intact + strata.alone.sum() + strata.rest == pytest.approx(1)
    assert strata.in_rest == pytest.approx(exact[in_rest] @ states[in_rest], rel=1e-9, abs=1e-30)
    drawn = np.bincount(strata.draw(40_000, np.random.default_rng(0)) @ 2 ** np.arange(5)[::-1], minlength=32)
    assert drawn / 40_000 == pytest.approx(exact * in_rest / strata.rest, abs=0.01)


def test_the_workers_change_no_digit_and_leave_nothing_behind(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    one, three, other = (
        netrel.analyze(model, q=0.1, pressure=14, samples=1100, threads=threads, seed=seed).to_dict()
        for threads, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert one == three and one["failure"] != other["failure"]
    assert list(tmp_path.iterdir()) == [model] and not workers()


def test_an_interrupt_ends_the_workers(model):
    def interrupt(stage, fraction):
        if workers() and stage.startswith("Solving"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
        netrel.analyze(model, q=0.1, pressure=14, threads=2)
    assert not workers()


def test_a_break_shuts_its_segment_and_a_node_can_fail(model):
    valves = [{"link": link, "node": node} for link, node in (("AB", "A"), ("BC", "C"), ("BD", "D"))]
    shut = village.share(village.shortfalls(frozenset({"AB", "BC", "BD", "prv"})))
    result = netrel.analyze(
        model, links=table(everywhere(0) | {"AB": 0.1, "BC": 0.2}), valves=valves, pressure=14
    )
    assert (result.method, result.failure) == ("exact", pytest.approx(0.28 * shut, rel=1e-3))
    assert (result.loss_alone["BD"], result.birnbaum["AB"]) == pytest.approx((shut, 0.8 * shut), rel=1e-3)
    result = netrel.analyze(model, links=table(everywhere(0)), nodes=[{"id": "B", "q": 0.1}], pressure=14)
    assert (result.failure, result.node_birnbaum["B"]) == pytest.approx((0.1 * shut, shut), rel=1e-3)


def test_everyday_breaks_keep_their_relative_accuracy(model):
    result = netrel.analyze(model, rate=0.2, everyday=True, pressure=14)
    q = {link: result.q[link] for link in village.LINKS}
    low, high = result.interval
    assert low < truth(q) < high < low * 1.001
    breaks = {link: 8760 * q[link] / 8 for link in q}
    by_node = sum(breaks[link] * village.shortfalls(frozenset({link})) for link in q)
    assert result.interruptions_per_year == pytest.approx(village.share(by_node), rel=2e-3)
    assert result.node_interruptions_per_year["D"] == pytest.approx(by_node[3], rel=2e-3)


def test_scenarios_that_do_not_converge_are_counted_and_widen_the_interval(model, remembered, monkeypatch):
    def run():
        return netrel.analyze(model, links=table(everywhere(0.1)), pressure=14, samples=4000)

    sound, solve = run(), Hydraulics.shortfalls

    def unbalanced_without_the_first_link(self, link_down, node_down):
        found = solve(self, link_down, node_down)
        short = np.where(link_down[:, :1], found.cut_off, found.short)
        return found._replace(short=short, balanced=~link_down[:, 0])

    monkeypatch.setattr(Hydraulics, "shortfalls", unbalanced_without_the_first_link)
    result = run()
    assert sound.unbalanced == 0 and 1000 < result.unbalanced < 1300
    assert result.failure < sound.interval[0] and sound.interval[1] < result.interval[1]
    assert result.loss_alone["main"] is None
    assert any(note.subject == "unbalanced" for note in result.warnings)


def test_closures_that_a_limit_leaves_out_are_sampled(model, remembered, monkeypatch):
    monkeypatch.setattr(closures, "batch_size", lambda model: 3)
    monkeypatch.setattr(closures, "memory_budget", lambda limit: 0)
    result = netrel.analyze(model, links=table(everywhere(0.05)), pressure=14)
    assert result.failure == pytest.approx(truth(everywhere(0.05)), rel=0.03)
    assert sum(loss is None for loss in result.loss_alone.values()) == 5
    assert any("3 of the 8 links" in note for note in result.warnings)


def test_the_time_limit_gives_a_wider_interval_or_says_why_not(model, monkeypatch):
    monkeypatch.setattr("netrel.engine.runtime.Deadline.passed", True)
    with PressureStudy(prepare(model, Options(q=0.2, tolerance=0.001)), 14) as study:
        monkeypatch.undo()
        known = [study.solver().solve(study.model.link_q, study.model.node_q)]
        monkeypatch.setattr("netrel.engine.runtime.Deadline.passed", True)
        (found,), _ = study.sample([study.model.link_q], known, study.deadline)
        assert found.samples == 250 and "Raise --time-limit" in found.warnings[0]
        monkeypatch.setattr("netrel.analysis.pressure.sampler.batch_size", lambda model: 4)
        with pytest.raises(LimitError, match="only 4 scenarios"):
            study.sample([study.model.link_q], known, study.deadline)


@pytest.mark.parametrize(
    ("given", "metres"), [(20, 20), ("20 m", 20), ("20psi", 14.061), ("1.4bar", 14.276), ("140kPa", 14.276)]
)
def test_units_of_pressure(model, given, metres):
    assert netrel.analyze(model, q=0, pressure=given).pressure == pytest.approx(metres, abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        *({"pressure": bad} for bad in (0, -3, "14 atm", "", math.nan, True)),
        {"criterion": "all"},
        {"method": "exact"},
        {"correlation": 0.3},
        {"uncertainty": True},
        {"all_terminal": True},
        {"samples": 5},
    ],
    ids=str,
)
def test_what_cannot_be_honoured_is_refused(model, options):
    with pytest.raises(InputError, match="--pressure") as caught:
        netrel.analyze(model, **{"pressure": 14} | options)
    assert caught.value.kind == "option"


def test_the_command_shows_both_views(model, cli, tmp_path):
    arguments = ("analyze", model, "--q", 0.1, "--samples", 200, "--pressure")
    found = cli(*arguments, "20psi", "--json", "--out", tmp_path / "out").json
    assert found["failure"] > 2 * found["connectivity"]["failure"] and found["intact"] == 0
    assert all(row["outage"] == pytest.approx(row["cut_off"] + row["low_pressure"]) for row in found["nodes"])
    assert not any("not pressure" in note for note in found["assumptions"])
    assert "Low pressure" in (tmp_path / "out" / "report.html").read_text()
    assert cli(*arguments, "off", "--json").json["failure"] == found["connectivity"]["failure"]
    refused = cli("analyze", "example:yamada", "--pressure", 14)
    assert refused.status == 2 and "no hydraulic model" in refused.err


@pytest.mark.parametrize("name", REFERENCE)
def test_public_networks(name):
    known = REFERENCE[name]
    model = prepare(shared_file(f"networks/{name}"), Options(rate=0.1))
    closed = np.array([[link == other for other in model.link_ids] for link in known["loss_alone"]])
    with Hydraulics(model, 14) as hydraulics:
        found = hydraulics.shortfalls(closed, np.zeros((len(closed), len(model.node_ids)), bool))
    assert hydraulics.intact_shortfall == pytest.approx(known["intact"], abs=1e-6)
    alone = found.short @ hydraulics.shares - known["intact"]
    assert alone == pytest.approx(list(known["loss_alone"].values()), abs=2e-5)
    if name in ("FOS.inp", "PES.inp"):  # the benchmark checks the slower ones
        result = netrel.analyze(model.network, rate=0.1, pressure=14)
        assert result.connectivity["failure"] == pytest.approx(known["connectivity"], abs=1e-8)
        assert result.interval[0] - known["error"] < known["failure"] < result.interval[1] + known["error"]
