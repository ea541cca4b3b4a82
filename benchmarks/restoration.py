"""Restoration: the curve and importances of ky4, repairs on Net6, and the heuristic's gap to the optimum.

python -m benchmarks.restoration [gap]
"""

import heapq
import math
import sys
from functools import cache

import networkx as nx
import numpy as np

import netrel
from benchmarks.harness import duration, print_table, public_network, timed
from netrel.analysis.model import layout_of
from netrel.engine.runtime import Deadline
from netrel.engine.scheduling.exact import best_order
from netrel.engine.scheduling.graph import Damage, loss_of, new_supply_times, repair_graph
from netrel.engine.scheduling.search import good_order

ROOT = ("all sources",)
NO_LIMIT = 1e9
GAP_CASES = 40  # for each row


class Simulation:
    """Judges orders with networkx alone."""

    def __init__(self, network, hours):
        self.hours, self.links = hours, {link.id: link for link in network.links}
        self.intact = nx.DiGraph((ROOT, source) for source in network.sources)
        for link in self.links:
            if link not in hours:
                self.intact.add_edges_from(self.arcs(link))
        self.demands = network.demands
        self.total = self.served(self.wet(hours))

    def arcs(self, key):
        link = self.links[key]
        return [(link.start, link.end), (link.end, link.start)][: 1 if link.attributes.get("one_way") else 2]

    def mended(self, repaired):
        graph = self.intact.copy()
        graph.add_edges_from(arc for link in repaired for arc in self.arcs(link))
        return graph

    def wet(self, repaired):
        return nx.descendants(self.mended(repaired), ROOT)

    def served(self, nodes):
        return math.fsum(self.demands.get(node, 0.0) for node in nodes)

    def gain(self, graph, wet, link):
        """The nodes that this one repair brings back."""
        found = {head for tail, head in self.arcs(link) if tail in wet and head not in wet}
        waiting = list(found)
        while waiting:
            for node in graph.adj.get(waiting.pop(), ()):
                if node not in wet and node not in found:
                    found.add(node)
                    waiting.append(node)
        return found

    def most_demand_first(self):
        """Each time the repair that brings back most demand after those before it, and else the shortest."""
        graph, wet, order, left = self.mended(()), self.wet(()), [], sorted(self.hours, key=self.hours.get)
        while left:
            order.append(max(left, key=lambda link: self.served(self.gain(graph, wet, link))))
            left.remove(order[-1])
            wet |= self.gain(graph, wet, order[-1])
            graph.add_edges_from(self.arcs(order[-1]))
        return order

    def unserved_hours(self, order, crews):
        free, done = [0.0] * crews, {}
        for link in order:
            done[link] = free[0] + self.hours[link]
            heapq.heapreplace(free, done[link])
        graph, wet, loss = self.mended(()), self.wet(()), 0.0
        for link in sorted(done, key=done.get):
            regained = self.gain(graph, wet, link)
            loss += done[link] * self.served(regained) / self.total
            wet |= regained
            graph.add_edges_from(self.arcs(link))
        return loss


def repair_hours(random, count):
    return np.round(random.lognormal(np.log(8), 0.6, count), 1)


def curve_and_importances():
    network = netrel.read(public_network("ky4.inp"))
    hours = repair_hours(np.random.default_rng(0), len(network.links))
    links = [{"id": link.id, "repair_hours": mean} for link, mean in zip(network.links, hours, strict=True)]
    netrel.restore("example:town", 24, top=1)
    seconds, result = timed(
        lambda: netrel.restore(public_network("ky4.inp"), 72, links=links, records="kobe-1995"), 1
    )
    fall = result.curve[0].failure - result.curve[-1].failure
    sequential = sum(map(bool, result.sequential.values()))
    print_table(
        ["Network", "Curve and importances", "Error of N = g(0) - g(T)", "Sequential importances above 0"],
        [["ky4", duration(seconds), f"{abs(result.recovered / fall - 1):.0e}", sequential]],
    )


