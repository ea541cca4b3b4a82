"""What all benchmarks share: finding the public networks, timing, and printing a table."""

import os
import sys
import time
from pathlib import Path

NETWORKS = Path(
    os.environ.get("NETREL_NETWORKS", Path(__file__).resolve().parents[2] / "shared" / "networks")
)


def public_network(name):
    """The path of a public network. Ends the benchmark, without an error, where it is absent."""
    if not (NETWORKS / name).exists():
        print(f"Skipped: {name} not found. Set NETREL_NETWORKS to a folder that holds it.")
        sys.exit(0)
    return NETWORKS / name


def timed(work, repeats=3):
    """The shortest time of several runs, which leaves out compilation, and the last outcome."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - started)
    return best, outcome


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def print_table(header, rows):
    """A Markdown table, ready for docs/performance.md."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)
