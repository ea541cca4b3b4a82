"""The indices, the reliability and the loss that follow from added-up scenarios, with their errors."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netrel.engine.damage.counting import LOSS_LEVELS, Sums
from netrel.engine.sampling.sampler import confidence_interval
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats
from netrel.results.rows import LossRow
from netrel.systems.entropy import RedundancyIndices, redundancy_indices

Interval = tuple[float, float]

INDICES = ("entropy", "ziha", "cornell")
COMPARED = (*INDICES, "reliability", "failure")

_Z95 = 1.96
_FEWEST_FAILED = 10  # samples, below which their mean is no estimate of the failure
_UNSEEN_SAMPLES = 3  # with 95% confidence, what no sample met has less than this many samples' weight


@dataclass(frozen=True, eq=False)
class Figures:
    """Of one network. Arrays are laid out as Sums."""

    criterion: str
    undamaged: Floats  # weighted by its probability
    known: Floats  # damaged scenarios that are weighted by their exact probabilities
    groups: Floats  # a row for each group of damaged samples, each sample with a weight of 1
    drawn_probability: float  # what those samples stand for
    solved: Solution | None = None  # the failure, where the samples cannot tell it

    def with_link(self, working: "Figures", q: float) -> "Figures":
        """With one more link, given the figures while it works. Once failed, it is as if never laid."""
        return replace(
            self,
            undamaged=(1 - q) * working.undamaged,
            known=(1 - q) * working.known + q * (self.known + self.undamaged),
            groups=(1 - q) * working.groups + q * self.groups,
        )

    @cached_property
    def _counts(self) -> Sums:
        return Sums.of(self.groups.sum(axis=0))

    @cached_property
    def samples(self) -> int:
        return round(float(self._counts.by_unsupplied.sum()))

    @cached_property
    def _known_states(self) -> Floats:
        undamaged, damaged = Sums.of(self.undamaged).by_unsupplied, Sums.of(self.known).by_unsupplied.copy()
        damaged[-1] += undamaged[-1]  # a network that supplies nobody has failed, damaged or not
        return np.concatenate([[undamaged[:-1].sum()], damaged])

    @cached_property
    def _drawn_states(self) -> Floats:
        return np.concatenate(
            [[0.0], self._counts.by_unsupplied * self.drawn_probability / max(self.samples, 1)]
        )

    @cached_property
    def states(self) -> Floats:
        """Undamaged; then damaged with 0, 1, ... and all demand nodes cut off."""
        return np.minimum(self._known_states + self._drawn_states, 1.0)

    @cached_property
    def indices(self) -> RedundancyIndices:
        return redundancy_indices(self.states.tolist())

    @property
    def met_once(self) -> float:
        """The share of samples that are alone in their state: Good's estimate of what no sample met."""
        return np.count_nonzero(self._counts.by_unsupplied == 1) / max(self.samples, 1)

    def _estimate(self, known: float, total: float, squares: float) -> tuple[float, Interval]:
        if not self.samples:
            value = min(float(known), 1.0)
            return value, (value, value)
        value, low, high = (
            min(float(known + self.drawn_probability * mean), 1.0)
            for mean in (total / self.samples, *confidence_interval(self.samples, total, squares))
        )
        return value, (low, high)

    def probability_of_losing(self, level: int) -> tuple[float, Interval]:
        """More than that one of the LOSS_LEVELS."""
        known, drawn = (
            sums.by_loss[level + 1 :].sum() for sums in (Sums.of(self.undamaged + self.known), self._counts)
        )
        return self._estimate(known, drawn, drawn)

    def loss_distribution(self) -> list[LossRow]:
        found = map(self.probability_of_losing, range(len(LOSS_LEVELS)))
        return [
            {"more_than": level, "probability": probability, "interval": interval}
            for level, (probability, interval) in zip(LOSS_LEVELS.tolist(), found, strict=True)
        ]

    @cached_property
    def failure(self) -> tuple[float, Interval]:
        if self.solved is not None:
            return self.solved.failure, self.solved.interval
        if self.criterion == "any":
            drawn = self._counts.by_unsupplied[-1]
            return self._estimate(self._known_states[-1], drawn, drawn)
        if self.criterion == "all":
            return self.probability_of_losing(0)
        known = Sums.of(self.undamaged + self.known).loss
        return self._estimate(float(known), float(self._counts.loss), float(self._counts.squares))

    @property
    def failure_is_unseen(self) -> bool:
        failed = self._counts.by_unsupplied[-1 if self.criterion == "any" else 1 :].sum()
        return bool(self.samples and failed < _FEWEST_FAILED)

    @cached_property
    def reliability(self) -> tuple[float, Interval]:
        """The probability that at least one demand node is supplied."""
        if self.solved is not None and self.criterion == "any":
            return 1 - self.solved.failure, (1 - self.solved.interval[1], 1 - self.solved.interval[0])
        drawn = self._counts.by_unsupplied[:-1].sum()
        return self._estimate(self._known_states[:-1].sum(), drawn, drawn)

    def values(self) -> dict[str, float | None]:
        indices = {name: getattr(self.indices, name) for name in INDICES}
        return {**indices, "reliability": self.reliability[0], "failure": self.failure[0]}

    def index_intervals(self) -> dict[str, Interval | None]:
        values = self.values()
        found = {name: None if (value := values[name]) is None else (value, value) for name in INDICES}
        if not self.samples:
            return found
        for name, part in (("entropy", slice(1, None)), ("ziha", slice(-1))):
            if (value := values[name]) is not None:
                known, drawn = self._known_states[part], self._drawn_states[part]
                _, low, high = entropies(known, drawn, len(drawn), self.drawn_probability, self.samples)
                found[name] = min(float(low), value), max(float(high), value)
        if (value := values["cornell"]) is not None:
            failed, damaged = self._counts.by_unsupplied[-1], self.states[1:].sum()
            ends = np.minimum(self._estimate(self._known_states[-1], failed, failed)[1] / damaged, 1.0)
            found["cornell"] = min(float(ends[0]), value), max(float(ends[1]), value)
        return found

    @cached_property
    def _without_each_group(self) -> Floats:
        total = self.groups.sum(axis=0, keepdims=True)
        rests = (replace(self, groups=np.maximum(total - group, 0)) for group in self.groups if group.any())
        return np.array([list(rest.values().values()) for rest in rests], float)

    def change_errors(self, before: "Figures") -> dict[str, float | None]:
        """Standard errors of the changes, by the jackknife. Both figures come from the same scenarios."""
        if self.samples < 2:
            return dict.fromkeys(COMPARED, None if self.samples else 0.0)
        changes = self._without_each_group - before._without_each_group
        errors = np.sqrt((len(changes) - 1) * changes.var(axis=0)).tolist()
        found = {
            name: None if math.isnan(error) else error for name, error in zip(COMPARED, errors, strict=True)
        }
        return found if self.solved is None else found | {"failure": None}


