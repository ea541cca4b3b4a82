"""What `--uncertainty` and `--records` add to the result of `analyze`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netrel.analysis.cuts.tables import cut_columns
from netrel.analysis.everyday.figures import duration, hours_per_year, is_everyday
from netrel.analysis.model import Model
from netrel.analysis.sections import Section
from netrel.analysis.uncertainty.classes import class_row, class_table
from netrel.analysis.uncertainty.propagation import Uncertainty
from netrel.core.formatting import counted, failure_name, percent, quantity
from netrel.probabilities.breaklog.links import LoggedClass
from netrel.probabilities.everyday import HOURS_A_YEAR
from netrel.report.summary import Chart, Column, Kind, Layer, Series, Table

_FIGURES = (
    *(
        "mean",
        "sd",
        "q05",
        "q50",
        "q95",
        "beta",
        "first_order_sd",
        "draws",
        "methods",
        "engine_error",
        "samples",
    ),
    *("expected_breaks", "independent_variance", "q_sd_variance_share", "cut_count", "cuts_complete", "cuts"),
)
_EVERYDAY_FIGURES = ("hours_per_year", "interruptions_per_year")
_LINK_MEASURES = {
    "q_sd": ("SD of q", "How uncertain its probability of failing is."),
    "variance_share": ("Variance share", "Its share of the variance, were each link uncertain on its own."),
    "variance_birnbaum": ("Variance Birnbaum", "The variance of failure per unit variance of its q."),
    "variance_fussell_vesely": (
        "Variance Fussell-Vesely",
        "Its variance share, by the listed cuts that hold it.",
    ),
}
_NODE_MEASURES = (
    Column("outage_mean", "Outage, mean", "probability", "The mean over the draws of the rates.", False),
    Column("outage_q05", "Outage, 5%", "probability", "The lower end of the 90% credible interval.", False),
    Column("outage_q95", "Outage, 95%", "probability", "The upper end of the 90% credible interval.", False),
)
_MOST_BINS = 24


def records_section(model: Model) -> Section:
    """The classes alone, for an analysis without `--uncertainty`."""
    return _with_classes([class_row(member) for member in model.probabilities.classes])


def _with_classes(rows: Sequence[Mapping[str, Any]]) -> Section:
    return Section({"classes": list(rows)}, tables=[class_table(rows)]) if rows else Section()


def uncertainty_section(model: Model, found: Uncertainty) -> Section:
    classes = _with_classes(found.classes)
    ends = [{node: interval[end] for node, interval in found.outage_interval.items()} for end in (0, 1)]
    figures = (*_FIGURES, *(_EVERYDAY_FIGURES if is_everyday(model) else ()))
    breaks = [] if is_everyday(model) else [("Breaks", f"{quantity(found.expected_breaks)} expected")]
    data = Section(
        json_fields={"uncertainty": {name: getattr(found, name) for name in figures}, **classes.json_fields},
        link_layers=[
            Layer(Column(key, label, _kind(key), meaning, False), getattr(found, key))
            for key, (label, meaning) in _LINK_MEASURES.items()
        ],
        node_layers=list(map(Layer, _NODE_MEASURES, [found.outage_mean, *ends])),
        warnings=found.warnings,
    )
    if model.probabilities.are_known:  # a credible interval of no width would only mislead
        return data
    return replace(
        data,
        headline=_headline(found),
        facts=[("Draws", _how(found)), *breaks],
        tables=[*classes.tables, _link_table(found), _cut_table(model, found)],
        charts=[_histogram(model, found), *_class_charts(found)],
        assumptions=_assumptions(model, found),
    )


def _headline(found: Uncertainty) -> list[str]:
    subject = "rates" if found.classes else "links' probabilities"
    if hours := found.hours_per_year:
        times = found.interruptions_per_year
        finding = f"the 90% credible interval is {duration(hours['q05'])} to {duration(hours['q95'])} a year"
        finding += (
            f", and {quantity(times['q05'])} to {quantity(times['q95'])} interruptions" if times else ""
        )
    else:
        interval = f"90% credible interval {percent(found.q05)} to {percent(found.q95)}"
        finding = f"failure is about {percent(found.mean)} ({interval})"
    sentences = [f"With the {subject} uncertain, {finding}."]
    if len(found.classes) > 1 and (share := found.classes[0]["variance_share"]):
        sentences.append(
            f"More records would help most for {found.classes[0]['class']}: {percent(share)} of the variance."
        )
    return sentences


def _how(found: Uncertainty) -> str:
    methods = ", ".join(f"{count:,} {method}" for method, count in found.methods.items())
    solved = f"each {next(iter(found.methods))}" if len(found.methods) == 1 else methods
    solved += f", {found.samples:,} scenarios" if found.samples else ""
    error = (
        f", error up to about {_in_words(found, float(f'{found.engine_error:.1g}'))}"
        if found.engine_error
        else ""
    )
    sd, first_order = (_in_words(found, value) for value in (found.sd, found.first_order_sd))
    return (
        f"{found.draws:,} ({solved}{error}), so the uncertainty is an estimate: "
        f"sd {sd}, to first order {first_order}"
    )


def _in_words(found: Uncertainty, failure: float) -> str:
    return duration(hours_per_year(failure)) if found.hours_per_year else percent(failure)


def _assumptions(model: Model, found: Uncertainty) -> list[str]:
    said = []
    if found.classes:
        own = any(isinstance(member, LoggedClass) for member in model.probabilities.classes)
        said.append(
            f"In each draw the links of a class {'vary about' if own else 'share'} one rate. All other "
            "figures take each link's mean q, so their failure differs from the mean of the draws."
        )
    if certain := np.count_nonzero((model.probabilities.q_sd == 0) & (model.link_q > 0)):
        said.append(f"Links with neither records nor a q_sd ({certain:,}) have a q that is taken as known.")
    return [*said, *filter(None, [_cuts_note(model, found)])]


def _kind(measure: str) -> Kind:
    return "number" if measure == "variance_birnbaum" else "probability"


def _link_table(found: Uncertainty) -> Table:
    shares = found.variance_share
    links = sorted((link for link in shares if found.q_sd[link]), key=lambda link: -(shares[link] or 0.0))
    columns = [
        Column(key, label, _kind(key), meaning, key in ("q_sd", "variance_share"))
        for key, (label, meaning) in _LINK_MEASURES.items()
    ]
    rows = [{"id": link, **{key: getattr(found, key)[link] for key in _LINK_MEASURES}} for link in links]
    title = "Links that add most variance"
    return Table("variance_links", title, [Column("id", "Link", "link"), *columns], rows, 0)


def _cut_table(model: Model, found: Uncertainty) -> Table:
    share = Column("variance_share", "Variance share", "probability", "Its variance over that of failure.")
    columns = [*cut_columns(model), share]
    rows = [{**row, "segments": ", ".join(row.get("segments", ()))} for row in found.cuts]
    return Table(
        "variance_cuts", "Cut sets that add most variance", columns, rows, 0, _cuts_note(model, found)
    )


def _cuts_note(model: Model, found: Uncertainty) -> str:
    """Empty where the published definitions apply in full."""
    weighted = model.options.criterion == "demand" and np.count_nonzero(model.demand) > 1
    if found.cuts_complete and not weighted:
        return ""
    cuts = counted(found.cut_count, "cut set" if found.cuts_complete else "probable cut set")
    weights = ", each weighted by the demand that it cuts off" if weighted else ""
    return f"The variance importances that rest on cuts are estimates, from {cuts}{weights}."


def _histogram(model: Model, found: Uncertainty) -> Chart:
    low, high = float(found.failures.min()), float(found.failures.max())
    margin = 0.0 if high - low > 1e-9 * high else 1e-3 * high or 1e-3  # equal draws still need a bin
    edges = np.linspace(low - margin, high + margin, 1 + min(_MOST_BINS, int(found.draws**0.5)))
    counts = np.histogram(found.failures, edges)[0]
    in_hours = found.hours_per_year is not None
    low_end, high_end = (_in_words(found, end) for end in (found.q05, found.q95))
    return Chart(
        "How uncertain failure is",
        "Hours without supply a year" if in_hours else failure_name(model.options.criterion),
        "Draws",
        [Series("Draws", (edges * (HOURS_A_YEAR if in_hours else 1)).tolist(), counts.tolist(), "histogram")],
        caption=f"Nine draws in ten lie from {low_end} to {high_end}.",
        x_kind="number" if in_hours else "probability",
    )


def _class_charts(found: Uncertainty) -> list[Chart]:
    shares = {row["class"]: row["variance_share"] for row in found.classes}
    shares["Links with a q_sd"] = found.q_sd_variance_share
    shown = {label: share for label, share in shares.items() if share}
    if len(shown) < 2:
        return []
    bars = Series("Share of the variance", list(shown), list(shown.values()), "bars")
    title = "Where more records would help"
    return [Chart(title, "Class", bars.label, [bars], caption="To first order.", y_kind="probability")]
