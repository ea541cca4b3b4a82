"""`netrel examples`."""

import json
import shlex
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from netrel.core.errors import InputError
from netrel.io.examples import PREFIX, Example, catalogue, find_example


def examples(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Write these out as files.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write them here. Default: the current folder.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """List the bundled networks and tables, or write some out to edit."""
    chosen = [find_example(name) for name in names] if names else list(catalogue().values())
    folder = out or Path()
    written = _write(chosen, folder) if names or out else []
    if as_json:
        print(json.dumps(_as_json(chosen, written)))
    elif written:
        print("Wrote " + ", ".join(map(str, written)))
        for example in chosen:
            if example.nodes:
                links, nodes = (
                    shlex.quote(str(folder / path.name)) for path in (example.path, example.nodes)
                )
                print(f"Its two tables go together: netrel analyze {links} --nodes {nodes}")
    else:
        _print_list(chosen)


examples.examples = ["netrel examples", "netrel examples town"]  # type: ignore[attr-defined]


def _write(chosen: list[Example], folder: Path) -> list[Path]:
    from netrel.io.write import write_files

    paths = [path for example in chosen for path in (example.path, example.nodes) if path]
    contents = {folder / path.name: path.read_bytes() for path in paths}
    for target, content in contents.items():
        if target.is_file() and target.read_bytes() != content:
            raise InputError(
                f"{target} exists and differs from the example. Move it, or choose another --out."
            )
    return write_files(contents)


def _as_json(chosen: list[Example], written: list[Path]) -> dict[str, Any]:
    from netrel.core.json_values import SCHEMA

    listed = [{"name": example.name, "kind": example.kind, "about": example.about} for example in chosen]
    return {"schema": SCHEMA, "examples": listed, "written": list(map(str, written)), "warnings": []}


def _print_list(chosen: list[Example]) -> None:
    width = max(len(PREFIX + example.name) for example in chosen) + 2
    for title, are_networks in (("Networks", True), ("Other files", False)):
        print(title)
        for example in chosen:
            if (example.kind == "network") == are_networks:
                name = f"  {PREFIX + example.name:<{width}}"
                print(
                    textwrap.fill(example.about, 100, initial_indent=name, subsequent_indent=" " * len(name))
                )
    print("\nUse a name wherever a file is taken, as in: netrel analyze example:town")
    print("To get one as a file: netrel examples town")
