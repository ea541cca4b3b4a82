"""How much of its demand each node gets when given links and nodes have failed."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from netrel.core.formatting import percent, quantity
from netrel.core.notes import Note
from netrel.engine.connectivity import reachable, supplied_in
from netrel.engine.topology import Flags, Floats, Ints, Topology
from netrel.hydraulics.errors import NoHydraulics
from netrel.hydraulics.pool import Pool
from netrel.hydraulics.snapshot import Supply, snapshot_of
from netrel.hydraulics.worker import Scenario

_NOISE = 1e-6  # of a node's demand
_WORTH_A_WARNING = 0.01  # of the demand, short with nothing failed


class Shortfalls(NamedTuple):
    """A row for each scenario, and a column for each node."""

    short: Floats  # the share of the node's demand that is not delivered
    cut_off: Flags
    balanced: Flags  # by scenario. Where EPANET did not converge, `short` is that of its last trial


class State(NamedTuple):
    """One scenario in full."""

    short: Floats
    pressure: Floats  # metres
    flow: Floats  # by link, in the file's unit
    balanced: bool
    standby: bool  # whether pumps were started


class Hydraulics:
    """A network's EPANET model, open for scenarios until `close`. Threads may share it."""

    def __init__(self, supply: Supply, pressure: float) -> None:
        self.pressure, self.topology = pressure, supply.topology
        self.shares = supply.demand / supply.demand.sum()
        self.snapshot = snapshot = snapshot_of(supply)
        name = supply.network.origin.name
        self._pool = Pool(name, snapshot.text, pressure)
        try:
            nodes, links = self._pool.ask("ids")
            self._node_number = _numbers(snapshot.node_names, nodes)
            self._link_number = _numbers(snapshot.link_names, links)
            self._drawing = np.flatnonzero(snapshot.draws > 0)
            self._wells = np.flatnonzero(snapshot.draws < 0)
            self.intact = self.state(np.zeros(self.topology.link_count, bool))
            if not self.intact.balanced:
                raise NoHydraulics(
                    f"EPANET cannot solve {name} even with nothing failed: the system stays hydraulically "
                    "unbalanced. Run it in EPANET with a full status report, which names the links at fault."
                )
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()

    @property
    def intact_shortfall(self) -> float:
        return float(self.intact.short @ self.shares)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (
            Note(
                "This is one EPANET snapshot: tanks do not drain, and breaks spill no water.",
                "input",
                "supply",
            ),
            f"A node gets all its demand at {quantity(self.pressure)} m of pressure, and nothing at 0 m. "
            "Tanks and controls stand as at time 0, and idle pumps are started where that delivers more.",
            *self.snapshot.assumptions,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.intact_shortfall <= _WORTH_A_WARNING:
            return ()
        text = (
            f"With nothing failed, {percent(self.intact_shortfall)} of the demand is not delivered at "
            f"{quantity(self.pressure)} m. That is no fault of the links: check the model's heads and "
            "elevations, and the required pressure."
        )
        return (Note(text, "input", "intact"),)

    def shortfalls(self, link_down: Flags, node_down: Flags) -> Shortfalls:
        """Solve a scenario for each row of flags."""
        cut_off, scenarios = self._scenarios(link_down, node_down)
        flows, balanced = self._pool.ask("deliveries", scenarios)
        delivered = np.frombuffer(flows).reshape(len(scenarios), -1)
        return Shortfalls(self._short(delivered, cut_off), cut_off, np.array(balanced, bool))

    def state(self, link_down: Flags, standby: bool = True) -> State:
        cut_off, scenarios = self._scenarios(link_down[None], np.zeros((1, self.topology.node_count), bool))
        balanced, started, delivered, heads, flows = self._pool.ask("state", scenarios[0], standby)
        return State(
            self._short(np.array([delivered]), cut_off)[0],
            np.where(cut_off[0], 0.0, np.array([0.0, *heads])[self._node_number] * self.snapshot.metres),
            np.array([0.0, *flows])[self._link_number],
            balanced,
            started,
        )

    def _scenarios(self, link_down: Flags, node_down: Flags) -> tuple[Flags, list[Scenario]]:
        topology, numbers = self.topology, self._node_number
        if node_down.any():
            link_down = link_down | node_down[:, topology.start] | node_down[:, topology.end]
        cut_off = ~supplied_in(topology, link_down, node_down)
        # A closed link is only a large resistance, through which the nodes behind it would go on drawing.
        stopped = cut_off & (self.snapshot.draws != 0)
        # Pipes left open there carry nothing and so have no resistance, which spoils the equations.
        closed = (link_down | cut_off[:, topology.start]) & (self._link_number > 0)
        scenarios: list[Scenario] = [
            (self._link_number[links].tolist(), [(node, 0.0) for node in numbers[nodes].tolist()])
            for links, nodes in zip(closed, stopped, strict=True)
        ]
        if len(self._wells):
            has_outlet = supplied_in(self._towards_fixed_heads, link_down, node_down)[:, self._wells]
            for row, trapped in enumerate(~has_outlet & ~cut_off[:, self._wells]):
                links, demands = scenarios[row]
                scenarios[row] = links, [*demands, *self._throttled(self._wells[trapped], link_down[row])]
        return cut_off, scenarios

    @cached_property
    def _towards_fixed_heads(self) -> Topology:
        own = self.topology
        return replace(own, start=own.end, end=own.start, is_source=self.snapshot.has_fixed_head)

    def _throttled(self, wells: Ints, link_down: Flags) -> list[tuple[int, float]]:
        """A well that reaches no tank gives no more than is drawn, or it would push through closed links."""
        draws, inflows = self.snapshot.draws, []
        for well in wells.tolist():
            alone = replace(self.topology, is_source=np.arange(len(draws)) == well)
            reached = draws[reachable(alone, link_down)]
            share = min(1.0, reached[reached > 0].sum() / -reached[reached < 0].sum())
            inflows.append((int(self._node_number[well]), float(draws[well] * share)))
        return inflows

    def _short(self, delivered: Floats, cut_off: Flags) -> Floats:
        short, drawing = np.zeros(cut_off.shape), self._drawing
        share = np.nan_to_num(1 - delivered[:, self._node_number[drawing] - 1] / self.snapshot.draws[drawing])
        short[:, drawing] = np.where(share > _NOISE, np.minimum(share, 1.0), 0.0)
        short[cut_off] = 1.0
        return short


def _numbers(names: list[str], in_epanet: list[str]) -> Ints:
    """EPANET's number for each name, and 0 for those that it was not given."""
    number = {name: position for position, name in enumerate(in_epanet, 1)}
    return np.array([number.get(name, 0) for name in names], np.int64)
