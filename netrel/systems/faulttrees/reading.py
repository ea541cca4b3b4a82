"""Reads a fault tree from TOML, or from a mapping of the same shape, and checks its structure."""

import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from numbers import Integral
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError, check_count, suggest
from netrel.core.formatting import some_of
from netrel.io.examples import find_example, is_example
from netrel.io.text import read_text
from netrel.systems.faulttrees.tree import Gate, Tree

_KEYS = (
    *("top", "logic", "gates", "events", "exponent", "size"),
    *("terms", "grid", "membership", "rules", "link", "node"),
)
_GATE_FORMS = '{ or = ["a", "b"] }, { and = ["a", "b"] } or { at_least = 2, of = ["a", "b", "c"] }'


@dataclass
class Description:
    name: str
    content: Mapping[str, Any]
    text: str = ""
    files: tuple[Path, ...] = ()
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def at(self, key: str, table: str | None = None) -> Iterator[None]:
        """Put the file, and the line that sets a key, before the message of an error."""
        try:
            yield
        except InputError as error:
            line = self._line(key, table)
            raise InputError(f"{self.name}{f', line {line}' if line else ''}: {error}") from None

    def _line(self, key: str, table: str | None) -> int | None:
        # tomllib keeps no positions.
        header = re.search(rf"^[ \t]*\[\s*{table}\s*[\].]", self.text, re.MULTILINE) if table else None
        setting = re.compile(rf"""^[ \t]*(\[\s*(\w+\.)?)?["']?{re.escape(key)}["']?\s*[=\].]""", re.MULTILINE)
        found = setting.search(self.text, header.start() if header else 0)
        return found and self.text.count("\n", 0, found.start()) + 1

    def setting(self, key: str, option: Any, checked: Callable[[str, Any], Any]) -> Any:
        """The option if one was given, and else the description's key, which may be None."""
        if option is not None:
            return checked(f"--{key}", option)
        with self.at(key):
            return checked(key, self.content.get(key))

    def table(self, key: str, default: Mapping[str, Any]) -> dict[str, Any]:
        with self.at(key):
            if not isinstance(given := self.content.get(key, default), Mapping):
                raise InputError(f"{key} must be a table: write [{key}], and then one name = ... to a line.")
            return {as_name(name, f"A name in [{key}]"): value for name, value in given.items()}


def read_description(source: Any, encoding: str | None) -> Description:
    if isinstance(source, Mapping):
        description = Description("fault tree", source)
    elif isinstance(source, str | os.PathLike):
        description = _from_file(source, encoding)
    else:
        raise InputError(f"A fault tree must be a TOML file or a dict, not {type(source).__name__}.")
    for key in description.content:
        if key not in _KEYS:
            with description.at(str(key)):
                advice = suggest(key, _KEYS) or f" The keys are {', '.join(_KEYS)}."
                raise InputError(f"a fault tree has no key {key!r}.{advice}")
    return description


def _from_file(source: str | os.PathLike[str], encoding: str | None) -> Description:
    if is_example(source):
        find_example(str(source), "fault tree")
    text = read_text(source, encoding)
    try:
        content = tomllib.loads(text.content)
    except RecursionError:
        raise InputError(f"{text.name} is nested too deeply. Give each gate a line of its own.") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
        cause, place = (found[1], f"{text.name}, line {found[2]}") if found else (str(error), text.name)
        advice = (
            "Define each name once."
            if "overwrite" in cause or "twice" in cause
            else 'Put words, and names with spaces, in "straight quotes", and write decimals as 0.75.'
        )
        raise InputError(f"{place}: this is not valid TOML ({cause}). {advice}") from None
    return Description(text.name, content, text.content, (text.path.absolute(),), list(text.warnings))


def as_name(given: Any, what: str) -> str:
    if isinstance(given, bool) or not isinstance(given, str | Integral) or given == "":
        advice = " Give an inner gate a name and a line of its own." if isinstance(given, Mapping) else ""
        raise InputError(f"{what} must be a name in quotes, not {given!r}.{advice}")
    return str(given)


