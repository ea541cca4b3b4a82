"""The largest input that netrel reads."""

from netrel.core.errors import LimitError

MAX_BYTES = 2 * 1024**3

MAX_ROWS = 10_000_000  # links, nodes, or rows of a table

MAX_DEPTH = 64


def check_size(name: str, count: int, what: str) -> None:
    if count > MAX_ROWS:
        raise LimitError(f"{name} has more than the limit of {MAX_ROWS:,} {what}. Export part of it.")


def too_deep(name: str) -> LimitError:
    return LimitError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels. Export a flat network.")
