"""How the engine meets hard and large networks: giving up early, valves, and ten times the pipes."""

import netrel
from benchmarks.harness import capped, duration, find_network, print_table, public_network, timed
from benchmarks.made_up import corner_to_corner, random_valves, region
from netrel.engine import solver


def abandoned(network, **options):
    """The method of `auto`, its time, and the share of that spent before it began to sample."""
    spent, eliminate = [], solver.Solver._eliminate

    def watched(*arguments):
        def attempt():
            try:
                return eliminate(*arguments)
            except solver.OutOfReach as stop:
                return stop

        seconds, outcome = timed(attempt, 1)
        if isinstance(outcome, Exception):
            spent.append(seconds)
            raise outcome
        return outcome

    solver.Solver._eliminate = watched
    try:
        seconds, result = timed(lambda: netrel.analyze(network, **options), 1)
    finally:
        solver.Solver._eliminate = eliminate
    return result.method, duration(seconds), f"{sum(spent) / seconds:.0%}"


def analyse_region(pipes):
    rows, sources = region(pipes)
    netrel.analyze("example:town", method="bounded")
    seconds, result = timed(lambda: netrel.analyze(rows, source=sources), 2)
    (order,) = result.network.compiled.values()
    return len(rows), order.width, result.method, seconds


def main():
    for method in ("bounded", "sampled"):
        netrel.analyze("example:town", method=method)
    cases = [
        ("BWSN 2 at 0.63 per km", find_network("BWSN_Network_2.inp"), {"rate": 0.63}),
        ("DMAs at 0.1 per km", find_network("DMAs.inp"), {}),
        ("30x30 grid, q = 0.05", corner_to_corner(30), {"q": 0.05}),
        ("30x30 grid, q = 0.1", corner_to_corner(30), {"q": 0.1}),
    ]
    print_table(
        ("Hard case", "Method", "Time", "Spent on abandoned methods"),
        [(name, *abandoned(network, **options)) for name, network, options in cases if network is not None],
    )

    path = public_network("Net6.inp")
    valves = random_valves(netrel.read(path), 0.4)
    plain, _ = timed(lambda: netrel.analyze(path))
    seconds, result = timed(lambda: netrel.analyze(path, valves=valves))
    print_table(
        ("Net6, a valve at 40% of pipe ends", "Method", "Time", "Against no valves"),
        [(f"{len(result.segments):,} segments", result.method, duration(seconds), f"{seconds / plain:.2g}x")],
    )

    runs = [capped(analyse_region, pipes, seconds=300) for pipes in (15_000, 150_000)]
    small_seconds, small_megabytes = runs[0].outcome[-1], runs[0].megabytes
    print_table(
        ("Made-up pipes", "Width", "Method", "Time", "Peak memory"),
        [
            (
                f"{pipes:,}",
                width,
                method,
                f"{duration(seconds)} ({seconds / small_seconds:.1f}x)",
                f"{megabytes:,.0f} MB ({megabytes / small_megabytes:.1f}x)",
            )
            for (pipes, width, method, seconds), megabytes, _ in runs
        ],
    )


if __name__ == "__main__":
    main()