def read_tree(description: Description) -> Tree:
    events = description.table("events", {})
    gates = {}
    for name, given in description.table("gates", {}).items():
        with description.at(name, "gates"):
            if name in events:
                raise InputError(f"{name!r} is both a gate and an event. Rename one of them.")
            gates[name] = _gate(name, given, description.warnings)
    known = {**events, **gates}
    for name, gate in gates.items():
        with description.at(name, "gates"):
            if (missing := next((one for one in gate.inputs if one not in known), None)) is not None:
                raise _undefined(f"the input {missing!r} of gate {name!r}", missing, known)
    with description.at("top"):
        if "top" not in description.content:
            raise InputError('the top event is not named. Write top = "NAME" above the first [table].')
        if (top := as_name(description.content["top"], "top")) not in known:
            raise _undefined(f"the top event {top!r}", top, known)
    tree = Tree(top, _inputs_first(gates, description), tuple(events))
    _refuse_unused(tree, description)
    return tree


def _undefined(what: str, name: str, known: Mapping[str, Any]) -> InputError:
    if "." in name and name.partition(".")[0] in known:
        return InputError(f'{what} is not defined. A name with a dot needs quotes: "{name}" = ...')
    return InputError(f"{what} is not defined. Add it to [events] or [gates].{suggest(name, known)}")


def _gate(name: str, given: Any, warnings: list[str]) -> Gate:
    parts = {str(key).lower(): value for key, value in given.items()} if isinstance(given, Mapping) else {}
    if set(parts) not in ({"and"}, {"or"}, {"at_least", "of"}):
        raise InputError(f"gate {name!r} must be written as {_GATE_FORMS}, not {given!r}.")
    kind = min(parts)
    listed = parts.get("of", parts[kind])
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f'gate {name!r} needs a list of inputs, such as ["a", "b"], not {listed!r}.')
    names = [as_name(one, f"an input of gate {name!r}") for one in listed]
    inputs = tuple(dict.fromkeys(names))
    if len(inputs) < len(names):
        twice = f"gate {name!r} lists {next(one for one in inputs if names.count(one) > 1)!r} twice"
        if kind == "at_least":
            raise InputError(f"{twice}. Give each input once.")
        warnings.append(f"The {twice}. It counts once.")
    if kind != "at_least":
        return Gate(kind, len(inputs) if kind == "and" else 1, inputs)
    if (needed := check_count(f"at_least of gate {name!r}", parts[kind], 1)) > len(inputs):
        raise InputError(f"gate {name!r} needs {needed} inputs to occur, but has only {len(inputs)}.")
    return Gate(kind, needed, inputs)


def _inputs_first(gates: Mapping[str, Gate], description: Description) -> dict[str, Gate]:
    sorter = TopologicalSorter({name: gate.inputs for name, gate in gates.items()})
    try:
        return {name: gates[name] for name in sorter.static_order() if name in gates}
    except CycleError as error:
        cycle = error.args[1][::-1]
        with description.at(cycle[0], "gates"):
            shown = cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]]
            raise InputError(
                f"the gates form a cycle: {' -> '.join(shown)}. Remove one of these inputs."
            ) from None


def _refuse_unused(tree: Tree, description: Description) -> None:
    used = {tree.top}
    for name in reversed(list(tree.gates)):
        if name in used:
            used.update(tree.gates[name].inputs)
    unused = [name for name in (*reversed(list(tree.gates)), *tree.events) if name not in used]
    if not unused:
        return
    first, kind = unused[0], "gate" if unused[0] in tree.gates else "event"
    advice = "Add it to a gate, or remove it."
    if first in _KEYS:
        advice = "If it is meant as a setting, move it above the first [table]."
    with description.at(first, f"{kind}s"):
        raise InputError(
            f"the {kind} {first!r} is unused: it does not lead to the top event {tree.top!r}. {advice}"
            + (f" Also unused: {some_of(unused[1:])}." if unused[1:] else "")
        )
