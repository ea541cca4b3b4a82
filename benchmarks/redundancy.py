"""Redundancy indices of public networks, at 100,000 samples.

The peer checks each scenario with networkx. Its time is that of a few hundred scenarios, scaled up.
"""

import numpy as np

import netrel
from benchmarks.correlation import PEER_SAMPLES, networkx_loss
from benchmarks.harness import duration, print_table, public_network, timed
from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options

SAMPLES = 100_000
GOALS = {"ky4.inp": "", "Net6.inp": "15 s", "BWSN_Network_2.inp": ""}


def measure(name):
    path = public_network(name)
    seconds, result = timed(lambda: netrel.redundancy(path, samples=SAMPLES), 2)
    model = prepare(path, Options())
    failed = np.random.default_rng(0).random((PEER_SAMPLES, len(model.links))) < model.link_q
    peer_seconds = timed(lambda: [networkx_loss(model, row) for row in failed], 1)[0] * SAMPLES / PEER_SAMPLES
    low, high = result.index_intervals["entropy"]
    entropy = f"{result.entropy:.4f} ({low:.4f} to {high:.4f})"
    return [
        name,
        f"{len(model.links):,}",
        entropy,
        duration(seconds),
        GOALS[name],
        f"{peer_seconds / seconds:.0f}x",
    ]


def main():
    print_table(["Network", "Links", "R_E", "Time", "Goal", "Peer's time"], [measure(name) for name in GOALS])


if __name__ == "__main__":
    main()
