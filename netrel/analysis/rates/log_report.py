"""How the rates from a break log are listed and described."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netrel.analysis.rates.holdout import FEWEST_BREAKS, SHARES_OF_LENGTH, WORST_SHARE, Holdout
from netrel.core.formatting import counted, percent, quantity
from netrel.numerics.gamma import describe_prior
from netrel.probabilities.breaklog.fit import UNIT, FittedLog
from netrel.probabilities.breaklog.log import REASONS
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table

Rows = Sequence[Mapping[str, Any]]

_FAR_OFF, _BEYOND_CHANCE = 0.25, 3.0  # a share of the forecast, and standard deviations of a count
_CHARTED_CLASSES = 15
_RATE = Column("rate", "Rate", meaning=f"Breaks {UNIT}: the posterior mean.")
_BREAKS = Column("breaks", "Breaks", "count", "Its breaks in the log that were counted.")
_LOW = Column("q05", "5%", meaning="The lower end of the 90% credible interval.")
_HIGH = Column("q95", "95%", meaning="The upper end of the 90% credible interval.")
_SD = Column("sd", "SD", meaning="The posterior standard deviation of the rate.", in_terminal=False)
_LINK_COLUMNS = (
    Column("id", "Pipe", "link"),
    Column("class", "Class", "text"),
    Column("length_m", "Length (m)", urgent="neither"),
    Column("years", "Years", meaning="How long it was in the ground within the period.", in_terminal=False),
    _BREAKS,
    _RATE,
    _SD,
    _LOW,
    _HIGH,
    Column("breaks_per_year", "Breaks a year", meaning="Its rate times its length."),
)
_CLASS_COLUMNS = (
    Column("class", "Class", "text"),
    Column("material", "Material", "text", in_terminal=False),
    Column("links", "Pipes", "count"),
    Column("length_km", "km"),
    Column("km_years", "km-years", meaning="Its exposure within the period.", in_terminal=False),
    Column("damages", "Breaks", "count"),
    Column("mean", "Rate", meaning=f"Breaks {UNIT} of a pipe without a history: the posterior mean."),
    _SD,
    _LOW,
    Column("q50", "Median", in_terminal=False),
    _HIGH,
    Column("unit", "Unit", "text", in_terminal=False),
)
_LEFT_OUT_COLUMNS = tuple(Column(key, key.title(), "text") for key in ("place", "link", "date", "reason"))


def link_rows(fitted: FittedLog) -> tuple[dict[str, Any], ...]:
    """The highest rate first."""
    pipes, rates, labels = fitted.pipes, fitted.rates, [found.label for found in fitted.classes.values()]
    period = fitted.period
    numbers = {
        "length_m": np.round(1000 * pipes.length_km, 9),
        "years": np.maximum(period.end - np.maximum(pipes.laid, period.start), 0),
        "breaks": fitted.history.breaks.astype(int),
        "rate": rates.mean,
        "sd": rates.sd,
        "q05": rates.quantile(0.05),
        "q95": rates.quantile(0.95),
        "breaks_per_year": rates.mean * pipes.length_km,
    }
    columns = {
        "id": pipes.ids,
        "class": [labels[position] for position in fitted.class_of_pipe.tolist()],
        **{key: values.tolist() for key, values in numbers.items()},
    }
    order = np.argsort(-rates.mean, kind="stable").tolist()
    return tuple({key: values[pipe] for key, values in columns.items()} for pipe in order)


def class_rows(fitted: FittedLog) -> tuple[dict[str, Any], ...]:
    """The most breaks first."""
    return tuple(
        {
            "class": found.label,
            "material": found.material,
            "links": found.pipes,
            "length_km": found.surveyed,
            "km_years": found.exposure,
            "damages": found.damages,
            "mean": found.posterior.mean,
            "sd": found.posterior.sd,
            **{f"q{point:02}": float(found.posterior.quantile(point / 100)) for point in (5, 50, 95)},
            "unit": found.unit,
        }
        for found in sorted(fitted.classes.values(), key=lambda found: (-found.damages, -found.surveyed))
    )


def doubts(fitted: FittedLog, check: Holdout | None) -> list[str]:
    found, pipes = [], fitted.pipes
    if unmeasured := int(np.sum(pipes.length_km == 0)):
        found.append(
            f"{pipes.name} has {counted(unmeasured, 'pipe')} without a length, given the rate of its class."
        )
    if check and abs(check.breaks - check.forecast) > max(
        _FAR_OFF * check.forecast, _BEYOND_CHANCE * math.sqrt(check.forecast)
    ):
        found.append(
            f"{check.tested} had far {'more' if check.breaks > check.forecast else 'fewer'} breaks than the "
            "years before foretold, so the rates, or the keeping of the log, have changed. "
            "A shorter --period follows the recent years more closely."
        )
    return found


def assumptions(fitted: FittedLog) -> list[str]:
    said = [f"The log holds every break of {fitted.period}, and a pipe's rate does not change with age."]
    if undated := int(np.sum(fitted.pipes.laid == -np.inf)):
        which = "all" if undated == len(fitted.pipes) else f"{undated:,}"
        said.append(f"Pipes without an installed date ({which} of them) count as older than the period.")
    return said


def log_summary(fitted: FittedLog, check: Holdout | None, links: Rows, classes: Rows) -> Summary:
    log, pipes = fitted.log, fitted.pipes
    length_km, yearly = float(pipes.length_km.sum()), float(fitted.rates.mean @ pipes.length_km)
    pulled = describe_prior(fitted.prior) if fitted.prior else "each pulled towards its material"
    return Summary(
        title=f"Break rates from {log.name}",
        headline=[
            f"Expect {quantity(yearly)} breaks a year on these {quantity(length_km)} km, "
            f"or {quantity(yearly / length_km)} {UNIT}.",
            _check_in_words(check),
        ],
        facts=[
            (
                "Read",
                f"{counted(len(log.pipe), 'break')} in {fitted.period}, on {counted(len(pipes), 'pipe')}",
            ),
            ("Method", f"Gamma posterior of each pipe's rate (dispersion {fitted.dispersion:.2g})"),
            ("Classes", f"{len(classes):,} by material and diameter, {pulled}"),
        ],
        rests_on=assumptions(fitted),
        tables=[
            Table("links", f"Pipes with the most breaks {UNIT}", _LINK_COLUMNS, links),
            Table("classes", f"Classes, with their breaks {UNIT}", _CLASS_COLUMNS, classes, 0),
            *_left_out_table(fitted),
        ],
        charts=[*(_check_charts(check) if check else ()), _class_chart(classes)],
        map=_map(fitted),
        actions=[
            Action(
                f"Look at the condition of pipe {row['id']} ({row['class']}, {quantity(row['length_m'])} m).",
                f"It broke {counted(row['breaks'], 'time')}, and its rate is {quantity(row['rate'])} {UNIT}.",
                [row["id"]],
            )
            for row in links[:3]
        ],
        terminal_actions=0,
    )


def _check_in_words(check: Holdout | None) -> str:
    if check is None:
        return (
            "The log is too short to check these rates on its last years: that takes 3 years, "
            f"and {FEWEST_BREAKS} breaks on either side."
        )
    return (
        f"As a check, rates fitted to {check.fitted} were tried on {check.tested}: "
        f"the {percent(WORST_SHARE)} of length that they ranked worst had "
        f"{percent(check.on_worst(check.captured))} of the breaks, and "
        f"they forecast {quantity(check.forecast)} breaks where {check.breaks:,} came."
    )


def _left_out_table(fitted: FittedLog) -> list[Table]:
    rows = [row._asdict() | {"reason": REASONS[row.reason]} for row in fitted.log.left_out]
    return (
        [Table("left_out", "Rows of the log that were left out", _LEFT_OUT_COLUMNS, rows, 0)] if rows else []
    )


def _check_charts(check: Holdout) -> list[Chart]:
    shares, years = SHARES_OF_LENGTH.tolist(), [str(int(year)) for year in check.years]
    yearly = check.forecast / len(years)
    return [
        Chart(
            "Where the later breaks fell",
            "Share of the length, the highest rates first",
            "Share of the breaks",
            [
                Series("By class and own history", shares, check.captured.tolist()),
                Series("By class alone", shares, check.captured_by_class.tolist()),
                Series("At random", [0.0, 1.0], [0.0, 1.0]),
            ],
            caption=f"The breaks of {check.tested}, with the pipes ranked on {check.fitted} alone. "
            "The higher the curve, the better the ranking.",
            x_kind="probability",
            y_kind="probability",
        ),
        Chart(
            "Forecast and count",
            "Year",
            "Breaks a year",
            [
                Series("Counted", years, check.breaks_by_year.tolist(), "bars"),
                Series("Forecast", years, [yearly] * len(years), "bars"),
            ],
            caption=f"On the pipes that were laid by then, with the forecast from {check.fitted} alone.",
        ),
    ]


def _class_chart(classes: Rows) -> Chart:
    shown = classes[:_CHARTED_CLASSES]
    label, mean, low, high = ([row[key] for row in shown] for key in ("class", "mean", "q05", "q95"))
    which = f"The {len(shown)} classes with the most breaks, with" if len(shown) < len(classes) else "With"
    return Chart(
        "Break rates of the classes",
        "Class",
        f"Breaks {UNIT}",
        [Series("Posterior mean", label, mean, "points", low, high)],
        log_y=True,
        caption=f"{which} 90% credible intervals.",
    )


def _map(fitted: FittedLog) -> NetworkMap | None:
    if (network := fitted.pipes.network) is None:
        return None
    measures = ((_RATE, fitted.rates.mean.tolist()), (_BREAKS, fitted.history.breaks.astype(int).tolist()))
    parts = fitted.pipes.parts.items()
    return NetworkMap(
        network, [Layer(column, {link: values[pipe] for link, pipe in parts}) for column, values in measures]
    )
