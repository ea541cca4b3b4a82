"""The hard, soft and probability logics, against the paper and against enumeration."""

import itertools
import math
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netrel
from benchmarks.faulttree import random_tree
from netrel import LimitError
from netrel.io.examples import resolve
from netrel.systems import fault_tree

PAPER = tomllib.loads(resolve("example:shiraishi").read_text())
WORDS = ["very small", "small", "medium", "large", "very large"]


def paper(*ratings, logic="hard", **options):
    events = dict(zip(PAPER["events"], ratings, strict=True))
    return fault_tree(PAPER | {"events": events}, logic=logic, **options)


def one_gate(gate, ratings, logic, **options):
    events = {f"e{index}": rating for index, rating in enumerate(ratings)}
    gate = {gate: list(events)} if isinstance(gate, str) else {"at_least": gate, "of": list(events)}
    return fault_tree({"top": "t", "logic": logic, "gates": {"t": gate}, "events": events}, **options)


@pytest.mark.parametrize("logic", ["hard", "soft", "probability"])
def test_the_binary_examples(logic):
    assert one_gate("and", [0, 1, 0], logic).top == 0
    assert one_gate("or", [0, 1, 0], logic).top == 1
    assert paper(0, 1, 0, 1, 1, logic=logic).top == 1


def test_hard_and_soft_agree_on_all_states_and_17_are_true():
    states = list(itertools.product((0, 1), repeat=5))
    expected = [(x4 and (x3 or (x2 and x5))) or (x1 and (x3 or x5)) for x1, x2, x3, x4, x5 in states]
    assert sum(expected) == 17
    for logic in ("hard", "soft"):
        assert [paper(*state, logic=logic, max_cuts=0).top for state in states] == expected


def test_example_1():
    result = fault_tree("example:shiraishi")
    assert result.top == 0.75
    assert result.cuts == (("x2", "x4", "x5"), ("x3", "x4"), ("x1", "x3"), ("x1", "x5"))
    assert result.cut_values == (0.75, 0.25, 0, 0)
    assert [effect.event for effect in result.sensitivity if effect.swing] == ["x2", "x4"]
    assert fault_tree("example:shiraishi", logic="soft").top == 0.609375
    tops = [paper("VS", "L", "S", x4, "VL").top for x4 in ("VL", "L", "M", "S", "VS")]
    assert tops == [0.75, 0.75, 0.5, 0.25, 0]


@pytest.mark.parametrize(("p", "soft", "exact"), [(0.1, 0.0296929, 0.02881), (0.5, 0.5703125, 0.53125)])
def test_soft_gates_are_not_probabilities_when_events_repeat(p, soft, exact):
    by_gate = paper(*[p] * 5, logic="soft")
    assert by_gate.top == pytest.approx(soft, abs=1e-9)
    assert "not a probability" in by_gate.warnings[0]
    assert paper(*[p] * 5, logic="probability").top == pytest.approx(exact, abs=1e-15)
    assert paper(*[p] * 5).top == p


@st.composite
def trees(draw, ratings):
    """Each gate takes some of what is still unused, and may share any earlier event or gate."""
    events = {f"e{index}": draw(ratings) for index in range(draw(st.integers(1, 7)))}
    unused, gates = list(events), {}
    while len(unused) > 1:
        taken = draw(st.integers(2, min(4, len(unused))))
        shared = draw(st.lists(st.sampled_from([*events, *gates]), max_size=2))
        inputs = list(dict.fromkeys(unused[:taken] + shared))
        vote = {"at_least": draw(st.integers(1, len(inputs))), "of": inputs}
        name = f"g{len(gates)}"
        gates[name] = draw(st.sampled_from([{"and": inputs}, {"or": inputs}, vote]))
        unused = draw(st.permutations([*unused[taken:], name]))
    return {"top": unused[0], "gates": dict(draw(st.permutations(list(gates.items())))), "events": events}


def occurs(tree, name, state):
    if name in tree["events"]:
        return name in state
    gate = tree["gates"][name]
    inputs = [occurs(tree, one, state) for one in gate.get("of") or next(iter(gate.values()))]
    return all(inputs) if "and" in gate else sum(inputs) >= gate.get("at_least", 1)


def causes(tree, name):
    events = tree["events"]
    subsets = (frozenset(some) for n in range(len(events) + 1) for some in itertools.combinations(events, n))
    return [state for state in subsets if occurs(tree, name, state)]


def chance(states, events):
    return sum(math.prod(p if e in state else 1 - p for e, p in events.items()) for state in states)


PROBABILITIES = st.one_of(st.floats(0.01, 0.99), st.sampled_from([0, 1, 1e-9]))


@given(trees(PROBABILITIES))
def test_probabilities_equal_brute_force(tree):
    result, events = fault_tree(tree, logic="probability"), tree["events"]
    for name, value in result.values.items():
        assert value == pytest.approx(chance(causes(tree, name), events), rel=1e-12, abs=0)
    states = causes(tree, tree["top"])
    for effect in result.sensitivity:
        p = events[effect.event]
        at = [chance(states, events | {effect.event: q}) for q in (0, 1, p / 2, min(2 * p, 1))]
        found = (result.birnbaum[effect.event], effect.lower, effect.higher)
        assert found == pytest.approx((at[1] - at[0], at[2], at[3]), abs=1e-12)


