"""Edits to a network that has been read: those that cannot take effect are refused or warned of."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

from netrel.core.errors import InputError
from netrel.core.notes import NetrelWarning, Note
from netrel.network import attributes as known
from netrel.network.columns.fields import Field, Matcher
from netrel.network.columns.values import plain, shown

Key = TypeVar("Key")
Value = TypeVar("Value")

_LIST_EDITS = "append extend insert pop remove clear __setitem__ __delitem__ __iadd__"
_DICT_EDITS = "update setdefault pop popitem clear __setitem__ __delitem__ __ior__"


class RefusedEdit(InputError, TypeError):
    """An edit that would change only a copy."""


def _refuse(*_: object, **__: object) -> NoReturn:
    raise RefusedEdit(
        "Links and nodes cannot be added, removed or replaced here. Edit `network.graph`, or make a copy "
        "with `list(network.links)` or `dict(network.nodes)` and pass it to `network.changed`."
    )


def _warning(edit: Callable[..., Any]) -> Callable[..., Any]:
    def warned(*arguments: Any, **named: Any) -> Any:
        text = "This changes a copy, not the network. Set `source` or `demand` in `network.nodes[node]`."
        warnings.warn(NetrelWarning(Note(text, "input")), stacklevel=2)
        return edit(*arguments, **named)

    return warned


class _List(list[Value]):
    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _Dict(dict[Key, Value]):
    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class FixedList(_List[Value]):
    """Refuses to gain or lose an item."""


class FixedDict(_Dict[Key, Value]):
    """Refuses to gain, lose or replace an item."""


class CopiedList(_List[Value]):
    """Warns that an edit reaches nothing else."""


class CopiedDict(_Dict[Key, Value]):
    """Warns that an edit reaches nothing else."""


for _fixed, _copied, _edits in ((FixedList, CopiedList, _LIST_EDITS), (FixedDict, CopiedDict, _DICT_EDITS)):
    for _name in _edits.split():
        setattr(_fixed, _name, _refuse)
        setattr(_copied, _name, _warning(getattr(_copied, _name)))


def names_in(records: Collection[Mapping[str, Any]]) -> frozenset[str]:
    return frozenset[str]().union(*records)


def check_edits(
    noun: str, ids: Sequence[Any], records: Sequence[Mapping[str, Any]], as_read: frozenset[str]
) -> list[Note]:
    """Refuses a flag that is no bool, and returns a warning for each attribute that only readers know."""
    flag = "one_way" if noun == "link" else "source"
    for key, data in zip(ids, records, strict=True):
        value = data.get(flag)
        if value is not None and type(value) is not bool and repr(plain(value)) not in _FLAGS:
            raise InputError(f"The {flag} of {noun} {key!r} must be True or False, not {shown(value)}.")
    own, fields = _FIELDS[noun]
    added = names_in(records) - as_read - {field.name for field in own} - {"id"}
    if not added:
        return []
    matcher = Matcher(fields)
    related = {name for field in fields for name in (*field.hints, *field.akin)}
    return [
        Note(
            f"The {noun} attribute {name!r} was set after the network was read, and has no effect. Use "
            "netrel's own name for it, or read the graph again with netrel.Network(network.graph).",
            "input",
            str(name),
        )
        for name in sorted(added, key=str)
        if matcher.knows(name) or name in related
    ]


_FLAGS = ("True", "False", "0", "1", "0.0", "1.0")
_FIELDS: dict[str, tuple[Sequence[Field], Sequence[Field]]] = {
    "link": (known.LINK_ATTRIBUTES, known.EDGE),
    "node": (known.NODE_ATTRIBUTES, known.NODE),
}
