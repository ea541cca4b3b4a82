"""Redundancy indices from the probabilities of a system's states.

Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy". The states are
exclusive and exhaustive: the first is "no damage", the last "failed", the rest "damaged but working".
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from netrel.core.errors import InputError, check_number

# Lets probabilities that were printed to six decimals through.
_SUM_TOLERANCE = 1e-5

_NEVER_DAMAGED = "the system is never damaged"
_NEVER_WORKS = "the system always fails"
_TWO_STATES = "there is no state between undamaged and failed"


@dataclass(frozen=True)
class RedundancyIndices:
    """The redundancy indices of a system, beside its reliability."""

    entropy: float | None
    """R_E, the entropy given some damage. 1 is most redundant."""
    ziha: float | None
    """R_Z, the entropy given survival."""
    cornell: float | None
    """R_R, the probability of failure given some damage. 0 is most redundant."""
    reliability: float
    """The probability of any state but the last."""
    failure: float
    """The probability of the last state."""
    undefined: Mapping[str, str]
    """By the name of each index that is None, the reason."""

    @property
    def reserve(self) -> float | None:
        """R = 1 - R_R, the probability of surviving some damage."""
        return None if self.cornell is None else 1 - self.cornell


def redundancy_indices(states: Iterable[float]) -> RedundancyIndices:
    """R_E, Ziha's index and Cornell's from the state probabilities P0..Pm, which must sum to 1.

    States of zero probability count towards m. Entropy ignores the order of the states and can rise
    as a system gets worse, so read it beside `reliability`.

    Parameters
    ----------
    states : list of float
        The probability of no damage, then those of the damaged states that work, and last that of failure.

    Returns
    -------
    RedundancyIndices

    Raises
    ------
    InputError
        If there are fewer than two states, or their sum misses 1 by more than 1e-5.

    Examples
    --------
    >>> round(redundancy_indices([0.9, 0.05, 0.02, 0.02, 0.01]).entropy, 3)
    0.88

    References
    ----------
    Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy".
    """
    checked = _checked(states)
    damaged, working = checked[1:], checked[:-1]
    undefined: dict[str, str] = {}
    if len(checked) == 2:
        undefined.update(entropy=_TWO_STATES, ziha=_TWO_STATES)
    if not any(damaged):
        undefined.update(entropy=_NEVER_DAMAGED, cornell=_NEVER_DAMAGED)
    if not any(working):
        undefined.update(ziha=_NEVER_WORKS)
    return RedundancyIndices(
        entropy=None if "entropy" in undefined else _entropy_moments(damaged)[0],
        ziha=None if "ziha" in undefined else _entropy_moments(working)[0],
        cornell=None if "cornell" in undefined else checked[-1] / math.fsum(damaged),
        reliability=min(1.0, math.fsum(working)),
        failure=checked[-1],
        undefined=undefined,
    )


def standard_errors(states: Iterable[float], samples: int) -> dict[str, float | None]:
    """Standard errors of `entropy`, `ziha` and `cornell` where the states are shares of independent samples.

    These come from the delta method, so they mean little where only a handful of samples were damaged.
    """
    checked = _checked(states)
    found = redundancy_indices(checked)
    errors: dict[str, float | None] = dict.fromkeys(("entropy", "ziha", "cornell"))
    for name, part in (("entropy", checked[1:]), ("ziha", checked[:-1])):
        if name not in found.undefined:
            count = samples * math.fsum(part)
            # The first-order term vanishes where the states are equally likely; the second does not.
            second_order = (sum(p > 0 for p in part) - 1) / 2 / (count * math.log(len(part))) ** 2
            errors[name] = math.sqrt(_entropy_moments(part)[1] / count + second_order)
    if found.cornell is not None:
        errors["cornell"] = math.sqrt(found.cornell * (1 - found.cornell) / samples / math.fsum(checked[1:]))
    return errors


def _entropy_moments(weights: Sequence[float]) -> tuple[float, float]:
    """Mean and variance of the surprise of a state, in units of the greatest possible entropy."""
    total = math.fsum(weights)
    shares = [share for weight in weights if (share := weight / total) > 0]
    surprises = [-math.log(share, len(weights)) for share in shares]
    mean = math.fsum(p * s for p, s in zip(shares, surprises, strict=True))
    variance = math.fsum(p * (s - mean) ** 2 for p, s in zip(shares, surprises, strict=True))
    return min(1.0, abs(mean)), variance  # abs turns -0.0 into 0.0


def _checked(states: Iterable[float]) -> list[float]:
    if not isinstance(states, Iterable) or isinstance(states, str | Mapping):
        raise InputError(f"The states must be a list of probabilities, undamaged first, not {states!r}.")
    checked = [
        min(1.0, check_number(f"The probability of state {index}", p, 0, 1 + 1e-12))  # room for rounding
        for index, p in enumerate(states)
    ]
    if len(checked) < 2:
        raise InputError("Give at least two state probabilities: undamaged first, failed last.")
    if abs((total := math.fsum(checked)) - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"The state probabilities sum to {total:.6g}, not 1. Give every state, undamaged first."
        )
    return checked
