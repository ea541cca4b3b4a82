"""Failure rates learned from a damage table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

from netrel.core.errors import InputError, check_choice, check_number
from netrel.core.formatting import quantity
from netrel.core.inputs import FittedRates, TableLike
from netrel.core.options.parsed import Options
from netrel.core.options.rates import RatesKeywords, RecordReadingKeywords
from netrel.core.public import public
from netrel.numerics.gamma import describe_prior
from netrel.probabilities.records.damage import DamageClass, Records, thin_records_warning
from netrel.probabilities.records.table import merged, read_records
from netrel.report.summary import Chart, Column, Kind, Series, Summary, Table
from netrel.results.base import Result

if TYPE_CHECKING:
    from netrel.systems.blocks.block import RatePosterior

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


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Rates(Result):
    """The posterior rate of each class. Any analysis takes it as `records`."""

    classes: tuple[dict[str, Any], ...]  # the table's columns, with mean, sd, q05, q50, q95 and unit
    _records: Records
    _posteriors: dict[Any, RatePosterior] = field(default_factory=dict)

    def posterior(
        self, material: str | None = None, diameter_mm: float | None = None, *, kind: str = "pipe"
    ) -> RatePosterior:
        """The distribution of the rate that such a link would take. What is left out is pooled over.

        Links of one class get the same object, so blocks built from it share one uncertain rate.
        """
        from netrel.systems.blocks.block import RatePosterior

        check_choice("kind", kind, self._records.by_material)
        size = None if diameter_mm is None else check_number("diameter_mm", diameter_mm)
        found = self._records.class_of(kind, material, size)
        return self._posteriors.setdefault(
            found.rows, RatePosterior(found.damages, found.exposure, found.prior)
        )

    @public(RecordReadingKeywords)
    def update(self, table: TableLike, **options: Unpack[RecordReadingKeywords]) -> Rates:
        """The rates after the records of a further table are added to these."""
        if "prior" in options:
            raise InputError("update keeps the prior of the rates that it updates. Give prior to fit_rates.")
        reading = Options.parse("update", options, RecordReadingKeywords).reading
        return _fitted(merged(self._records, _read(table, self._records.prior, reading)))

    def _json_fields(self) -> dict[str, Any]:
        records = self._records
        return {
            "classes": self.classes,
            "prior": {"shape": records.prior.shape, "rate": records.prior.exposure},
            "per_year": records.per_year,
            "credit": records.credit or None,
        }

    def summary(self) -> Summary:
        records = self._records
        count = len(self.classes)
        facts = [
            ("Read", f"{count:,} {'class' if count == 1 else 'classes'}"),
            ("Method", f"Gamma posterior of a Poisson rate, {describe_prior(records.prior)}"),
            *([("Credit", records.credit)] if records.credit else []),
        ]
        units = ", or ".join(dict.fromkeys(row["unit"] for row in self.classes))
        table = Table("classes", f"Damages {units}", self._columns(), self.classes, terminal_rows=60)
        return Summary(
            title=f"Damage rates from {records.name}",
            headline=[_pooled_sentence(records, kind) for kind in records.by_material],
            facts=facts,
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[table],
            charts=[self._chart(kind) for kind in records.by_material],
        )

    def _columns(self) -> list[Column]:
        names = dict.fromkeys(name for row in self._records.rows for name in row.cells)
        known = [
            Column(name, label, kind, in_terminal=not name.startswith(("kind", "material", "diameter")))
            for name, (label, kind) in _TABLE_COLUMNS.items()
            if name in names
        ]
        columns = [Column("class", "Class", "text"), *known, *_RATE_COLUMNS]
        keys = {column.key for column in columns}
        return columns + [
            Column(name, name, "text", in_terminal=False) for name in self.classes[0] if name not in keys
        ]

    def _chart(self, kind: str) -> Chart:
        rows = [
            row for row, record in zip(self.classes, self._records.rows, strict=True) if record.kind == kind
        ]
        label, mean, low, high = ([row[key] for row in rows] for key in ("class", "mean", "q05", "q95"))
        return Chart(
            f"Damage rates of {kind}s",
            "Class",
            f"Damages {rows[0]['unit']}",
            [Series("Posterior mean", label, mean, "points", low, high)],
            log_y=True,  # barely surveyed classes would dwarf the rest
            caption="With 90% credible intervals.",
        )


@public(RatesKeywords)
def fit_rates(table: TableLike | FittedRates, **options: Unpack[RatesKeywords]) -> Rates:
    """Learn each class's damage rate from a table of `length_km` (or `units`) and `damages`.

    `table` is a file, a DataFrame, a list of dicts or "kobe-1995". `prior` is "flat" (the default),
    "jeffreys" or a Gamma's (shape, rate). The options are `encoding`, `column` and `length_unit`.

    >>> round(fit_rates([{"length_km": 200, "damages": 100}]).classes[0]["mean"], 3)
    0.505
    """
    parsed = Options.parse("rates", options, RatesKeywords)
    return _fitted(_read(table, parsed.prior, parsed.reading))


def _read(table: Any, prior: Any, reading: Any) -> Records:
    return read_records(table, prior, **{"length_unit": None, **reading})


def _fitted(records: Records) -> Rates:
    classes = [records.class_of_row(row) for row in records.rows]
    computed = {"class", *(column.key for column in _RATE_COLUMNS)}
    # A column of the user's that has the name of one of ours is kept beside it.
    names = {
        name: f"table_{name}" if name in computed else name for row in records.rows for name in row.cells
    }
    rows = tuple(
        {**{key: found.rows[0].cells.get(name) for name, key in names.items()}, **_estimates(found)}
        for found in classes
    )
    return Rates(
        classes=rows,
        _records=records,
        warnings=(*records.warnings, *thin_records_warning(classes)),
        assumptions=(*records.assumptions, "Damages fall at random, at one rate within each class."),
        input_files=records.files,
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
