"""Rewrites the reference and the notebook. With --check it only says which are out of date."""

import argparse
import sys
from pathlib import Path

from docs.tools import api, commands, json_fields, notebook

DOCS = Path(__file__).parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.tools", description=__doc__)
    parser.add_argument(
        "--check", action="store_true", help="write nothing, and fail if a file is out of date"
    )
    check = parser.parse_args().check
    files = {
        "reference/commands.md": commands.page(),
        "reference/json.md": json_fields.page(),
        "reference/python.md": api.network_page(),
        "reference/systems.md": api.systems_page(),
        "start/researcher.ipynb": notebook.from_page(DOCS / "start/researcher.md"),
    }
    stale = [
        name
        for name, text in files.items()
        if not (DOCS / name).exists() or (DOCS / name).read_text("utf-8") != text
    ]
    if check and stale:
        sys.exit(f"Out of date: {', '.join(stale)}. Run python -m docs.tools and commit the result.")
    for name in stale:
        (DOCS / name).write_text(files[name], "utf-8", newline="\n")
        print(f"Wrote docs/{name}")


main()
