"""A small result whose every id and title is awkward text."""

from dataclasses import dataclass, field

import networkx as nx

import netrel
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table, TreeNode
from netrel.results.base import Result

SCRIPT = "</script><script>document.title='ran'</script>"
IMAGE = '<img src=x onerror="document.title=1">'
FORMULA = "=SUM(A1:A9)"
MATHS = r"$\nonsense_{1$"
MARKUP = "[bold red]x[/]"
TITLE = f"{IMAGE} <!-- {{{{ 7 * 7 }}}} {MATHS} {MARKUP}"

PLACES = {"S": (0, 0), "a": (100, 0), IMAGE: (100, 100), "水": (0, 100), "far": (200, 0)}
# id, start, end, criticality, q
LINKS = [
    (SCRIPT, "a", "far", 0.5, 0.01),
    ("P-10", "S", "a", 0.25, 0.02),
    (FORMULA, "a", IMAGE, 0.1000002, 0.02),
    ("P-1", IMAGE, "水", 0.1000001, 0.03),
    (MATHS, "水", "S", 2e-7, 0.03),
    (MARKUP, "S", IMAGE, None, 0.04),
]
CRITICALITY = Column("criticality", "Criticality", "probability", "The share of the loss that it causes.")
Q = Column("q", "Failure probability", "probability", "The chance that it fails.")
OUTAGE = Column("outage", "Outage", "probability", "The chance that it is cut off.")


def awkward_network():
    graph = nx.MultiGraph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in PLACES.items())
    for link, start, end, _, _ in LINKS:
        graph.add_edge(start, end, id=link)
    next(iter(graph["a"]["far"].values()))["one_way"] = True
    return netrel.Network(graph, sources=["S"])


def awkward_summary():
    links = [{"id": link, "criticality": share, "q": q} for link, _, _, share, q in LINKS]
    outage = {node: rank / 10 for rank, node in enumerate(PLACES)}
    cuts = [{"links": ["P-10", FORMULA, SCRIPT], "interval": (0.1, 0.2)}, {"links": [], "interval": None}]
    cuts += [{"links": [f"gone, {number}"], "interval": (0.0, 0.1)} for number in range(38)]
    names = [SCRIPT, MATHS, "_hidden"]
    return Summary(
        title=TITLE,
        headline=[f"The answer is {SCRIPT}."],
        facts=[(MARKUP, IMAGE)],
        assumptions=[f"Assumed {SCRIPT}: set --rate."],
        warnings=[f"Beware of {IMAGE} \x1b[2J."],
        tables=[
            Table("links", "Links", [Column("id", "Link", "link"), CRITICALITY, Q], links, terminal_rows=6),
            Table(
                "nodes",
                "Nodes",
                [Column("id", "Node", "node"), OUTAGE],
                [{"id": node, "outage": value} for node, value in outage.items()],
            ),
            Table("cuts", "Cut sets", [Column("links", "Links", "links"), Column("interval", "Range")], cuts),
        ],
        charts=[
            Chart(TITLE, "Link", "Share", [Series("Share", names, [3, 2, 1], "bars")]),
            Chart("Curves", MATHS, SCRIPT, [Series(n, [1, 2, 3], [k, 5, 9]) for k, n in enumerate(names)]),
        ],
        map=NetworkMap(
            awkward_network(),
            [Layer(column, {row["id"]: row[column.key] for row in links}) for column in (CRITICALITY, Q)],
            [Layer(OUTAGE, outage)],
        ),
        actions=[
            Action(f"Replace {SCRIPT}.", f"It saves {IMAGE}.", links=[SCRIPT]),
            Action("Survey the rates."),
            Action("Protect the node.", nodes=["水", "gone"]),
        ],
        tree=[
            TreeNode("</svg>", "AND", "0.02", [MATHS, "<b>"]),
            TreeNode(MATHS, None, "0.1"),
            TreeNode("<b>", None, "0.2"),
        ],
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Shown(Result):
    """A result that is nothing but its summary."""

    content: Summary = field(default_factory=awkward_summary)

    def _json_fields(self):
        return {"title": self.content.title}

    def summary(self):
        return self.content
