"""Describes what programs can rely on: names, signatures, flags, result attributes and JSON fields.

To pin a release, run `python -m tests.release.surface > tests/release/COMMIT/surface.json` on it.
"""

import inspect
import json
import warnings

import typer.main

import netrel
from netrel.cli.app import app

TOWN, YAMADA = "example:town", "example:yamada"
NEW_LINKS = [{"id": "a", "from": "2", "to": "5"}, {"id": "b", "from": "1", "to": "6"}]
FAILING_NODE = [{"id": "3", "q": 0.05}]
VALVES = [{"link": "1", "node": "1"}, {"link": "2", "node": "1"}, {"link": "5", "node": "6"}]

CALLS = {
    "read": lambda: netrel.read(YAMADA),
    "info": lambda: netrel.info(TOWN),
    "analyze": lambda: netrel.analyze(YAMADA, q=0.1, nodes=FAILING_NODE),
    "analyze sampled": lambda: netrel.analyze(YAMADA, q=0.1, method="sampled", samples=1000),
    "analyze valves": lambda: netrel.analyze(YAMADA, q=0.1, valves=VALVES),
    "analyze correlation": lambda: netrel.analyze(YAMADA, q=0.1, correlation=0.3),
    "analyze uncertainty": lambda: netrel.analyze(TOWN, records="kobe-1995", uncertainty=True, draws=8),
    "cut_sets": lambda: netrel.cut_sets(YAMADA, q=0.1, nodes=FAILING_NODE),
    "cut_sets count": lambda: netrel.cut_sets(YAMADA, count=True),
    "fit_rates": lambda: netrel.fit_rates("kobe-1995"),
    "prune": lambda: netrel.prune(YAMADA, q=0.1, remove=2),
    "insert": lambda: netrel.insert(YAMADA, NEW_LINKS, q=0.1),
    "reinforce": lambda: netrel.reinforce(YAMADA, 2, q=0.1),
    "sweep": lambda: netrel.sweep(YAMADA, {"q": [0.1, 0.3]}, importance=True),
    "restore": lambda: netrel.restore(YAMADA, 5, q=0.3),
    "schedule_repairs": lambda: netrel.schedule_repairs(YAMADA, {"1": 6, "2": 4, "7": 1}),
    "redundancy": lambda: netrel.redundancy(YAMADA, q=0.1, candidates=NEW_LINKS),
    "fault_tree": lambda: netrel.systems.fault_tree("example:shiraishi"),
    "fault_tree fuzzy": lambda: netrel.systems.fault_tree("example:shiraishi-fuzzy"),
}


def signatures():
    """For each public name, its parameters: name, whether it may be positional, and default."""
    found = {}
    for module in (netrel, netrel.systems):
        for name in module.__all__:
            value = getattr(module, name)
            is_error = isinstance(value, type) and issubclass(value, Exception)
            parameters = inspect.signature(value).parameters if callable(value) and not is_error else {}
            found[f"{module.__name__}.{name}"] = [
                [
                    p.name,
                    p.kind is not p.KEYWORD_ONLY,
                    "required" if p.default is p.empty else repr(p.default),
                ]
                for p in parameters.values()
                if p.kind is not p.VAR_KEYWORD
            ]
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(
            flag
            for parameter in command.params
            for flag in parameter.opts
            if flag.startswith("--") and not parameter.hidden
        )
        for name, command in commands.items()
    }


def json_paths(value, path=""):
    """Such as `links[].birnbaum`."""
    if isinstance(value, dict):
        return {path}.union(*(json_paths(item, f"{path}.{key}".lstrip(".")) for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(json_paths(item, f"{path}[]") for item in value))
    return {path}


def public_attributes(value):
    return sorted(name for name in dir(value) if not name.startswith("_"))


def described(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = call()
    found = {"type": type(result).__name__, "attributes": public_attributes(result)}
    if hasattr(result, "to_dict"):
        found["json"] = sorted(json_paths(result.to_dict()))
        found["tables"] = {
            table.name: [column.key for column in table.columns] for table in result.summary().tables
        }
        found["main_table"] = next(iter(found["tables"]), None)
    if steps := getattr(result, "steps", None):
        found["step_attributes"] = public_attributes(steps[0])
    return found


if __name__ == "__main__":
    results = {name: described(call) for name, call in CALLS.items()}
    parts = {"signatures": signatures(), "flags": flags(), "results": results}
    sections = (
        f'"{title}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for title, part in parts.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
