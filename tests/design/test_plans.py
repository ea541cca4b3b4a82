"""What prune, insert and reinforce have in common."""

import csv
import pickle

import pytest

import netrel
from netrel.design.outcome import Outcome, rising
from netrel.engine.elimination.bounds import OutOfReach
from netrel.engine.elimination.recording import OverLimit
from netrel.engine.planning.tracker import Tracker
from netrel.engine.solver import Solver
from tests.design.plans import random_case, table

NEW = table("x 0 5 .3; y 2 4 .2; z 1 5 .4")
PLANNERS = {
    "prune": lambda network, **options: netrel.prune(network, remove=3, **options),
    "insert": lambda network, **options: netrel.insert(network, NEW, **options),
    "reinforce": lambda network, **options: netrel.reinforce(network, 3, **options),
}
ARGUMENTS = {
    "prune": ("--remove", 3),
    "insert": ("--candidates", "example:town-candidates", "--rule", "backward"),
    "reinforce": ("--budget", 100),
}


@pytest.mark.parametrize(("name", "key"), [("prune", "removed"), ("insert", "added"), ("reinforce", "link")])
def test_the_command_line(cli, tmp_path, name, key):
    found = cli(name, "example:town", *ARGUMENTS[name], "--json", "--out", tmp_path).json
    assert found["schema"] == 1 and found["steps"]
    for figure in (found, found["final"], *found["steps"]):
        assert figure["method"] and figure["interval"][0] <= figure["failure"] <= figure["interval"][1]
    assert all(step[key] and step["cost"] > 0 for step in found["steps"])
    with (tmp_path / "steps.csv").open() as stream:
        assert [float(row["failure"]) for row in csv.DictReader(stream)] == [
            s["failure"] for s in found["steps"]
        ]
    fresh = cli("analyze", tmp_path / "network.json", "--json").json
    assert fresh["failure"] == pytest.approx(found["final"]["failure"], rel=1e-4)
    assert "Failure against cost" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Failure" in cli(name, "example:town", *ARGUMENTS[name]).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("prune", "--remove N"),
        ("prune --remove -1", "--remove must be"),
        ("prune --max-failure 5", "--max-failure must be"),
        ("prune --remove 1 --rule best", "--rule must be"),
        ("prune --remove 1 --keep P-9999", "P-9999"),
        ("prune --remove 1 --valves example:town-valves", "cannot honour --valves"),
        ("prune --remove 1 --method cut-bound", "cannot honour --method cut-bound"),
        ("insert --candidates example:town-candidates --valves tcv", "cannot honour --valves"),
        ("insert --candidates nowhere.csv", "nowhere.csv"),
        ("reinforce --budget -1", "--budget must be"),
        ("reinforce --budget nan", "--budget must be"),
        ("reinforce --budget 1 --factor 2", "--factor must be"),
        ("reinforce --budget 1 --factor 0.5 --twin", "exclude one another"),
        ("reinforce --budget 1 --twin --valves example:town-valves", "cannot honour --valves"),
        ("reinforce --budget 1 --correlation 0.2", "cannot honour --correlation"),
    ],
)
def test_refusals(cli, arguments, message):
    name, *rest = arguments.split()
    outcome = cli(name, "example:town", *rest)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("name", PLANNERS)
def test_sampled_plans_share_their_random_numbers_and_say_so(name):
    network = random_case(5).network()
    result = PLANNERS[name](network, method="sampled", samples=4000)
    assert "approximate" in result.warnings[-1] and not result.optimal
    failures = [result.failure, *(step.failure for step in result.steps)]
    assert failures == sorted(failures, reverse=name != "prune")
    assert result.failure == netrel.analyze(network, method="sampled", samples=4000).failure
    low, high = result.final.interval
    assert low <= netrel.analyze(result.network).failure <= high
    assert PLANNERS[name](network, method="sampled", samples=4000, threads=1).steps == result.steps


@pytest.mark.parametrize("name", PLANNERS)
def test_once_one_plan_needs_sampling_all_are_sampled(name, monkeypatch):
    eliminate, calls = Solver._eliminate, []

    def gives_up_after_one(*arguments):
        calls.append(None)
        if len(calls) > 1:
            raise OutOfReach("work", None)
        return eliminate(*arguments)

    def finds_no_tape(*_):
        raise OverLimit("work")

    monkeypatch.setattr(Solver, "_eliminate", gives_up_after_one)
    monkeypatch.setattr(Tracker, "at", finds_no_tape)
    result = PLANNERS[name](random_case(5).network(), samples=1000)
    assert {result.method, *(step.method for step in result.steps)} == {"sampled"}


@pytest.mark.parametrize("name", PLANNERS)
def test_a_result_travels_and_leaves_its_network_alone(name):
    network = random_case(5).network()
    before = repr((network.nodes, network.links))
    result = PLANNERS[name](network)
    assert netrel.analyze(result.network).failure == pytest.approx(result.final.failure)
    assert repr((network.nodes, network.links)) == before
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_an_empty_plan_has_a_report(tmp_path):
    network = random_case(5).network()
    for result in (netrel.prune(network, remove=0), netrel.reinforce(network, 0)):
        assert result.final == Outcome(result.failure, "exact", result.interval) and result.total_cost == 0
        assert tmp_path / "report.html" in result.write(tmp_path)


def test_a_lower_bound_carries_over_to_worse_plans():
    steady = rising([Outcome(0.2, "bounded", (0.2, 0.3)), Outcome(0.19, "bounded", (0.19, 0.25))])
    assert steady[1] == Outcome(0.2, "bounded", (0.19, 0.25))