@given(trees(PROBABILITIES), st.sampled_from(["hard", "soft", "probability"]))
def test_cut_sets_equal_brute_force(tree, logic):
    states = causes(tree, tree["top"])
    minimal = {state for state in states if not any(other < state for other in states)}
    result = fault_tree(tree, logic=logic)
    assert set(map(frozenset, result.cuts)) == minimal
    assert result.cut_count == len(result.cuts) == len(minimal)
    combine = min if logic == "hard" else math.prod
    values = sorted((combine(tree["events"][event] for event in cut) for cut in minimal), reverse=True)
    assert result.cut_values == pytest.approx(values, rel=1e-9, abs=0)
    first_two = fault_tree(tree, logic=logic, max_cuts=2)
    assert first_two.cut_values == pytest.approx(values[:2], rel=1e-9, abs=0)
    assert first_two.complete == (len(minimal) <= 2)
    if logic == "hard":
        assert result.top == values[0]


@given(trees(st.sampled_from(WORDS)), st.sampled_from(["hard", "soft", "probability"]))
def test_a_step_equals_a_new_run_with_the_next_word(tree, logic):
    result = fault_tree(tree, logic=logic, max_cuts=0)
    for effect in (result.sensitivity[0], result.sensitivity[-1]):
        place = WORDS.index(effect.rating)
        for word, found in (
            (WORDS[max(place - 1, 0)], effect.lower),
            (WORDS[min(place + 1, 4)], effect.higher),
        ):
            changed = tree | {"events": tree["events"] | {effect.event: word}}
            assert found == pytest.approx(fault_tree(changed, logic=logic, max_cuts=0).top)
    assert result.sensitivity[0].swing == pytest.approx(max(effect.swing for effect in result.sensitivity))


def test_voting_gates():
    assert one_gate(2, [0.9, 0.1, 0.4], "hard").top == 0.4
    assert one_gate(2, [0.1] * 3, "soft").top == pytest.approx(0.028)
    half = one_gate(50, [0.5] * 99, "probability", max_cuts=3)
    assert half.top == pytest.approx(0.5)
    assert half.cut_count == math.comb(99, 50)
    assert not half.complete


@pytest.mark.parametrize("logic", ["soft", "probability"])
def test_tiny_probabilities_keep_their_digits(logic):
    assert one_gate("or", [1e-20, 2e-20], logic).top == pytest.approx(3e-20, rel=1e-12, abs=0)


def test_a_chain_deeper_than_the_recursion_limit():
    depth = 1500
    gates = {f"g{level}": {"or": [f"g{level + 1}", f"e{level}"]} for level in range(depth)}
    events = dict.fromkeys([f"g{depth}", *(f"e{level}" for level in range(depth))], 1e-4)
    result = fault_tree({"top": "g0", "logic": "soft", "gates": gates, "events": events})
    assert result.top == pytest.approx(1 - (1 - 1e-4) ** (depth + 1))
    assert result.cut_count == depth + 1
    assert result.sensitivity[-1].higher == pytest.approx(1 - (1 - 1e-4) ** depth * (0.75 - 1e-4))


def test_a_large_tree_needs_a_good_order_to_fit_in_little_memory():
    tree = random_tree(0, uses=2)
    result = fault_tree(tree, max_cuts=20, memory_limit=32)
    assert max(result.cut_values) < result.top
    for cut in result.cuts:
        assert occurs(tree, tree["top"], set(cut))
        assert not any(occurs(tree, tree["top"], set(cut) - {event}) for event in cut)


def test_a_limit_stops_a_probability_but_costs_other_logics_only_their_cut_sets():
    tree = random_tree(0, uses=2)
    with pytest.raises(LimitError, match="--logic soft"):
        fault_tree(tree, memory_limit=0.5)
    result = fault_tree(tree, logic="hard", memory_limit=0.5)
    assert result.top == fault_tree(tree, logic="hard", max_cuts=0).top
    assert (result.cuts, result.cut_count, result.complete) == ((), None, False)
    assert "cut sets are missing" in result.warnings[0]


def test_terms_can_be_replaced():
    tree = {"top": "a", "logic": "hard", "events": {"a": "Likely"}}
    result = fault_tree(tree | {"terms": {"sure": 1, "rare": 0.01, "likely": 0.6}})
    assert (result.sensitivity[0].lower, result.top, result.sensitivity[0].higher) == (0.01, 0.6, 1)


def test_a_result_is_the_q_of_a_link_or_a_node():
    q = fault_tree("example:pump-station").q
    # By hand, with and without poor upkeep.
    neglected = 1 - 0.6 * 0.97**2 * 0.995
    kept = 1 - (1 - 0.4 * 0.08) * (0.97**3 + 3 * 0.97**2 * 0.03) * 0.995
    assert q == pytest.approx(0.05 * neglected + 0.95 * kept)
    line = [{"id": "pump", "from": "S", "to": "A", "q": 0}, {"id": "main", "from": "A", "to": "B", "q": 0}]
    for table in ({"links": [{"id": "pump", "q": q}]}, {"nodes": [{"id": "A", "q": q}]}):
        assert netrel.analyze(line, source="S", demand="B", **table).failure == pytest.approx(q)
