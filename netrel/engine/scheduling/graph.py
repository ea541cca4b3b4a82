"""A damaged network shrunk to what its repairs decide, and the loss that an order of repairs leaves."""

from typing import NamedTuple

import numpy as np

from netrel.engine.connectivity import reachable
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.segments import Segments
from netrel.engine.topology import Flags, Floats, Ints, Topology

NO_JOB = -1


class Damage(NamedTuple):
    """Job j repairs link broken[j]."""

    topology: Topology
    demand: Floats
    broken: Ints


class RepairGraph(NamedTuple):
    """A zone is a set of nodes that regain supply together. Zone 0 has it already.

    The arcs out of zone z are first[z] to first[z + 1]. An arc without a job is an intact one-way link.
    """

    first: Ints
    head: Ints
    job: Ints
    weight: Floats  # by zone: its share of the demand; 0 for zone 0
    start: Ints  # by job
    end: Ints
    two_way: Flags
    hours: Floats

    @property
    def size(self) -> int:
        """About the number of steps in which one order is judged."""
        return len(self.weight) + len(self.head) + len(self.hours)


class SupplyTimes(NamedTuple):
    """How supply came back in the latest run."""

    supplied: Flags  # by zone
    supplied_at: Floats
    parent: Ints  # the zone that fed it
    fed_by: Ints  # the job that let it do so
    trail: Ints  # the zones in the order in which they were fed
    fed: Ints  # the length of the trail, as its one element
    done: Flags  # by job
    free_at: Floats  # by crew
    doing: Ints


def new_supply_times(graph: RepairGraph, crews: int) -> SupplyTimes:
    zones = len(graph.weight)
    parent, fed_by, trail = np.zeros((3, zones), np.int64)
    by_zone = (np.zeros(zones, bool), np.zeros(zones), parent, fed_by, trail, np.zeros(1, np.int64))
    return SupplyTimes(*by_zone, np.zeros(len(graph.hours), bool), np.zeros(crews), np.zeros(crews, np.int64))


def behind_valves(damage: Damage, segments: Segments) -> Damage:
    """Supply enters a segment through all of its broken links in a row, since each one keeps it shut.

    Node s of the result is segment s.
    """
    count, jobs = segments.count, len(damage.broken)
    inlet, leads_to = np.arange(count), np.empty(jobs, np.int64)
    for job, segment in enumerate(segments.of_link[damage.broken].tolist()):
        leads_to[job], inlet[segment] = inlet[segment], count + job
    arcs = segments.topology.outgoing
    start = np.concatenate([count + np.arange(jobs), np.arange(count).repeat(np.diff(arcs.first))])
    is_source = np.zeros(count + jobs, bool)
    is_source[inlet[segments.topology.is_source]] = True
    every = np.ones(len(start), bool)
    end = np.concatenate([leads_to, inlet[arcs.node]])
    topology = Topology(start, end, every, every, is_source, np.zeros(count + jobs, bool))
    return Damage(topology, np.concatenate([segments.total(damage.demand), np.zeros(jobs)]), np.arange(jobs))


