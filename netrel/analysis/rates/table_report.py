"""How the rates from a damage table are listed and described."""

from collections.abc import Mapping, Sequence
from typing import Any

from netrel.core.formatting import quantity
from netrel.numerics.gamma import describe_prior
from netrel.probabilities.records.damage import DamageClass, Records
from netrel.report.summary import Chart, Column, Kind, Series, Summary, Table

Rows = Sequence[Mapping[str, Any]]

_TABLE_COLUMNS: dict[str, tuple[str, Kind]] = {
    "kind": ("Kind", "text"),
    "material": ("Material", "text"),
    "diameter_min_mm": ("From, mm", "number"),
    "diameter_max_mm": ("To, mm", "number"),
    "diameter_mm": ("Diameter, mm", "number"),
    "length_km": ("km", "number"),
    "units": ("Units", "count"),
    "years": ("Years", "number"),
    "damages": ("Damages", "count"),
}
_RATE_COLUMNS = (
    Column("mean", "Rate", meaning="The posterior mean."),
    Column("sd", "SD", meaning="The posterior standard deviation."),
    Column("q05", "5%", meaning="The lower end of the 90% credible interval."),
    Column("q50", "Median", in_terminal=False),
    Column("q95", "95%", meaning="The upper end of the 90% credible interval."),
    Column("unit", "Unit", "text", in_terminal=False),
)


def table_summary(records: Records, classes: Rows) -> Summary:
    count = len(classes)
    facts = [
        ("Read", f"{count:,} {'class' if count == 1 else 'classes'}"),
        ("Method", f"Gamma posterior of a Poisson rate, {describe_prior(records.prior)}"),
        *([("Credit", records.credit)] if records.credit else []),
    ]
    units = ", or ".join(dict.fromkeys(row["unit"] for row in classes))
    table = Table("classes", f"Damages {units}", _columns(records, classes), classes, terminal_rows=60)
    return Summary(
        title=f"Damage rates from {records.name}",
        headline=[_pooled_sentence(records, kind) for kind in records.by_material],
        facts=facts,
        tables=[table],
        charts=[_chart(records, classes, kind) for kind in records.by_material],
    )


def _columns(records: Records, classes: Rows) -> list[Column]:
    names = dict.fromkeys(name for row in records.rows for name in row.cells)
    known = [
        Column(name, label, kind, in_terminal=not name.startswith(("kind", "material", "diameter")))
        for name, (label, kind) in _TABLE_COLUMNS.items()
        if name in names
    ]
    columns = [Column("class", "Class", "text"), *known, *_RATE_COLUMNS]
    keys = {column.key for column in columns}
    return columns + [
        Column(name, name, "text", in_terminal=False) for name in classes[0] if name not in keys
    ]


def _chart(records: Records, classes: Rows, kind: str) -> Chart:
    rows = [row for row, record in zip(classes, records.rows, strict=True) if record.kind == kind]
    label, mean, low, high = ([row[key] for row in rows] for key in ("class", "mean", "q05", "q95"))
    return Chart(
        f"Damage rates of {kind}s",
        "Class",
        f"Damages {rows[0]['unit']}",
        [Series("Posterior mean", label, mean, "points", low, high)],
        log_y=True,  # barely surveyed classes would dwarf the rest
        caption="With 90% credible intervals.",
    )


def table_rows(records: Records) -> tuple[dict[str, Any], ...]:
    classes = [records.class_of_row(row) for row in records.rows]
    computed = {"class", *(column.key for column in _RATE_COLUMNS)}
    # A column of the user's that has the name of one of ours is kept beside it.
    names = {
        name: f"table_{name}" if name in computed else name for row in records.rows for name in row.cells
    }
    return tuple(
        {**{key: found.rows[0].cells.get(name) for name, key in names.items()}, **_estimates(found)}
        for found in classes
    )


def _estimates(found: DamageClass) -> dict[str, Any]:
    rate = found.posterior
    points = dict(zip(("q05", "q50", "q95"), rate.quantile([0.05, 0.5, 0.95]).tolist(), strict=True))
    return {"class": found.label, "mean": rate.mean, "sd": rate.sd, **points, "unit": found.unit}


def _pooled_sentence(records: Records, kind: str) -> str:
    pool = records.class_of(kind, None, None)
    low, high = pool.posterior.quantile([0.05, 0.95])
    return (
        f"All {kind}s together have {quantity(pool.posterior.mean)} damages {pool.unit} "
        f"(90% credible interval {quantity(low)} to {quantity(high)}), from {pool.evidence}."
    )
