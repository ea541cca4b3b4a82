"""Entropy indices of given states, of bundles and of four small networks."""

import math
from collections.abc import Iterator

import netrel
from netrel.systems import bundle, redundancy_indices
from papers.exhibits import Comparison, Figure, Row, curves, published, recomputed

CITATION = 'Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy"'
LOST = (
    "the digits of Tables 2 to 5, which rest on 2,000 trials with unknown random numbers. Of their 60 "
    "columns, the 20 whose printed values are at hand are compared."
)

_INDICES = ("R_R", "R_Z", "R_E")
_TABLE_1 = {
    "A": ([0.09, 0, 0, 0.01], "0.100 0.220 0.234"),
    "B": ([0.05, 0.02, 0.02, 0.01], "0.100 0.285 0.880"),
    "C": ([0.02, 0.02, 0.05, 0.01], "0.100 0.285 0.880"),
    "D": ([0.025] * 4, "0.250 0.257 1"),
    "E": ([0, 0, 0, 0.1], "1 0 0"),
}
# How many of the paper's trials ended in each state, and the indices that follow.
_TRIALS = 2000
_COUNTS = {
    "ductile 2": ([1920, 60, 20], "0.2500 0.1959 0.8113"),
    "ductile 4": ([1858, 98, 26, 8, 10], "0.0704 0.2101 0.6605"),
    "ductile 6": ([1825, 116, 26, 16, 8, 5, 4], "0.0229 0.2119 0.6159"),
    "ductile 12": ([1718, 161, 66, 25, 11, 9, 3, 2, 1, 0, 1, 0, 3], "0.0106 0.2323 0.5163"),
    "brittle 2": ([1920, 6, 74], "0.9250 0.0304 0.3843"),
    "brittle 4": ([1858, 27, 2, 0, 113], "0.7958 0.0601 0.4021"),
    "brittle 6": ([1825, 48, 7, 1, 0, 0, 119], "0.6800 0.0825 0.4327"),
    "brittle 12": ([1718, 91, 25, 4, 3, 0, 1, 0, 0, 0, 0, 0, 158], "0.5603 0.1206 0.4157"),
}
_DIVISOR = "Table 3 divides by the ductile reliability."
_MISPRINTS = {
    "brittle 2, R_R": ("0.9230", "One digit is misprinted."),
    "brittle 2, R_Z": ("0.0684", _DIVISOR),
    "brittle 4, R_Z": ("0.0933", _DIVISOR),
    "brittle 6, R_Z": ("0.1089", _DIVISOR),
    "brittle 12, R_Z": ("", ""),  # Table 3's wrong value is not at hand
}
# By members and the sd of their mean strength: P0, then Pm and R_E if ductile and if brittle.
# First as printed, and then converged.
_BUNDLES = {
    (2, 0): ("0.9600 0.0100 0.8113 0.0370 0.3843", "0.95766 0.0096 0.771 0.03816 0.4650"),
    (4, 0): ("0.9290 0.0050 0.6605 0.0565 0.4021", "0.92699 0.0048 0.634 0.05310 0.4556"),
    (6, 0): ("0.9125 0.0020 0.6159 0.0595 0.4327", "0.90256 0.0035 0.597 0.06217 0.4389"),
    (8, 0): ("0.8945 0.0015 0.4752 0.0590 0.4193", "0.88211 0.0030 0.581 0.06861 0.4299"),
    (10, 0): ("0.8670 0.0020 0.5603 0.0745 0.4023", "0.86448 0.0027 0.574 0.07353 0.4245"),
    (12, 0): ("0.8590 0.0015 0.5163 0.0790 0.4157", "0.84895 0.0025 0.570 0.07746 0.4212"),
    (14, 0): ("0.8375 0.0025 0.5907 0.0920 0.3870", "0.83505 0.0023 0.567 0.08071 0.4191"),
    (16, 0): ("0.8220 0.0020 0.5575 0.0865 0.4263", "0.82247 0.0023 0.565 0.08345 0.4177"),
    (6, 10): ("0.8570 0.0045 0.6052 0.0915 0.4633", "0.861 0.0041 0.586 0.081 0.484"),
    (12, 10): ("0.5540 0.0030 0.5736 0.1615 0.5472", "0.538 0.0036 0.586 0.168 0.539"),
}
_SAMPLES, _ERRORS, _ENTROPY_SLACK = 200_000, 4, 0.11

_NEAR = "0.149392 0.345566 0.287765 0.073960 0.006843 0.136473", "0.7129"
_FAR = "0.149392 0.345566 0.255791 0.029584 0 0.219666", "0.6662"
_TABLE_6 = {
    ("basic", "A"): ("0.6561 0.2187 0.0243 0.0009 0 0.1000", "0.5280"),
    ("basic", "BC"): ("0.6561 0.2187 0.0081 0 0 0.1171", "0.4616"),
    ("1", "AC"): _NEAR,
    ("1", "B"): _FAR,
    ("2", "AB"): _NEAR,
    ("2", "C"): _FAR,
    ("3", "A"): ("0.149392 0.345566 0.287765 0.103544 0.013686 0.100046", "0.7295"),
    ("3", "BC"): ("0.149392 0.345566 0.223817 0.029584 0 0.251640", "0.6666"),
}
_TYPE_1 = "0.149392 0.601357 0.105934 0.043271 0.100046", "0.6549"
_TABLE_7 = {
    "basic": ("0.6561 0.2187 0.0162 0.0090 0.1000", "0.6393"),
    "1": _TYPE_1,
    "2": _TYPE_1,
    "3": ("0.149392 0.537410 0.123116 0.090037 0.100046", "0.7641"),
}