def repair_graph(damage: Damage, hours: Floats, kept: Ints | None = None) -> tuple[RepairGraph, Ints, Ints]:
    """The graph, the zone of each node, and which of the damage's jobs the graph's jobs are.

    Jobs that cannot carry supply into an unsupplied zone are left out, unless they are among `kept`.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    topology, nodes = damage.topology, damage.topology.node_count
    job_of = np.full(topology.link_count, NO_JOB)
    job_of[damage.broken] = np.arange(len(hours))
    first, head, link = topology.outgoing
    tail, job = np.arange(nodes).repeat(np.diff(first)), job_of[link]
    intact = job == NO_JOB
    joints = coo_array((np.ones(intact.sum()), (tail[intact], head[intact])), (nodes, nodes))
    piece = 1 + connected_components(joints, connection="strong")[1]
    piece[reachable(topology, job_of != NO_JOB)] = 0
    zone = np.unique(np.append(piece, 0), return_inverse=True)[1][:-1].astype(np.int64)
    zones = int(zone.max()) + 1

    arcs = np.flatnonzero((zone[tail] != zone[head]) & (zone[head] > 0) & reachable(topology)[tail])
    arcs = arcs[np.argsort(zone[tail[arcs]], kind="stable")]
    kept = np.unique(job[arcs][~intact[arcs]]) if kept is None else kept
    links = damage.broken[kept]
    weight = np.bincount(zone, damage.demand, zones) / damage.demand.sum()
    weight[0] = 0.0
    graph = RepairGraph(
        first=zone[tail[arcs]].searchsorted(np.arange(zones + 1)),
        head=zone[head[arcs]],
        job=np.where(intact[arcs], NO_JOB, kept.searchsorted(job[arcs])),
        weight=weight,
        start=zone[topology.start[links]],
        end=zone[topology.end[links]],
        two_way=~topology.one_way[links],
        hours=hours[kept],
    )
    return graph, zone, kept


@inlined
def begin(supply_times: SupplyTimes) -> None:
    for zone in range(len(supply_times.supplied)):
        supply_times.supplied[zone] = zone == 0
    supply_times.fed[0] = 1


@lean_kernel
def feed_onwards(graph: RepairGraph, supply_times: SupplyTimes, front: int) -> None:
    """Spread supply from trail[front:] along the arcs that work."""
    size = supply_times.fed[0]
    while front < size:
        zone = supply_times.trail[front]
        front += 1
        for arc in range(graph.first[zone], graph.first[zone + 1]):
            other, job = graph.head[arc], graph.job[arc]
            if not supply_times.supplied[other] and (job == NO_JOB or supply_times.done[job]):
                supply_times.supplied[other], supply_times.parent[other], supply_times.fed_by[other] = (
                    True,
                    zone,
                    job,
                )
                supply_times.trail[size] = other
                size += 1
    supply_times.fed[0] = size


@lean_kernel
def loss_of(graph: RepairGraph, supply_times: SupplyTimes, order: Ints, crews: int) -> float:
    """The unserved hours when each crew that comes free takes the next job of the order."""
    begin(supply_times)
    jobs, free_at, doing = len(order), supply_times.free_at, supply_times.doing
    for job in range(jobs):
        supply_times.done[job] = False
    for crew in range(crews):
        doing[crew] = order[crew]
        free_at[crew] = graph.hours[order[crew]]
    loss = 0.0
    for following in range(crews, crews + jobs):
        crew = 0
        for other in range(1, crews):
            if free_at[other] < free_at[crew]:
                crew = other
        job, now = doing[crew], free_at[crew]
        if following < jobs:
            doing[crew] = order[following]
            free_at[crew] += graph.hours[order[following]]
        else:
            free_at[crew] = np.inf
        supply_times.done[job] = True
        near, far = graph.start[job], graph.end[job]
        if graph.two_way[job] and supply_times.supplied[far]:
            near, far = far, near
        if supply_times.supplied[near] and not supply_times.supplied[far]:
            front = supply_times.fed[0]
            supply_times.supplied[far], supply_times.parent[far], supply_times.fed_by[far] = True, near, job
            supply_times.trail[front], supply_times.fed[0] = far, front + 1
            feed_onwards(graph, supply_times, front)
            for place in range(front, supply_times.fed[0]):
                supply_times.supplied_at[supply_times.trail[place]] = now
                loss += now * graph.weight[supply_times.trail[place]]
    return loss


def needed_jobs(graph: RepairGraph, supply_times: SupplyTimes) -> Flags:
    """The jobs through which some demand got its supply in the latest run."""
    leads_to_demand, needed = graph.weight > 0, np.zeros(len(graph.hours), bool)
    for zone in supply_times.trail[supply_times.fed[0] - 1 : 0 : -1].tolist():
        if leads_to_demand[zone]:
            leads_to_demand[supply_times.parent[zone]] = True
            if supply_times.fed_by[zone] != NO_JOB:
                needed[supply_times.fed_by[zone]] = True
    return needed
