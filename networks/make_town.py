"""Makes `example:town` and its tables. The town is made up: no real place or utility is behind it.

A reservoir feeds the lower town by gravity, across a river with two bridges. A pump lifts water to the
hill zone and its tank, and a standby PRV lets it back down. Run `python networks/make_town.py [FOLDER]`.
"""

import datetime
import itertools
import math
import random
import sys
from pathlib import Path

import networkx as nx

COLUMNS, ROWS, BLOCK_M = 19, 13, 135.0
RIVER_AFTER, BRIDGE_ROWS = 3, (4, 8)
HILL_AFTER, PUMP_ROW, PRV_ROW = 12, 5, 9
CENTRE = (7, 6)
DEAD_ENDS = 44


def place(column, row):
    """Streets follow the land, so the grid is bent."""
    gap = 70 * (column > RIVER_AFTER)
    x = column * BLOCK_M + gap + 95 * math.sin(row / 2.6) + 0.9 * (column - 7) * (row - 6) * 3
    y = row * BLOCK_M * (1 + 0.012 * (column - 7)) + 110 * math.sin(column / 3.4 + 0.5)
    return 600 + x, 300 + y


def is_built_up(column, row):
    across, along = (column - 9) / 9.4, (row - 6) / 6.3
    bearing = math.atan2(along, across)
    return math.hypot(across, along) < 1 + 0.1 * math.sin(3 * bearing + 1) + 0.06 * math.sin(5 * bearing)


def is_main(a, b):
    if a[1] == b[1]:
        return a[1] in ((PUMP_ROW, PRV_ROW) if a[0] > 9 else BRIDGE_ROWS)
    return a[0] in (2, 6, 10, 15) and 4 <= a[1] < 9


def lay_streets(rng):
    town = nx.Graph()
    for corner in itertools.product(range(COLUMNS), range(ROWS)):
        if is_built_up(*corner):
            x, y = place(*corner)
            town.add_node(corner, at=(x + rng.uniform(-30, 30), y + rng.uniform(-30, 30)), corner=corner)
    for a in list(town):
        for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)):
            crosses = a[0] != b[0] and (
                a[0] == HILL_AFTER or (a[0] == RIVER_AFTER and a[1] not in BRIDGE_ROWS)
            )
            if b in town and not crosses:
                town.add_edge(a, b, main=is_main(a, b))
    for a, b, main in list(town.edges(data="main")):
        # The old centre is densely looped; the outskirts are closer to a tree.
        if not main and rng.random() < 0.08 + 0.035 * math.dist(a, CENTRE):
            town.remove_edge(a, b)
            if not nx.has_path(town, a, b):
                town.add_edge(a, b, main=False)
    return town


def add_dead_ends(town, rng):
    corners, added = list(town), 0
    while added < DEAD_ENDS:
        start = corners[int(rng.random() * len(corners))]
        (x, y), bearing, reach = town.nodes[start]["at"], rng.uniform(0, math.tau), rng.uniform(65, 115)
        end = (x + reach * math.cos(bearing), y + reach * math.sin(bearing))
        middles = [middle(town, a, b) for a, b in town.edges]
        clear = all(
            math.dist(end, point) > 62 for point in (*middles, *(at for _, at in town.nodes(data="at")))
        )
        if clear and town.degree(start) < 4 and start[0] not in (RIVER_AFTER, HILL_AFTER):
            added += 1
            town.add_node((-1, added), at=end, corner=start)
            town.add_edge(start, (-1, added), main=False)


def middle(town, a, b):
    (ax, ay), (bx, by) = town.nodes[a]["at"], town.nodes[b]["at"]
    return (ax + bx) / 2, (ay + by) / 2


def elevation(column, row):
    return 18 + 1.5 * abs(column - 4) + 4.2 * max(0, column - 11) + 2.5 * math.sin(row / 2)


def describe_junctions(town, rng):
    for number, (_, data) in enumerate(town.nodes(data=True), 1):
        density = 1.5 if math.dist(data["corner"], CENTRE) < 3.5 else 0.8
        demand = 0 if rng.random() < 0.1 else density * rng.uniform(0.06, 0.3)
        data.update(id=f"J-{number}", elevation=elevation(*data["corner"]), demand=demand)
    # A hospital, a school and a dairy.
    for corner, demand in (((8, 9), 3.5), ((15, 3), 1.2), ((1, 7), 2.4)):
        town.nodes[corner]["demand"] = demand