def exhibits() -> Iterator[Comparison | Figure]:
    rows = [row for name, (p, values) in _TABLE_1.items() for row in _indices(name, [0.9, *p], values)]
    yield Comparison("Table 1: indices of five systems", rows)
    rows = []
    for name, (counts, values) in _COUNTS.items():
        for row in _indices(name, [count / _TRIALS for count in counts], values):
            printed, why = _MISPRINTS.get(row.name, (row.published, None))
            rows.append(row if why is None else Row(row.name, row.ours, printed, row.published, why))
    yield Comparison("Tables 2 and 3: indices from the printed probabilities", rows)
    yield from _bundles()
    yield from _networks()


def _indices(name: str, states: list[float], values: str) -> list[Row]:
    found = redundancy_indices(states)
    return published(
        [f"{name}, {index}" for index in _INDICES], [found.cornell, found.ziha, found.entropy], values
    )


def _bundles() -> Iterator[Comparison | Figure]:
    rows, results = [], {}
    for (members, sd), columns in _BUNDLES.items():
        ductile, brittle = results[members, sd] = [
            bundle(members, behaviour, mean_sd=sd, samples=_SAMPLES) for behaviour in ("ductile", "brittle")
        ]
        figures = [("P0", brittle.states[0], brittle.state_errors[0])]
        for found in (ductile, brittle):
            figures.append((f"{found.behaviour} Pm", found.failure, found.state_errors[-1]))
            figures.append(
                (f"{found.behaviour} R_E", found.entropy, (found.index_errors or {}).get("entropy", 0))
            )
        for (name, ours, error), printed, converged in zip(figures, *map(str.split, columns), strict=True):
            slack = _ENTROPY_SLACK if "R_E" in name else 3 * math.sqrt(ours * (1 - ours) / _TRIALS) + 0.0005
            name = f"{members} members{f', sd {sd}' * bool(sd)}, {name}"
            rows.append(Row(name, ours, printed, converged, slack=slack, our_error=_ERRORS * error))
    note = (
        "A printed probability agrees if it is within three standard errors of 2,000 trials, and a printed "
        f"R_E if it is within {_ENTROPY_SLACK}. Where netrel samples, {_ERRORS} of its errors are allowed."
    )
    yield Comparison("Tables 2 to 5: the bundles, simulated afresh", rows, note)

    sizes = [members for members, sd in _BUNDLES if not sd]
    panels = []
    for field, title in (("entropy", "R_E"), ("ziha", "R_Z"), ("cornell", "R_R")):
        lines = {
            behaviour: [getattr(results[members, 0][place], field) for members in sizes]
            for place, behaviour in enumerate(("ductile", "brittle"))
        }
        panels.append(curves(title, "Members", "Index", sizes, lines))
    yield Figure("bundles", "The indices of bundles against their size", panels)


def _networks() -> Iterator[Comparison]:
    results = {name: netrel.redundancy(f"example:hoshiya-{name}") for name in _TABLE_7}
    note = "The paper prints the states to three or four decimals, with which the recomputed ones agree."
    rows = []
    for (name, nodes), (values, entropy) in _TABLE_6.items():
        for node in nodes:
            *supplied, cut_off = results[name].node_states(node)
            names = [f"Type {name}, {node}, E{state}" for state in "01234F"]
            rows += recomputed(names, [*supplied[:5], cut_off], values)
            rows.append(Row(f"Type {name}, {node}, R_E", results[name].node_entropy[node], entropy))
    yield Comparison("Table 6: the nodes of four networks", rows, note)

    rows, states = [], ("intact", "3 connected", "2 connected", "1 connected", "none connected")
    for name, (values, entropy) in _TABLE_7.items():
        rows += recomputed([f"Type {name}, {state}" for state in states], results[name].states, values)
        rows.append(Row(f"Type {name}, R_E", results[name].entropy, entropy))
    rows.append(
        Row(
            "Type basic, R_E in the prose",
            results["basic"].entropy,
            "0.6395",
            "0.6393",
            "Table 7 has 0.6393.",
        )
    )
    equal = netrel.compare_redundancy({name: f"example:hoshiya-{name}" for name in _TABLE_7}, criterion="any")
    rows += [
        Row(f"Type {row['name']}, q of equal reliability", row["q"], "0.3163") for row in equal.networks[1:]
    ]
    yield Comparison("Table 7: the networks as a whole", rows, note)
