"""Draws scenarios outside the exact strata, and has EPANET solve them."""

from collections.abc import Sequence

import numpy as np

from netrel.analysis.model import Model
from netrel.analysis.pressure.closures import Closures, batch_size, node_excess
from netrel.analysis.pressure.components import Components
from netrel.analysis.pressure.estimator import Sample
from netrel.analysis.pressure.strata import Strata
from netrel.core import progress
from netrel.engine.runtime import Deadline, in_threads
from netrel.engine.topology import Floats
from netrel.hydraulics.scenarios import Hydraulics


class Sampler:
    """Each batch has its own random numbers, and batches are added up in order."""

    def __init__(
        self,
        model: Model,
        components: Components,
        hydraulics: Hydraulics,
        closures: Closures,
        strata: Sequence[Strata],
    ) -> None:
        self._model, self._components, self._hydraulics = model, components, hydraulics
        self._closures, self.strata = closures, strata
        self._drawn = [column for column, own in enumerate(strata) if own.rest]
        self._batches: list[Sample] = []
        self.count = 0
        self.sample: Sample | None = None  # None where the exact strata hold all the probability
        self.node_excess = np.zeros(len(model.node_ids))  # summed over the sample

    def extend(self, total: int, deadline: Deadline) -> None:
        """Grow the sample to this size, if there is time."""
        if not self._drawn:
            return
        size = batch_size(self._model)
        batches = ((first, min(size, total - first)) for first in range(self.count, total, size))
        for batch, excess in in_threads(self._solve, batches, self._model.options.threads):
            self._batches.append(batch)
            self.count += len(batch.shortfall)
            self.node_excess += excess
            progress.report(f"Solving {total:,} scenarios in EPANET", self.count / total)
            if deadline.passed:
                break
        self.sample = Sample(*map(np.concatenate, zip(*self._batches, strict=True)))

    def _solve(self, batch: tuple[int, int]) -> tuple[Sample, Floats]:
        (first, count), drawn, hydraulics = batch, self._drawn, self._hydraulics
        random = np.random.default_rng([self._model.options.seed, first])
        counts = random.multinomial(count, np.full(len(drawn), 1 / len(drawn)))
        failed = np.concatenate([self.strata[c].draw(n, random) for c, n in zip(drawn, counts, strict=True)])
        found = hydraulics.shortfalls(*self._components.members(failed))

        logs = np.column_stack([own.log_probability(failed) for own in self.strata])
        in_mixture = logs[:, drawn] - np.log([len(drawn) * self.strata[column].rest for column in drawn])
        sample = Sample(
            (found.short * hydraulics.shares).sum(axis=1),
            (found.cut_off * hydraulics.shares).sum(axis=1),
            (failed * self._closures.excess).sum(axis=1),
            found.balanced,
            np.exp(logs - np.logaddexp.reduce(in_mixture, axis=1)[:, None]),
            (np.argwhere(failed) + np.array([first, 0])).astype(np.int32),
        )
        return sample, node_excess(found, hydraulics.intact.short).sum(axis=0)
