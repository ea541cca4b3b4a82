import tomllib

import numpy as np
import pytest

from netrel import InputError
from netrel.io.examples import resolve
from netrel.systems import fault_tree

PAPER = tomllib.loads(resolve("example:shiraishi-fuzzy").read_text())
PRINTED = {6: 0.2, 5: 0.5, 4: 0.64, 3: 0.9}
SETS = {
    "VS": [1, 0.9, 0.5, 0.1, 0, 0, 0, 0, 0, 0, 0],
    "S": [0.5, 0.9, 1, 0.9, 0.5, 0.1, 0, 0, 0, 0, 0],
    "M": [0, 0, 0.1, 0.5, 0.9, 1, 0.9, 0.5, 0.1, 0, 0],
    "L": [0, 0, 0, 0, 0, 0.1, 0.5, 0.9, 1, 0.9, 0.5],
    "VL": [0, 0, 0, 0, 0, 0, 0, 0.1, 0.5, 0.9, 1],
}
RULES = {"L": [0.04, 0.36, 0.64, 1], "M": [0.2, 0.6, 0.8, 1], "S": [1, 0.8, 0.6, 0.2]}


def paper(weights, sizes="VS L S L VL", **keys):
    rated = zip(PAPER["events"], sizes.split(), weights.split(), strict=True)
    return fault_tree(PAPER | keys | {"events": {x: {"size": s, "weight": w} for x, s, w in rated}})


def all_of(*ratings, **keys):
    events = {f"e{i}": {"size": size, "weight": weight} for i, (size, weight) in enumerate(ratings)}
    tree = {"top": "t", "logic": "fuzzy", "exponent": 6, "gates": {"t": {"and": list(events)}}}
    return fault_tree(tree | {"events": events} | keys)


def test_example_3_with_one_weight_changed():
    result = fault_tree("example:shiraishi-fuzzy")
    assert result.exponent == PRINTED
    assert result.top == 1e-3
    assert result.fuzzy.rule_strengths == {"large": 0.9, "medium": 0.5, "small": 0.1}
    assert result.cuts[0] == ("x2", "x4", "x5")
    assert any("reconstructed" in note for note in result.assumptions)


def test_the_top_event_needs_no_exponent():
    whole, result = fault_tree(PAPER), fault_tree({key: PAPER[key] for key in PAPER.keys() - {"exponent"}})
    events = {
        name: np.minimum.outer(SETS[size], SETS[weight])
        for name, size, weight in zip("12345", ("VS", "L", "S", "L", "VL"), "MLLLL", strict=True)
    }
    cuts = [np.min([events[name] for name in cut], axis=0) for cut in ("13", "15", "34", "245")]
    found = result.to_dict()
    assert found["top_event"] == np.max(cuts, axis=0).tolist()
    assert (found["grades"], found["factor"], found["empty"]) == (list(PRINTED.values()), 1000, False)
    assert (result.top, result.exponent, result.cuts) == (None, None, whole.cuts)
    assert [(e.event, e.swing) for e in result.sensitivity] == [(e.event, e.swing) for e in whole.sensitivity]
    assert "1,000 times" in result.summary().headline[0]
    with pytest.raises(InputError, match="--exponent"):
        _ = result.q


@pytest.mark.parametrize("weights", ["M L L VL L", "L L L M L", "VL L L M L"])
def test_other_single_changes_give_the_printed_result_too(weights):
    assert paper(weights).exponent == PRINTED


def test_the_printed_weights_do_not_and_a_tie_takes_the_larger_probability():
    result = paper("M L L M L")
    assert result.exponent == {6: 0.2, 5: 0.5, 4: 0.5, 3: 0.5}
    assert result.top == 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_no_membership_functions_let_the_printed_weights_favour_the_large_rule(seed):
    sets = dict(zip(SETS, np.random.default_rng(seed).random((5, 11)), strict=True))
    strengths = paper("M L L M L", membership=sets).fuzzy.rule_strengths
    assert strengths["M"] >= strengths["L"]


@pytest.mark.parametrize(
    ("strengths", "printed"),
    [
        *(((small, 0.5, 0.9), True) for small in (0, 0.1, 0.2)),
        *(
            (other, False)
            for other in [(0.3, 0.5, 0.9), (0, 0.4, 0.9), (0, 0.6, 0.9), (0, 0.5, 0.8), (0, 0.5, 1)]
        ),
    ],
)
def test_the_firing_strengths_of_the_last_stage(strengths, printed):
    sets = {"S": [1, 0, 0], "M": [0, 1, 0], "L": [0, 0, 1], "mixed": strengths}
    assert (all_of(("L", "mixed"), grid=[0, 0.5, 1], membership=sets).exponent == PRINTED) == printed


