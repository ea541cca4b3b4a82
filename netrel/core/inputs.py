"""The types of what callers may pass. They are protocols, so that naming one imports no library."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import Any, Protocol, TypeAlias


class DataFrameLike(Protocol):
    @property
    def columns(self) -> object: ...


class GraphLike(Protocol):
    def is_multigraph(self) -> bool: ...


class WntrModel(Protocol):
    @property
    def junction_name_list(self) -> object: ...


class ReadNetwork(Protocol):
    """A `netrel.Network`."""

    @property
    def origin(self) -> object: ...


class FittedRates(Protocol):
    """The result of `netrel.fit_rates`."""

    @property
    def classes(self) -> object: ...


FilePath: TypeAlias = str | PathLike[str]
TableLike: TypeAlias = FilePath | DataFrameLike | Iterable[Mapping[str, Any]]
NetworkLike: TypeAlias = TableLike | ReadNetwork | GraphLike | WntrModel
Ids: TypeAlias = Hashable | Iterable[Hashable]

# How `help()` abbreviates them, the widest first.
NAMED_TYPES = {"NetworkLike": NetworkLike, "TableLike": TableLike, "FilePath": FilePath, "Ids": Ids}
