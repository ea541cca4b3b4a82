"""How uncertain `failure` is, given how little is known of the rates and probabilities behind it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from netrel.analysis.everyday.figures import is_everyday
from netrel.analysis.importance import defined
from netrel.analysis.uncertainty.classes import breaks_forecast, class_row
from netrel.analysis.uncertainty.cuts import cut_variances
from netrel.analysis.uncertainty.draws import Draws, solve_draws
from netrel.analysis.uncertainty.importance import (
    at_mean_rates,
    class_variances,
    shares_of,
    variance_importance,
)
from netrel.core.errors import InputError
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats
from netrel.network import Id
from netrel.probabilities.everyday import HOURS_A_YEAR
from netrel.results.rows import CutRow, NetworkClassRow

if TYPE_CHECKING:
    from netrel.analysis.model import Model
    from netrel.engine.solver import Solver

DEFAULT_DRAWS = 256
_FEW_DRAWS = 64
_ROUNDING = 1e-12  # an sd below this share of the mean is no spread
_NOTICEABLE_ERROR = 0.5  # of the engine, in standard deviations of failure
_POOR_FIRST_ORDER = 1.5  # a ratio of standard deviations
_NOTHING_UNCERTAIN = (
    "--uncertainty finds nothing uncertain: every q is taken as known, so the sd is 0. "
    "Learn the rates with --records, or give links a q_sd."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Uncertainty:
    """The posterior distribution of `failure`, estimated from draws of the rates and probabilities.

    A share is None where there is no variance to share.
    """

    mean: float
    """The mean of `failure` over the draws."""
    sd: float
    """Its standard deviation."""
    q05: float
    """The lower end of its 90% credible interval."""
    q50: float
    """Its median."""
    q95: float
    """The upper end of its 90% credible interval."""
    beta: dict[str, float] | None
    """The shapes `a` and `b` of the Beta distribution with that mean and sd. None where nothing varies."""
    first_order_sd: float
    """The sd by the delta method, at the mean rates."""
    hours_per_year: dict[str, float] | None
    """Under `everyday`: the `mean`, `sd`, `q05`, `q50` and `q95` of the hours without supply."""
    interruptions_per_year: dict[str, float] | None
    """Under `everyday`: the `mean`, `sd`, `q05`, `q50` and `q95` of the interruptions. None if sampled."""
    draws: int
    """How many draws were solved."""
    methods: dict[str, int]
    """How many of them each method solved."""
    engine_error: float
    """The most by which a draw's interval reaches beyond its failure."""
    samples: int | None
    """The scenarios of each draw, where draws are sampled."""
    expected_breaks: float
    """Over all links, and under `everyday` in a year. A link that has a q and no rate counts as q."""
    cut_count: int
    """The number of minimal cuts behind `cuts` and `variance_fussell_vesely`."""
    cuts_complete: bool
    """Whether those are all that there are."""
    independent_variance: float
    """The variance of `failure` to first order, were every link's q uncertain on its own."""
    q_sd_variance_share: float | None
    """The share of the variance that comes from links with a `q_sd`, and so from no class."""

    failures: Floats = field(repr=False)
    """The `failure` of each draw."""
    outage_mean: dict[Id, float] = field(repr=False)
    """Each node's mean outage over the draws."""
    outage_interval: dict[Id, tuple[float, float]] = field(repr=False)
    """Each node's 90% credible interval: `outage_q05` and `outage_q95` in JSON."""
    q_sd: dict[Id, float] = field(repr=False)
    """The standard deviation of each link's q."""
    variance_share: dict[Id, float | None] = field(repr=False)
    """Each link's share of `independent_variance`."""
    variance_birnbaum: dict[Id, float] = field(repr=False)
    """The square of each link's Birnbaum importance."""
    variance_fussell_vesely: dict[Id, float | None] = field(repr=False)
    """Each link's share of that variance, by the listed cuts that hold it."""
    classes: tuple[NetworkClassRow, ...] = field(repr=False)
    """A row for each class of the records, the largest `variance_share` first.

    It has `class`, `kind`, `links`, `length_km`, the `damages` and the amount `surveyed` on record, `rate`,
    `rate_sd`, `unit`, and `expected_breaks` with `breaks_q05` and `breaks_q95`.
    """
    cuts: tuple[CutRow, ...] = field(repr=False)
    """Up to 1,000 minimal cuts, the largest `variance_share` first, each with its `expected_loss`."""
    warnings: tuple[str, ...] = field(repr=False)
    """The doubts about these figures, which are among the result's warnings too."""


def check_draws(model: Model) -> int | None:
    """The number of draws, or None without `uncertainty`. Refuses a model that it cannot draw from."""
    if not model.options.uncertainty:
        return None
    if model.options.method == "cut-bound":
        raise InputError(
            "--uncertainty needs failure itself, not a bound on it. Leave out --method cut-bound."
        )
    if model.probabilities.misfit:
        raise InputError(model.probabilities.misfit)
    return model.options.draws or DEFAULT_DRAWS


