"""The reference of the JSON. It runs each command on small inputs, and describes every field that appears.

A field's description is the docstring of the attribute of that name, or the meaning of its column. A key
within a field may instead be named, in backticks, in the description of what holds it.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import Any

import netrel
from docs.tools.docstrings import attributes_of, sections_of
from docs.tools.markdown import document, prose, table

Path = tuple[str, ...]

_TOWN, _YAMADA, _LOG = "example:town", "example:yamada", "example:town-breaks"
_NEW_LINKS = [{"id": "a", "from": "2", "to": "5"}, {"id": "b", "from": "1", "to": "6"}]
_FAILING_NODE = [{"id": "3", "q": 0.05}]
_VALVES = [{"link": "1", "node": "1"}, {"link": "2", "node": "1"}, {"link": "5", "node": "6"}]
_LAYER = [
    {"id": "a", "length_m": 100, "wkt": "LINESTRING (400000 300000, 400100 300000)"},
    {"id": "b", "length_m": 0, "wkt": "LINESTRING (400101 300000, 400200 300000)"},
]
_EVERYDAY: dict[str, Any] = {"everyday": True, "rate": 0.1}
_BY_PRESSURE: dict[str, Any] = {"pressure": 14, "rate": 0.1, "samples": 30}
_SAMPLED: dict[str, Any] = {"method": "sampled", "samples": 1000}

# Between them, the runs of a command must bring out every field that it can give.
RUNS: dict[str, Callable[[], list[netrel.Result]]] = {
    "info": lambda: [
        netrel.info(_TOWN),
        netrel.info(_LAYER, crs="EPSG:27700"),
    ],
    "analyze": lambda: [
        netrel.analyze(_TOWN, records="kobe-1995", uncertainty=True, draws=8),
        netrel.analyze(_YAMADA, q=0.1, nodes=_FAILING_NODE, **_SAMPLED),
        netrel.analyze(_YAMADA, q=0.1, valves=_VALVES),
        netrel.analyze(_YAMADA, q=0.1, correlation=0.3),
        netrel.analyze(_YAMADA, q=0.1, terminals="all"),
        netrel.analyze(_TOWN, **_BY_PRESSURE),
        netrel.analyze(
            _TOWN, everyday=True, records=_LOG, valves="example:town-valves", uncertainty=True, draws=8
        ),
    ],
    "cuts": lambda: [
        netrel.cut_sets(_YAMADA, q=0.1, nodes=_FAILING_NODE),
        netrel.cut_sets(_YAMADA, q=0.1, valves=_VALVES),
        netrel.cut_sets(_YAMADA, count=True),
        netrel.cut_sets(_TOWN, top=2, min_order=2, **_EVERYDAY),
    ],
    "rates": lambda: [netrel.fit_rates("kobe-1995"), netrel.fit_rates(_LOG, pipes=_TOWN)],
    "prune": lambda: [
        netrel.prune(_YAMADA, q=0.1, remove=2),
        netrel.prune(_TOWN, remove=3, pressure=40, **_EVERYDAY),
    ],
    "insert": lambda: [
        netrel.insert(_YAMADA, _NEW_LINKS, q=0.1),
        netrel.insert(_YAMADA, _NEW_LINKS, q=0.1, everyday=True),
    ],
    "reinforce": lambda: [
        netrel.reinforce(_YAMADA, 2, q=0.1),
        netrel.reinforce(_TOWN, 200, everyday=True, **_BY_PRESSURE),
    ],
    "sweep": lambda: [
        netrel.sweep(_YAMADA, {"q": [0.1]}, measure="all", threads=1),
        netrel.sweep(_TOWN, {"budget": [100]}, threads=1, everyday=True, **_BY_PRESSURE),
        netrel.sweep(_YAMADA, {"q": [0.1], "hours": [5]}, measure="all", threads=1),
    ],
    "restore --hours": lambda: [netrel.restore(_YAMADA, 5, q=0.3)],
    "restore --damaged": lambda: [
        netrel.schedule_repairs(_YAMADA, {"1": 6, "2": 4, "7": 1}),
        netrel.schedule_repairs(_TOWN, "example:town-damaged"),
    ],
    "redundancy": lambda: [netrel.redundancy(_YAMADA, q=0.1, candidates=_NEW_LINKS)],
    "redundancy of several networks": lambda: [
        netrel.compare_redundancy(["example:hoshiya-basic", "example:hoshiya-3"]),
        netrel.compare_redundancy([_TOWN], failure=0.01, samples=100),
    ],
    "faulttree": lambda: [
        netrel.systems.fault_tree("example:shiraishi"),
        netrel.systems.fault_tree("example:shiraishi-fuzzy"),
    ],
}

# The keys within these are names from the input, such as those of events, and not fields.
_KEYED_BY_DATA = frozenset({"values", "rule_strengths", "methods"})
_EVERYWHERE = {
    "schema": "The version of the JSON's form: 1.",
    "warnings": "What could make the answer wrong, or an option idle, as a list of sentences.",
    "assumptions": "What the answer rests on, as a list of sentences.",
}
_IN_ANY_ROW = {
    "id": "The id of the link or node that the row is about.",
    "step": "The number of a step of a plan, from 1.",
    "failure": "[The loss](../start/model.md#what-failure-means) in the case that the row describes.",
    "method": "[How the figure beside it was computed](../start/model.md#how-sure-a-figure-is).",
    "interval": "The lower and upper end of the range that holds the figure beside it.",
}
_INTRODUCTION = """
`--json` prints one object, which is also the `result.json` of an output folder and what `to_dict()` returns.
Probabilities and shares run from 0 to 1. An undefined value is `null`, and NaN and Infinity never occur. A
field that belongs to an option may be absent without that option. Later releases may add fields, and will
not remove or change these. Below, `links.q` is the key `q` of the object `links`, or of each of its rows.

