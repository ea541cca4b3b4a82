"""Failure rates learned from a break log or a damage table."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast

from netrel.analysis.rates import log_report
from netrel.analysis.rates.holdout import Holdout, hold_out
from netrel.analysis.rates.table_report import table_rows, table_summary
from netrel.core.errors import InputError, check_choice, check_number
from netrel.core.inputs import FittedRates, TableLike
from netrel.core.notes import Note, notes_of
from netrel.core.options.parsed import Options
from netrel.core.options.rates import RatesKeywords, RecordReadingKeywords
from netrel.core.public import public
from netrel.network import Network
from netrel.network.columns.fields import column_mapping
from netrel.network.columns.where import conditions_of
from netrel.probabilities.breaklog.fit import FittedLog
from netrel.probabilities.breaklog.pipes import Pipes, pipes_of_links, read_pipes, refuse_layer_options
from netrel.probabilities.learning import learn
from netrel.probabilities.link_data import LinkData
from netrel.probabilities.records.damage import Records, thin_records_warning
from netrel.probabilities.records.table import merged, read_records
from netrel.report.summary import Summary
from netrel.results.base import Result
from netrel.results.rows import ClassRateRow, HoldoutRow, PipeRateRow

if TYPE_CHECKING:
    from netrel.systems.blocks.block import RatePosterior


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Rates(Result):
    """The posterior rate of each class, and from a break log of each pipe. Analyses take it as `records`.

    JSON also has `per_year`, the `prior` of a class (`shape` and `rate`; null where a log's classes are
    pulled towards their materials) and a bundled table's `credit`.
    """

    classes: tuple[ClassRateRow, ...]
    """A row for each class: its `class` and `unit`, and its rate's `mean`, `sd`, `q05`, `q50` and `q95`.

    A damage table's own columns are kept, such as `diameter_min_mm` and `diameter_max_mm`. From a log come
    `material`, `links`, `length_km`, `km_years` and `damages`.
    """
    links: tuple[PipeRateRow, ...] = ()
    """From a log, a row for each pipe, the highest rate first.

    It has `id`, `class`, `length_m`, the `years` watched and the `breaks` in them, the `rate` per km and
    year with its `sd`, `q05` and `q95`, and the expected `breaks_per_year`.
    """
    period: tuple[int, int] | tuple[str, str] | None = None
    """The first and the last year, or day, of a log that were fitted."""
    dispersion: float | None = None
    """From a log, the k of the negative binomial. The smaller it is, the more pipes of one class differ."""
    holdout: HoldoutRow | None = None
    """The check of a log's rates on its last years; None where the log is too short.

    It has the periods `fitted` and `tested`, the `breaks` counted and the `forecast`, and the share of those
    breaks on the 5% of length that was ranked worst: `share_on_worst`, and `share_by_class` were pipes
    ranked by their class alone.
    """
    left_out: dict[str, int] | None = None
    """How many rows of a log were left out for each reason.

    The reasons are `no_date`, `outside_period`, `no_pipe`, `not_a_pipe`, `no_length`, `before_laid` and
    `repeated`. `to_frame("left_out")` lists the rows.
    """

    _records: Records | FittedLog
    _holdout: Holdout | None = None
    _posteriors: dict[object, RatePosterior] = field(default_factory=dict)

    def posterior(
        self,
        material: str | None = None,
        diameter_mm: float | None = None,
        *,
        kind: Literal["pipe", "pump", "valve"] = "pipe",
    ) -> RatePosterior:
        """The distribution of the rate of such a link's class. What is left out is pooled over.

        Links of one class get the same object, so blocks built from it share one uncertain rate.
        """
        from netrel.systems.blocks.block import RatePosterior

        records = self._records
        check_choice("kind", kind, records.by_material if isinstance(records, Records) else ["pipe"])
        size = None if diameter_mm is None else check_number("diameter_mm", diameter_mm)
        if isinstance(records, FittedLog):
            rate = records.pooled(material or "", size or math.nan)
            return self._posteriors.setdefault(rate, RatePosterior(0, 0, rate))
        found = records.class_of(kind, material, size)
        return self._posteriors.setdefault(
            found.rows, RatePosterior(found.damages, found.exposure, found.prior)
        )

    @public(RecordReadingKeywords)
    def update(self, table: TableLike, **options: Unpack[RecordReadingKeywords]) -> Rates:
        """The rates after the records of a further damage table are added to these.

        Parameters
        ----------
        table : TableLike
            A damage table. Rows of a class that these rates have are added to it.

        Returns
        -------
        Rates
            New rates, under the same prior.
        """
        if isinstance(self._records, FittedLog):
            raise InputError("update adds to a damage table. Add new breaks to the log, and fit it again.")
        if "prior" in options:
            raise InputError("update keeps the prior of the rates that it updates. Give prior to fit_rates.")
        reading = Options.parse("update", options, RecordReadingKeywords).reading
        more = read_records(table, self._records.prior, **{"length_unit": None, **reading})
        return _from_table(merged(self._records, more))

    def _json_fields(self) -> dict[str, Any]:
        records = self._records
        prior = records.prior and {"shape": records.prior.shape, "rate": records.prior.exposure}
        common = {"classes": self.classes, "prior": prior}
        if isinstance(records, Records):
            return common | {"per_year": records.per_year, "credit": records.credit or None}
        of_log = {
            name: getattr(self, name) for name in ("period", "dispersion", "holdout", "left_out", "links")
        }
        return common | {"per_year": True, "credit": None} | of_log

    def summary(self) -> Summary:
        if isinstance(self._records, Records):
            found = table_summary(self._records, self.classes)
        else:
            found = log_report.log_summary(self._records, self._holdout, self.links, self.classes)
        return replace(found, assumptions=self.assumptions, warnings=self.warnings)


@public(RatesKeywords)
def fit_rates(table: TableLike | FittedRates, **options: Unpack[RatesKeywords]) -> Rates:
    """Learn failure rates, with their credible intervals, from a break log or a damage table.

    Parameters
    ----------
    table : TableLike or Rates
        A break log, with a `link` and a `date` for each break, which needs `pipes`. Or a damage table,
        with the `length_km` (or `units`) and the `damages` of each class, or "kobe-1995".

    Returns
    -------
    Rates
        A rate for each class. From a log also a rate for each pipe, and a check on the log's last years.

    Raises
    ------
    InputError
        If a table cannot be read, no break counts, or no date settles the order of day and month.

    Examples
    --------
    >>> round(fit_rates([{"length_km": 200, "damages": 100}]).classes[0]["mean"], 3)
    0.505
    >>> fit_rates("example:town-breaks", pipes="example:town").period
    (2005, 2024)

    References
    ----------
    Nojima and Sugito, "System Reliability Analysis Taking Account of Uncertainty in Estimation of Failure
    Rate Index of Structural Units".
    """
    parsed = Options.parse("rates", options, RatesKeywords)

    def pipes() -> Pipes:
        if parsed.pipes is None:
            raise InputError(
                "This is a break log, and a rate needs the pipes that did not break too. Pass --pipes with "
                "the network, or with a table of every pipe's id and length_m.",
                kind="option",
            )
        return read_pipes(parsed.pipes, parsed.date_order, **parsed.reading)

    if parsed.pipes is None:
        refuse_layer_options(parsed.given)
    records = learn(table, parsed, pipes, length_unit=parsed.length_unit)
    return _from_table(records) if isinstance(records, Records) else _from_log(records, parsed)


def rates_for(network: Network, options: Options) -> Rates:
    """What `options.records` teaches about a network, as rates that need no file."""
    records = learn(options.records, options, lambda: pipes_of_links(LinkData(network.links)))
    return _from_table(records) if isinstance(records, Records) else _from_log(records, Options())


def _from_table(records: Records) -> Rates:
    thin = thin_records_warning([records.class_of_row(row) for row in records.rows])
    return Rates(
        classes=cast(tuple[ClassRateRow, ...], table_rows(records)),
        _records=records,
        warnings=(*records.warnings, *thin),
        assumptions=(*records.assumptions, "Damages fall at random, at one rate within each class."),
        input_files=records.files,
    )


def _from_log(fitted: FittedLog, options: Options) -> Rates:
    log, pipes, check = fitted.log, fitted.pipes, hold_out(fitted)
    read = notes_of("input", (*log.notes.warnings, *pipes.notes.warnings))
    said = {note.subject for note in read if note.kind == "unused-option"}
    return Rates(
        classes=cast(tuple[ClassRateRow, ...], log_report.class_rows(fitted)),
        links=cast(tuple[PipeRateRow, ...], log_report.link_rows(fitted)),
        period=fitted.period.ends,
        dispersion=fitted.dispersion,
        holdout=check.as_json() if check else None,
        left_out=log.left_out_counts,
        _records=fitted,
        _holdout=check,
        warnings=(
            *read,
            *(note for note in _unless_used(options) if note.subject not in said),
            *log_report.doubts(fitted, check),
        ),
        assumptions=(
            *log_report.assumptions(fitted),
            *notes_of("input", (*log.notes.assumptions, *pipes.notes.assumptions)),
        ),
        input_files=log.files + pipes.files,
    )


def _unless_used(options: Options) -> list[Note]:
    """A warning for each reading option, which the result drops where a table has used that option."""
    given = [f"--column {ours}={theirs}" for ours, theirs in column_mapping(options.column)]
    given += [condition.option for condition in conditions_of(options.where)]
    return [
        Note(f"{option} changed nothing: it fits no column of the log or the pipes.", "unused-option", option)
        for option in given
    ]
