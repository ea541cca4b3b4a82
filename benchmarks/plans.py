"""The time of a plan for a city, in analyses of the same network, and how that time grows."""

import netrel
from benchmarks.harness import capped, duration, print_table, public_network, timed
from benchmarks.made_up import region

PLANS = {
    "prune": lambda network, size, **options: netrel.prune(network, remove=size, pressure="off", **options),
    "reinforce": lambda network, size, **options: netrel.reinforce(network, size, **options),
}


def measured(network, command, size, options):
    """Both start from the file or the table, so neither has an order to reuse."""
    PLANS[command]("example:town", 2, rate=0.1, method="bounded")  # loads the kernels
    analysis, _ = timed(lambda: netrel.analyze(network, rate=0.1, **options))
    seconds, plan = timed(lambda: PLANS[command](network, size, rate=0.1, **options), 2)
    return seconds, analysis, len(plan.steps), plan.failure, plan.final.failure


def row(name, network, command, size, **options):
    run = capped(measured, network, command, size, options, seconds=600)
    if run.stopped:
        return name, "", run.stopped, "", "", ""
    seconds, analysis, steps, before, after = run.outcome
    ratio, change = f"{seconds / analysis:.1f}", f"{before:.7g} to {after:.7g}"
    return name, f"{steps:,}", duration(seconds), ratio, change, f"{run.megabytes:,.0f} MB"


def main():
    header = ("Plan", "Steps", "Time", "In analyses", "Failure", "Peak memory")
    rows = []
    for pipes in (1_500, 15_000):
        table, sources = region(pipes)
        rows.append(row(f"{len(table):,} made-up pipes, --remove 50", table, "prune", 50, source=sources))
        rows.append(
            row(f"{len(table):,} made-up pipes, --budget 5km", table, "reinforce", 5000, source=sources)
        )
    print_table(header, rows)
    for name, file, command, option, sizes in (
        ("Net6", "Net6.inp", "prune", "--remove", (20, 200)),
        ("BWSN 2", "BWSN_Network_2.inp", "reinforce", "--budget", (2_000, 20_000)),
    ):
        path = public_network(file)
        print_table(
            header,
            [
                row(f"{name}, {command} {option} {size}", path, command, size, demand_at="base")
                for size in sizes
            ],
        )


if __name__ == "__main__":
    main()
