"""Whether links may be taken out of service without harm to the pressure."""

from __future__ import annotations

from typing import Literal, NamedTuple, Self

import numpy as np

from netrel.core.formatting import percent, quantity
from netrel.engine.topology import Flags
from netrel.hydraulics.scenarios import Hydraulics, State
from netrel.hydraulics.snapshot import Supply

_MOST_SHORTFALL = 1e-4  # of the demand
_SHARE_OF_MARGIN = 0.1
_ALWAYS_ALLOWED = 0.01  # metres


class Refusal(NamedTuple):
    kind: Literal["control", "shortfall", "margin", "unbalanced"]
    reason: str  # a clause, as in "kept because ..."


class RetirementCheck:
    """Compares the model without some links with the original, with nothing failed in either.

    Raises `NoHydraulics` where no check is possible. Close it, or use it in a `with` block.
    """

    def __init__(self, supply: Supply, pressure: float) -> None:
        self._supply = supply
        self._hydraulics = hydraulics = Hydraulics(supply, pressure)
        self.controlled: Flags = hydraulics.snapshot.controlled_links
        self.intact = hydraulics.intact_shortfall
        self.warnings = hydraulics.warnings
        self.assumptions = (
            f"With nothing broken, EPANET finds that the removals lose at most {percent(_MOST_SHORTFALL)} of "
            f"the water, and take from no customer more than a tenth of their margin above "
            f"{quantity(pressure)} m. This is one snapshot at time 0, and no fire-flow study.",
            *hydraulics.snapshot.assumptions,
        )
        self._originals: dict[bool, State] = {}
        self._verdicts: dict[bytes, Refusal | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._hydraulics.close()

    def shortfall(self, gone: Flags) -> float:
        """The share of the demand that is not delivered without these links."""
        return float(self._hydraulics.state(gone).short @ self._hydraulics.shares)

    def refusal(self, gone: Flags) -> Refusal | None:
        """Why these links, which are all the removals so far, may not go together. None if they may."""
        key = np.packbits(gone).tobytes()
        if key not in self._verdicts:
            verdict = self._by_controls(gone) or self._by_pressure(gone, standby=False)
            # A zone whose pump is idle at time 0 has a margin to lose only once the pump runs.
            if verdict is None and self._hydraulics.intact.standby:
                verdict = self._by_pressure(gone, standby=True)
            self._verdicts[key] = verdict
        return self._verdicts[key]

    def refusal_of_dead_ends(self, useless: Flags) -> Refusal | None:
        """A pipe in line with a bypass that is shut at time 0 carries nothing then, and is needed later."""
        for link in np.flatnonzero(useless & self.controlled):
            name = self._supply.links[link].id
            return Refusal("control", f"link {name}, which a control or rule names, would lead nowhere")
        return None

    def _by_controls(self, gone: Flags) -> Refusal | None:
        supply, topology = self._supply, self._supply.topology
        for link in np.flatnonzero(gone & self.controlled):
            return Refusal("control", f"a control or rule names link {supply.links[link].id}")
        orphans = np.zeros(topology.node_count, bool)
        for links, value in ((gone, True), (~gone, False)):
            orphans[topology.start[links]] = orphans[topology.end[links]] = value
        for node in np.flatnonzero(orphans & self._hydraulics.snapshot.controlled_nodes):
            return Refusal("control", f"a control or rule names node {supply.node_ids[node]}")
        return None

    def _by_pressure(self, gone: Flags, standby: bool) -> Refusal | None:
        hydraulics = self._hydraulics
        if standby not in self._originals:
            self._originals[standby] = hydraulics.state(np.zeros_like(gone), standby)
        before = self._originals[standby]
        if not before.balanced:  # it solves only with the idle pumps running
            return None
        after = hydraulics.state(gone, standby)
        if not after.balanced:
            return Refusal("unbalanced", "EPANET could not solve the model without it")
        if (lost := float((after.short - before.short) @ hydraulics.shares)) > _MOST_SHORTFALL:
            return Refusal("shortfall", f"{percent(lost)} of the demand would no longer be delivered")
        old, new = np.maximum(before.pressure, 0.0), np.maximum(after.pressure, 0.0)
        allowed = np.maximum(_SHARE_OF_MARGIN * (old - hydraulics.pressure), _ALWAYS_ALLOWED)
        overdrawn = np.where(hydraulics.snapshot.draws > 0, old - new - allowed, 0.0)
        if overdrawn[node := int(overdrawn.argmax())] > 0:
            return Refusal(
                "margin",
                f"node {self._supply.node_ids[node]} would fall from {old[node]:.2f} to {new[node]:.2f} m",
            )
        return None
