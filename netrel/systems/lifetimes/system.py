"""`lifetime`: checks what the user asks for, and picks the model that answers it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, get_args

import numpy as np
from numpy.typing import ArrayLike

from netrel.core.errors import InputError, check_choice, check_count, check_number
from netrel.numerics.quadrature import Floats
from netrel.systems.lifetimes.distribution import Lifetime, LifetimeModel
from netrel.systems.lifetimes.exponential import ExponentialSum, ExponentialVote
from netrel.systems.lifetimes.joint import Range, joint_model
from netrel.systems.lifetimes.normal import NormalSum, OneFactorNormal, SampledNormal

Structure = Literal["series", "parallel", "standby", "k-out-of-n"]
Numbers = float | Sequence[float] | Floats
Correlation = float | Sequence[Sequence[float]] | Floats


class HasPdf(Protocol):
    @property
    def pdf(self) -> object: ...


def lifetime(
    structure: Structure,
    margin: Literal["normal", "exponential"] | None = None,
    rho: Correlation | None = None,
    *,
    n: int | None = None,
    k: int | None = None,
    mean: Numbers | None = None,
    sd: Numbers | None = None,
    density: Callable[..., ArrayLike] | HasPdf | None = None,
    support: Range | tuple[Range, Range] | None = None,
) -> Lifetime:
    """Give the distribution of the lifetime, or the capacity, of a system of correlated components.

    Parameters
    ----------
    structure : "series", "parallel", "standby" or "k-out-of-n"
        The system lasts for the shortest lifetime, the longest, their sum, or while `k` components work.
    margin : "normal" or "exponential"
        The distribution of each component. Default: normal.
    rho : number or matrix
        The correlation of every two components. Only normal ones may have a negative value or a matrix.
        Default: 0.
    n : int
        The number of components. Default: 2, or the length of a list that is given.
    k : int
        The number of components that must work in a k-out-of-n system.
    mean : number or list
        The mean of every component, or of each. Default: 0 for normal ones, and 1 for exponential ones.
    sd : number or list
        The standard deviation of every normal component, or of each. Default: 1.
    density : function or scipy distribution
        The joint density f(x, y) of any two components, in place of `margin`, `rho`, `mean` and `sd`.
    support : (low, high), or one such pair for each component
        The range outside which `density` is zero.

    Returns
    -------
    Lifetime

    Raises
    ------
    InputError
        If an argument is wrong, no components can have these correlations, or the density is not one.

    Examples
    --------
    >>> round(lifetime("parallel", margin="normal", rho=0.5).cdf(1), 6)
    0.745204

    References
    ----------
    Nagao, "Application of Reliability Theory to Water Engineering System Planning: Theoretical Analysis of
    Correlated Systems".
    """
    check_choice("structure", structure, get_args(Structure))
    if (k is None) == (structure == "k-out-of-n"):
        raise InputError('k, the number of components that must work, goes with the structure "k-out-of-n".')
    if density is not None:
        others = {"margin": margin, "rho": rho, "mean": mean, "sd": sd, "k": k, "n": None if n == 2 else n}
        if extra := [name for name, value in others.items() if value is not None]:
            raise InputError(f"A joint density describes its two components in full. Leave out {extra[0]}.")
        return Lifetime(joint_model(structure, density, _ranges(support)), f"{structure}, joint density")
    if support is not None:
        raise InputError("support has no effect without density.")
    margin = "normal" if margin is None else margin
    check_choice("margin", margin, ("normal", "exponential"))
    rho = 0.0 if rho is None else rho
    n = _component_count(n, mean=mean, sd=sd, rho=rho)
    needed = {"series": n, "parallel": 1, "standby": None}[structure] if k is None else check_count("k", k, 1)
    if needed is not None and needed > n:
        raise InputError(f"k cannot be {needed} with {n} components. Give n as well.")
    model = (_normal if margin == "normal" else _exponential)(needed, n, rho, mean, sd)
    shape = structure if k is None else f"{needed}-out-of-{n}"
    dependence = "a correlation matrix" if _is_list(rho) else f"rho = {check_number('rho', rho, -1, 1):g}"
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
