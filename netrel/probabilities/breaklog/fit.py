"""A break rate for each pipe, from its class and from its own history.

Pipe i of class c breaks at the rate m_c z_i, where z_i is Gamma(k, k): pipes of one class differ, by more
the smaller the dispersion k is. After n breaks in E km-years its rate is Gamma(k + n, k / m_c + E), which
is the update of a damage table with the class as the prior. Counts are then negative binomial, and that
likelihood gives k and each m_c.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.special and scipy.optimize on first use
from numpy.typing import NDArray

from netrel.core.errors import InputError
from netrel.numerics.gamma import Floats, Gamma, Gammas
from netrel.probabilities.breaklog.log import Log
from netrel.probabilities.breaklog.period import Period
from netrel.probabilities.breaklog.pipes import Pipes
from netrel.probabilities.materials import UNKNOWN, material_name

Ints = NDArray[np.int64]
ClassKey = tuple[str, int]  # a material's name, and a band of diameters or -1

UNIT = "per km and year"
_BAND_TOPS = (125.0, 175.0, 225.0, 350.0, 550.0)  # mm; no usual size, metric or in inches, lies near one
# A class is pulled towards its material, and a material towards the whole, as by this many breaks.
_PULL = 2.0
# A weak log-normal prior about 1 keeps k finite where few pipes have broken twice.
_LOG_DISPERSION_SD, _LOG_DISPERSION_RANGE = 1.5, (-5.0, 8.0)
_ROUNDS, _STEPS_A_ROUND = 6, 25


class PipeClass(NamedTuple):
    """The pipes of one material and band of diameters."""

    label: str
    material: str
    pipes: int
    surveyed: float  # km
    exposure: float  # km-years
    damages: int
    posterior: Gamma  # of the class's mean rate
    kind: str = "pipe"
    unit: str = UNIT


class History(NamedTuple):
    """Some pipes' own breaks, and the km-years in which they were watched."""

    breaks: Floats
    exposure: Floats

    def given(self, class_rate: Floats | float, dispersion: float) -> Gammas:
        """Each pipe's rate, were that of its class known."""
        return Gammas(dispersion + self.breaks, dispersion / class_rate + self.exposure)

    def variances(self, of_class: Gammas | Gamma, dispersion: float) -> tuple[Floats, Floats]:
        """Over the squared mean rate: what a pipe shares with its class, to first order, and its own."""
        weight = 1 / (1 + of_class.mean * self.exposure / dispersion)
        shared = weight**2 / of_class.shape
        return shared, (1 + shared) / (dispersion + self.breaks)

    def rates(self, of_class: Gammas | Gamma, dispersion: float) -> Gammas:
        """Each pipe's rate, widened by the doubt about its class's."""
        shape = 1 / np.add(*self.variances(of_class, dispersion))
        return Gammas(shape, shape / self.given(of_class.mean, dispersion).mean)


@dataclass(frozen=True, eq=False)
class FittedLog:
    log: Log
    pipes: Pipes
    period: Period
    prior: Gamma | None  # of every class, in place of the pull
    history: History
    dispersion: float
    classes: dict[ClassKey, PipeClass]
    class_of_pipe: Ints  # a position among the classes
    by_material: dict[str, Gamma]
    overall: Gamma

    @cached_property
    def class_rates(self) -> Gammas:
        """For each pipe, its class's."""
        posteriors = np.array([found.posterior for found in self.classes.values()])
        return Gammas(*posteriors[self.class_of_pipe].T)

    @cached_property
    def rates(self) -> Gammas:
        return self.history.rates(self.class_rates, self.dispersion)

    def class_of(self, material: str, diameter_mm: float) -> PipeClass:
        """A class that the fitted pipes lack takes after its material, or else after all pipes."""
        name, band = key = class_key(material, diameter_mm)
        if key in self.classes:
            return self.classes[key]
        parent = self.by_material.get(name, self.overall)
        shape = 1 / (1 / _PULL + 1 / parent.shape + (name not in self.by_material) / _PULL)
        rate = self.prior if self.prior and self.prior.exposure else Gamma(shape, shape / parent.mean)
        tops = (0, *_BAND_TOPS, math.inf)
        label = _label(name, material, (tops[band], tops[band + 1]) if band >= 0 else None)
        return PipeClass(label, material, 0, 0.0, 0.0, 0, rate)

    def pooled(self, material: str, diameter_mm: float) -> Gamma:
        """The rate of a class, or without a diameter of a material, or without either of all pipes."""
        if diameter_mm > 0:
            return self.class_of(material, diameter_mm).posterior
        if not material:
            return self.overall
        return self.by_material.get(material_name(material)) or self.class_of(material, 0).posterior


def class_key(material: str, diameter_mm: float) -> ClassKey:
    return material_name(material), bisect_left(_BAND_TOPS, diameter_mm) if diameter_mm > 0 else -1


