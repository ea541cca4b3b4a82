"""Speed of prune, insert and reinforce on ky4, and each heuristic's gap to the exhaustive optimum.

python -m benchmarks.design [speed] [gaps]
"""

import itertools
import sys

import networkx as nx
import numpy as np

import netrel
from benchmarks.harness import duration, print_table, public_network, timed

TRIALS = 100
LINKS, NODES = 15, 9


def speed():
    path = public_network("ky4.inp")
    network = netrel.read(path)
    nodes, rng = list(network.demands), np.random.default_rng(0)
    places = np.array([(network.nodes[node]["x"], network.nodes[node]["y"]) for node in nodes])
    candidates = []
    for start in rng.choice(len(nodes), 20, replace=False):
        end = np.argsort(np.hypot(*(places - places[start]).T))[10]
        candidates.append({"id": f"new-{start}", "from": nodes[start], "to": nodes[end], "length_m": 300})
    jobs = {
        "prune, 50 steps": lambda: netrel.prune(path, remove=50),
        "prune, 50 steps, birnbaum": lambda: netrel.prune(path, remove=50, rule="birnbaum"),
        "prune, 50 steps, all": lambda: netrel.prune(path, remove=50, criterion="all"),
        "insert, 10 candidates": lambda: netrel.insert(path, candidates[:10]),
        "insert, 20 candidates": lambda: netrel.insert(path, candidates),
        "insert, 20 candidates, backward": lambda: netrel.insert(path, candidates, rule="backward"),
        "reinforce, 10 km": lambda: netrel.reinforce(path, 10_000),
    }
    netrel.prune(path, remove=1)
    one_analysis, _ = timed(lambda: netrel.analyze(path))
    rows = []
    for name, job in jobs.items():
        seconds, plan = timed(job, 1)
        change = f"{plan.failure:.7g} to {plan.final.failure:.7g}"
        rows.append((name, duration(seconds), f"{seconds / one_analysis:.0f}", change, plan.final.method))
    print_table(("ky4", "Time", "As fresh analyses", "Failure", "Method"), rows)


class Trial:
    """A random network with the loss in each of its states, so that any plan is priced without netrel."""

    def __init__(self, seed, nodes=NODES):
        rng = np.random.default_rng(seed)
        self.ends = [(int(rng.integers(node)), node) for node in range(1, nodes)]
        self.ends += [tuple(rng.choice(nodes, 2, replace=False).tolist()) for _ in range(LINKS - nodes + 1)]
        self.q = rng.uniform(0.01, 0.4, LINKS)
        self.cost = rng.integers(1, 11, LINKS).astype(float)
        self.demand = rng.uniform(0.2, 2, nodes) * (np.arange(nodes) > 0)
        self.criterion = ("demand", "all")[seed % 2]
        self.down = (np.arange(2**LINKS)[:, None] >> np.arange(LINKS) & 1).astype(bool)
        wet = np.zeros((nodes, 2**LINKS), bool)
        wet[0] = True
        for _, (link, (u, v)) in itertools.product(range(nodes), enumerate(self.ends)):
            wet[[u, v]] |= (wet[u] | wet[v]) & ~self.down[:, link]
        self.connected = wet.all(axis=0)
        by_demand = self.demand @ ~wet / self.demand.sum()
        self.loss = by_demand if self.criterion == "demand" else 1.0 * ~self.connected

    def failures(self, q_without, q_with):
        """The failure of every plan, indexed as the rows of `down` are."""
        table = self.loss
        for link in range(LINKS):
            working, failed = table.reshape(-1, 2, 2**link).transpose(1, 0, 2)
            table = np.stack([(1 - q[link]) * working + q[link] * failed for q in (q_without, q_with)], 1)
        return table.ravel()

    def network(self, count=LINKS, costs=False):
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(len(self.demand)))
        for link, (u, v) in enumerate(self.ends[:count]):
            graph.add_edge(u, v, id=link, q=self.q[link], **({"cost": self.cost[link]} if costs else {}))
        return netrel.Network(graph, sources=[0], demands=dict(enumerate(self.demand.tolist())))


def prune_gaps(trial, steps=4):
    failure = trial.failures(trial.q, np.ones(LINKS))
    allowed = trial.connected & (trial.down.sum(axis=1) == steps)
    for name, rule, costs in (("birnbaum", "birnbaum", 0), ("loss", "loss", 0), ("loss, costs", "loss", 1)):
        plan = netrel.prune(trial.network(costs=costs), remove=steps, rule=rule, criterion=trial.criterion)
        rivals = allowed & (trial.down @ trial.cost >= costs * plan.total_cost)
        yield f"prune, {name}", plan.final.failure / failure[rivals].min() - 1


def insert_gaps(trial, old=3):
    q_before = np.where(np.arange(LINKS) < old, trial.q, 1.0)
    total = trial.failures(q_before, trial.q)[:: 2**old].tolist()
    total[0] = 0.0
    for laid in range(1, len(total)):
        total[laid] += min(total[laid ^ 1 << link] for link in range(LINKS - old) if laid >> link & 1)
    rows = [{"id": f"c{n}", "from": u, "to": v, "q": trial.q[n]} for n, (u, v) in enumerate(trial.ends)]
    for rule in ("backward", "best"):
        plan = netrel.insert(trial.network(old), rows[old:], rule=rule, criterion=trial.criterion)
        yield f"insert, {rule}", plan.failure_sum / total[-1] - 1


def reinforce_gaps(trial, budget=20):
    affordable = trial.down @ trial.cost <= budget
    for name, q_with, twin in (("upgrade", trial.q / 10, False), ("twin", trial.q**2, True)):
        least = trial.failures(trial.q, q_with)[affordable].min()
        plan = netrel.reinforce(trial.network(costs=True), budget, twin=twin, criterion=trial.criterion)
        yield f"reinforce, {name}", plan.final.failure / least - 1
        yield f"likeliest first, {name}", plan.baseline_final.failure / least - 1


def gaps():
    found = {}
    for seed in range(TRIALS):
        trial = Trial(seed)
        for name, gap in (*prune_gaps(trial), *insert_gaps(trial), *reinforce_gaps(trial)):
            assert gap > -1e-9, f"{name} beats the optimum in trial {seed}"
            found.setdefault(name, []).append(max(gap, 0.0))
    rows = [
        (name, f"{sum(gap < 1e-9 for gap in own)} of {TRIALS}", f"{np.mean(own):.3%}", f"{max(own):.2%}")
        for name, own in found.items()
    ]
    print_table(("Rule", "Optimal in", "Mean gap", "Worst gap"), rows)


def main(parts=("gaps", "speed")):
    for part in parts:
        {"gaps": gaps, "speed": speed}[part]()


if __name__ == "__main__":
    main(*filter(None, [sys.argv[1:]]))