@pytest.mark.parametrize("seed", range(10))
def test_every_stage_equals_the_equations_cell_by_cell(seed):
    sizes, weights = np.random.default_rng(seed).choice(list(SETS), (2, 5))
    found = paper(" ".join(weights), " ".join(sizes)).fuzzy

    def top(u, w):
        x1, x2, x3, x4, x5 = (min(SETS[g][u], SETS[v][w]) for g, v in zip(sizes, weights, strict=True))
        return max(min(x4, max(x3, min(x2, x5))), min(x1, max(x3, x5)))

    cells, steps = range(11), range(4)
    relation = [[max(min(SETS[rule][w], RULES[rule][j]) for rule in RULES) for j in steps] for w in cells]
    matrix = [[max(min(top(u, w), relation[w][j]) for w in cells) for j in steps] for u in cells]
    assert found.top_event.tolist() == [[top(u, w) for w in cells] for u in cells]
    assert found.relation.tolist() == relation
    assert found.matrix.tolist() == matrix
    assert list(found.grades) == np.max(matrix, axis=0).tolist()


def test_the_maximum_discards_size_and_a_row_keeps_it():
    whole = {6: 0.2, 5: 0.5, 4: 0.64, 3: 1}
    assert all_of(("VS", "L")).exponent == all_of(("VL", "L")).exponent == whole
    assert all_of(("VL", "L"), size=1).exponent == all_of(("VL", "L"), size="very large").exponent == whole
    slight = all_of(("VS", "L"), size=1)
    assert not any(slight.exponent.values())
    assert "no cut set reaches the size 1" in slight.summary().headline[0]


def test_and_intersects_so_distant_sizes_give_an_empty_result():
    result = all_of(("S", "L"), ("VL", "L"), link="P")
    assert not result.fuzzy.top_event.any()
    assert (result.top, result.to_dict()["empty"]) == (None, True)
    assert "empty" in result.summary().headline[0]
    assert "no q" in result.warnings[0]
    with pytest.raises(InputError, match="empty"):
        _ = result.q


def test_grades_are_not_normalised():
    assert all_of(("S", "L"), ("L", "L")).exponent == dict.fromkeys((6, 5, 4, 3), 0.1)


def test_a_small_exponent_caps_the_probability_at_1():
    result = all_of(("L", "L"), exponent=2)
    assert result.fuzzy.probabilities == (0.01, 0.1, 1, 1)
    assert result.top == 1
    assert "capped" in result.warnings[0]
    assert all_of(("L", "L"), exponent=4.5).top == pytest.approx(10**-1.5)


def test_the_result_depends_on_the_grid():
    coarse = {"grid": [0, 0.5, 1], "membership": {term: grades[::5] for term, grades in SETS.items()}}
    assert paper("M L L L L", **coarse).exponent == {6: 0.1, 5: 0.36, 4: 0.5, 3: 0.5}
    assert paper("M L L L L", membership=SETS, rules=RULES).exponent == PRINTED


def test_rules_can_be_replaced():
    assert all_of(("L", "L"), rules={"very large": [0.3, 1]}).exponent == {6: 0.3, 5: 0.9}


def test_each_step_equals_a_new_run():
    words, ratings = list(SETS), {"size": "M L S L VL", "weight": "S M S S M"}
    result = paper(ratings["weight"], ratings["size"])
    for effect in result.sensitivity:
        place, swings = int(effect.event[1]) - 1, []
        for step, found in ((-1, effect.lower), (1, effect.higher)):
            changed = ratings[effect.aspect].split()
            changed[place] = words[np.clip(words.index(changed[place]) + step, 0, 4)]
            other = ratings | {effect.aspect: " ".join(changed)}
            rerun = paper(other["weight"], other["size"])
            assert rerun.top == found
            swings.append(np.abs(np.subtract(rerun.fuzzy.grades, result.fuzzy.grades)).max())
        assert effect.swing == max(swings)
    assert result.sensitivity[0].swing > 0


def test_another_logic_reads_the_sizes():
    assert fault_tree("example:shiraishi-fuzzy", logic="hard").top == 0.75


def test_the_template_has_twelve_sources():
    assert fault_tree("example:uncertainty-sources").cut_count == 12
