"""What each class of the records got in a network, as rows for JSON and as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from netrel.probabilities.records.classes import LinkClass
from netrel.report.summary import Column, Table

_COLUMNS = (
    Column("class", "Class", "text", "The material and the diameters, or the kind of facility."),
    Column("kind", "Kind", "text", "Pipe, pump or valve.", False),
    Column("links", "Links", "count"),
    Column("length_km", "km", meaning="The length of the network's pipes in this class."),
    Column("damages", "Damages on record", "count", "The damages or breaks that the rate rests on.", False),
    Column(
        "surveyed", "Surveyed", meaning="The km of pipe, or the facilities, on record.", in_terminal=False
    ),
    Column("rate", "Rate", meaning="The posterior mean."),
    Column("rate_sd", "SD", meaning="The posterior standard deviation of the rate.", in_terminal=False),
    Column("unit", "Unit", "text", "What the rate is per.", False),
    Column("expected_breaks", "Breaks", meaning="The expected number of breaks."),
    Column("breaks_q05", "Breaks, 5%", "count", "From the negative binomial forecast.", in_terminal=False),
    Column("breaks_q95", "Breaks, 95%", "count", "From the negative binomial forecast.", in_terminal=False),
    Column("variance_share", "Share of variance", "probability", "Of failure's variance, to first order."),
)


def class_row(member: LinkClass) -> dict[str, Any]:
    records, rate = member.records, member.overall_rate
    return {
        "class": records.label,
        "kind": records.kind,
        "links": len(member.links),
        "length_km": member.length_km if records.kind == "pipe" else None,
        "damages": records.damages,
        "surveyed": records.surveyed,
        "rate": rate.mean,
        "rate_sd": rate.sd,
        "unit": records.unit,
        "expected_breaks": rate.mean * float(member.exposure.sum()),
    }


def breaks_forecast(member: LinkClass) -> dict[str, int | None]:
    rate, exposure = member.overall_rate, float(member.exposure.sum())
    return {
        "breaks_q05": rate.count_quantile(0.05, exposure),
        "breaks_q95": rate.count_quantile(0.95, exposure),
    }


def class_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    columns = [column for column in _COLUMNS if column.key in rows[0]]
    return Table("classes", "Classes of the records", columns, rows, terminal_rows=0)
