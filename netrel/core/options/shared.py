"""The options that several commands share. A command that cannot honour one says so."""

from netrel.core.options.dependence import CorrelationKeywords, ValveKeyword
from netrel.core.options.engine import EngineKeywords
from netrel.core.options.everyday import EverydayKeywords
from netrel.core.options.pressure import PressureKeyword
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords


class SharedKeywords(
    ReadingKeywords,
    FailureKeywords,
    ValveKeyword,
    CorrelationKeywords,
    EngineKeywords,
    EverydayKeywords,
    PressureKeyword,
):
    pass
