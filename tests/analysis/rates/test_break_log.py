"""Rates from a log of breaks."""

import json
import math
import pickle
from datetime import date, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import netrel
from netrel.errors import InputError
from tests.support import shared_file

TRUE_RATES = {"CI": 0.5, "DI": 0.1, "PVC": 0.03}


def made_up(seed, count=400, dispersion=0.7):
    """A log of 2000 to 2019, its pipes and their true rates."""
    rng, log, pipes, truth = np.random.default_rng(seed), [], [], {}
    for number in range(count):
        material, diameter = rng.choice(list(TRUE_RATES)), int(rng.choice([100, 150, 300]))
        pipe = {"id": f"P{number}", "length_m": float(rng.integers(50, 900)), "material": str(material)}
        pipe |= {"diameter_mm": diameter, "installed": int(rng.integers(1960, 2015))}
        rate = TRUE_RATES[material] * 150 / diameter * rng.gamma(dispersion, 1 / dispersion)
        first = date(max(pipe["installed"], 2000), 1, 1)
        days = (date(2020, 1, 1) - first).days
        for day in rng.choice(days, rng.poisson(rate * pipe["length_m"] / 1000 * days / 365.25), False):
            log.append({"link": pipe["id"], "date": (first + timedelta(int(day))).isoformat()})
        pipes.append(pipe)
        truth[pipe["id"]] = rate
    return log, pipes, truth


LOG, PIPES, _ = made_up(0, 120)


def rates_of(result):
    return {row["id"]: row["rate"] for row in result.links}


@pytest.fixture(scope="module")
def fitted():
    return netrel.fit_rates(LOG, pipes=PIPES)


def test_a_pipes_rate_is_the_gamma_update_of_its_class(fitted):
    k, of_class = fitted.dispersion, {row["class"]: row["mean"] for row in fitted.classes}
    rows = {row["id"]: row for row in fitted.links}
    for pipe in PIPES:
        row, breaks = rows[pipe["id"]], sum(entry["link"] == pipe["id"] for entry in LOG)
        exposure = pipe["length_m"] / 1000 * (2020 - max(pipe["installed"], 2000))
        assert row["breaks"] == breaks
        assert row["rate"] == pytest.approx((k + breaks) / (k / of_class[row["class"]] + exposure))
        assert row["sd"] >= row["rate"] / math.sqrt(k + breaks)


def test_one_large_class_has_the_negative_binomials_maximum_likelihood():
    from scipy.optimize import minimize

    log, pipes, _ = made_up(1, 1000)
    found = netrel.fit_rates(log, pipes=[{"id": pipe["id"], "length_m": pipe["length_m"]} for pipe in pipes])
    breaks, km = (np.array([row[key] for row in found.links]) for key in ("breaks", "length_m"))

    def misfit(logs):
        k, rate = np.exp(logs)
        return -stats.nbinom.logpmf(breaks, k, k / (k + rate * km / 1000 * 20)).sum()

    best = np.exp(minimize(misfit, [0, -1], method="Nelder-Mead").x)
    assert [found.dispersion, found.classes[0]["mean"]] == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(("count", "dispersion", "logs"), [(500, 0.7, 3), (60, 2.0, 12)])
def test_intervals_cover_the_true_rates(count, dispersion, logs):
    covered, class_covered = [], []
    for seed in range(logs):
        log, pipes, truth = made_up(seed, count, dispersion)
        found = netrel.fit_rates(log, pipes=pipes, period=(2000, 2019))
        covered += [row["q05"] <= truth[row["id"]] <= row["q95"] for row in found.links]
        for row in found.classes:
            rate = TRUE_RATES[row["material"]] * 150 / int(row["class"].split()[1])
            class_covered.append(row["q05"] <= rate <= row["q95"])
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)
    assert np.mean(class_covered) == pytest.approx(0.9, abs=0.09)


def test_the_check_is_what_a_shorter_fit_scores_on_the_last_years(fitted):
    early = netrel.fit_rates(LOG, pipes=PIPES, period="2000:2014").links
    later = [sum(entry["link"] == row["id"] and entry["date"] > "2015" for entry in LOG) for row in early]
    length = np.cumsum([0, *(row["length_m"] for row in early)])
    assert fitted.holdout == {
        "fitted": (2000, 2014),
        "tested": (2015, 2019),
        "breaks": sum(later),
        "forecast": pytest.approx(5 * sum(row["breaks_per_year"] for row in early)),
        "share_on_worst": pytest.approx(
            np.interp(0.05 * length[-1], length, np.cumsum([0, *later])) / sum(later)
        ),
        "share_by_class": fitted.holdout["share_by_class"],
    }
    assert len(fitted.plot().lines) == 3
    assert netrel.fit_rates(LOG, pipes=PIPES, period="2018:").holdout is None


