"""Cuts as rows of JSON and of tables, and the few that `analyze` shows."""

from dataclasses import replace
from typing import Any

from netrel.analysis.cuts.model import Cut, CutModel, EverydayCut, most_probable_cuts
from netrel.analysis.everyday.figures import HOURS, INTERRUPTIONS, is_everyday
from netrel.analysis.model import Model
from netrel.analysis.sections import Section
from netrel.core.formatting import in_brackets
from netrel.report.summary import Column, Table

_SHOWN_BY_ANALYZE = 5


def cut_row(cut: Cut) -> dict[str, Any]:
    """Without its importance, which is not known everywhere."""
    return {
        **({"segments": cut.segments} if cut.segments else {}),
        "links": cut.links,
        "nodes": cut.nodes,
        "order": cut.order,
        "probability": cut.probability,
        "demand_lost": cut.demand_lost,
        "expected_loss": cut.expected_loss,
        **(vars(cut) if isinstance(cut, EverydayCut) else {}),
    }


def table_row(cut: Cut) -> dict[str, Any]:
    return {**cut_row(cut), "segments": ", ".join(cut.segments), "importance": cut.importance}


def cut_columns(model: Model) -> list[Column]:
    unit = in_brackets(model.network.origin.demand_unit)
    valves, nodes_fail = model.segments is not None, bool(model.topology.node_can_fail.any())
    segments = Column("segments", "Segments", "text", "Segments that cut off demand when all are shut.")
    links = "The links in those segments." if valves else "Links that cut off demand when all fail."
    everyday = is_everyday(model)
    hours = replace(HOURS, meaning="The hours a year for which all its members are out together.")
    interruptions = replace(INTERRUPTIONS, meaning="How often all its members come to be out together.")
    return [
        *([segments] if valves else []),
        Column("links", "Links", "links", links, not valves),
        Column("nodes", "Nodes", "nodes", "Failing nodes that belong to the cut.", nodes_fail and not valves),
        Column("order", "Order", "count", "The number of its members.", False),
        Column(
            "probability",
            "Probability",
            "probability",
            "The probability that all its members fail.",
            not everyday,
        ),
        Column(
            "demand_lost",
            f"Demand lost{unit}",
            "number",
            "What is cut off when they alone fail.",
            not model.terminals,
        ),
        *([hours, interruptions] if everyday else []),
    ]


def listing_columns(cut_model: CutModel) -> list[Column]:
    """Those of `cut_sets`, but for the importance."""
    model, columns = cut_model.model, cut_columns(cut_model.model)
    if not cut_model.has_probabilities:
        shown = {"order": True, "probability": False}
        return [replace(column, in_terminal=shown.get(column.key, column.in_terminal)) for column in columns]
    label = f"Expected loss{in_brackets(model.network.origin.demand_unit)}"
    ranks = cut_model.total_demand is not None and not is_everyday(model)
    return [
        *columns,
        Column("expected_loss", label, "number", "Its probability times the demand lost.", ranks),
    ]


def cut_section(model: Model) -> Section:
    cuts, certain = most_probable_cuts(model, _SHOWN_BY_ANALYZE)
    title = "Most probable cut sets" if certain else "Probable cut sets"
    doubt = "A short search may have missed more probable cut sets; `netrel cuts` searches longer."
    return Section(
        json_fields={"cuts": [cut_row(cut) for cut in cuts], "cuts_certain": certain},
        tables=[Table("cuts", title, cut_columns(model), [table_row(cut) for cut in cuts])],
        warnings=[] if certain else [doubt],
    )
