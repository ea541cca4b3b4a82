"""One small network, written in every format by other programs or by hand."""

import csv
import io
import json
import zipfile

import networkx as nx
import openpyxl

# id, from, to, length in metres, one-way
LINKS = [
    ("P1", "R", "01", 1200.5, False),
    ("P2", "01", "1", 350.25, False),
    ("P3", "01", "1", 410.0, False),
    ("P4", "1", "far", 80.75, True),
    ("P5", "far", "01", 1500.0, False),
]
# id: source, demand, x, y
NODES = {
    "R": (True, 0.0, 135.0, 34.5),
    "01": (False, 2.5, 135.01, 34.5),
    "1": (False, 1.25, 135.012, 34.502),
    "far": (False, 4.0, 135.013, 34.503),
}
LINK_ROWS = [["id", "from", "to", "length_m", "one_way"], *map(list, LINKS)]
NODE_ROWS = [["id", "source", "demand", "x", "y"], *([node, *data] for node, data in NODES.items())]


def essence(network):
    """All that an analysis depends on."""
    links = {
        key: ((u, v) if data.get("one_way") else {u, v}, round(data["length_m"], 6))
        for key, u, v, data in network.links
    }
    return links, network.sources, {node: round(demand, 9) for node, demand in network.demands.items()}


ESSENCE = (
    {key: ((u, v) if one_way else {u, v}, length) for key, u, v, length, one_way in LINKS},
    ["R"],
    {"01": 2.5, "1": 1.25, "far": 4.0},
)


def graph():
    made = nx.MultiDiGraph()
    for node, (source, demand, x, y) in NODES.items():
        made.add_node(node, source=source, demand=demand, x=x, y=y)
    for key, start, end, length, one_way in LINKS:
        made.add_edge(start, end, id=key, length_m=length, one_way=one_way)
    return made


def table_text(rows, delimiter=",", decimal="."):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def with_part_changed(book, part, change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": features}, indent=1)


def features(with_ends):
    found = [
        feature("Point", data[2:], id=node, source=data[0], demand=data[1]) for node, data in NODES.items()
    ]
    for number, (key, start, end, length, one_way) in enumerate(LINKS):
        ends = {"from": start, "to": end} if with_ends else {}
        # Each takes a way of its own: lines that lie on one another are one pipe.
        (x1, y1), (x2, y2) = NODES[start][2:], NODES[end][2:]
        path = [(x1, y1), ((x1 + x2) / 2, (y1 + y2) / 2 + 1e-5 * number), (x2, y2)]
        found.append(feature("LineString", path, id=key, length_m=length, one_way=one_way, **ends))
    return found


def inp_text():
    lines = ["[JUNCTIONS]", *(f"{node} 0 {data[1]}" for node, data in NODES.items() if node != "R")]
    lines += ["[RESERVOIRS]", "R 50", "[PIPES]"]
    lines += [f"{key} {u} {v} {length} 150 100 0 {'CV' if cv else 'Open'}" for key, u, v, length, cv in LINKS]
    lines += ["[STATUS]", "P2 OPEN", "[CONTROLS]", "LINK P3 CLOSED AT TIME 2", "[OPTIONS]", "Units LPS"]
    lines += ["[COORDINATES]", *(f"{node} {data[2]} {data[3]}" for node, data in NODES.items()), "[END]"]
    return "\n".join(lines)


# Each holds the whole network.
TEXTS = {
    "net.inp": inp_text(),
    "net.graphml": "\n".join(nx.generate_graphml(graph())),
    "net.gml": "\n".join(nx.generate_gml(graph())),
    "links.json": json.dumps(nx.node_link_data(graph(), edges="links"), indent=1),
    "edges.json": json.dumps(nx.node_link_data(graph(), edges="edges")),
    "named.geojson": collection(features(with_ends=True)),
    "drawn.geojson": collection(features(with_ends=False)),
    "sequence.geojsonl": "\n".join(map(json.dumps, features(with_ends=False))),
}
