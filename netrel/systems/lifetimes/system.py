"""`lifetime`: checks what the user asks for, and picks the model that answers it."""

import math
from typing import Any

import numpy as np

from netrel.core.errors import InputError, check_choice, check_count, check_number
from netrel.numerics.quadrature import Floats
from netrel.systems.lifetimes.distribution import Lifetime, LifetimeModel
from netrel.systems.lifetimes.exponential import ExponentialSum, ExponentialVote
from netrel.systems.lifetimes.joint import Range, joint_model
from netrel.systems.lifetimes.normal import NormalSum, OneFactorNormal, SampledNormal

_STRUCTURES = ("series", "parallel", "standby", "k-out-of-n")


def lifetime(
    structure: str,
    margin: str | None = None,
    rho: Any = None,
    *,
    n: int | None = None,
    k: int | None = None,
    mean: Any = None,
    sd: Any = None,
    density: Any = None,
    support: Any = None,
) -> Lifetime:
    """The lifetime of a "series", "parallel", "standby" or "k-out-of-n" system of correlated components.

    The `n` components (default 2) have a "normal" (default) or "exponential" `margin`, and every two
    have the correlation `rho` (default 0); normal ones may have a matrix. `mean` and `sd` are each one
    number or one for each component, and default to the standard distribution's. A k-out-of-n system
    works while at least `k` components do.

    For any other two components give their joint `density(x, y)` instead, and where it is zero
    outside a range, `support=(low, high)` or one such pair for each.

    After M. Nagao, "Application of Reliability Theory to Water Engineering System Planning".

    >>> round(lifetime("parallel", margin="normal", rho=0.5).cdf(1), 6)
    0.745204
    """
    check_choice("structure", structure, _STRUCTURES)
    if (k is None) == (structure == "k-out-of-n"):
        raise InputError('k, the number of components that must work, goes with the structure "k-out-of-n".')
    if density is not None:
        others = {"margin": margin, "rho": rho, "mean": mean, "sd": sd, "k": k, "n": None if n == 2 else n}
        if extra := [name for name, value in others.items() if value is not None]:
            raise InputError(f"A joint density describes its two components in full. Leave out {extra[0]}.")
        return Lifetime(joint_model(structure, density, _ranges(support)), f"{structure}, joint density")
    if support is not None:
        raise InputError("support has no effect without density.")
    margin = check_choice("margin", "normal" if margin is None else margin, ("normal", "exponential"))
    rho = 0.0 if rho is None else rho
    n = _component_count(n, mean=mean, sd=sd, rho=rho)
    needed = {"series": n, "parallel": 1, "standby": None}[structure] if k is None else check_count("k", k, 1)
    if needed is not None and needed > n:
        raise InputError(f"k cannot be {needed} with {n} components. Give n as well.")
    model = (_normal if margin == "normal" else _exponential)(needed, n, rho, mean, sd)
    shape = structure if k is None else f"{needed}-out-of-{n}"
    dependence = "a correlation matrix" if _is_list(rho) else f"rho = {float(rho):g}"
    return Lifetime(model, f"{shape}, {n} {margin} components, {dependence}")


def _normal(k: int | None, n: int, rho: Any, mean: Any, sd: Any) -> LifetimeModel:
    means = _each("mean", 0.0 if mean is None else mean, n, -math.inf)
    sds = _each("sd", 1.0 if sd is None else sd, n, 0.0)
    correlations = _correlations(rho, n)
    if k is None or n == 1:
        return NormalSum(means, sds, correlations)
    pairs = correlations[np.triu_indices(n, 1)]
    if np.ptp(pairs) == 0 and (n == 2 or pairs[0] >= 0):
        return OneFactorNormal(k, means, sds, float(pairs[0]))
    return SampledNormal(k, means, sds, correlations)


def _exponential(k: int | None, n: int, rho: Any, mean: Any, sd: Any) -> LifetimeModel:
    if sd is not None:
        raise InputError("An exponential lifetime's standard deviation is its mean. Leave out sd.")
    if _is_list(rho):
        raise InputError('Exponential components share one rho. A matrix needs margin="normal".')
    if (common := check_number("rho", rho, -1, 1)) < 0:
        raise InputError(
            f"The exponential model cannot have a negative rho ({common:g}). "
            'For negative dependence use margin="normal", or give a joint density.'
        )
    means = _each("mean", 1.0 if mean is None else mean, n, 0.0)
    return ExponentialSum(means, common) if k is None or n == 1 else ExponentialVote(k, means, common)


def _is_list(value: Any) -> bool:
    return not isinstance(value, str) and hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0


def _component_count(n: int | None, **given: Any) -> int:
    counts = {name: len(value) for name, value in given.items() if _is_list(value)}
    if n is not None:
        counts["n"] = check_count("n", n, 1)
    if len(set(counts.values())) > 1:
        told = ", ".join(f"{count} by {name}" for name, count in counts.items())
        raise InputError(f"The number of components is unclear: {told}.")
    return check_count("The number of components", next(iter(counts.values()), 2), 1)


def _each(name: str, value: Any, n: int, low: float) -> Floats:
    values = value if _is_list(value) else [value] * n
    return np.array([check_number(name, one, low, above=True) for one in values])


def _correlations(rho: Any, n: int) -> Floats:
    if not _is_list(rho):
        common = check_number("rho", rho, -1, 1)
        if common * (n - 1) < -1 - 1e-12:
            raise InputError(f"{n} components cannot all have rho = {common:g}: the least is -1/{n - 1}.")
        return np.where(np.eye(n, dtype=bool), 1.0, common)
    try:
        matrix = np.array(rho, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (n, n) or not np.allclose(matrix, matrix.T) or not np.allclose(matrix.diagonal(), 1):
        raise InputError("rho must be one number, or a symmetric matrix with ones on its diagonal.")
    if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] < -1e-10:
        raise InputError("No components have these correlations: the matrix has a negative eigenvalue.")
    return matrix.clip(-1, 1)


def _ranges(support: Any) -> tuple[Range, Range] | None:
    if support is None:
        return None
    try:
        (x_low, x_high), (y_low, y_high) = np.broadcast_to(np.array(support, dtype=float), (2, 2)).tolist()
        if x_low < x_high and y_low < y_high:
            return (x_low, x_high), (y_low, y_high)
    except (TypeError, ValueError):
        pass
    raise InputError(f"support must be (low, high), or one such pair for each component, not {support!r}.")
