"""The redundancy of several networks at equal reliability, without which their indices say little."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, Unpack, cast

import numpy as np

from netrel.analysis.model import Layout, Model, layout_of, model_of, read_apart
from netrel.analysis.redundancy.figures import INDICES
from netrel.analysis.redundancy.redundancy import check_method, redundancy_of
from netrel.analysis.redundancy.result import INDEX_COLUMNS, Redundancy, loss_chart
from netrel.core import progress
from netrel.core.errors import InputError
from netrel.core.formatting import percent
from netrel.core.inputs import NetworkLike
from netrel.core.notes import Note, notes_of
from netrel.core.options.parsed import Options
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.redundancy import CompareKeywords
from netrel.core.public import public
from netrel.engine.solution import Detail, Solution
from netrel.report.summary import Column, Summary, Table
from netrel.results.base import Json, Result
from netrel.results.rows import ComparedNetworkRow

Unknown = Literal["q", "rate"]

_FIRST_GUESS, _STEP = 0.1, 4.0
_LEAST, _GREATEST = 1e-18, {"q": 1.0, "rate": 1e9}
_EXACTLY = 1e-11


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RedundancyComparison(Result):
    """Networks that were brought to the same failure, and their redundancy there."""

    criterion: Json[str]
    """What `failure` means."""
    target: Json[float]
    """The failure that all the networks share."""
    solved_for: Json[Unknown]
    """`q`, the probability of every link, or `rate`, the breaks per km of every pipe."""
    networks: Json[tuple[ComparedNetworkRow, ...]]
    """A row for each network, in the order given.

    It has the `name`; the `q` or `rate`, which may be None for a first network that kept its own;
    `failure` with its `method` and `interval`; `reliability`; `entropy`, `ziha` and `cornell` with their
    `index_intervals`; and the `samples` behind the indices, which is None where they are exact.
    """
    results: Mapping[str, Redundancy]
    """By name, the whole result of each network at its q or rate."""

    _failure_name: str
    _cautions: tuple[str, ...]

    def summary(self) -> Summary:
        sampled = any(row["samples"] for row in self.networks)
        if self.solved_for == "q":
            solved = Column("q", "q", "probability", "The failure probability of each link.")
        else:
            solved = Column("rate", "Breaks per km", "number", "The break rate of each pipe.")
        columns = [
            Column("name", "Network", "text"),
            solved,
            Column("failure", "Failure", "probability", f"{self._failure_name}.", False),
            Column("method", "Method", "text", "How the failure was computed.", False),
            Column("reliability", "Reliability", "probability", "That some demand node is supplied.", False),
            # Samples seldom meet the total failure that Cornell's index counts.
            *(replace(c, in_terminal=not sampled or c.key != "cornell") for c in INDEX_COLUMNS.values()),
            *(
                [Column("entropy_interval", "R_E, 95%", "number", "Its confidence interval.")]
                if sampled
                else []
            ),
        ]
        rows = [{**row, "entropy_interval": row["index_intervals"]["entropy"]} for row in self.networks]
        return Summary(
            title="Redundancy at equal reliability",
            headline=[self._finding(), f"{self._failure_name}: {percent(self.target)} in each network."],
            facts=[("Method", "indices estimated from samples" if sampled else "exact")],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[Table("networks", "Networks", columns, rows, len(rows))],
            charts=loss_chart(self.results),
            rests_on=self._cautions,
        )

    def _finding(self) -> str:
        rows = sorted(
            (row for row in self.networks if row["entropy"] is not None),
            key=lambda row: -(row["entropy"] or 0),
        )
        if not rows:
            return "Redundancy R_E is undefined, since nothing is ever damaged."
        first, *others = rows
        index = f"R_E {'about ' * bool(first['samples'])}{first['entropy']:.3f}"
        if not others:
            return f"{first['name']} has the redundancy {index}."
        ends = {row["name"]: row["index_intervals"]["entropy"] or (0, 1) for row in rows}
        level = [row["name"] for row in others if ends[row["name"]][1] >= ends[first["name"]][0] - _EXACTLY]
        if level:
            return f"{first['name']} ({index}) cannot be told from {', '.join(level)} in redundancy."
        second = f"{others[0]['entropy']:.3f} for {others[0]['name']}"
        return f"{first['name']} is the most redundant: {index}, against {second}."


@public(CompareKeywords)
def compare_redundancy(
    networks: Sequence[NetworkLike] | Mapping[str, NetworkLike], **options: Unpack[CompareKeywords]
) -> RedundancyComparison:
    """Compare the redundancy of networks at the q or rate that gives each of them the same failure.

    Without `failure`, the first network keeps its probabilities, and the others are brought to its failure.
    The paper's equal reliability is that of `criterion="any"`.

    Parameters
    ----------
    networks : list or dict of NetworkLike
        Each is anything that `netrel.read` takes. A dict gives them names.

    Returns
    -------
    RedundancyComparison

    Raises
    ------
    InputError
        If a network or an option is wrong, or no q or rate gives some network that failure.

    Examples
    --------
    >>> result = compare_redundancy(["example:hoshiya-basic", "example:hoshiya-3"], criterion="any")
    >>> round(result.target, 4), round(result.networks[1]["q"], 4), round(result.networks[1]["entropy"], 3)
    (0.1, 0.3162, 0.764)

    References
    ----------
    Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy", Table 7.
    """
    parsed = Options.parse("compare_redundancy", options, CompareKeywords)
    check_method(parsed)
    layouts, target, given = _layouts(networks, parsed), parsed.failure, parsed.of(FailureKeywords)
    if target is None and len(layouts) < 2:
        raise InputError(
            "Give two or more networks to compare, or a --failure to solve one for.", kind="option"
        )
    for name in given if target is not None else ():
        raise InputError(
            f"--failure decides every network's probabilities. Leave out --{name.replace('_', '-')}.",
            kind="option",
        )
    unknown = parsed.solve_for or _likely_unknown(layouts.values(), parsed)
    rows, results = [], {}
    for name, layout in layouts.items():
        progress.report(f"Bringing {name} to the same failure")
        if target is None:
            value, model = given.get(unknown), model_of(layout.network, parsed, layout)
            if unknown == "q" and np.ptp(model.link_q) == 0:
                value = float(model.link_q[0])
            target = (solution := _solving(model)(model)).failure
            if not 0 < target < 1:
                raise InputError(
                    f"The failure of {name} is {target:g}, which no other can be brought to. Give --failure."
                )
        else:
            value, model, solution = _at_failure(
                name, layout, parsed.but(**dict.fromkeys(given)), unknown, target
            )
        found = results[name] = redundancy_of(model)
        rows.append(
            {"name": name, unknown: value}
            | {field: getattr(solution, field) for field in ("failure", "method", "interval")}
            | {
                field: getattr(found, field)
                for field in ("reliability", *INDICES, "index_intervals", "samples")
            }
        )
    cautions = _cautions(results, parsed, unknown)
    return RedundancyComparison(
        criterion=parsed.criterion,
        target=target,
        solved_for=unknown,
        networks=tuple(cast(list[ComparedNetworkRow], rows)),
        results=results,
        _failure_name=model.failure_name,
        _cautions=cautions,
        warnings=_by_name({name: found.warnings for name, found in results.items()}),
        assumptions=(
            *cautions,
            *_by_name({name: found.assumptions for name, found in results.items()}),
        ),
        input_files=tuple(file for found in results.values() for file in found.input_files),
    )


def _layouts(
    networks: Sequence[NetworkLike] | Mapping[str, NetworkLike], options: Options
) -> dict[str, Layout]:
    if not isinstance(networks, Mapping | list | tuple):
        raise InputError("Give the networks to compare as a list, or as a dict by name.")
    named = networks.items() if isinstance(networks, Mapping) else [(None, source) for source in networks]
    layouts: dict[str, Layout] = {}
    for place, (given, source) in enumerate(named, 1):
        network = read_apart(source, options)
        name = network.origin.name if given is None else str(given)
        layouts[f"{name} ({place})" if name in layouts else name] = layout_of(network, options)
    if not layouts:
        raise InputError("Give the networks to compare.")
    return layouts


def _likely_unknown(layouts: Iterable[Layout], options: Options) -> Unknown:
    lengths = [layout.link_data.length_km[layout.link_data.is_pipe] for layout in layouts]
    measured = all(len(of_pipes) and not np.isnan(of_pipes).any() for of_pipes in lengths)
    return "rate" if measured and options.q is None else "q"


def _solving(model: Model) -> Callable[[Model], Solution]:
    """The engine of `analyze`, which is far more precise than the samples behind the indices."""
    solver = model.solver(replace(model.settings, method="auto"))
    return lambda at: solver.solve(at.link_q, at.node_q, Detail.FAILURE)


def _at_failure(
    name: str, layout: Layout, options: Options, unknown: Unknown, target: float
) -> tuple[float, Model, Solution]:
    """Failure rises with q and with the rate, and is nearly a power of either while it is small."""
    from scipy.optimize import brentq

    def model_at(value: float) -> Model:
        return model_of(layout.network, options.but(**{unknown: min(value, _GREATEST[unknown])}), layout)

    solve = _solving(model_at(_FIRST_GUESS))

    @cache
    def solution_at(log_value: float) -> Solution:
        return solve(model_at(math.exp(log_value)))

    def excess(log_value: float) -> float:
        found = solution_at(log_value)
        close = max(_EXACTLY * target, (found.interval[1] - found.interval[0]) / 10)
        return (
            0.0
            if abs(found.failure - target) <= close < target
            else math.log(max(found.failure, 1e-300) / target)
        )

    near = far = math.log(_FIRST_GUESS)
    step = -math.copysign(math.log(_STEP), excess(near))
    while excess(far) * step < 0:
        if not math.log(_LEAST) < far < math.log(_GREATEST[unknown]):
            raise InputError(
                f"No {unknown} gives {name} a failure of {target:.4g}: the {'least' if step < 0 else 'most'} "
                f"that it can have is {solution_at(far).failure:.4g}. Nodes, and links "
                f"that the {unknown} does not cover, keep their own probabilities. Choose another --failure."
            )
        near, far = far, far + step
    root = brentq(excess, near, far, xtol=_EXACTLY) if excess(far) else far
    value = min(math.exp(root), _GREATEST[unknown])
    return value, model_at(value), solution_at(root)


def _cautions(results: Mapping[str, Redundancy], options: Options, unknown: Unknown) -> tuple[str, ...]:
    kept = (
        ""
        if options.failure is not None
        else f"{next(iter(results))} keeps its probabilities and sets the failure. "
    )
    found = [f"{kept}{'Each other' if kept else 'Each'} network has one {unknown}, which is solved for."]
    if len({len(result.states) for result in results.values()}) > 1:
        found.append("The networks differ in their number of demand nodes, by which each index is scaled.")
    elif options.criterion == "demand":
        found.append("Hoshiya and Yamamoto equate the reliability of --criterion any instead.")
    return tuple(found)


def _by_name(notes: Mapping[str, tuple[str, ...]]) -> tuple[Note, ...]:
    """A note that holds for every network is given once, and any other with its network's name."""
    found = []
    for name, own in notes.items():
        for note in notes_of("result", own):
            common = all(note in others for others in notes.values())
            found.append(note if common else note.reworded(f"{name}: {note}"))
    return tuple(dict.fromkeys(found))