def entropies(
    known: Floats | float, drawn: Floats, state_count: int, drawn_probability: float, samples: int
) -> tuple[Floats, Floats, Floats]:
    """Along the last axis: the scaled entropy of known plus drawn probabilities, and a 95% interval.

    The variance is the delta method's. A sampled entropy is too low, so the upper end adds twice Miller's
    estimate of that bias, and the entropy that a state which no sample met could bring.
    """
    total = (known + drawn).sum(axis=-1, keepdims=True)
    shares = (known + drawn) / total
    divisor = np.where(shares > 0, shares, 1.0)
    entropy = np.abs((shares * np.log(divisor)).sum(axis=-1))
    low = high = entropy
    if samples:
        with np.errstate(over="ignore"):
            scale = np.minimum(drawn_probability / total, 1e100)[..., 0] / samples  # one sample's share
        gradient, drawn_shares = -np.log(divisor) - entropy[..., None], drawn / total
        variance = scale * (drawn_shares * gradient**2).sum(axis=-1)
        variance -= (drawn_shares * gradient).sum(axis=-1) ** 2 / samples
        bias = scale / 2 * (drawn_shares / divisor).sum(axis=-1)
        unseen = np.clip(_UNSEEN_SAMPLES * scale, 1e-300, 1.0)
        margin = _Z95 * np.sqrt(np.maximum(variance, 0))
        low, high = (
            entropy - margin,
            entropy + margin + 2 * bias + unseen * (1 + np.log(state_count / unseen)),
        )
    value, low, high = (np.clip(nats / math.log(state_count), 0, 1) for nats in (entropy, low, high))
    return value, low, high
