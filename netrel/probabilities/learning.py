"""What `--records` and `rates` learn from: a damage table, a break log, or rates that were fitted before."""

from collections.abc import Callable, Iterator
from typing import Any

from netrel.core.errors import InputError
from netrel.core.options.declaration import flag
from netrel.core.options.parsed import Options
from netrel.numerics.gamma import parse_prior
from netrel.probabilities.breaklog.fit import FittedLog, fit_log
from netrel.probabilities.breaklog.log import is_log, read_log
from netrel.probabilities.breaklog.pipes import Pipes
from netrel.probabilities.records.damage import Records
from netrel.probabilities.records.table import is_kobe, read_records


def learn(source: Any, options: Options, pipes: Callable[[], Pipes], **reading: Any) -> Records | FittedLog:
    """`pipes` is called where the source is a log. `reading` is for a damage table alone."""
    prior = None if options.prior is None else parse_prior(options.prior)
    fitted = getattr(source, "_records", None)
    if isinstance(fitted, FittedLog):
        _refuse_log_options(options, "rates that are fitted already. Give it to fit_rates")
        return fitted if prior is None else fit_log(fitted.log, fitted.pipes, prior)
    source = list(source) if isinstance(source, Iterator) else source
    is_table = fitted is not None or is_kobe(source)
    if not is_table and ("pipes" in options.given or is_log(source, **options.table_reading)):
        found = pipes()
        log = read_log(source, found, options.period, options.date_order, **options.table_reading)
        return fit_log(log, found, prior)
    _refuse_log_options(options, "a damage table. It is for a break log, which has the columns link and date")
    return read_records(source, options.prior, **options.table_reading | reading)


def _refuse_log_options(options: Options, why: str) -> None:
    for name in ("pipes", "period", "date_order"):
        if name in options.given:
            raise InputError(f"{flag(name)} does not apply to {why}.", kind="option")