@pytest.mark.parametrize("last", [2011, 2016])
def test_kitchener_ranks_and_forecasts_the_next_five_years(last):
    log, mains = (shared_file(f"records/kitchener_{name}.csv") for name in ("breaks", "mains"))
    check = netrel.fit_rates(log, pipes=mains, period=(1997, last + 5), where="BREAK_TYPE=MAIN").holdout
    assert check["fitted"] == (1997, last)
    assert check["share_on_worst"] >= 0.27
    assert check["forecast"] == pytest.approx(check["breaks"], rel=0.15)


def test_untidy_rows_are_counted_and_change_no_rate(fitted):
    young = next(pipe for pipe in PIPES if pipe["installed"] > 2005)
    untidy = [
        {"link": "gone", "date": "2010-01-01"},
        {"link": None, "date": "2010-01-01"},
        {**LOG[0], "date": LOG[0]["date"] + " 17:00"},
        {"link": "P1", "date": "1999-12-31"},
        {"link": "P1", "date": "spring"},
        {"link": young["id"], "date": "2001-01-01"},
        {"link": "pump", "date": "2010-01-01"},
        {"link": "stub", "date": "2010-01-01"},
    ]
    pipes = [*PIPES, {"id": "pump", "kind": "pump"}, {"id": "stub", "material": "CI", "diameter_mm": 100}]
    found = netrel.fit_rates(LOG + untidy, pipes=pipes, period="2000:2019")
    assert found.left_out == dict.fromkeys(found.left_out, 1) | {"no_pipe": 2}
    assert {pipe: rate for pipe, rate in rates_of(found).items() if pipe != "stub"} == pytest.approx(
        rates_of(fitted)
    )
    assert "8 left out" in found.warnings[0]
    assert list(found.to_frame("left_out")["place"]) == [f"row {len(LOG) + row}" for row in range(1, 9)]
    assert not fitted.warnings


def test_an_abandoned_pipe_adds_no_exposure(fitted):
    gone = {"id": "old", "length_m": 9e4, "material": "CI", "diameter_mm": 100, "status": "Abandoned"}
    found = netrel.fit_rates(LOG, pipes=[*PIPES, gone])
    assert rates_of(found) == pytest.approx(rates_of(fitted))
    assert "Abandoned" in found.warnings[0]


def test_ids_are_matched_as_spreadsheets_spoil_them():
    pipes = [{"id": name, "length_m": 100} for name in ("007", "Ab", "x", "X", "12")]
    log = [{"link": name, "date": "2010-01-01"} for name in ("7", "aB", "X", "12.0", " x")]
    found = netrel.fit_rates(log[:4], pipes=pipes)
    assert {row["id"]: row["breaks"] for row in found.links} == {"007": 1, "Ab": 1, "x": 0, "X": 1, "12": 1}


def test_nearly_empty_years_are_warned_of():
    found = netrel.fit_rates([{"link": "P0", "date": "1985-05-05"}, *LOG], pipes=PIPES)
    assert found.period == (1985, 2019)
    assert any("--period 2000:2019" in text or "--period 2001:2019" in text for text in found.warnings)


def test_cancelled_jobs_are_warned_of_until_where_settles_them():
    log = [
        *({**row, "status": "done"} for row in LOG),
        {"link": "P0", "date": "2015-06-07", "status": "Cancelled"},
    ]
    assert "status!=Cancelled" in netrel.fit_rates(log, pipes=PIPES).warnings[0]
    assert not netrel.fit_rates(log, pipes=PIPES, where="status!=Cancelled").warnings
    assert "changed nothing" in netrel.fit_rates(LOG, pipes=PIPES, where="zone=1").warnings[0]


