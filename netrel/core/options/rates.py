"""The keywords of `fit_rates`."""

from netrel.core.options.probabilities import PriorKeyword
from netrel.core.options.reading import LengthKeyword, TableKeywords


class RecordReadingKeywords(TableKeywords, LengthKeyword):
    pass


class RatesKeywords(PriorKeyword, RecordReadingKeywords):
    pass