## In every command
"""
_EXAMPLES = """
## examples

| Field | Meaning |
|---|---|
| `examples` | A row for each bundled file, with its `name`, its `kind` and a sentence `about` it. |
| `written` | The paths of the files that were written out. |
"""


def page() -> str:
    common = [(f"`{name}`", text) for name, text in (_EVERYWHERE | _IN_ANY_ROW).items()]
    parts = [_INTRODUCTION, table(["Field", "Meaning"], common)]
    for command in RUNS:
        rows = [
            (f"`{'.'.join(path)}`", prose(_in_json_words(text)))
            for path, text in fields_of(command).items()
            if text != ""
        ]
        parts += [f"## {command}", table(["Field", "Meaning"], rows)]
    return document("JSON", *parts, _EXAMPLES)


def _in_json_words(text: str) -> str:
    words = {"None": "`null`", "True": "`true`", "False": "`false`"}
    return re.sub(r"`?\b(None|True|False)\b`?(?! of)", lambda word: words[word[1]], text)


@cache
def results_of(command: str) -> list[netrel.Result]:
    with warnings.catch_warnings(action="ignore"):
        return RUNS[command]()


def fields_of(command: str) -> dict[Path, str]:
    """Each field's description. It is empty where another one covers it, and "?" where there is none."""
    found: dict[Path, str] = {}
    for result in results_of(command):
        columns = {(t.name, c.key): c.meaning for t in result.summary().tables for c in t.columns}
        for path in dict.fromkeys(_paths(result.to_dict())):
            if found.get(path, "?") == "?":
                found[path] = _described(path, result, columns, found)
    order = {path: at for at, path in enumerate(found)}
    in_turn = sorted(found, key=lambda path: [order[path[: end + 1]] for end in range(len(path))])
    return {path: found[path] for path in in_turn}


def _paths(value: object, path: Path = ()) -> Iterator[Path]:
    if isinstance(value, dict) and _KEYED_BY_DATA.isdisjoint(path[-1:]):
        for key, item in value.items():
            yield (*path, key)
            yield from _paths(item, (*path, key))
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, path)


def _described(
    path: Path, result: netrel.Result, columns: Mapping[tuple[str, str], str], found: Mapping[Path, str]
) -> str:
    *holders, key = path
    if not holders and key in _EVERYWHERE:
        return ""
    if text := _attribute_doc(_holder(result, holders), key):
        return text
    above = " ".join(found[path[:end]] for end in range(1, len(path)))
    if f"`{key}`" in above or (holders and key in _IN_ANY_ROW):
        return ""
    if holders and (text := columns.get((holders[-1], key))):
        return text
    sentences = re.split(r"(?<=\.)\s+", sections_of(type(result).__doc__ or "")[""])
    naming = [sentence for sentence in sentences if f"`{key}`" in sentence]
    # A measure that the result keeps by id is a column of the rows in the JSON.
    by_id = _attribute_doc(result, key) if isinstance(getattr(result, key, None), Mapping) else ""
    return by_id or " ".join(naming) or "?"


def _holder(value: object, names: list[str]) -> object:
    for name in names:
        value = getattr(value, name, None)
        if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
            value = value[0] if value else None
    return value


def _attribute_doc(holder: object, name: str) -> str:
    member = (
        attributes_of(type(holder)).get(name) if is_dataclass(holder) or hasattr(holder, "_fields") else None
    )
    return member.doc if member else ""
