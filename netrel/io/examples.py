"""The bundled files that `example:NAME` stands for: networks, tables and fault trees."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

from netrel.core.errors import InputError, suggest

PREFIX = "example:"

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package in a wheel, and beside it in a checkout.
FOLDER = _PACKAGE / "networks" if (_PACKAGE / "networks").is_dir() else _PACKAGE.parent / "networks"


@dataclass(frozen=True)
class Example:
    name: str
    kind: str  # "network", or what other kind of file it is
    about: str
    path: Path
    nodes: Path | None  # the node table that goes with a link table


def catalogue() -> dict[str, Example]:
    entries = tomllib.loads((FOLDER / "catalogue.toml").read_text(encoding="utf-8"))
    return {
        name: Example(
            name,
            entry["kind"],
            entry["about"],
            FOLDER / entry["file"],
            FOLDER / entry["nodes"] if "nodes" in entry else None,
        )
        for name, entry in entries.items()
    }


def find_example(name: str, kind: str | None = None) -> Example:
    examples = catalogue()
    name = name.removeprefix(PREFIX)
    if name not in examples:
        raise InputError(
            f"There is no example {name!r}.{suggest(name, examples)} `netrel examples` lists them."
        )
    if kind not in (None, examples[name].kind):
        raise InputError(
            f"{PREFIX}{name} is a {examples[name].kind}, not a {kind}. `netrel examples` lists them."
        )
    return examples[name]


def is_example(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).startswith(PREFIX)


def resolve(source: str | os.PathLike[str]) -> Path:
    """The file that a path or `example:NAME` stands for."""
    return find_example(str(source)).path if is_example(source) else Path(os.path.expanduser(source))
