"""The reference of the Python API, from the docstrings and the option declarations."""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from types import ModuleType
from typing import Any, is_typeddict

import netrel
from docs.tools.docstrings import attributes_of, entries_of, own_bases, sections_of
from docs.tools.markdown import anchor, document, fenced, prose, table
from netrel.cli.help import OWN_GROUP
from netrel.core.inputs import NAMED_TYPES
from netrel.core.options.declaration import Option, declared
from netrel.core.options.shared import SharedKeywords
from netrel.core.public import with_keywords
from netrel.results import rows as row_types

_SHARED = declared(SharedKeywords)
_NETWORKS = """
These are all the public names of `netrel`; [`netrel.systems`](systems.md) has a page of its own, and other
modules are internal. [Using Python](../start/python.md) is the introduction. `help(netrel.analyze)` shows the
same text for one function. The examples assume `from netrel import *`.
"""
_SYSTEMS = """
`netrel.systems` holds the models that are not networks. Their results have the methods of
[`Result`](python.md#result).
"""


def network_page() -> str:
    return document("Python API", _NETWORKS, *_module(netrel), *_shared_keywords(), *_type_names())


def systems_page() -> str:
    return document("Python API: other models", _SYSTEMS, *_module(netrel.systems))


def public_objects(module: ModuleType) -> dict[str, Any]:
    found = {name: getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if not inspect.ismodule(value)}


def methods_of(cls: type) -> dict[str, Any]:
    """Without those that every result has, which stand once under `Result`."""
    bases = [base for base in own_bases(cls) if base is cls or base is not netrel.Result]
    names = {name for base in bases for name in vars(base) if not name.startswith("_")}
    names -= set(dir(netrel.Result)) if issubclass(cls, netrel.Result) and cls is not netrel.Result else set()
    return {name: getattr(cls, name) for name in sorted(names) if callable(getattr(cls, name))}


def _module(module: ModuleType) -> Iterator[str]:
    objects = public_objects(module)
    functions = {name: value for name, value in objects.items() if not inspect.isclass(value)}
    classes = {name: value for name, value in objects.items() if inspect.isclass(value)}
    # A function and its result may differ only in letter case, which an anchor ignores.
    yield "## Functions"
    rows = [(f"[`{name}`](#{anchor(name)})", prose(_first_line(value))) for name, value in functions.items()]
    yield table(["Function", "What it does"], rows)
    for name, function in functions.items():
        yield f"### {name}"
        yield _call(f"{module.__name__}.{name}", function)
        yield from _docstring(function)
    yield "## Classes"
    for name, cls in classes.items():
        yield f"### {name}{' (class)' if name.lower() in functions else ''}"
        yield from _class(f"{module.__name__}.{name}", cls)


def _class(name: str, cls: type) -> Iterator[str]:
    if "Parameters" in sections_of(cls.__doc__ or ""):
        yield _call(name, cls)
    yield from _docstring(cls)
    if issubclass(cls, BaseException):
        yield f"It is a {' and a '.join(f'`{base.__name__}`' for base in cls.__bases__)}."
    elif issubclass(cls, netrel.Result) and cls is not netrel.Result:
        yield "It also has the attributes and methods of [`Result`](python.md#result)."
    attributes = attributes_of(cls, without=netrel.Result)
    rows = [(f"`{field}`", f"`{member.type}`", prose(member.doc)) for field, member in attributes.items()]
    yield table(["Attribute", "Type", "Meaning"], rows)
    for method_name, method in methods_of(cls).items():
        yield f"#### {cls.__name__}.{method_name}"
        yield _call(method_name, method)
        yield from _docstring(method)


def _first_line(value: Any) -> str:
    return (inspect.getdoc(value) or "").partition("\n\n")[0]


def _call(name: str, function: Any) -> str:
    options = getattr(function, "options", {})
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
        and not parameter.name.startswith("_")
        and not (parameter.name in options and parameter.kind is parameter.KEYWORD_ONLY)
    ]
    if options:
        parameters.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    return fenced(
        "text", textwrap.wrap(f"{name}{inspect.Signature(parameters)}", 90, subsequent_indent="    ")
    )


def _docstring(value: Any) -> Iterator[str]:
    options = getattr(value, "options", {})
    shared = {name: option for name, option in options.items() if _is_shared(option)}
    for title, text in sections_of(inspect.getdoc(value) or "").items():
        if title in ("Parameters", "Attributes"):
            entries = [(*head.partition(" : ")[::2], body) for head, body in entries_of(text)]
            rows = [
                (f"`{name}`", f"`{kind}`" if kind else "", prose(body))
                for name, kind, body in entries
                if name not in shared
            ]
            yield table([title.removesuffix("s"), "Type", "Meaning"], rows)
            yield _shared_line(shared)
        elif title in ("Returns", "Yields", "Raises", "Warns"):
            for head, body in entries_of(text):
                yield f"**{title}** " + (f"`{head}`: {prose(body)}" if body else prose(head))
        else:
            yield f"**{title}**" if title else ""
            yield from map(_paragraph, text.split("\n\n"))


def _paragraph(text: str) -> str:
    lead, prompt, session = text.partition(">>>")
    if prompt:
        return f"{prose(lead)}\n{fenced('pycon', (prompt + session).splitlines())}"
    if text.startswith("    "):
        return fenced("text", textwrap.dedent(text).splitlines())
    return prose(re.sub(r"^\.\. \[\d+\] ", "- ", text, flags=re.MULTILINE))


def _is_shared(option: Option) -> bool:
    other = _SHARED.get(option.name) if option.group != OWN_GROUP else None
    return other is not None and (other.python_help, other.type_text) == (
        option.python_help,
        option.type_text,
    )


def _by_group(options: dict[str, Option]) -> dict[str, list[Option]]:
    groups = defaultdict(list)
    for option in options.values():
        groups[option.group].append(option)
    return groups


def _shared_line(shared: dict[str, Option]) -> str:
    groups = [
        f"- [{title}](python.md#{anchor(title)}): {', '.join(f'`{option.name}`' for option in options)}"
        for title, options in _by_group(shared).items()
    ]
    return "\n".join(["It also takes these shared keywords.", "", *groups]) if groups else ""


def _shared_keywords() -> Iterator[str]:
    yield "## Shared keywords"
    for title, options in _by_group({n: o for n, o in _SHARED.items() if _is_shared(o)}).items():
        rows = [
            (f"`{o.name}`", f"`{o.type_text}`", prose(with_keywords(o.python_help, _SHARED))) for o in options
        ]
        yield f"### {title}"
        yield table(["Keyword", "Type", "Meaning"], rows)


def _keys(kind: Any) -> str:
    return ", ".join(
        f"`{key}`" if key in kind.__required_keys__ else f"(`{key}`)" for key in kind.__annotations__
    )


def _type_names() -> Iterator[str]:
    spelt = {name: re.sub(r"\b(?:[a-z_]+\.)+", "", str(alias)) for name, alias in NAMED_TYPES.items()}
    keyed = {name: kind for name, kind in vars(row_types).items() if is_typeddict(kind) and name[0] != "_"}
    yield "## Rows"
    yield "These types are plain dicts. A key in brackets is there only with the option that it belongs to."
    yield table(["Type", "Keys"], [(f"`{name}`", _keys(kind)) for name, kind in keyed.items()])
    yield "## Names of types"
    yield table(["Name", "Stands for"], [(f"`{name}`", f"`{text}`") for name, text in spelt.items()])
