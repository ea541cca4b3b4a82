"""A newcomer's first command, on an empty cache of machine code, beside a later run."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import netrel
from benchmarks.harness import duration, find_network, print_table, timed

# The cache beside the package is not read either, so that this also works in a checkout that has been used.
PROGRAM = (
    "import sys, pathlib, netrel.engine.jit.cache as cache, netrel.cli.main as cli; "
    "cache._BESIDE_PACKAGE = pathlib.Path(sys.argv.pop(1)); cli.main()"
)


def seconds(network, cache, repeats=1, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "NETREL_ALWAYS_COMPILE": ""} | variables
    command = [
        sys.executable,
        "-c",
        PROGRAM,
        cache,
        "analyze",
        network,
        "--rate",
        "0.1",
        "--demand-at",
        "base",
    ]
    here = Path(netrel.__file__).parents[1]
    return timed(
        lambda: subprocess.run(command, env=environment, cwd=here, capture_output=True, check=True), repeats
    )[0]


def main():
    networks = ["example:town", *filter(None, map(find_network, ("Net3.inp", "Net6.inp")))]
    with tempfile.TemporaryDirectory() as full:
        compiling = seconds(networks[0], full, NETREL_ALWAYS_COMPILE="1")
        later = [seconds(network, full, 3, NETREL_ALWAYS_COMPILE="1") for network in networks]
    rows = []
    for network, then in zip(networks, later, strict=True):
        # Removing the folder ends the process that would go on compiling.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
            first = seconds(network, empty)
        rows.append((Path(network).name, duration(first), duration(then), f"{first / then:.1f}"))
    print_table(("analyze", "First run", "A later run", "Ratio"), rows)
    print(f"Compiling on the spot, the town's first run takes {duration(compiling)}.\n")


if __name__ == "__main__":
    main()
