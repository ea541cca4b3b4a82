"""One model's scenarios in EPANET: the single closures, and samples for any sets of probabilities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from netrel.analysis.model import Model
from netrel.analysis.pressure.closures import Closures, single_closures
from netrel.analysis.pressure.components import Components
from netrel.analysis.pressure.estimator import Estimate, estimate, half_width
from netrel.analysis.pressure.sampler import Sampler
from netrel.analysis.pressure.strata import Strata
from netrel.core.errors import InputError, LimitError
from netrel.core.formatting import counted, percent
from netrel.core.notes import Note, notes_of
from netrel.core.options.analyze import AnalyzeKeywords
from netrel.core.options.declaration import declared
from netrel.core.options.parsed import Options
from netrel.core.options.pressure import DEFAULT_PRESSURE, required_pressure
from netrel.engine.runtime import Deadline
from netrel.engine.solution import Detail, Solution
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats
from netrel.hydraulics.scenarios import Hydraulics

_TOLERANCE = 0.04  # the interval's whole width, as a share of the failure
_FIRST_SAMPLES, _FEWEST_SAMPLES, _MOST_SAMPLES = 1000, 30, 2_000_000
_LARGE_SHORTFALL = 0.05
_NOT_HONOURED = ("correlation", "correlation_length", "uncertainty", "terminals", "all_terminal")


class PressureStudy:
    """Close it, or use it in a `with` block. Raises `NoHydraulics` where EPANET cannot be used."""

    def __init__(self, model: Model, pressure: float, *, figure_only: bool = False) -> None:
        self.options = options = model.options
        _refuse_what_cannot_be_honoured(options)
        self.deadline = Deadline(options.time_limit)
        # The options of the method are for the sampling in EPANET; connectivity goes by its defaults.
        self.model = replace(
            model,
            options=options.but(method=None, samples=None, tolerance=None),
            assumptions=tuple(
                note for note in notes_of("input", model.assumptions) if note.subject != "supply"
            ),
        )
        self.components = Components.of(model)
        self.hydraulics = Hydraulics(model, pressure)
        try:
            # Where much falls short with nothing failed, a few plain scenarios give the figure.
            self._is_plain = figure_only and self.hydraulics.intact_shortfall > _LARGE_SHORTFALL
            self.closures = (
                Closures.unsolved(self.components.count, len(model.node_ids))
                if self._is_plain
                else single_closures(model, self.components, self.hydraulics, self.deadline)
            )
        except BaseException:
            self.close()
            raise
        self.intact = self.hydraulics.intact_shortfall
        self.assumptions = self.hydraulics.assumptions

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.hydraulics.close()

    @property
    def component_loss(self) -> Floats:
        """The share not delivered with one component closed, less `intact`. NaN where it is unknown."""
        return np.where(self.closures.balanced, self.closures.shortfall - self.intact, np.nan)

    @property
    def loss_alone(self) -> Floats:
        """The same by link. With valves, a link's whole segment is shut."""
        return self.component_loss[self.components.of_link]

    @property
    def link_excess(self) -> Floats:
        """What to add to a link's Birnbaum importance by connectivity, to have it by delivered water."""
        return self.components.effects(self.closures.excess, self.model.link_q, self.model.node_q)[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        found = list(self.hydraulics.warnings)
        if not (solved := self.closures.solved).all() and not self._is_plain:
            what = "links" if self.model.segments is None else "segments"
            found.append(
                f"The limits allowed {solved.sum():,} of the {len(solved):,} {what} to be closed alone, the "
                "likeliest to matter first. The others have no loss_alone and are ranked by connectivity; "
                "the expected shortfall counts them all. Raise --time-limit, or --memory-limit."
            )
        if "samples" in self.options.given:
            found += self.options.no_effect(["tolerance"], "where --samples fixes the number of scenarios")
        return notes_of("accuracy", found)

    def solver(self) -> Solver:
        """The connectivity engine, with its share of the time."""
        return self.model.solver(replace(self.model.settings, time_limit=self.options.time_limit / 3))

    def estimates(self, link_qs: Sequence[Floats]) -> list[Estimate]:
        """The expected shortfall under each set of link probabilities, all from the same scenarios."""
        solver = self.solver()
        known = [solver.solve(link_q, self.model.node_q, Detail.FAILURE) for link_q in link_qs]
        return self.sample(link_qs, known, Deadline(self.options.time_limit))[0]

    @staticmethod
    def difference(first: Estimate, second: Estimate) -> tuple[float, tuple[float, float]]:
        """`first` less `second`, with its interval. They must come from one call of `estimates`."""
        error = half_width(first.residuals - second.residuals)
        # What widens an interval beyond its sampling error is not shared.
        for found in (first, second):
            low, high = found.interval
            error += max(found.failure - low, high - found.failure, found.error) - found.error
        difference = first.failure - second.failure
        return difference, (difference - error, difference + error)

    def sample(
        self, link_qs: Sequence[Floats], connectivity: Sequence[Solution], deadline: Deadline
    ) -> tuple[list[Estimate], Sampler]:
        """Draw in rounds whose sizes follow from the results, so that the workers change no digit."""
        closures, given = self.closures, self.options.given
        strata = [
            Strata(self.components.probabilities(link_q, self.model.node_q), closures.solved)
            for link_q in link_qs
        ]
        sampler = Sampler(self.model, self.components, self.hydraulics, closures, strata)
        goal, wanted = (
            given.get("tolerance", _TOLERANCE) / 2,
            given.get("samples", _FIRST_SAMPLES // (5 if self._is_plain else 1)),
        )
        if wanted < _FEWEST_SAMPLES:
            raise InputError(f"--pressure needs --samples of at least {_FEWEST_SAMPLES}.", kind="option")
        while True:
            sampler.extend(wanted, deadline)
            sample = sampler.sample
            if sample is not None and sampler.count < _FEWEST_SAMPLES:
                raise LimitError(
                    f"EPANET solved only {counted(sampler.count, 'scenario')} within the time limit of "
                    f"{deadline.seconds:g} s, too few for an estimate. Raise --time-limit."
                )
            found = [
                estimate(own, closures, self.intact, known, sample, column)
                for column, (own, known) in enumerate(zip(strata, connectivity, strict=True))
            ]
            too_wide = max(_too_wide(each, goal) for each in found)
            is_cut_short = sample is not None and sampler.count < wanted
            if is_cut_short or "samples" in given or too_wide <= 1 or wanted >= _MOST_SAMPLES:
                return [self._with_warnings(each, goal, is_cut_short) for each in found], sampler
            wanted = min(math.ceil(wanted * min(1.1 * too_wide**2, 4.0)), _MOST_SAMPLES)

    def _with_warnings(self, found: Estimate, goal: float, is_cut_short: bool) -> Estimate:
        warnings, fixed = list(found.connectivity.warnings), self.options.given.get("samples")
        reached = f"{counted(found.samples, 'scenario')} in EPANET"
        if fixed and is_cut_short:
            warnings.append(f"The time limit allowed {reached}, not {fixed:,}. Raise --time-limit.")
        elif not fixed and _too_wide(found, goal) > 1:
            margin = percent(found.error / found.failure) if found.failure else "over 100%"
            warnings.append(
                f"After {reached} the sampling error is {margin} of the figure, above the goal of "
                f"{percent(goal)}. {'Raise --time-limit.' if is_cut_short else 'Set --samples to draw more.'}"
            )
        if found.unbalanced:
            text = (
                f"EPANET could not balance {counted(found.unbalanced, 'scenario')}. The figure takes its "
                "last trial of each, and the interval allows for any loss from what is cut off to everything."
            )
            warnings.append(Note(text, "accuracy", "unbalanced"))
        return replace(found, warnings=notes_of("accuracy", warnings))


def expected_shortfall(model: Model, *, quickly: bool = False) -> Estimate:
    """The figure alone, at the model's `pressure`, with all the notes that a result would have.

    It is that of `analyze`, unless `quickly` lets it skip the single closures.
    """
    pressure = required_pressure(model.options.pressure) or DEFAULT_PRESSURE
    with PressureStudy(model, pressure, figure_only=quickly) as study:
        known = study.solver().solve(model.link_q, model.node_q, Detail.FAILURE)
        (found,), _ = study.sample([model.link_q], [known], study.deadline)
        return replace(
            found,
            warnings=(*model.warnings, *study.warnings, *found.warnings),
            assumptions=(*study.model.assumptions, *study.assumptions),
        )


def _too_wide(found: Estimate, goal: float) -> float:
    """The sampling error over what the goal allows it, with a little left for the interval's other parts."""
    if not found.failure:
        return 4.0 if found.error else 0.0
    return found.error / (0.98 * goal * found.failure)


def _refuse_what_cannot_be_honoured(options: Options) -> None:
    for name in _NOT_HONOURED:
        if options.given.get(name):
            other = declared(AnalyzeKeywords)[name].flag
            raise InputError(f"--pressure cannot honour {other}. Leave out one of them.", kind="option")
    if options.method not in ("auto", "sampled"):
        raise InputError(
            f"--pressure samples scenarios, so it cannot honour --method {options.method}. Leave it out.",
            kind="option",
        )
    if options.criterion != "demand":
        raise InputError(
            f"--pressure measures the share of demand, so it cannot honour --criterion {options.criterion}. "
            "Leave out one of them.",
            kind="option",
        )