def describe_pipe(town, a, b, rng):
    (ax, ay), (bx, by) = town.nodes[a]["at"], town.nodes[b]["at"]
    data, corner = town.edges[a, b], town.nodes[a]["corner"]
    bow = rng.uniform(-0.14, 0.14) if rng.random() < 0.35 else 0
    x, y = middle(town, a, b)
    data["bends"] = [(x - bow * (by - ay), y + bow * (bx - ax))] if bow else []
    data["length"] = sum(
        itertools.starmap(math.dist, itertools.pairwise([(ax, ay), *data["bends"], (bx, by)]))
    )
    # The town grew outwards, and some old pipes have been renewed.
    age = math.dist(corner, CENTRE) + rng.uniform(-1, 1)
    if data["main"]:
        data.update(diameter=250 if corner[0] <= HILL_AFTER else 200, material="CI" if age < 2.5 else "DI")
    else:
        material = "CI" if age < 3.2 and rng.random() < 0.8 else "DI" if age < 7.5 else "PVC"
        data.update(diameter=100 if b[0] < 0 or rng.random() < 0.45 else 150, material=material)


def add_works(town):
    """The reservoir, the tank and their mains. Returns the ends of the pump and of the PRV."""

    def add(name, beside, offset, diameter):
        (x, y), base = town.nodes[beside]["at"], town.nodes[beside]
        town.add_node(name, id=name, at=(x + offset[0], y + offset[1]), elevation=base["elevation"], demand=0)
        town.add_edge(
            beside, name, main=True, bends=[], length=math.hypot(*offset), diameter=diameter, material="STEEL"
        )
        return name

    add("RESERVOIR", (2, 4), (-480, -330), 350)
    add("TANK", (17, PRV_ROW - 2), (330, 90), 250)
    pump = (
        add("PS-IN", (HILL_AFTER, PUMP_ROW), (40, 0), 200),
        add("PS-OUT", (HILL_AFTER + 1, PUMP_ROW), (-40, 0), 200),
    )
    prv = (
        add("PRV-IN", (HILL_AFTER + 1, PRV_ROW), (-40, 0), 150),
        add("PRV-OUT", (HILL_AFTER, PRV_ROW), (40, 0), 150),
    )
    return pump, prv


def section(name, header, rows):
    lines = ("".join(f"{cell!s:<12}" for cell in row).rstrip() for row in rows)
    return "\n".join([f"[{name}]", *([";" + header] if header else []), *lines, "", ""])


def inp_text(town, pipes, pump, prv):
    nodes = town.nodes
    junctions = [data for name, data in nodes(data=True) if name not in ("RESERVOIR", "TANK")]
    roughness = {"CI": 100, "DI": 125, "PVC": 145, "STEEL": 120}
    rows = [
        (
            p["id"],
            nodes[a]["id"],
            nodes[b]["id"],
            f"{p['length']:.1f}",
            p["diameter"],
            roughness[p["material"]],
            0,
            "Open",
        )
        for a, b, p in pipes
    ]
    pattern = [0.5, 0.4, 0.7, 1.5, 1.3, 1.1, 1.1, 1.0, 1.1, 1.5, 1.1, 0.7]
    controls = ["LINK PUMP OPEN IF NODE TANK BELOW 2", "LINK PUMP CLOSED IF NODE TANK ABOVE 4.5"]
    return "".join(
        [
            section("TITLE", "", [["A made-up town, generated by make_town.py. It is no real place."]]),
            section(
                "JUNCTIONS",
                "id, elevation (m), demand (L/s)",
                [(j["id"], f"{j['elevation']:.1f}", f"{j['demand']:.2f}") for j in junctions],
            ),
            section("RESERVOIRS", "id, head (m)", [("RESERVOIR", 74)]),
            section(
                "TANKS", "id, elevation, level, min, max, diameter, volume", [("TANK", 102, 3, 0.5, 5, 14, 0)]
            ),
            section("PIPES", "id, from, to, length (m), diameter (mm), roughness, loss, status", rows),
            section("PUMPS", "id, from, to, curve", [("PUMP", *pump, "HEAD LIFT")]),
            section(
                "VALVES", "id, from, to, diameter, type, setting, loss", [("PRV", *prv, 150, "PRV", 30, 0)]
            ),
            section("TAGS", "", [("LINK", p["id"], p["material"]) for _, _, p in pipes]),
            section("PATTERNS", "", [("DAY", *pattern[:6]), ("DAY", *pattern[6:])]),
            section("CURVES", "id, flow (L/s), head (m)", [("LIFT", 20, 36)]),
            section("CONTROLS", "", [[control] for control in controls]),
            section("TIMES", "", [("Duration", "48:00"), ("Pattern Timestep 2:00",)]),
            section("OPTIONS", "", [("Units", "LPS"), ("Headloss", "H-W"), ("Pattern", "DAY")]),
            section("COORDINATES", "id, x, y (m)", [(n["id"], *map(round, n["at"])) for n in nodes.values()]),
            section(
                "VERTICES", "", [(p["id"], *map(round, bend)) for _, _, p in pipes for bend in p["bends"]]
            ),
            "[END]\n",
        ]
    )


