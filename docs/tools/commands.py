"""The reference of the command line, from the same declarations as `--help`."""

from collections import defaultdict
from typing import Any

import typer.main

from docs.tools.markdown import anchor, document, fenced, prose, table
from netrel.cli.app import app
from netrel.cli.help import OUTPUT_GROUP, OWN_GROUP, Entry, examples_of, option_groups, summary_of, usage_of
from netrel.core.options.declaration import declared
from netrel.core.options.shared import SharedKeywords

_INTRODUCTION = """
`netrel COMMAND --help` prints what this page says of a command. `NETWORK` is a
[file](../tasks/formats.md), or `example:NAME` for a bundled one. [Conventions](index.md) has the exit
statuses and the rules that all commands keep, and [JSON](json.md) has the fields that `--json` prints.
"""
_SHARED = """
## Which command takes what

A command refuses an option that it cannot honour, and warns of one that turns out to change nothing. Some
pairs of options cannot be honoured together either: [Conventions](index.md#options-that-do-not-combine)
lists them.
"""


def all_commands() -> dict[str, Any]:
    return typer.main.get_command(app).commands  # type: ignore[attr-defined]


def page() -> str:
    commands = all_commands()
    takers = _takers_of_shared(commands)
    overview = [(f"[`{name}`](#{name})", prose(summary_of(command))) for name, command in commands.items()]
    parts = [_INTRODUCTION, table(["Command", "What it answers"], overview)]
    for name, command in commands.items():
        own, shared = [], []
        for title, entries in option_groups(command).items():
            own += [(f"`{e[0]}`", prose(e[1])) for e in entries if e not in takers.get(title, {})]
            if any(entry in takers.get(title, {}) for entry in entries):
                shared.append(f"[{title.lower()}](#{anchor(title)})")
        parts += [f"## {name}", prose(command.help), fenced("sh", examples_of(command))]
        parts += [f"Usage: `{usage_of(command)}`", table(["Argument or option", "Meaning"], own)]
        parts += [f"It also takes shared options: {', '.join(shared)}." if shared else ""]
    parts.append(_SHARED)
    for title, entries in takers.items():
        rows = [(f"`{typed}`", prose(text), ", ".join(names)) for (typed, text), names in entries.items()]
        parts += [f"### {title}", table(["Option", "Meaning", "Taken by"], rows)]
    return document("Commands", *parts)


def _takers_of_shared(commands: dict[str, Any]) -> dict[str, dict[Entry, list[str]]]:
    """By group, the commands that take each shared option. One that a command words anew is its own."""
    flags = {option.flag for option in declared(SharedKeywords).values()}
    takers: dict[str, dict[Entry, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, command in commands.items():
        for title, entries in option_groups(command).items():
            for entry in entries:
                if title == OUTPUT_GROUP or (title != OWN_GROUP and entry[0].split()[0] in flags):
                    takers[title][entry].append(name)
    takers[OUTPUT_GROUP] = takers.pop(OUTPUT_GROUP)
    shared = {
        t: {e: names for e, names in entries.items() if len(names) > 1} for t, entries in takers.items()
    }
    return {title: entries for title, entries in shared.items() if entries}
