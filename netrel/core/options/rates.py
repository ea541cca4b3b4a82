"""The keywords of `fit_rates`."""

from typing import Annotated

from netrel.core.inputs import NetworkLike
from netrel.core.options.declaration import Option
from netrel.core.options.gis import GisKeywords
from netrel.core.options.probabilities import LogKeywords, PriorKeyword
from netrel.core.options.reading import LengthKeyword, TableKeywords


class RecordReadingKeywords(TableKeywords, LengthKeyword):
    pass


class RatesKeywords(LogKeywords, PriorKeyword, RecordReadingKeywords, GisKeywords, total=False):
    pipes: Annotated[
        NetworkLike | None,
        Option(
            "TABLE",
            "The pipes of a break log: id, length_m, and any of material, diameter_mm, installed. "
            "A network will do too.",
            group="Failure probabilities",
        ),
    ]