def valves(town, pipes, rng):
    """Mains and branches off them are well valved; side streets less so."""
    on_main = {node for a, b, pipe in pipes if pipe["main"] for node in (a, b)}
    for a, b, pipe in pipes:
        for node in (a, b):
            chance = 0 if town.degree(node) < 3 else 0.75 if node in on_main else 0.4
            if rng.random() < chance or pipe["material"] == "STEEL" or node in ("RESERVOIR", "TANK"):
                yield pipe["id"], town.nodes[node]["id"]


def candidates(town):
    """New pipes between close neighbours of one zone that are far apart by pipe, and a second supply main."""
    corners = [(node, data) for node, data in town.nodes(data=True) if "corner" in data]
    detours = []
    for (a, first), (b, second) in itertools.combinations(corners, 2):
        gap = math.dist(first["at"], second["at"])
        if gap < 170 and (first["corner"][0] > HILL_AFTER) == (second["corner"][0] > HILL_AFTER):
            detours.append((round(gap - nx.shortest_path_length(town, a, b, "length"), 3), a, b))
    chosen = []
    for _, a, b in sorted(detours):
        if all(math.dist(town.nodes[a]["at"], town.nodes[other]["at"]) > 400 for other, _, _ in chosen):
            chosen.append((a, b, 150))
    for number, (a, b, diameter) in enumerate([*chosen[:7], ("RESERVOIR", (2, 8), 300)], 1):
        length = 1.1 * math.dist(town.nodes[a]["at"], town.nodes[b]["at"])
        cost = round(length * (120 + diameter), -2)
        yield (
            f"NEW-{number}",
            town.nodes[a]["id"],
            town.nodes[b]["id"],
            round(length),
            diameter,
            "DI",
            round(cost),
        )


def damaged(town, pipes, rng):
    """One earthquake: both bridges, the pump's suction main, and some of the other pipes."""
    for a, b, pipe in pipes:
        bridge = "corner" in town.nodes[b] and (a[0], b[0]) == (RIVER_AFTER, RIVER_AFTER + 1)
        if rng.random() < {"CI": 0.1, "PVC": 0.09}.get(pipe["material"], 0.025) or bridge or b == "PS-IN":
            yield pipe["id"], round(pipe["diameter"] / 25 * rng.uniform(0.8, 1.6)) + 12 * bridge


def breaks(pipes, rng):
    """Twenty years of everyday breaks. Cast iron and small pipes break most, and like pipes differ."""
    first, days = datetime.date(2005, 1, 1), 7305
    log = set()
    for _, _, pipe in pipes:
        per_km_year = {"CI": 0.55, "DI": 0.09, "PVC": 0.05, "STEEL": 0.04}[pipe["material"]]
        per_km_year *= 150 / pipe["diameter"] * rng.gammavariate(0.7, 1 / 0.7)
        day = 0.0
        while (day := day + rng.expovariate(per_km_year * pipe["length"] / 1000 / 365.25)) < days:
            log.add((first + datetime.timedelta(int(day)), pipe["id"]))
    return [(link, date) for date, link in sorted(log)]


def costs(pipes):
    """To renew a metre of pipe, at the price of the candidates."""
    return [(pipe["id"], 120 + pipe["diameter"]) for _, _, pipe in pipes]


def csv_text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def make_files():
    rng = random.Random(11)
    town = lay_streets(rng)
    add_dead_ends(town, rng)
    describe_junctions(town, rng)
    for a, b in town.edges:
        describe_pipe(town, a, b, rng)
    pump, prv = add_works(town)
    pipes = list(town.edges(data=True))
    for number, (_, _, pipe) in enumerate(pipes, 1):
        pipe["id"] = f"P-{number}"
    return {
        "town.inp": inp_text(town, pipes, pump, prv),
        "town-valves.csv": csv_text("link,node", valves(town, pipes, rng)),
        "town-candidates.csv": csv_text("id,from,to,length_m,diameter_mm,material,cost", candidates(town)),
        "town-damaged.csv": csv_text("id,repair_hours", damaged(town, pipes, rng)),
        "town-breaks.csv": csv_text("link,date", breaks(pipes, rng)),
        "town-costs.csv": csv_text("id,cost_per_m", costs(pipes)),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for file_name, text in make_files().items():
        (folder / file_name).write_text(text, encoding="ascii", newline="\n")
