"""What an analysis with isolation valves says about each segment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netrel.analysis import importance
from netrel.analysis.importance import BIRNBAUM, CRITICALITY, Q, defined, largest_first
from netrel.analysis.model import Model
from netrel.analysis.sections import Section
from netrel.core.formatting import counted, in_brackets
from netrel.engine.sampling.sampler import dominated_demand
from netrel.engine.segments import Segments
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats, Ints
from netrel.report.summary import Column, Layer, Table

_SEGMENT = Column("segment", "Segment", "text", "The part between isolation valves that it belongs to.")


def segment_names(segments: Segments) -> list[str]:
    return [f"S{number}" for number in range(1, segments.count + 1)]


def members(ids: Sequence[Any], segment_of: Ints, count: int) -> list[list[Any]]:
    """The ids in each segment."""
    grouped: list[list[Any]] = [[] for _ in range(count)]
    for item, segment in zip(ids, segment_of.tolist(), strict=True):
        grouped[segment].append(item)
    return grouped


def segment_section(
    model: Model, segments: Segments, solution: Solution, measures: dict[Column, Floats] | None = None
) -> Section:
    """`measures` are those of the segments, where their members do not fail independently."""
    names, rows = segment_names(segments), _rows(model, segments, solution, measures)
    unit = in_brackets(model.network.origin.demand_unit)
    columns = [
        Column("id", "Segment", "text"),
        CRITICALITY,
        Column("birnbaum", BIRNBAUM.label, "number", BIRNBAUM.meaning, False),
        Q,
        Column("demand_inside", f"Inside{unit}", "number", "The demand of its own nodes."),
        Column("demand_beyond", f"Beyond{unit}", "number", "Further demand that shutting it alone cuts off."),
        Column("valves", "Valves to close", "text", "Each as its link and the node beside it.", False),
        Column("links", "Links", "links", in_terminal=False),
        Column("nodes", "Nodes", "nodes", in_terminal=False),
    ]
    in_words = [
        {**row, "valves": "; ".join(f"{valve['link']} at {valve['node']}" for valve in row["valves"])}
        for row in rows
    ]
    by_link = {link: names[n] for link, n in zip(model.link_ids, segments.of_link.tolist(), strict=True)}
    by_node = {node: names[n] for node, n in zip(model.node_ids, segments.of_node.tolist(), strict=True)}
    return Section(
        json_fields={"segment_count": segments.count, "segments": rows},
        link_layers=[Layer(_SEGMENT, by_link)],
        node_layers=[Layer(_SEGMENT, by_node)],
        facts=[("Valves", counted(segments.count, "segment"))],
        tables=[Table("segments", "Most critical segments", columns, in_words, 3)],
    )


def _rows(
    model: Model, segments: Segments, solution: Solution, measures: dict[Column, Floats] | None
) -> list[dict[str, Any]]:
    count, birnbaum = segments.count, solution.segment_birnbaum
    assert birnbaum is not None
    q = segments.probabilities(model.link_q, model.node_q)[1]
    found = measures or importance.measures(q, birnbaum, solution)
    inside = segments.total(model.demand)
    beyond = dominated_demand(segments.topology, inside) - inside
    valves = [
        {"link": model.link_ids[link], "node": model.node_ids[node]}
        for link, node in zip(segments.valve_link.tolist(), segments.valve_node.tolist(), strict=True)
    ]
    sides = np.column_stack([segments.topology.start, segments.topology.end]).ravel()
    columns = {
        "id": segment_names(segments),
        **{column.key: defined(found[column]) for column in (CRITICALITY, BIRNBAUM, Q)},
        "demand_inside": inside.tolist(),
        "demand_beyond": np.where(beyond > 1e-12 * inside, beyond, 0.0).tolist(),
        "valves": members([valve for valve in valves for _ in range(2)], sides, count),
        "links": members(model.link_ids, segments.of_link, count),
        "nodes": members(model.node_ids, segments.of_node, count),
    }
    order = largest_first(found[CRITICALITY], birnbaum)
    return [{key: values[segment] for key, values in columns.items()} for segment in order]
