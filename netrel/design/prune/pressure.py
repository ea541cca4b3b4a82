"""The check of the pressures that every removal from an EPANET model must pass."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.notes import Note
from netrel.core.options.pressure import DEFAULT_PRESSURE
from netrel.design.prune.removals import Removals
from netrel.engine.topology import Flags
from netrel.hydraulics.errors import NoHydraulics

if TYPE_CHECKING:
    from netrel.hydraulics.retirement import Refusal, RetirementCheck

_RISK = "A link that adds little reliability may still be needed to deliver enough water."


@dataclass
class PressureGuard:
    """Passes every removal where there is no `check`."""

    keeps_nodes: bool = False
    pressure: float | None = None  # metres
    check: RetirementCheck | None = None
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    refusals: dict[int, Refusal] = field(default_factory=dict)  # by link, in the order they were tried

    def passes(self, link: int, gone: Flags, removals: Removals) -> bool:
        """A link that failed once is not tried again: further removals seldom give pressure back."""
        if self.check is None or link in self.refusals:
            return link not in self.refusals
        if refusal := self.check.refusal(gone) or self.check.refusal_of_dead_ends(
            removals.left_useless(gone)
        ):
            self.refusals[link] = refusal
        return link not in self.refusals


@contextmanager
def pressure_guard(model: Model) -> Iterator[PressureGuard]:
    """A check that the user asked for is made or refused. The default one is made, or its absence is told."""
    asked = model.pressure is not None
    if model.terminals and asked:
        raise InputError("--pressure cannot honour terminals, which have no demands. Leave out one of them.")
    if model.options.pressure == "off":
        yield _unchecked("--pressure is off")
    elif model.terminals:
        yield _unchecked("terminals have no demands")
    elif model.network.origin.epanet is None and not asked:
        yield _unchecked("that needs an EPANET model")
    else:
        from netrel.hydraulics.retirement import RetirementCheck

        pressure = model.pressure or DEFAULT_PRESSURE
        try:
            check = RetirementCheck(model, pressure)
        except NoHydraulics as error:
            if asked:
                raise
            warning = Note(f"Pressure was not checked. {error} {_RISK}", subject="--pressure")
            yield PressureGuard(keeps_nodes=True, warnings=(warning,))
        else:
            with check:
                yield PressureGuard(True, pressure, check, tuple(check.warnings), check.assumptions)


def _unchecked(why: str) -> PressureGuard:
    return PressureGuard(assumptions=(Note(f"Pressure was not checked, since {why}.", subject="--pressure"),))
