import itertools
import json

import numpy as np
import pytest
from scipy import integrate, stats

from netrel import InputError
from netrel.systems import bundle

# members: P0, ductile Pm, ductile R_E, brittle Pm, brittle R_E
CONVERGED = {
    2: (0.95766, 0.0096, 0.771, 0.03816, 0.4650),
    4: (0.92699, 0.0048, 0.634, 0.05310, 0.4556),
    6: (0.90256, 0.0035, 0.597, 0.06217, 0.4389),
    8: (0.88211, 0.0030, 0.581, 0.06861, 0.4299),
    10: (0.86448, 0.0027, 0.574, 0.07353, 0.4245),
    12: (0.84895, 0.0025, 0.570, 0.07746, 0.4212),
    14: (0.83505, 0.0023, 0.567, 0.08071, 0.4191),
    16: (0.82247, 0.0023, 0.565, 0.08345, 0.4177),
}


@pytest.mark.parametrize("members", CONVERGED)
def test_converged_brittle_values(members):
    intact, _, _, failure, entropy = CONVERGED[members]
    found = bundle(members, "brittle")
    assert (found.states[0], found.failure) == pytest.approx((intact, failure), abs=1e-5)
    assert found.entropy == pytest.approx(entropy, abs=1e-4)
    assert found.method == "integrated" and found.interval[1] - found.interval[0] < 1e-8


@pytest.mark.parametrize("members", CONVERGED)
def test_converged_ductile_values(members):
    intact, failure, entropy, _, _ = CONVERGED[members]
    found = bundle(members, "ductile", samples=2_000_000 // members + 300_000)
    assert found.failure == pytest.approx(failure, abs=0.0005)
    assert found.entropy == pytest.approx(entropy, abs=0.005)
    assert found.states[0] == pytest.approx(intact, abs=4 * found.state_errors[0])
    assert found.method == "sampled"


@pytest.mark.parametrize(
    ("members", "behaviour", "intact", "failure", "entropy"),
    [
        (6, "ductile", 0.861, 0.0041, 0.586),
        (6, "brittle", 0.861, 0.081, 0.484),
        (12, "ductile", 0.538, 0.0036, 0.586),
        (12, "brittle", 0.538, 0.168, 0.539),
    ],
)
def test_converged_values_with_scattered_means(members, behaviour, intact, failure, entropy):
    found = bundle(members, behaviour, mean_sd=10, samples=400_000)
    assert (found.states[0], found.failure) == pytest.approx((intact, failure), abs=0.002)
    assert found.entropy == pytest.approx(entropy, abs=0.005)


def test_the_printed_brittle_counts_lie_within_their_sampling_error():
    exact = np.array(bundle(6, "brittle").states)
    printed = np.array([1825, 48, 7, 1, 0, 0, 119]) / 2000
    assert (np.abs(printed - exact) < 3 * np.sqrt(exact * (1 - exact) / 2000) + 0.0005).all()


@pytest.mark.parametrize(
    ("load", "strength"),
    [
        (stats.gumbel_r(25, 5), stats.weibull_min(3, scale=12)),
        (stats.uniform(10, 30), stats.uniform(4, 10)),
        (stats.Normal(mu=10, sigma=12), stats.Normal(mu=8, sigma=5)),  # either can be negative
        (stats.pareto(1.5, scale=10), stats.expon(scale=20)),
        (30, stats.gamma(4, scale=3)),
    ],
)
def test_simulation_agrees_with_the_exact_brittle_result(load, strength):
    exact = bundle(5, "brittle", load=load, strength=strength, method="exact")
    sampled = bundle(5, "brittle", load=load, strength=strength, method="sampled", samples=100_000)
    assert (np.abs(np.subtract(exact.states, sampled.states)) <= 4 * np.array(sampled.state_errors)).all()
    for name, error in sampled.index_errors.items():
        assert getattr(sampled, name) == pytest.approx(getattr(exact, name), abs=4 * error)


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
def test_unequal_members_against_a_cascade_followed_by_hand(behaviour):
    ranges, load, expected = [range(1, 5), range(2, 8), range(3, 9)], 11.5, np.zeros(4)
    for strengths in itertools.product(*ranges):
        standing, carried = sorted(strengths), 0
        while standing and (load - carried) / len(standing) > standing[0]:
            carried += standing.pop(0) * (behaviour == "ductile")
        expected[3 - len(standing)] += 1
    members = [stats.randint(one.start, one.stop) for one in ranges]
    found = bundle(3, behaviour, load=load, strength=members, samples=100_000)
    assert found.states == pytest.approx(expected / expected.sum(), abs=0.006)


def test_a_ductile_bundle_fails_when_its_total_strength_does():
    found = bundle(4, "ductile", load=stats.norm(34, 4), strength=stats.norm(10, 1.5), samples=100_000)
    assert found.failure == pytest.approx(stats.norm.cdf(-6 / 5), abs=4 * found.state_errors[-1])
    assert found.interval[1] - found.interval[0] == pytest.approx(2 * 1.96 * found.state_errors[-1], rel=0.01)


def test_many_members_give_no_negative_probability():
    found = bundle(60, "brittle", load=20, strength=stats.expon())
    assert min(found.states) >= 0 and sum(found.states) == pytest.approx(1)
    assert found.states[0] == pytest.approx(np.exp(-20), rel=1e-9, abs=0)
    assert found.method == "exact" and found.interval == (found.failure, found.failure)


def test_a_rare_collapse_keeps_its_digits():
    load, strength = stats.norm(100, 10), stats.norm(200, 10)

    def both_fail(s):  # both are weaker than s, and not both stronger than s / 2
        return load.pdf(s) * strength.cdf(s / 2) * (2 * strength.cdf(s) - strength.cdf(s / 2))

    expected = integrate.quad(both_fail, 50, 300, epsabs=0)[0]
    assert 1e-50 < expected < 1e-30
    assert bundle(2, "brittle", load=load, strength=strength).failure == pytest.approx(
        expected, rel=1e-6, abs=0
    )


def test_the_seed_decides_the_result():
    first, again, other = (bundle(3, "ductile", samples=5000, seed=seed) for seed in (1, 1, 2))
    assert first.states == again.states != other.states


def test_no_damage_gives_undefined_indices_and_a_positive_upper_end(tmp_path):
    found = bundle(3, "ductile", load=1, strength=stats.uniform(5, 1), samples=1000)
    assert (found.entropy, found.failure) == (None, 0)
    assert found.interval[1] > 0 and "noisy" in found.warnings[0]
    found.write(tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["undefined"]["entropy"]
    assert list(found.to_frame()["probability"]) == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"members": 0}, "members"),
        ({"behaviour": "soft"}, "ductile, brittle"),
        ({"load": 3}, "both load and strength"),
        ({"load": 3, "strength": [1, 2]}, "lists 2 for 3 members"),
        ({"load": stats.norm(1, -1), "strength": 1}, "valid parameters"),
        ({"load": "heavy", "strength": 1}, "load must be"),
        ({"behaviour": "ductile", "method": "exact"}, "no exact result for a ductile"),
        ({"mean_sd": 1, "method": "exact"}, "members that differ"),
    ],
)
def test_refusals(arguments, said):
    with pytest.raises(InputError, match=said):
        bundle(**{"members": 3, "behaviour": "brittle"} | arguments)
