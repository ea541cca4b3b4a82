"""The errors under the module name that the first release showed in tracebacks."""

from netrel.core.errors import InputError, LimitError, NetrelError

__all__ = ["InputError", "LimitError", "NetrelError"]
