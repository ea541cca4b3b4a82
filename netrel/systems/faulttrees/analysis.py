"""`fault_tree`: reads a tree, and evaluates it under one of the four logics."""

from collections.abc import Mapping
from typing import Any, Unpack, cast, get_args

from netrel.core.errors import InputError, LimitError, check_choice
from netrel.core.inputs import FilePath
from netrel.core.options.faulttree import FaultTreeKeywords, LogicName
from netrel.core.options.parsed import Options
from netrel.core.public import public
from netrel.systems.faulttrees.boolean import BooleanTree
from netrel.systems.faulttrees.fuzzy import FuzzyLogic
from netrel.systems.faulttrees.reading import Description, as_name, read_description, read_tree
from netrel.systems.faulttrees.result import NEEDS_EXPONENT, FaultTreeResult
from netrel.systems.faulttrees.scalar import ScalarLogic
from netrel.systems.faulttrees.tree import Tree

Cut = tuple[str, ...]
Logic = ScalarLogic | FuzzyLogic

_FUZZY_KEYS = ("exponent", "size", "grid", "membership", "rules")


@public(FaultTreeKeywords)
def fault_tree(tree: FilePath | Mapping[str, Any], **options: Unpack[FaultTreeKeywords]) -> FaultTreeResult:
    """Give the top event, the minimal cut sets and the effect of each rating of a fault tree.

    `logic`, `exponent`, `size`, `link` and `node` replace the tree's own keys of those names.

    Parameters
    ----------
    tree : path or dict
        A TOML file, `example:NAME`, or a dict of the same shape.

    Returns
    -------
    FaultTreeResult

    Raises
    ------
    InputError
        If the tree or an option is wrong.
    LimitError
        If the exact probability would pass a limit of time or memory.

    Examples
    --------
    >>> fault_tree("example:shiraishi").top
    0.75

    References
    ----------
    Shiraishi and Furuta, "Effect of Subjective Uncertainty on Structural Reliability".
    """
    parsed = Options.parse("faulttree", options, FaultTreeKeywords)
    description = read_description(tree, parsed.encoding)
    structure, warnings = read_tree(description), description.warnings
    chosen, rated = _rated(structure, description, parsed.logic, parsed.exponent, parsed.size)
    links, nodes = (
        description.setting("link", parsed.link, _ids),
        description.setting("node", parsed.node, _ids),
    )

    boolean, count, cuts = _cut_sets(
        structure, rated, chosen == "probability", parsed.max_cuts, parsed, warnings
    )
    cut_values = _ranked(structure, rated, cuts)
    findings = rated.findings(boolean)
    top = findings.values[structure.top]
    if links or nodes:
        if findings.fuzzy and not findings.fuzzy.exponents:
            raise InputError(f"{description.name}: {NEEDS_EXPONENT}")
        warnings += _doubts_as_q(chosen, top)
    return FaultTreeResult(
        name=description.name,
        logic=chosen,
        top=top,
        values=findings.values,
        ratings=findings.ratings,
        cuts=tuple(cut_values),
        cut_values=tuple(cut_values.values()),
        cut_count=count,
        sensitivity=tuple(findings.effects),
        birnbaum=findings.birnbaum,
        fuzzy=findings.fuzzy,
        links=links,
        nodes=nodes,
        _tree=structure,
        warnings=tuple(warnings),
        assumptions=tuple(findings.assumptions),
        input_files=description.files,
    )


def _cut_sets(
    tree: Tree, rated: Logic, needs_diagram: bool, most: int, limits: Options, warnings: list[str]
) -> tuple[BooleanTree | None, int | None, list[Cut]]:
    """A limit costs only the cut sets, unless the top event itself needs the diagram."""
    boolean = None
    try:
        if most or needs_diagram:
            boolean = BooleanTree(tree, limits.time_limit, limits.memory_limit)
        if most and boolean:
            count, cuts = boolean.cut_sets(rated.cut_weights(), most)
            if len(cuts) < min(count, most):
                warnings.append("The time limit cut the list of cut sets short. Raise --time-limit.")
            return boolean, count, cuts
    except LimitError as error:
        advice = f"{error} Raise --time-limit or --memory-limit"
        if needs_diagram and boolean is None:
            raise LimitError(
                f"{advice}, or use --logic soft, which only approximates shared events."
            ) from None
        warnings.append(f"The cut sets are missing, which leaves the top event as it is. {advice}.")
    return boolean, None, []


def _ranked(tree: Tree, rated: Logic, cuts: list[Cut]) -> dict[Cut, float | None]:
    """The value of each cut set: the highest first, then by grade, by order and as in the file."""
    position = {event: index for index, event in enumerate(tree.events)}
    found = {cut: rated.cut_value(cut) for cut in cuts}

    def rank(cut: Cut) -> tuple[list[float], int, list[int]]:
        value, then_by = found[cut]
        return [-key for key in (value or 0, *then_by)], len(cut), [position[event] for event in cut]

    return {cut: found[cut][0] for cut in sorted(cuts, key=rank)}


def _rated(
    tree: Tree, description: Description, option: str | None, exponent: float | None, size: str | float | None
) -> tuple[LogicName, Logic]:
    logic = description.setting("logic", option, _checked_logic)
    if option is None and "logic" not in description.content:
        description.warnings.append(
            'No logic is named, so "hard" is used. For probabilities, pass --logic probability.'
        )
    if option is None:  # with --logic, one file may serve several logics
        idle = [
            key for key in (("terms",) if logic == "fuzzy" else _FUZZY_KEYS) if key in description.content
        ]
        description.warnings += [f"{key} has no effect under the {logic} logic." for key in idle]
    if logic == "fuzzy":
        return logic, FuzzyLogic(tree, description, exponent, size)
    for name, value in (("--exponent", exponent), ("--size", size)):
        if value is not None:
            raise InputError(f"{name} applies to the fuzzy logic only, not to {logic}. Leave it out.")
    return logic, ScalarLogic(logic, tree, description)


def _checked_logic(what: str, given: object) -> LogicName:
    if given is None:
        return "hard"
    word = given.lower() if isinstance(given, str) else given
    return cast(LogicName, check_choice(what, word, get_args(LogicName)))


def _ids(what: str, given: object) -> tuple[str, ...]:
    listed = () if given is None else given if isinstance(given, list | tuple) else (given,)
    return tuple(dict.fromkeys(as_name(one, what) for one in listed))


def _doubts_as_q(logic: str, top: float | None) -> list[str]:
    if top is None:
        return ["The result is empty, so there is no q to give to a link or node."]
    return ["Under the hard logic the q is a rating, not a probability."] if logic == "hard" else []
