"""What every public function does at its door: lists its keywords, and words its notes for Python."""

import inspect
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from netrel.core import cores
from netrel.core.errors import NetrelError
from netrel.core.notes import NetrelWarning, Note
from netrel.core.options.declaration import Option, declared
from netrel.core.options.shared import SharedKeywords

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Messages are written with flags, and reworded once, as they leave the outermost public function.
_keeps_flags: ContextVar[bool] = ContextVar("keeps_flags", default=False)

_FLAG = re.compile(
    r"""`netrel [^`]*`|(?<![\w'"/-])--([a-z][a-z-]*[a-z]|q)\b(?: ("[^"]*"|[^\s;)]*[^\s,;).:]))?"""
)
_PLACEHOLDER = re.compile(r"[A-Z]+(_[A-Z]+)?")
_NUMBER = re.compile(r"-?\d[\d.]*(e-?\d+)?")


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Inside this block, messages name flags and no Python warning is issued: for the shell and workers."""
    token = _keeps_flags.set(True)
    try:
        yield
    finally:
        _keeps_flags.reset(token)


def public(keywords: type) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make a public function of one whose `**options` are those that the TypedDict `keywords` declares."""
    options = declared(keywords)

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(function)
        def called(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
            on_own_cores = cores.working(named.get("threads"))
            if _keeps_flags.get():
                with on_own_cores:
                    return function(*arguments, **named)
            known = {**declared(SharedKeywords), **options}
            try:
                with on_own_cores, keeping_flags():
                    result = function(*arguments, **named)
            except NetrelError as error:
                error.args = (with_keywords(str(error), known), *error.args[1:])
                raise
            made = arguments[0] if function.__name__ == "__init__" else result
            for note in _reworded_warnings(made, known):
                warnings.warn(NetrelWarning(note), stacklevel=2)
            return result

        called.__signature__ = _signature(function, options)  # type: ignore[attr-defined]
        called.__doc__ = _docstring(function.__doc__ or "", options)
        called.options = options  # type: ignore[attr-defined]
        return called

    return decorate


def with_keywords(text: str, options: Mapping[str, Option]) -> str:
    """A message with keywords in place of flags.

    >>> with_keywords("Raise --time-limit, or use --method sampled.", declared(SharedKeywords))
    'Raise time_limit=, or use method="sampled".'
    """

    def keyword(match: re.Match[str]) -> str:
        if match[1] is None:  # a whole command line, which is for the shell
            return match[0]
        name, word = match[1].replace("-", "_"), match[2] or ""
        option = options.get(name) or next((o for o in options.values() if o.shell_name == match[1]), None)
        rest = f" {word}" if word else ""
        if option is None:  # a user's text, or a flag of the shell alone
            return f"--{match[1]}{with_keywords(rest, options)}"
        name = option.name
        if option.shell_type is bool:
            return f"{name}=True{with_keywords(rest, options)}"
        if word.startswith('"') or _NUMBER.fullmatch(word) or _PLACEHOLDER.fullmatch(word):
            return f"{name}={word}"
        if "=" in word or word in (*option.choices, *option.words):
            return f'{name}="{word}"'
        return f"{name}={with_keywords(rest, options)}"

    return _FLAG.sub(keyword, text) if "--" in text else text


def _reworded_warnings(result: object, options: Mapping[str, Option]) -> list[Note]:
    def reworded(notes: tuple[Note, ...]) -> tuple[Note, ...]:
        return tuple(note.reworded(with_keywords(note, options)) for note in notes)

    # A network keeps its own notes as written, since the shell may read them once it is saved.
    if (origin := getattr(result, "origin", None)) is not None:
        return list(reworded(origin.warnings))
    for name in ("warnings", "assumptions"):
        if notes := getattr(result, name, None):
            object.__setattr__(result, name, reworded(notes))
    return list(getattr(result, "warnings", ()))


def _signature(function: Callable[..., object], options: Mapping[str, Option]) -> inspect.Signature:
    signature = inspect.signature(function)
    own = {name: p for name, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD}
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=o.default, annotation=o.type_text)
        for name, o in options.items()
        if name not in own
    ]
    return signature.replace(parameters=[*own.values(), *added])


def _docstring(written: str, options: Mapping[str, Option]) -> str:
    """Adds a Parameters section in numpydoc's form, before the function's first own section."""
    if not options:
        return written
    entries = [
        f"{name} : {option.type_text}\n" + textwrap.indent(textwrap.fill(option.python_help, 96), "    ")
        for name, option in options.items()
    ]
    entries = [with_keywords(entry, {**declared(SharedKeywords), **options}) for entry in entries]
    text = inspect.cleandoc(written)
    later = re.search(r"^(Returns|Yields|Raises|Examples|References)\n-+$|\Z", text, re.MULTILINE)
    assert later is not None
    head, tail = text[: later.start()].rstrip(), text[later.start() :]
    head += "" if "\nParameters\n---" in head else "\n\nParameters\n----------"
    return "\n".join([head, *entries, "", tail])
