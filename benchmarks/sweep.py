"""A sweep of 100 points on two cores, beside the same on one."""

import tempfile

import netrel
from benchmarks.harness import duration, print_table, public_network, timed


def sweep_seconds(path, threads):
    def run():
        with tempfile.TemporaryDirectory() as folder:
            return netrel.sweep(path, "rate=0.01:0.2:100", threads=threads, out=folder).rows

    return timed(run, 2)


def main():
    rows = []
    for name in ("ky4", "ky10", "Net6"):
        (one, alone), (two, shared) = (sweep_seconds(public_network(f"{name}.inp"), n) for n in (1, 2))
        assert alone == shared
        rows.append((name, duration(one), duration(two), f"{one / two:.2f}x"))
    print_table(("100 rates from 0.01 to 0.2", "One core", "Two cores", "Ratio"), rows)


if __name__ == "__main__":
    main()