def fit_log(log: Log, pipes: Pipes, prior: Gamma | None = None, until: float | None = None) -> FittedLog:
    """Fit the log's period, or the part of it before `until`."""
    period = Period(log.period.start, until or log.period.end)
    history = history_in(period, log, pipes)
    kinds = list(zip(pipes.material, np.nan_to_num(pipes.diameter_mm).tolist(), strict=True))
    key_of = {kind: class_key(*kind) for kind in set(kinds)}
    keys = {key: position for position, key in enumerate(sorted(set(key_of.values())))}
    class_of = np.array([keys[key_of[kind]] for kind in kinds], np.int64)
    materials, material_of = np.unique([name for name, _ in keys], return_inverse=True)

    overall = Gamma(0.5 + float(history.breaks.sum()), float(history.exposure.sum()))
    if prior and not prior.exposure and not np.bincount(class_of, history.exposure).all():
        name = next(key for key, at in keys.items() if not history.exposure[class_of == at].any())[0]
        raise InputError(
            f"A class of {name} pipes was not in the ground in {period}, so this --prior says nothing of its "
            "rate. Leave the prior out, or give a SHAPE,RATE for it to stand on.",
            kind="option",
        )
    dispersion, of_classes, of_materials = _fit(history, class_of, material_of, overall.mean, prior)
    classes = {
        key: _pipe_class(key, np.flatnonzero(class_of == at), pipes, history, _one(of_classes, at))
        for key, at in keys.items()
    }
    by_material = {str(name): _one(of_materials, at) for at, name in enumerate(materials)}
    return FittedLog(log, pipes, period, prior, history, dispersion, classes, class_of, by_material, overall)


def history_in(period: Period, log: Log, pipes: Pipes) -> History:
    years = np.maximum(period.end - np.maximum(pipes.laid, period.start), 0.0)
    inside = (period.start <= log.time) & (log.time < period.end)
    breaks = np.bincount(log.pipe[inside], minlength=len(pipes)) * (years > 0)
    return History(breaks.astype(float), years * pipes.length_km)


def _fit(
    history: History, class_of: Ints, material_of: Ints, overall: float, prior: Gamma | None
) -> tuple[float, Gammas, Gammas]:
    """The dispersion, and the rates of the classes and of the materials, each solved for in turn."""
    dispersion, mean = 1.0, np.full(len(material_of), overall)
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_A_ROUND):
            # A pipe with much history says more about itself than about its class, and so weighs less.
            weight = 1 / (1 + mean[class_of] * history.exposure / dispersion)
            breaks, exposure = (_sums(class_of, weight * values) for values in history)
            materials = Gammas(
                _PULL + _sums(material_of, breaks), _PULL / overall + _sums(material_of, exposure)
            )
            # A class's prior comes from the rest of its material, or its own record would count twice.
            rest = Gammas(materials.shape[material_of] - breaks, materials.exposure[material_of] - exposure)
            shape = 1 / (1 / _PULL + 1 / rest.shape)
            before = prior or Gammas(shape, shape / rest.mean)
            classes = Gammas(before.shape + breaks, before.exposure + exposure)
            mean = classes.mean
        dispersion = _likeliest_dispersion(history.breaks, mean[class_of] * history.exposure)
    return dispersion, classes, materials


def _likeliest_dispersion(breaks: Floats, expected: Floats) -> float:
    seen, gammaln = breaks[breaks > 0], scipy.special.gammaln

    def misfit(log_k: float) -> float:
        k = math.exp(log_k)
        likelihood = np.sum(gammaln(k + seen) - gammaln(k) - seen * log_k)
        likelihood -= (k + breaks) @ np.log1p(expected / k)
        return float((log_k / _LOG_DISPERSION_SD) ** 2 / 2 - likelihood)

    best = scipy.optimize.minimize_scalar(misfit, bounds=_LOG_DISPERSION_RANGE, method="bounded").x
    return float(f"{math.exp(best):.4g}")  # further digits would follow the order of the rows


def _sums(group: Ints, values: Floats) -> Floats:
    return np.bincount(group, values).astype(float)


def _one(rates: Gammas, position: int) -> Gamma:
    return Gamma(float(rates.shape[position]), float(rates.exposure[position]))


def _pipe_class(key: ClassKey, members: Ints, pipes: Pipes, history: History, rate: Gamma) -> PipeClass:
    spellings = Counter(pipes.material[member] for member in members.tolist())
    material = min(spellings, key=lambda spelling: (-spellings[spelling], spelling))
    sizes = pipes.diameter_mm[members]
    return PipeClass(
        _label(key[0], material, (sizes.min(), sizes.max()) if key[1] >= 0 else None),
        material,
        len(members),
        float(pipes.length_km[members].sum()),
        float(history.exposure[members].sum()),
        int(history.breaks[members].sum()),
        rate,
    )


def _label(name: str, spelling: str, sizes: tuple[float, float] | None) -> str:
    material = "unknown material" if name == UNKNOWN else spelling
    if sizes is None:
        return f"{material}, unknown diameter"
    if sizes[1] == math.inf:
        return f"{material}, over {sizes[0]:.0f} mm"
    return f"{material}, {'-'.join(dict.fromkeys(f'{size:.0f}' for size in sizes))} mm"
