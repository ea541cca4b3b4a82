"""The data check: what a network holds, what was assumed in reading it, and what looks wrong."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, Unpack

from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.read import ReadKeywords
from netrel.core.public import public
from netrel.io.read import read
from netrel.io.valves import read_valves
from netrel.network import Id, Network, supply_assumptions
from netrel.report.summary import Action, Column, Layer, NetworkMap, Summary, Table
from netrel.results.base import Json, Result
from netrel.results.rows import NearMissRow, OddLengthRow, PieceRow

_MOST_REPAIRS = 20
_PIECE_COLUMNS = (
    Column("piece", "Piece", "count"),
    Column("node_count", "Nodes", "count"),
    Column("link_count", "Links", "count"),
    Column("source_count", "Sources", "count"),
    Column("demand", "Demand"),
    Column("node", "One of its nodes", "node"),
    Column("stranded", "Stranded", meaning="The demand of a piece that has no source.", in_terminal=False),
    Column(
        "snap",
        "Snap (m)",
        meaning="The least --snap that joins it to a source, or else to the largest piece.",
    ),
)
_NEAR_MISS_COLUMNS = (
    Column("node", "Node", "node"),
    Column("other_node", "Near node", "node"),
    Column("other_link", "Near link", "link"),
    Column(
        "gap", "Gap", meaning="In metres where the file names its coordinate system, else in its own unit."
    ),
    Column("snap", "Snap (m)", meaning="The --snap that closes the gap."),
    Column("x", "x", in_terminal=False),
    Column("y", "y", in_terminal=False),
)
_ODD_LENGTH_COLUMNS = (
    Column("id", "Link", "link"),
    Column("length_m", "Length (m)"),
    Column("reason", "Why", "text"),
)
_LINK_COLUMNS = (
    Column("id", "Link", "link"),
    Column("from", "From", "node"),
    Column("to", "To", "node"),
    Column("kind", "Kind", "text"),
    Column("one_way", "One-way", "text"),
    Column("length_m", "Length (m)", urgent="neither"),
    Column("diameter_mm", "Diameter (mm)", urgent="neither"),
    Column("material", "Material", "text"),
    Column("q", "q", "probability"),
    Column("rate", "Breaks per km"),
    Column("q_sd", "SD of q"),
    Column("cost", "Cost"),
    Column("repair_hours", "Repair (h)"),
    Column("pgv_cm_s", "PGV (cm/s)"),
    Column("pgd_cm", "PGD (cm)"),
)
_NODE_COLUMNS = (
    Column("id", "Node", "node"),
    Column("label", "Label", "text"),
    Column("kind", "Kind", "text"),
    Column("source", "Source", "text"),
    Column("demand", "Demand"),
    Column("q", "q", "probability"),
    Column("x", "x"),
    Column("y", "y"),
    Column("piece", "Piece", "count"),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Info(Result):
    """What `info` found. Its lists of findings hold dicts, as in the JSON."""

    node_count: Json[int]
    """The number of nodes."""
    link_count: Json[int]
    """The number of links in service."""
    length_m: Json[float | None]
    """Their total length in metres, or None where no link has a length."""
    demand: Json[float]
    """The total demand."""
    demand_unit: Json[str | None]
    """The unit of demand, or None for plain weights."""
    sources: Json[list[Id]]
    """The source nodes."""
    one_way: Json[list[Id]]
    """The links that carry supply in one direction only."""
    out_of_service: Json[list[Id]]
    """The links of the file that are left out."""
    pieces: Json[list[PieceRow]]
    """The parts that no link joins, the largest first: `piece`, `node_count`, `link_count`, `source_count`,
    `demand`, one `node`, and the demand that is `stranded` there without a source. For a map layer, `snap`
    is the least snap in metres that joins the piece to a source, or None where no near miss leads to one."""
    unreached: Json[list[Id]]
    """The demand nodes that no source reaches with every link working. Analyses leave them out."""
    near_misses: Json[list[NearMissRow]]
    """Loose ends that may be meant to meet: `node`, `other_node` or `other_link`, and `gap`. For a map
    layer, `snap` is the snap in metres that closes the gap."""
    odd_lengths: Json[list[OddLengthRow]]
    """Links whose length looks wrong: `id`, `length_m` and `reason`."""
    _network: Network
    _piece_of: dict[Id, int]

    @property
    def network(self) -> Network:
        """A copy of the network as it was read."""
        return self._network.snapshot()

    def summary(self) -> Summary:
        length = f" ({quantity(self.length_m / 1000)} km)" if self.length_m else ""
        size = f"{counted(self.node_count, 'node')} and {counted(self.link_count, 'link')}{length}"
        verdict = (
            f"{counted(len(self.warnings), 'thing')} to check." if self.warnings else "Nothing looks wrong."
        )
        return Summary(
            title=f"Data check of {self._network.origin.name}",
            headline=[f"{size}, in {counted(len(self.pieces), 'piece')}.", verdict],
            facts=self._facts(),
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=self._tables(),
            map=self._map(),
            actions=self._repairs(),
            terminal_actions=0,
        )

    def _repairs(self) -> list[Action]:
        """The near misses, those that strand the most demand first. One is enough between two pieces."""
        ends = {link.id: link.start for link in self._network.links}
        found: dict[object, tuple[float, Action]] = {}
        for miss in self.near_misses:
            node, other, link = miss["node"], miss["other_node"], miss["other_link"]
            pair = frozenset(self._piece_of[end] for end in (node, ends[link] if other is None else other))
            stranded = max(self.pieces[number - 1]["stranded"] for number in pair) * (len(pair) - 1)
            why = "They lie close together on the map." if miss["gap"] is not None else "Their ids are alike."
            if stranded:
                why = f"A piece without a source holds {percent(stranded / self.demand)} of the demand."
            text = f"Check whether {node} meets {f'link {link}' if other is None else other}."
            found.setdefault(pair if len(pair) == 2 else node, (stranded, Action(text, why, nodes=[node])))
        return [action for _, action in sorted(found.values(), key=lambda item: -item[0])[:_MOST_REPAIRS]]

    def _facts(self) -> list[tuple[str, str]]:
        links = [link.attributes for link in self._network.links]
        kinds = Counter(data.get("kind", "pipe") for data in links)
        materials = Counter(data["material"] for data in links if "material" in data)
        given = Counter(
            name for data in links for name in ("q", "rate", "length_m", "diameter_mm") if name in data
        )
        total = f"{quantity(self.demand)} {self.demand_unit or 'in weights'}"
        facts = {
            "Sources": some_of(self.sources) or "none",
            "Demand": f"{total} at {counted(len(self._network.demands), 'node')}",
            "Links": ", ".join(counted(count, kind) for kind, count in kinds.most_common()),
            "One-way": some_of(self.one_way),
            "Out of service": some_of(self.out_of_service),
            "Links with": ", ".join(f"{name} ({count:,})" for name, count in given.items()),
            "Materials": some_of([f"{name} ({count:,})" for name, count in materials.most_common()]),
        }
        return [(label, text) for label, text in facts.items() if text]

    def _tables(self) -> list[Table]:
        demands = self._network.demands
        links = [
            {"kind": "pipe", "one_way": False, **data, "id": key, "from": start, "to": end}
            for key, start, end, data in self._network.links
        ]
        nodes = [
            {
                "source": False,
                **data,
                "id": node,
                "demand": demands.get(node, 0.0),
                "piece": self._piece_of[node],
            }
            for node, data in self._network.nodes.items()
        ]
        unreached = [{"id": node, "demand": demands[node]} for node in self.unreached]
        unreached_columns = (Column("id", "Node", "node"), Column("demand", "Demand"))
        places = {row["id"]: {"x": row.get("x"), "y": row.get("y")} for row in nodes}
        misses = [miss | places[miss["node"]] for miss in self.near_misses]
        piece_columns, miss_columns = (
            [column for column in columns if column.key != "snap" or "snap" in self.pieces[0]]
            for columns in (_PIECE_COLUMNS, _NEAR_MISS_COLUMNS)
        )
        return [
            _as_read("links", "Links as read", _LINK_COLUMNS, links),
            _as_read("nodes", "Nodes as read", _NODE_COLUMNS, nodes),
            Table("pieces", "Separate pieces", piece_columns, self.pieces, 5 * (len(self.pieces) > 1)),
            Table("unreached", "Demand that no source reaches", unreached_columns, unreached, 0),
            Table("near_misses", "Near misses", miss_columns, misses),
            Table("odd_lengths", "Odd lengths", _ODD_LENGTH_COLUMNS, self.odd_lengths),
        ]

    def _map(self) -> NetworkMap:
        links = self._network.links
        # Pieces beyond the first few share a colour.
        piece = {link.id: str(n) if (n := self._piece_of[link.start]) < 8 else "8 and on" for link in links}
        by_piece = Layer(Column("piece", "Piece", "text"), piece)
        layers = [by_piece] if len(self.pieces) > 1 else []
        for column in _LINK_COLUMNS:
            values = {key: data[column.key] for key, _, _, data in links if column.key in data}
            if values and column.key in ("material", "diameter_mm", "length_m", "q"):
                layers.append(Layer(column, values))
        demand = Layer(Column("demand", "Demand", urgent="neither"), self._network.demands)
        return NetworkMap(self._network, layers or [by_piece], [demand])


def _as_read(name: str, title: str, columns: tuple[Column, ...], rows: list[dict[str, Any]]) -> Table:
    """With the columns that some row fills."""
    filled = set().union(*rows)
    kept = [column for column in columns if column.key in filled]
    return Table(name, title, kept, [{column.key: row.get(column.key) for column in kept} for row in rows], 0)


@public(ReadKeywords)
def info(network: NetworkLike, **options: Unpack[ReadKeywords]) -> Info:
    """Check a network's data. It needs neither sources nor probabilities.

    Reports separate pieces, demand that no source reaches, ends that nearly meet, odd lengths and all
    that was assumed in reading.

    Parameters
    ----------
    network
        Anything that `netrel.read` takes.

    Returns
    -------
    Info
        The findings. Nothing looks wrong if its `warnings` are empty.

    Raises
    ------
    InputError
        If the network cannot be read.

    Examples
    --------
    >>> info("example:town").sources
    ['RESERVOIR', 'TANK']
    """
    from netrel.analysis.info.checks import check

    parsed = Options.parse("info", options, ReadKeywords)
    net = read(network, **parsed.reading)
    net = net.snapshot() if net is network else net
    links, origin = net.links, net.origin
    found = check(net)
    # The check sees the network with its points, and so says this better than the reading did.
    said = [note for note in origin.warnings if getattr(note, "subject", "") not in found.subjects]
    valves = (
        read_valves(parsed.valves, net, links, **parsed.table_reading) if parsed.valves is not None else None
    )
    lengths = [link.attributes["length_m"] for link in links if "length_m" in link.attributes]
    return Info(
        _network=net,
        node_count=len(net.nodes),
        link_count=len(links),
        length_m=sum(lengths) if lengths else None,
        demand=sum(net.demands.values()),
        demand_unit=origin.demand_unit,
        sources=net.sources,
        one_way=[link.id for link in links if link.attributes.get("one_way")],
        out_of_service=list(origin.out_of_service),
        pieces=found.pieces,
        unreached=found.unreached,
        near_misses=found.near_misses,
        odd_lengths=found.odd_lengths,
        _piece_of=found.piece_of,
        warnings=tuple(dict.fromkeys((*said, *found.warnings, *(valves.warnings if valves else ())))),
        assumptions=(*origin.assumptions, *(valves.assumptions if valves else ()), *supply_assumptions(net)),
        input_files=origin.files + (valves.files if valves else ()),
    )
