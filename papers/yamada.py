"""Importance measures on the model network of six nodes and eleven one-way links."""

from collections.abc import Iterator

import numpy as np

import netrel
from papers.exhibits import Comparison, Figure, Row, curves, recomputed

CITATION = 'Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems"'
LOST = "the studies of Tokyo and Sendai, whose networks were drawings."

_NETWORK = "example:yamada"
_CUTS = "1,2 5,6 1,4,9 3,4,11 3,6,10 1,6,9,10 2,3,7,11 4,5,8,11 2,5,7,8,11"
_BY_ENUMERATION = "The paper plots these. The recomputed values come from all 2,048 states of the network."
# Links of equal importance, by symmetry. The values are in the order of `_importances`.
_IMPORTANCES = {
    ("1", "6"): "0.108171 0.472884 0.480051 0.525596 0.266584 0.279590 0.108552 0.479204",
    ("2", "5"): "0.098613 0.431100 0.441454 0.487990 0.221554 0.232770 0.099660 0.436854",
    ("3", "4"): "0.019152 0.083724 0.090891 0.175352 0.008357 0.010024 0.020440 0.090699",
    ("11",): "0.011278 0.049305 0.051940 0.144375 0.002898 0.003333 0.011813 0.052280",
    ("9", "10"): "0.009462 0.041366 0.047651 0.137230 0.002040 0.002756 0.010748 0.047532",
    ("7", "8"): "0.000860 0.003761 0.004765 0.103385 0.000017 0.000028 0.001075 0.004754",
}
_MEASURES = {
    "birnbaum": "Birnbaum (4)",
    "criticality": "Criticality (9)",
    "fussell_vesely": "Fussell-Vesely (10)",
    "variance_birnbaum": "Variance, Birnbaum (13)",
    "variance_share": "Variance, criticality (14)",
    "variance_fussell_vesely": "Variance, Fussell-Vesely (19)",
}
_REPAIRS = [{"id": link, "q": 0.3, "q_sd": 0.15, "repair_hours": link} for link in range(1, 12)]
_REPAIRED = ("1", "2", "6", "7", "11")
_OF_RESTORATION = {
    "barlow_proschan": ("Barlow-Proschan (21)", "0.31145 0.12546 0.17422 0.0033737 0.018542"),
    "variance_barlow_proschan": ("Its variance form (23)", "0.39795 0.099449 0.21702 0.00014255 0.0051898"),
    "sequential": ("Sequential (25)", "0.15623 0.29609 0.31716 0.12290 0.21391"),
    "variance_sequential": ("Its variance form (28)", "4.7601e-5 1.1084e-4 1.4212e-4 9.0265e-5 1.0231e-4"),
}


def exhibits() -> Iterator[Comparison | Figure]:
    found = (sorted(map(int, cut.links)) for cut in netrel.cut_sets(_NETWORK))
    cuts = [",".join(map(str, cut)) for cut in sorted(found, key=lambda cut: (len(cut), cut))]
    yield Comparison("The minimal cut sets", [Row("All cuts", " ".join(cuts), _CUTS)])
    yield from _importances()
    yield _against_q()
    yield from _restoration()


def _importances() -> Iterator[Comparison]:
    exact = netrel.analyze(_NETWORK, q=0.1, uncertainty=True, draws=8)
    bound, spread = netrel.analyze(_NETWORK, q=0.1, method="cut-bound"), exact.uncertainty
    assert spread is not None
    measures = {
        "Birnbaum": exact.birnbaum,
        "Criticality": exact.criticality,
        "Fussell-Vesely": netrel.cut_sets(_NETWORK, q=0.1).fussell_vesely,
        "Diagnostic": exact.diagnostic,
        "Variance, criticality": spread.variance_share,
        "Variance, Fussell-Vesely": spread.variance_fussell_vesely,
        "Birnbaum by the bound": bound.birnbaum,
        "Fussell-Vesely by the bound": netrel.cut_sets(_NETWORK, q=0.1, method="cut-bound").fussell_vesely,
    }
    rankings = []
    for name, by_link in measures.items():
        ranked = sorted(map(int, by_link), key=lambda link: -by_link[str(link)])
        groups = (sorted(group) for group in (ranked[:2], ranked[2:4], ranked[-4:]))
        rankings.append(Row(name, " > ".join(map(str, groups)), "[1, 6] > [2, 5] > [7, 8, 9, 10]"))
    yield Comparison("The first, second and last links by importance", rankings)

    higher = [netrel.analyze(_NETWORK, q=0.3, method=method).failure for method in ("exact", "cut-bound")]
    rows = recomputed(
        [
            "g at q = 0.1",
            "The bound (1, 2) at 0.1",
            "g at q = 0.3",
            "The bound at 0.3",
            "Variance (12) at 0.1",
        ],
        [exact.failure, bound.failure, *higher, spread.independent_variance],
        "0.022874644 0.023140249 0.234562572 0.257377067 1.0973002e-4",
    )
    for links, values in _IMPORTANCES.items():
        for link in links:
            names = [f"{name}, link {link}" for name in measures]
            rows += recomputed(names, [by_link[link] for by_link in measures.values()], values)
    yield Comparison(
        "Failure, and importance at q = 0.1 with a standard deviation of 0.05", rows, _BY_ENUMERATION
    )


def _against_q() -> Figure:
    q = np.linspace(0.02, 0.9, 23).tolist()
    points = netrel.sweep(_NETWORK, {"q": q}, measure="all", threads=1).rows
    by_link = [{row["id"]: row for row in point["links"]} for point in points]
    failure = {
        "exact": [point["failure"] for point in points],
        "bound (1, 2)": [netrel.analyze(_NETWORK, q=value, method="cut-bound").failure for value in q],
    }
    panels = [curves("System failure", "q of every link", "Probability", q, failure)]
    for measure, title in _MEASURES.items():
        lines = {
            "links " + ", ".join(links): [at[links[0]][measure] for at in by_link] for links in _IMPORTANCES
        }
        panels.append(curves(title, "q of every link", "Importance", q, lines))
    return Figure("importance", "Importance against the failure probability of the links", panels)


def _restoration() -> Iterator[Comparison | Figure]:
    result = netrel.restore(_NETWORK, 5, links=_REPAIRS)
    rows = recomputed(["N, the fall of g"], [result.recovered], "0.21771816")
    for measure, (title, values) in _OF_RESTORATION.items():
        names = [f"{title}, link {link}" for link in _REPAIRED]
        rows += recomputed(names, [getattr(result, measure)[link] for link in _REPAIRED], values)
    yield Comparison(
        "Restoration over 5 hours, with q(t) = 0.3 exp(-t / i) for link i", rows, _BY_ENUMERATION
    )

    times, hours = [point.hours for point in result.curve], [0.25, 0.5, 1, 2, 3, 4, 5]
    panels = [
        curves(title, "Hours", label, times, {field: [getattr(point, field) for point in result.curve]})
        for title, label, field in (("Mean", "Probability", "failure"), ("Variance", "Variance", "variance"))
    ]
    until = [netrel.restore(_NETWORK, end, links=_REPAIRS, points=2) for end in hours]
    for measure, (title, _) in _OF_RESTORATION.items():
        lines = {f"link {link}": [getattr(found, measure)[link] for found in until] for link in _REPAIRED}
        panels.append(curves(title, "Hours", "Importance", hours, lines))
    yield Figure("restoration", "System failure and importance during restoration", panels)