def propagate(model: Model, solver: Solver, solution: Solution, draws: int = DEFAULT_DRAWS) -> Uncertainty:
    """`solution` is that of the model's own probabilities, with its importances."""
    probabilities, birnbaum = model.probabilities, solution.link_birnbaum
    links = variance_importance(birnbaum, probabilities.q, probabilities.q_sd)
    cuts = cut_variances(model, solution)
    first_order_sd = _first_order_sd(model, solver, solution)
    drawn = solve_draws(model, solver, solution, draws)
    variances = class_variances(probabilities, birnbaum)
    *shares, alone_share = defined(shares_of(variances, variances.sum()))
    classes = [
        {**class_row(member), **breaks_forecast(member), "variance_share": share}
        for member, share in zip(probabilities.classes, shares, strict=True)
    ]
    spread = _spread(drawn.failure)

    def by_link(values: Floats) -> dict[Id, Any]:
        return dict(zip(model.link_ids, defined(values), strict=True))

    outage_intervals = zip(*_quantiles(drawn.outage, [0.05, 0.95]), strict=True)
    doubts = _doubts(drawn, draws, (first_order_sd, math.sqrt(variances.sum())))
    return Uncertainty(
        mean=spread["mean"],
        sd=spread["sd"],
        q05=spread["q05"],
        q50=spread["q50"],
        q95=spread["q95"],
        beta=_beta(spread["mean"], spread["sd"]),
        hours_per_year=_spread(HOURS_A_YEAR * drawn.failure) if is_everyday(model) else None,
        interruptions_per_year=None if drawn.interruptions is None else _spread(drawn.interruptions),
        first_order_sd=first_order_sd,
        draws=len(drawn.failure),
        methods=drawn.methods,
        engine_error=drawn.engine_error,
        expected_breaks=float(probabilities.breaks.sum()),
        independent_variance=links.variance,
        q_sd_variance_share=alone_share,
        failures=drawn.failure,
        outage_mean=dict(zip(model.node_ids, drawn.outage.mean(axis=0).tolist(), strict=True)),
        outage_interval=dict(zip(model.node_ids, outage_intervals, strict=True)),
        q_sd=by_link(probabilities.q_sd),
        variance_share=by_link(links.share),
        variance_birnbaum=by_link(links.birnbaum),
        variance_fussell_vesely=by_link(cuts.by_link),
        classes=tuple(
            sorted(cast(list[NetworkClassRow], classes), key=lambda row: -(row["variance_share"] or 0.0))
        ),
        cuts=cast(tuple[CutRow, ...], cuts.rows),
        cut_count=cuts.listed,
        cuts_complete=cuts.complete,
        samples=drawn.samples or None,
        warnings=(_NOTHING_UNCERTAIN,) if probabilities.are_known else tuple(doubts),
    )


def _spread(values: Floats) -> dict[str, float]:
    points = zip(("q05", "q50", "q95"), _quantiles(values, [0.05, 0.5, 0.95]), strict=True)
    return {"mean": float(values.mean()), "sd": float(values.std()), **dict(points)}


def _beta(mean: float, sd: float) -> dict[str, float] | None:
    """By the method of moments: equations (42) and (43) of Nojima and Sugito."""
    if not (_ROUNDING * mean) ** 2 < sd**2 < mean * (1 - mean):
        return None
    size = mean * (1 - mean) / sd**2 - 1
    return {"a": mean * size, "b": (1 - mean) * size}


def _quantiles(values: Floats, shares: list[float]) -> list[Any]:
    # Sobol points fill equal strata, and Hazen's rule puts each in the middle of its own.
    return np.quantile(values, shares, axis=0, method="hazen").tolist()


def _first_order_sd(model: Model, solver: Solver, solution: Solution) -> float:
    central = at_mean_rates(model.probabilities)
    if central.classes:
        solution = solver.solve(central.q, model.node_q)
    return math.sqrt(class_variances(central, solution.link_birnbaum).sum())


def _doubts(drawn: Draws, wanted: int, linear_sds: Sequence[float]) -> list[str]:
    found, done, sd = [], len(drawn.failure), drawn.sd
    if done < wanted:
        found.append(
            f"The time limit stopped the draws at {done:,} of {wanted:,}. Raise --time-limit for all."
        )
    if done < _FEW_DRAWS:
        found.append(f"With only {done} draws, the credible intervals are rough.")
    if drawn.engine_error > _NOTICEABLE_ERROR * sd:
        remedy = "Raise --samples" if "sampled" in drawn.methods else "Lower --tolerance"
        found.append(
            f"The failure of each draw may itself be off by {drawn.engine_error:.2g}, which the credible "
            f"interval (sd {sd:.2g}) leaves out. {remedy} to make that small."
        )
    if done >= _FEW_DRAWS and max(sd, *linear_sds) > _POOR_FIRST_ORDER * min(sd, *linear_sds) + 1e-15:
        found.append(
            "Failure is far from linear over so wide an uncertainty. The draws allow for that, but "
            "first_order_sd and the shares of the variance are rough."
        )
    return found
