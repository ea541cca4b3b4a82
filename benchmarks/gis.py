"""Reading and joining layers of mains and meters, at two sizes. Run `python -m benchmarks.gis`.

The peer is GEOS's own noding (`shapely.node`), which only cuts the lines: it reads no file, ties no point
and builds no network.
"""

import math
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

from benchmarks.harness import capped, duration, print_table, timed

BLOCK_M = 100
SIZES = (10_000, 100_000)


def made_up_layers(count):
    """Streets three blocks long, and lanes that end on them, most between two ends. All have bends."""
    chance = np.random.default_rng(1)
    side = 3 * math.ceil(math.sqrt(count * 3 / 4) / 3)
    streets = [[(x + step / 2, y) for step in range(7)] for y in range(side + 1) for x in range(0, side, 3)]
    lanes = [
        [(x + 0.3, y), (x + 0.35, y + 0.3), (x + 0.25, y + 0.7), (x + 0.3, y + 1)]
        for y in range(side)
        for x in range(side)
    ][: count - len(streets)]
    origin = np.array([500_000, 5_000_000])
    lines = np.concatenate(
        [shapely.linestrings(np.array(paths) * BLOCK_M + origin) for paths in (streets, lanes)]
    )
    beside = shapely.line_interpolate_point(
        chance.choice(lines, count), chance.random(count), normalized=True
    )
    return lines, shapely.points(shapely.get_coordinates(beside) + chance.uniform(-12, 12, (count, 2)))


def save(path, shapes, **columns):
    kind = shapes[0].geom_type
    write(
        path,
        shapely.to_wkb(shapes),
        list(columns.values()),
        list(columns),
        crs="EPSG:32633",
        geometry_type=kind,
    )
    return path


def read_and_join(mains, meters, repeats):
    import netrel

    warnings.simplefilter("ignore")
    netrel.read(mains.with_name(f"warm{mains.suffix}"))  # loads the libraries
    best = math.inf
    for _ in range(repeats):
        network = None
        started = time.perf_counter()
        network = netrel.read(mains, nodes=meters)
        best = min(best, time.perf_counter() - started)
    return best, len(network.links), sum(network.demands.values())


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("gpkg", "shp"):
            smaller = None
            for count in SIZES:
                lines, points = made_up_layers(count)
                ids = np.array([f"P{number}" for number in range(count)], object)
                save(Path(folder, f"warm.{suffix}"), lines[:9])
                mains = save(
                    Path(folder, f"mains{count}.{suffix}"), lines, id=ids, diameter=np.full(count, 150)
                )
                ids = np.array([f"M{number}" for number in range(count)], object)
                meters = save(Path(folder, f"meters{count}.{suffix}"), points, id=ids, demand=np.ones(count))
                run = capped(read_and_join, mains, meters, 2, seconds=120)
                if run.stopped:
                    rows.append([suffix, f"{count:,}", "", run.stopped, "", "", ""])
                    continue
                seconds, links, demand = run.outcome
                assert demand == count
                noding = timed(lambda lines=lines: shapely.node(shapely.multilinestrings(lines)), 1)[0]
                growth = f"{seconds / smaller:.1f}" if smaller else ""
                memory = f"{run.megabytes:,.0f} MB"
                rows.append(
                    [suffix, f"{count:,}", f"{links:,}", duration(seconds), growth, memory, duration(noding)]
                )
                smaller = seconds
    header = [
        "Format",
        "Lines, and points",
        "Links",
        "netrel.read",
        "Times the tenth",
        "Peak memory",
        "GEOS, noding alone",
    ]
    print_table(header, rows)


if __name__ == "__main__":
    main()
