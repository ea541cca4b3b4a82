"""A small model, and a way to solve its scenarios that shares no code with netrel.

Failed links, and whatever they cut off, are left out of the text, so no closed link is ever simulated.
"""

import itertools
import math
import os
from functools import cache

import networkx as nx
import numpy as np

JUNCTIONS = {"A": (10, 0), "B": (12, 6), "C": (18, 8), "D": (22, 5), "E": (0, 3)}  # elevation, demand
LINKS = {
    "main": ("PIPES", "R", "A", "600 200 120 0 Open"),
    "AB": ("PIPES", "A", "B", "400 150 120 0 Open"),
    "BC": ("PIPES", "B", "C", "500 150 120 0 Open"),
    "AC": ("PIPES", "A", "C", "900 80 120 0 Open"),
    "CD": ("PIPES", "C", "D", "300 100 120 0 CV"),
    "BD": ("PIPES", "B", "D", "800 50 120 0 Open"),
    "prv": ("VALVES", "B", "E", "100 PRV 25 0"),
    "lift": ("PUMPS", "W", "C", "HEAD curve"),  # a standby: it starts closed
}
TOTAL = sum(demand for _, demand in JUNCTIONS.values())


def model_text(links=LINKS, junctions=JUNCTIONS, more="", standby=False):
    rows = {
        "JUNCTIONS": [f"{node} {elevation} {demand}" for node, (elevation, demand) in junctions.items()],
        "RESERVOIRS": ["R 50", "W 5"],
        **{
            section: [" ".join([key, *row[1:]]) for key, row in links.items() if row[0] == section]
            for section in ("PIPES", "PUMPS", "VALVES")
        },
        "CURVES": ["curve 8 28"],
        "STATUS": ["lift Closed"] if "lift" in links and not standby else [],
        "OPTIONS": ["Units LPS"],
    }
    return "".join(f"[{name}]\n" + "".join(f"{row}\n" for row in body) for name, body in rows.items()) + more


def run_epanet(text, pressure=14):
    """By node, the flow to its consumers and its pressure."""
    import epanet

    settings = f"[OPTIONS]\nDemand Model PDA\nRequired Pressure {pressure}\nAccuracy 0.00001\n"
    project = epanet.EN_createproject()[1]
    try:
        assert epanet.EN_openfrombuffer(project, settings + text, "model", os.devnull, "")[0] == 0
        assert epanet.EN_openH(project)[0] == epanet.EN_initH(project, 0)[0] == 0
        assert epanet.EN_runH(project)[0] in (0, 4)
        flows, pressures = (epanet.EN_getnodevalues(project, code)[1] for code in (31, 11))
        names = [epanet.EN_getnodeid(project, index + 1)[1] for index in range(len(flows))]
        epanet.EN_closeH(project)
    finally:
        epanet.EN_deleteproject(project)
    return dict(zip(names, flows, strict=True)), dict(zip(names, pressures, strict=True))


@cache
def shortfalls(failed, pressure=14):
    """The share of each junction's demand that is not delivered, with or without the standby pump."""
    graph = nx.DiGraph([("", "R"), ("", "W")])
    for key, (_, start, end, data) in LINKS.items():
        if key not in failed:
            graph.add_edges_from([(start, end), (end, start)][: 2 if data.endswith("Open") else 1])
    reached = nx.descendants(graph, "")
    junctions = {node: row for node, row in JUNCTIONS.items() if node in reached}
    links = {key: row for key, row in LINKS.items() if key not in failed and row[1] in reached}
    by_reservoir = nx.descendants(graph, "R")
    options = [{}]
    if junctions and "lift" in links:
        options.append(run_epanet(model_text(links, junctions, standby=True), pressure)[0])
    if by_reservoir:
        own = {key: row for key, row in links.items() if row[1] in {"R", *by_reservoir}}
        fed = {node: row for node, row in junctions.items() if node in by_reservoir}
        options.append(run_epanet(model_text(own, fed), pressure)[0])
    short = [
        np.array([np.clip(1 - flows.get(n, 0) / d, 0, 1) if d else 0 for n, (_, d) in JUNCTIONS.items()])
        for flows in options
    ]
    return min(short, key=share)


def share(by_junction):
    return float(by_junction @ [demand for _, demand in JUNCTIONS.values()]) / TOTAL


def expected(q, pressure=14):
    """Each junction's expected shortfall, over all scenarios. `q` is by link."""
    total = np.zeros(len(JUNCTIONS))
    for state in itertools.product((False, True), repeat=len(q)):
        probability = math.prod(p if down else 1 - p for p, down in zip(q.values(), state, strict=True))
        if probability:
            total += probability * shortfalls(frozenset(itertools.compress(q, state)), pressure)
    return total
