"""The demand of each junction: its categories, their patterns, and the time that `--demand-at` asks for."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netrel.core.formatting import some_of
from netrel.core.notes import Notes
from netrel.io.epanet.text import InpFile, keyword
from netrel.io.epanet.times import Times
from netrel.network.parts import Id, NetworkParts

_MOST_STEPS = 1_000_000  # searched for the peak, where the patterns take longer to repeat together


class Category(NamedTuple):
    base: float
    pattern: str | None  # None follows the default pattern


@dataclass
class Patterns:
    factors: dict[str | None, list[float]] = field(default_factory=dict)  # the default one also under None
    multiplier: float = 1.0


def read_patterns(file: InpFile, names: Collection[str | None], notes: Notes) -> Patterns:
    """Those of the named patterns that the file defines, and the default one."""
    patterns, default = Patterns(), "1"
    for section, rows in file.blocks("OPTIONS", "DEMANDS"):
        for line, row in rows:
            if section == "DEMANDS":
                is_old_multiplier = len(row) > 1 and row[0].upper() == "MULTIPLY"
                if is_old_multiplier and file.number(row[1], line, "the demand multiplier") != 1:
                    notes.warnings.append(
                        f"{file.name}, line {line}: the old MULTIPLY row was not applied. To scale every "
                        f"demand, put Demand Multiplier {row[1][:20]} under [OPTIONS]."
                    )
            elif len(row) > 1 and keyword(row[0], "PATT"):
                default = row[1]
            elif len(row) > 2 and keyword(row[0], "DEMAND") and keyword(row[1], "MULT"):
                patterns.multiplier = file.number(row[2], line, "the demand multiplier", 0)
    for line, row in file.rows("PATTERNS"):
        if row[0] in names or (row[0] == default and None in names):
            factors = (file.number(token, line, "a pattern's multiplier") for token in row[1:])
            patterns.factors.setdefault(row[0], []).extend(factors)
    patterns.factors[None] = patterns.factors.get(default, [])
    patterns.factors = {name: factors or [1.0] for name, factors in patterns.factors.items()}
    return patterns


def set_demands(
    file: InpFile,
    parts: NetworkParts,
    categories: Mapping[Id, list[Category]],
    to_litres: float,
    times: Times,
    demand_at: str,
) -> dict[Id, float]:
    """Give the junctions their demands, and make sources of those that feed the network.

    Returns the same demands in the file's unit, with inflows as negative ones.
    """
    names = dict.fromkeys(pattern for listed in categories.values() for base, pattern in listed if base)
    patterns = Patterns() if demand_at == "base" else read_patterns(file, names, parts)
    used = {name: patterns.factors.get(name, [1.0]) for name in names}
    if demand_at != "base" and (undefined := [name for name in used if name not in patterns.factors]):
        parts.warnings.append(
            f"{file.name}: undefined demand pattern {some_of(undefined)}, taken as a constant 1. "
            "Add it under [PATTERNS], or correct the id."
        )

    def demands_by(factor_of: Callable[[list[float]], float]) -> dict[Id, float]:
        factor = {name: factor_of(factors) * patterns.multiplier for name, factors in used.items()}
        return {
            node: _net([base * factor[pattern] for base, pattern in listed if base])
            for node, listed in categories.items()
        }

    demands = demands_by(lambda factors: _net(factors) / len(factors))
    sources = dict.fromkeys(node for node, demand in demands.items() if demand < 0)
    when = "means over their patterns"
    if demand_at not in ("mean", "base"):
        if demand_at == "peak":
            step = _peak_step([listed for node, listed in categories.items() if node not in sources], used)
            when = f"those of the peak, {times.start_of_step(step, _cycle(used))} after the start"
        else:
            step, when = times.step_at(demand_at), f"those of {demand_at} after the start"
        demands = demands_by(lambda factors: factors[step % len(factors)])
    for node, demand in demands.items():
        if node in sources:
            parts.nodes[node]["source"] = True
        elif demand > 0:
            parts.nodes[node]["demand"] = demand * to_litres
    parts.demand_at = demand_at
    if demand_at == "base":
        parts.assumptions.append("Demands are base demands, without their patterns or the multiplier.")
    elif patterns.multiplier != 1:
        parts.assumptions.append(f"Demands are {when}, times the multiplier of {patterns.multiplier:g}.")
    elif demand_at != "mean" or any(factor != 1 for factors in used.values() for factor in factors):
        parts.assumptions.append(f"Demands are {when}.")
    if sources:
        parts.assumptions.append(
            f"Junctions with a negative demand count as sources: {some_of(list(sources))}."
        )
    if not any("demand" in parts.nodes[node] for node in demands):
        parts.demand_unit = None
        if demand_at != "base" and any(base > 0 for listed in categories.values() for base, _ in listed):
            parts.warnings.append(
                f"{file.name}: no junction draws water when demands are {when}, so all count alike. "
                "Pass --demand-at base to use the base demands."
            )
    return demands


def _net(values: list[float]) -> float:
    """Values that cancel leave a rounding error, whose sign must not make a source."""
    if len(values) == 1:
        return values[0]
    largest = max(map(abs, values), default=0.0)
    total = math.fsum(values) if largest < 1e300 else math.inf
    return total if abs(total) >= 1e-12 * largest else 0.0


def _cycle(patterns: Mapping[str | None, list[float]]) -> int:
    """The number of steps after which all the patterns repeat."""
    return min(math.lcm(*map(len, patterns.values())), _MOST_STEPS)


def _peak_step(junctions: list[list[Category]], patterns: Mapping[str | None, list[float]]) -> int:
    weights: dict[str | None, float] = defaultdict(float)
    for base, pattern in (category for listed in junctions for category in listed if category.base):
        weights[pattern] += base
    total = np.zeros(_cycle(patterns))
    with np.errstate(all="ignore"):  # demands that overflow are refused later
        for pattern, weight in weights.items():
            total += weight * np.resize(patterns[pattern], len(total))
    return int(total.argmax())