def test_a_log_saved_in_other_ways_gives_the_same_rates(fitted, saved, tmp_path, cli):
    frame = pd.DataFrame(LOG).assign(date=lambda rows: pd.to_datetime(rows["date"]))
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    german = frame.to_csv(sep=";", index=False, header=["Pipe ID", "DATUM"], date_format="%d.%m.%Y")
    american = frame.to_csv(sep="\t", date_format="%m/%d/%y %I:%M %p").lower()
    logs = [
        frame,
        iter(LOG),
        tmp_path / "log.xlsx",
        saved("Rohrbrüche\n\n" + german.replace("\n", "\r\n;\r\n"), "a.csv", "cp1252"),
        saved(american, "b.txt", "utf-16"),
        saved(
            json.dumps([{**row, "date": pd.Timestamp(row["date"]).value // 10**6} for row in LOG]), "c.json"
        ),
    ]
    for log in logs:
        assert rates_of(netrel.fit_rates(log, pipes=PIPES)) == pytest.approx(rates_of(fitted))
    printed = cli(
        "rates", logs[3], "--pipes", saved(pd.DataFrame(PIPES).to_csv(index=False), "p.csv"), "--json"
    ).json
    assert {row["id"]: row["rate"] for row in printed["links"]} == pytest.approx(rates_of(fitted))


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        (LOG, {}, "Pass --pipes"),
        (LOG, {"pipes": [{"id": "P0"}]}, "no column 'length_m'"),
        (LOG, {"pipes": PIPES + PIPES[:1]}, "duplicate pipe id"),
        (LOG, {"pipes": [{"id": "other", "length_m": 5}]}, "no row names a pipe"),
        (LOG, {"pipes": PIPES, "period": "1950:1960"}, "no break to learn from"),
        (LOG, {"pipes": PIPES, "period": "2010:2001"}, "ends before it starts"),
        (LOG, {"pipes": PIPES, "period": "recent"}, "such as 1997:2016"),
        ([{"id": "P0", "date": "2001"}], {"pipes": PIPES}, "--column link=THEIRS"),
        ([{"link": "P0", "date": "soon"}], {"pipes": PIPES}, "row 1: date is not a date"),
        (LOG, {"pipes": PIPES, "snap": 1}, "only to a map layer"),
        ([{"Rohr": "P0", "Tag": "2001"}], {}, "nor 'link' and 'date'"),
        ("kobe-1995", {"period": "1995"}, "does not apply to a damage table"),
        ("kobe-1995", {"pipes": PIPES}, "does not apply to a damage table"),
    ],
)
def test_refusals(log, options, words):
    with pytest.raises(InputError, match=words):
        netrel.fit_rates(log, **options)


def test_a_prior_replaces_the_pull_towards_the_material():
    found = netrel.fit_rates(LOG, pipes=PIPES, prior=(3e6, 1e7))
    assert [row["mean"] for row in found.classes] == pytest.approx([0.3] * 9, rel=1e-3)
    assert found.posterior("CI", 100).mean() == pytest.approx(0.3, rel=1e-3)


def star(pipes):
    """Each pipe alone feeds a customer."""
    graph = nx.MultiGraph((0, pipe.get("part_of", pipe["id"]), pipe) for pipe in pipes)
    return netrel.Network(graph, sources=[0], demands=dict.fromkeys(list(graph)[1:], 1.0))


def test_an_analysis_takes_the_same_rates_from_the_log_or_from_the_fit(fitted):
    bare = [{"id": pipe["id"], "length_m": pipe["length_m"]} for pipe in PIPES]
    hours_out = {row["id"]: 8 * row["breaks_per_year"] for row in fitted.links}
    for pipes, records in ((PIPES, LOG), (bare, fitted)):
        result = netrel.analyze(star(pipes), records=records, everyday=True)
        assert dict(result.q) == pytest.approx({pipe: out / (8760 + out) for pipe, out in hours_out.items()})
    with pytest.raises(InputError, match=r"--years .* or --everyday"):
        netrel.analyze(star(PIPES), records=LOG)
    worst = fitted.links[0]
    shape = (worst["rate"] / worst["sd"]) ** 2
    none = stats.nbinom.pmf(0, shape, shape / (shape + 3 * worst["breaks_per_year"]))
    assert netrel.analyze(star(PIPES), records=LOG, years=3).q[worst["id"]] == pytest.approx(1 - none)


def test_the_parts_of_a_split_main_share_its_history(fitted):
    worst = fitted.links[0]
    whole = next(pipe for pipe in PIPES if pipe["id"] == worst["id"])
    part = whole | {"length_m": whole["length_m"] / 2, "part_of": whole["id"], "part_share": 0.5}
    pipes = [pipe for pipe in PIPES if pipe is not whole] + [
        part | {"id": f"{whole['id']}/{n}"} for n in (1, 2)
    ]
    q = netrel.analyze(star(pipes), records=LOG, everyday=True).q
    assert q[f"{whole['id']}/2"] == pytest.approx(worst["breaks_per_year"] / 2 * 8 / 8760, rel=0.01)


def test_a_new_pipe_takes_its_class_and_teaches_nothing(fitted):
    new = {"id": "new", "length_m": 9000.0, "material": "CI", "diameter_mm": 100, "is_new": True}
    q = netrel.analyze(star([*PIPES, new]), records=LOG, everyday=True, default_repair_hours=0.01).q
    assert q["new"] == pytest.approx(fitted.posterior("CI", 100).mean() * 9 * 0.01 / 8760, rel=1e-4)


def test_draws_carry_the_spread_of_classes_and_of_pipes(fitted):
    result = netrel.analyze(star(PIPES), records=fitted, everyday=True, uncertainty=True, draws=512)
    spread, worst = result.uncertainty, fitted.links[0]
    assert spread.mean == pytest.approx(result.failure, rel=0.02)
    assert spread.sd == pytest.approx(spread.first_order_sd, rel=0.1)
    assert spread.first_order_sd > math.sqrt(spread.independent_variance)
    share_of_rate = worst["length_m"] / 1000 * 8 / 8760
    expected = [worst[end] * share_of_rate for end in ("q05", "q95")]
    assert spread.outage_interval[worst["id"]] == pytest.approx(expected, rel=0.12)


def test_fitted_rates_can_be_sent_to_another_process(fitted):
    sent = pickle.loads(pickle.dumps(fitted))
    assert sent.to_dict() == fitted.to_dict()
