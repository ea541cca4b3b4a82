"""The example fault tree, with events that are certain, rated by a number, and fuzzy."""

import tomllib
from collections.abc import Iterator

from netrel.io.examples import resolve
from netrel.systems import FaultTreeResult, fault_tree
from papers.exhibits import Comparison, Figure, Row, curves, published

CITATION = 'Shiraishi and Furuta, "Effect of Subjective Uncertainty on Structural Reliability"'
LOST = "Example 2 and the membership functions of Figure 5, which were drawings. Ours are reconstructed."

_SIZES = "VS L S L VL"
_GRADES = "0.20 0.50 0.64 0.90"


def exhibits() -> Iterator[Comparison | Figure]:
    gates = [
        fault_tree(
            {
                "top": "t",
                "logic": "hard",
                "gates": {"t": {gate: ["a", "b", "c"]}},
                "events": {"a": 0, "b": 1, "c": 0},
            }
        ).top
        for gate in ("and", "or")
    ]
    trees = [_tree([0, 1, 0, 1, 1], logic=logic).top for logic in ("hard", "soft")]
    names = ["AND(0, 1, 0)", "OR(0, 1, 0)", "The tree at (0, 1, 0, 1, 1)", "The same with soft gates"]
    yield Comparison(
        "Equations (6) to (8): events that occur or do not", published(names, gates + trees, "0 1 1 1")
    )

    words = ["VL", "L", "M", "S", "VS"]
    tops = [_tree(["VS", "L", "S", word, "VL"]).top for word in words]
    names = [f"The top event with x4 = {word}" for word in words]
    yield Comparison("Example 1: ratings as numbers", published(names, tops, "0.7500 0.7500 0.5000 0.2500 0"))

    printed, changed = _fuzzy("M L L M L"), _fuzzy("M L L L L")
    assert printed.fuzzy and changed.fuzzy
    why = "Every cut set has an event of medium weight, so no membership functions give this."
    rows = []
    for n, ours, grade, own in zip(
        (6, 5, 4, 3), printed.fuzzy.grades, _GRADES.split(), ("0.20", "0.50", "0.50", "0.50"), strict=True
    ):
        rows.append(Row(f"Grade of n = {n}, printed weights", ours, grade, own, why * (grade != own)))
    rows += published(
        [f"Grade of n = {n}, x4 of large weight" for n in (6, 5, 4, 3)], changed.fuzzy.grades, _GRADES
    )
    rows += published(
        ["Failure probability, printed weights", "The same, x4 of large weight"],
        [printed.top, changed.top],
        "1.000e-3 1.000e-3",
    )
    yield Comparison("Example 3: a failure probability of 1e-6, widened", rows)

    sets = changed.fuzzy
    grades = {"printed weights": printed.fuzzy.grades, "x4 of large weight, and the paper": sets.grades}
    by_aspect = {"size": sets.top_event.max(axis=1), "weight": sets.top_event.max(axis=0)}
    panels = [
        curves("The top event", "Rating", "Highest grade", sets.grid, by_aspect),
        curves("The failure probability 10^-n", "n", "Grade", sets.exponents, grades),
    ]
    yield Figure("example-3", "The fuzzy result of Example 3", panels)


def _tree(events: list[object], **keys: object) -> FaultTreeResult:
    tree = tomllib.loads(resolve("example:shiraishi").read_text("utf-8"))
    return fault_tree(tree | keys | {"events": dict(zip(tree["events"], events, strict=True))})


def _fuzzy(weights: str) -> FaultTreeResult:
    rated = zip(_SIZES.split(), weights.split(), strict=True)
    return _tree([{"size": size, "weight": weight} for size, weight in rated], logic="fuzzy", exponent=6)
