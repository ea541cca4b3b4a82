"""Prints the tables of docs/performance.md: `python -m benchmarks`, or with the names of some of them."""

import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from netrel.engine.runtime import core_count

HELPERS = ("__init__", "__main__", "harness", "made_up")
BENCHMARKS = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if path.stem not in HELPERS)
PACKAGES = ("numba", "numpy", "scipy", "networkx", "igraph", "graphillion", "repyability", "wntr")


def main():
    chosen = sys.argv[1:] or BENCHMARKS
    if unknown := set(chosen) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS)}.")
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"{core_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
    failed = False
    for name in chosen:
        print(f"## {name}\n", flush=True)
        # Each in its own process, so that none inherits another's memory or is ended by another's skip.
        failed |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode != 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
