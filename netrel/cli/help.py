"""`--help`: examples first, then the options in groups. Plain text, which needs no slow import."""

import shutil
import textwrap
from collections.abc import Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

Entry = tuple[str, str]  # what is typed, and what it does

OWN_GROUP, OUTPUT_GROUP = "Options", "Output"
_WIDEST, _WIDEST_NAME = 100, 26
_FIRST_STEPS = ("netrel analyze example:town --out town", "netrel analyze --help")


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_page(examples_of(self), self.help or "", usage_of(self), option_groups(self)))


class Program(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [(name, summary_of(command)) for name, command in self.commands.items()]
        groups = {"Commands": commands, **option_groups(self)}
        formatter.write(_page(_FIRST_STEPS, self.help or "", "netrel COMMAND [OPTIONS]", groups))


def examples_of(command: Any) -> Sequence[str]:
    return getattr(command.callback, "examples", ())


def summary_of(command: Any) -> str:
    return " ".join(command.help.partition("\n\n")[0].split())


def usage_of(command: Any) -> str:
    needed = [_typed(p) for p in command.params if p.required or p.param_type_name == "argument"]
    return " ".join(["netrel", command.name, *needed, "[OPTIONS]"])


def option_groups(command: Any) -> dict[str, list[Entry]]:
    """The arguments, then the command's own options, those that it shares, and those of its output."""
    groups: dict[str, list[Entry]] = {"Arguments": [], OWN_GROUP: []}
    for parameter in command.params:
        if parameter.hidden:
            continue
        if parameter.param_type_name == "argument":
            title = "Arguments"
        elif parameter.opts[0] in ("--out", "--json", "--details"):
            title = OUTPUT_GROUP
        else:
            title = parameter.rich_help_panel or OWN_GROUP
        groups.setdefault(title, []).append((_typed(parameter), parameter.help or ""))
    groups[OUTPUT_GROUP] = groups.pop(OUTPUT_GROUP, [])
    return {title: entries for title, entries in groups.items() if entries}


def _typed(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar)
    return f"{parameter.opts[0]} {parameter.metavar or ''}".strip()


def _page(examples: Sequence[str], about: str, usage: str, groups: dict[str, list[Entry]]) -> str:
    width = min(max(shutil.get_terminal_size().columns, 60), _WIDEST) - 1
    names = [len(name) for entries in groups.values() for name, _ in entries]
    indent = " " * (max(length for length in names if length <= _WIDEST_NAME) + 4)

    def wrapped(text: str, first: str = "", later: str = "") -> str:
        return textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
        )

    def entry(name: str, text: str) -> str:
        if len(name) > _WIDEST_NAME:
            return f"  {name}\n{wrapped(text, indent, indent)}"
        return wrapped(text, f"  {name}".ljust(len(indent)), indent)

    # Examples are never wrapped, so that they can be copied.
    shown = "\n  ".join([f"Example{'s' * (len(examples) > 1)}:", *examples])
    parts = [shown] if examples else []
    parts += [*(wrapped(" ".join(text.split())) for text in about.split("\n\n")), f"Usage: {usage}"]
    parts += ["\n".join([f"{title}:", *(entry(*e) for e in entries)]) for title, entries in groups.items()]
    return "\n\n".join(parts) + "\n"
