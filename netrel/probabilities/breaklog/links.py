"""Gives the links of a network the rates that a log has taught."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.numerics.gamma import Floats, Gamma, Gammas
from netrel.probabilities.breaklog.fit import FittedLog, History, Ints, PipeClass
from netrel.probabilities.breaklog.pipes import Pipes
from netrel.probabilities.link_data import Flags, LinkData
from netrel.probabilities.records.classes import LinkClass


@dataclass(frozen=True, eq=False, kw_only=True)
class LoggedClass(LinkClass):
    """A class in which each pipe has a rate of its own about the class's. A pipe's parts share it."""

    history: History  # by pipe
    pipe_of_link: Ints
    dispersion: float

    @property
    def rates(self) -> Gammas:
        by_pipe = self.history.rates(self.records.posterior, self.dispersion)
        return Gammas(*(values[self.pipe_of_link] for values in by_pipe))

    @property
    def overall_rate(self) -> Gamma:
        rates, weights = self.rates, self.exposure + (not self.exposure.any())
        mean = float(rates.mean @ weights / weights.sum())
        variance = self.variance_of_sum(rates.sd * weights / weights.sum())
        return Gamma(mean**2 / variance, mean / variance)

    def draw_rates(self, share: float, rng: np.random.Generator) -> Floats:
        of_class = max(float(self.records.posterior.quantile(share)), 1e-300)
        own = self.history.given(of_class, self.dispersion)
        return (rng.standard_gamma(own.shape) / own.exposure)[self.pipe_of_link]

    def variance_of_sum(self, effects: Floats) -> float:
        shared, own = self.history.variances(self.records.posterior, self.dispersion)
        by_pipe, together = np.bincount(self.pipe_of_link, effects), shared / (shared + own)
        return float((by_pipe @ np.sqrt(together)) ** 2 + by_pipe**2 @ (1 - together))


def classes_from_log(
    fitted: FittedLog, data: LinkData, pipes: Pipes, chosen: Flags, years: float, notes: Notes
) -> list[LinkClass]:
    """The classes of the chosen links, the longest first. `pipes` are those of all the links."""
    links = np.flatnonzero(chosen)
    pipe_of = np.array([pipes.parts[data.links[link].id] for link in links.tolist()], np.int64)
    fitted_as = np.arange(len(pipes)) if fitted.pipes is pipes else fitted.pipes.find(pipes.ids)[0]
    is_new = pipes.laid >= fitted.period.end
    if strangers := [pipes.ids[pipe] for pipe in np.unique(pipe_of[((fitted_as < 0) & ~is_new)[pipe_of]])]:
        notes.warnings.append(
            f"{fitted.pipes.name} lacks {counted(len(strangers), 'pipe')} of the network "
            f"({some_of(strangers)}), so each takes the rate of its class."
        )
    known = (fitted_as >= 0) & ~is_new
    history = History(*(values[fitted_as] * known for values in fitted.history))

    listed, found = list(fitted.classes.values()), dict[PipeClass, list[int]]()
    for position, pipe in enumerate(pipe_of.tolist()):
        if known[pipe]:
            of_pipe = listed[fitted.class_of_pipe[fitted_as[pipe]]]
        else:
            of_pipe = fitted.class_of(pipes.material[pipe], pipes.diameter_mm[pipe])
        found.setdefault(of_pipe, []).append(position)

    classes: list[LinkClass] = []
    for records, positions in found.items():
        members, length_km = links[positions], data.length_km[links[positions]]
        own, pipe_of_link = np.unique(pipe_of[positions], return_inverse=True)
        classes.append(
            LoggedClass(
                records,
                members,
                length_km * years,
                float(length_km.sum()),
                history=History(*(values[own] for values in history)),
                pipe_of_link=pipe_of_link,
                dispersion=fitted.dispersion,
            )
        )
    over = "" if years == 1 else f", and are taken over {years:g} years"
    notes.assumptions.append(
        f"Each pipe's rate is learned from its class and from its own history in {fitted.log.name} "
        f"({counted(len(fitted.log.pipe), 'break')}, {fitted.period}). Rates do not change with age{over}."
    )
    return sorted(classes, key=lambda member: -member.length_km)