def schedules():
    network, rows = netrel.read(public_network("Net6.inp")), []
    pipes = [link.id for link in network.links if link.attributes.get("kind", "pipe") == "pipe"]
    netrel.schedule_repairs("example:town", "example:town-damaged", crews=2, valves="example:town-valves")
    for count, crews, seed in ((200, 5, 0), (200, 5, 1), (200, 5, 2), (200, 1, 0), (1000, 20, 0)):
        random = np.random.default_rng(seed)
        broken = random.choice(pipes, count, replace=False).tolist()
        hours = dict(zip(broken, repair_hours(random, count).tolist(), strict=True))
        seconds, plan = timed(lambda h=hours, c=crews: netrel.schedule_repairs(network, h, crews=c), 1)
        simulation = Simulation(network, hours)
        ours = [step.link for step in sorted(plan.steps, key=lambda step: step.start_hours)]
        orders = (ours, sorted(hours, key=hours.get), simulation.most_demand_first())
        losses = [simulation.unserved_hours(order, crews) for order in orders]
        assert np.isclose(losses[0], plan.unserved_hours, rtol=1e-9)
        rivals = [f"{loss:.4g} ({loss / losses[0]:.2f}x)" for loss in losses[1:]]
        rows.append([count, crews, duration(seconds), f"{losses[0]:.4g}", *rivals])
    header = ["Broken on Net6", "Crews", "Time", "Unserved hours", "Shortest first", "Most demand first"]
    print_table(header, rows)


@cache
def town():
    return netrel.read("example:town")


def random_damage(family, jobs, random):
    """A case in which exactly `jobs` of the repairs can carry supply to a dry node."""
    while True:
        if family == "town":
            network, count = town(), random.integers(jobs, 4 * jobs)
        else:
            # Every link is broken and half the nodes draw nothing, so most repairs help only in chains.
            graph = nx.gnm_random_graph(
                int(random.integers(jobs // 2 + 1, jobs)), jobs, int(random.integers(2**30))
            )
            if not nx.is_connected(graph):
                continue
            for _, _, data in graph.edges(data=True):
                data["one_way"] = bool(random.random() < 0.15)
            drawing = random.choice(np.arange(1, len(graph)), len(graph) // 2, replace=False).tolist()
            demands = {node: random.lognormal() for node in drawing}
            network, count = netrel.Network(graph, sources=[0], demands=demands), jobs
        try:
            layout = layout_of(network)
        except netrel.InputError:
            continue
        damage = Damage(
            layout.topology, layout.demand, random.choice(len(layout.links), count, replace=False)
        )
        found = repair_graph(damage, repair_hours(random, count))[0]
        if len(found.hours) == jobs and found.weight.any():
            return found


def gaps():
    """The heuristic, forced on cases that are small enough for the exhaustive search."""
    rows = []
    for family in ("town", "all broken"):
        for jobs, crews in ((13, 1), (20, 1), (10, 2), (11, 3), (12, 5)):
            random, found = np.random.default_rng([jobs, crews]), []
            for _ in range(GAP_CASES):
                graph = random_damage(family, jobs, random)
                orders = (
                    good_order(graph, crews, 0, Deadline(NO_LIMIT))[0],
                    best_order(graph, crews, Deadline(NO_LIMIT)),
                )
                ours, best = (
                    loss_of(graph, new_supply_times(graph, crews), order, crews) for order in orders
                )
                found.append(max(ours / best - 1, 0.0))
            optimal = f"{sum(gap < 1e-9 for gap in found)} of {GAP_CASES}"
            rows.append([family, jobs, crews, optimal, f"{np.mean(found):.3%}", f"{max(found):.3%}"])
    print_table(["Cases", "Repairs", "Crews", "Optimal", "Mean gap", "Worst gap"], rows)


def main():
    if sys.argv[1:] == ["gap"]:
        gaps()
    else:
        curve_and_importances()
        schedules()


if __name__ == "__main__":
    main()
