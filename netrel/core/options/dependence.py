"""Failures that come together: through isolation valves, or by correlation."""

from functools import partial
from typing import Annotated, TypedDict

from netrel.core.errors import InputError, check_number
from netrel.core.inputs import TableLike
from netrel.core.options.declaration import POSITIVE, Option

_option = partial(Option, group="Failures that come together")


def _check_correlation(flag: str, value: object) -> float:
    if check_number(flag, value, -1, 1) < 0:
        raise InputError(
            f"{flag} cannot be negative ({value}): the links of a network share one "
            "common cause, which can only make them fail together. Give a value from 0 to 1."
        )
    return check_number(flag, value, 0, 1)


class ValveKeyword(TypedDict, total=False):
    valves: Annotated[
        TableLike | None,
        _option(
            "FILE|tcv",
            "Isolation valves, as a table (link, node) or a layer of points: a break shuts its whole "
            "segment.",
            words=("tcv",),
        ),
    ]


_correlation = partial(_option, rivals="correlation", varies=True)


class CorrelationKeywords(TypedDict, total=False):
    correlation: Annotated[
        float | None,
        _correlation(
            "RHO", "One correlation between all link failures, from 0 to 1.", check=_check_correlation
        ),
    ]
    correlation_length: Annotated[
        float | None,
        _correlation("METRES", "A correlation that fades with distance. It is sampled.", check=POSITIVE),
    ]
