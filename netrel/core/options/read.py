"""The keywords of `netrel.read` and `netrel.info`."""

from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.reading import ReadingKeywords


class ReadKeywords(ReadingKeywords, ValveKeyword):
    """Valves are among them, since they may cut links."""
