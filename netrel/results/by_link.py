"""The mappings in which results give a figure for each link."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from netrel.network import Id

Value = TypeVar("Value")


class ByLink(dict[Id, Value]):
    """As in networkx, (v, u) also finds the two-way link (u, v)."""

    def __init__(self, items: Iterable[tuple[Id, Value]] = (), turned: Mapping[Id, Id] | None = None) -> None:
        super().__init__(items)
        self._turned = turned or {}

    def _own(self, key: Id) -> Id:
        return key if super().__contains__(key) else self._turned.get(key, key)

    def __missing__(self, key: Id) -> Value:
        if key not in self:
            raise KeyError(key)
        return self[self._own(key)]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(self._own(key))

    def get(self, key: Id, default: Any = None) -> Any:
        return super().get(self._own(key), default)
