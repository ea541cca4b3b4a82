"""Reads numpydoc docstrings, and the docstring literals that stand under the fields of a class."""

import ast
import inspect
import re
import textwrap
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

_DECLARES_SCIPY = "netrel.systems.distributions"  # only the types of methods that scipy documents


class Member(NamedTuple):
    type: str
    doc: str


def sections_of(docstring: str) -> dict[str, str]:
    """By heading. The text before the first has the heading ""."""
    first, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.MULTILINE)
    return {
        "": first.strip(),
        **{title: text.strip("\n") for title, text in zip(rest[::2], rest[1::2], strict=True)},
    }


def entries_of(section: str) -> list[tuple[str, str]]:
    """Each unindented line, with the indented text below it."""
    entries = (entry.partition("\n") for entry in re.split(r"\n(?=\S)", section.strip()) if entry)
    return [(head.strip(), " ".join(body.split())) for head, _, body in entries]


def own_bases(cls: type) -> list[type]:
    """The class and its bases within netrel, the most general first."""
    own = (base for base in reversed(cls.__mro__) if base.__module__.startswith("netrel."))
    return [base for base in own if base.__module__ != _DECLARES_SCIPY]


@cache
def own_attributes(cls: type) -> dict[str, Member]:
    """The public fields and properties that this class itself declares."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    assert isinstance(definition, ast.ClassDef)
    properties = {name for name, value in vars(cls).items() if isinstance(value, property | cached_property)}
    found = {}
    for statement, after in pairwise([*definition.body, None]):
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            literal = after.value if isinstance(after, ast.Expr) else None
            doc = literal.value if isinstance(literal, ast.Constant) else ""
            found[statement.target.id] = Member(
                re.sub(r"^Json\[(.*)\]$", r"\1", ast.unparse(statement.annotation)),
                inspect.cleandoc(str(doc)),
            )
        elif isinstance(statement, ast.FunctionDef) and statement.name in properties and statement.returns:
            member = Member(ast.unparse(statement.returns), ast.get_docstring(statement) or "")
            found.setdefault(statement.name, member)
    return {name: m for name, m in found.items() if not name.startswith("_") and "ClassVar" not in m.type}


def attributes_of(cls: type, *, without: type = object) -> dict[str, Member]:
    """With those that it inherits, except from `without`. One declared again keeps its description."""
    found: dict[str, Member] = {}
    for base in own_bases(cls):
        if base is cls or base not in without.__mro__:
            for name, member in own_attributes(base).items():
                found[name] = Member(member.type, member.doc or found.get(name, member).doc)
    return found
