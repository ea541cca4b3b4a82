"""Lifetimes of two correlated components. The paper prints formulas, which are evaluated here at z = 1."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import integrate, special, stats

from netrel.systems import lifetime
from papers.exhibits import Comparison, Figure, Row, curves, recomputed

CITATION = (
    'Nagao, "Application of Reliability Theory to Water Engineering System Planning: Theoretical Analysis '
    'of Correlated Systems"'
)
LOST = "nothing. The paper prints no numbers, so a published value here is its printed formula, evaluated."

_STRUCTURES = ("series", "parallel", "standby")
# By rho: the cdf and the density of each structure.
_VALUES = {
    "normal": {
        -0.5: "0.996218 0.020148 0.686472 0.463794 0.841345 0.241971",
        0: "0.974829 0.076780 0.707861 0.407162 0.760250 0.219696",
        0.5: "0.937486 0.136400 0.745204 0.347542 0.718149 0.194970",
        0.9: "0.884510 0.198064 0.798180 0.285877 0.696021 0.179421",
    },
    "exponential": {
        0: "0.864665 0.270671 0.399576 0.465088 0.264241 0.367879",
        0.25: "0.828651 0.275319 0.435590 0.460440 0.297542 0.378082",
        0.5: "0.787777 0.290107 0.476464 0.445651 0.334857 0.370358",
        0.9: "0.698460 0.334580 0.565781 0.401179 0.385213 0.315488",
        0.99: "0.652898 0.357487 0.611343 0.378272 0.392705 0.304410",
    },
}
_RHO = 0.5
_FIGURES = [(structure, function) for structure in _STRUCTURES for function in ("cdf", "pdf")]


def exhibits() -> Iterator[Comparison | Figure]:
    yield _beside("Table 1: any joint density, here the normal one", "normal", _any_density(), joint=True)
    yield _beside("Table 2: normal components", "normal", _normal())
    yield _beside("Table 3: exponential components", "exponential", _exponential())
    for margin, by_rho in _VALUES.items():
        systems = {
            (structure, rho): lifetime(structure, margin, rho) for structure in _STRUCTURES for rho in by_rho
        }
        rows = []
        for rho, values in by_rho.items():
            names = [f"rho = {rho}, {structure} {function}" for structure, function in _FIGURES]
            ours = [getattr(systems[structure, rho], function)(1) for structure, function in _FIGURES]
            rows += recomputed(names, ours, values)
        yield Comparison(f"Two {margin} components at other correlations", rows)
        z = np.linspace(-4, 4, 81) if margin == "normal" else np.linspace(0.01, 5, 81)
        panels = [
            curves(
                structure.capitalize(),
                "Lifetime",
                "Density",
                z,
                {f"rho = {rho}": systems[structure, rho].pdf(z) for rho in by_rho},
            )
            for structure in _STRUCTURES
        ]
        yield Figure(margin, f"The density of the lifetime of two {margin} components", panels)


Printed = list[tuple[float, str]]  # in the order of _FIGURES, each with what is wrong with it


def _beside(title: str, margin: str, printed: Printed, joint: bool = False) -> Comparison:
    given = {"density": _joint_normal} if joint else {"margin": margin, "rho": _RHO}
    systems = {structure: lifetime(structure, **given) for structure in _STRUCTURES}
    rows = [
        Row(f"{structure} {function}", getattr(systems[structure], function)(1), f"{value:.6f}", right, why)
        for (structure, function), (value, why), right in zip(
            _FIGURES, printed, _VALUES[margin][_RHO].split(), strict=True
        )
    ]
    return Comparison(f"{title}, at rho = {_RHO}", rows)


def _joint_normal(x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
    spread = 1 - _RHO**2
    return np.exp(-(x * x - 2 * _RHO * x * y + y * y) / (2 * spread)) / (2 * math.pi * math.sqrt(spread))


def _integral(function: Callable[[float], float], low: float, high: float) -> float:
    return integrate.quad(function, low, high)[0]


def _both_below() -> float:
    return integrate.dblquad(_joint_normal, -9, 1, -9, 1)[0]


def _any_density() -> Printed:
    below, above = (2 * _integral(lambda y: _joint_normal(1, y), *ends) for ends in ((-9, 1), (1, 9)))
    return [
        (2 * special.ndtr(1) - _both_below(), ""),
        (2 * stats.norm.pdf(1) - above, "It subtracts the integrals above z, and not those below."),
        (_both_below(), ""),
        (below, ""),
        (integrate.dblquad(_joint_normal, -9, 9, -9, lambda x: 1 - x)[0], ""),
        (_integral(lambda y: _joint_normal(1 - y, y), -9, 9), ""),
    ]


def _normal() -> Printed:
    c, orthant = (
        math.sqrt((1 - _RHO) / (1 + _RHO)),
        "L is defined as the lower orthant, and must be the upper.",
    )
    return [
        (1 - _both_below(), orthant),
        (2 * stats.norm.pdf(1) * special.ndtr(-c), ""),
        (_both_below() + 2 * special.ndtr(1) - 1, orthant),
        (2 * stats.norm.pdf(1) * special.ndtr(c), ""),
        (special.ndtr(1 / math.sqrt(1 + _RHO)), "It lacks the factor 2 under its root."),
        (stats.norm.pdf(1, scale=math.sqrt(2 * (1 + _RHO))), ""),
    ]


def _exponential() -> Printed:
    def parallel(z: float) -> float:
        return 2 * math.exp(-z) * stats.ncx2.cdf(2 * z / (1 - _RHO), 2, 2 * _RHO * z / (1 - _RHO))

    a, b = 1 + math.sqrt(_RHO), 1 - math.sqrt(_RHO)
    with_u, stray = _integral(lambda u: u * parallel(u), 0, 1), "The integrand has a stray factor u."
    return [
        (2 * (1 - math.exp(-1)) - with_u, stray),
        (2 * math.exp(-1) - parallel(1), ""),
        (with_u, stray),
        (parallel(1), ""),
        (1 - (a * math.exp(-1 / a) - b * math.exp(-1 / b)) / (a - b), ""),
        ((math.exp(-1 / a) - math.exp(-1 / b)) / (a - b), ""),
    ]
