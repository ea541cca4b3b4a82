"""Reproduces the papers' tables and figures, and fails on a difference that is not explained."""

import argparse
import csv
import math
import sys
import warnings
from collections import Counter
from pathlib import Path

import matplotlib.figure

import netrel
from papers import hoshiya, nagao, nojima, shiraishi, yamada
from papers.exhibits import AGREES, EXPLAINED, UNEXPLAINED, Comparison, Figure

PAPERS = {paper.__name__.partition(".")[2]: paper for paper in (yamada, nojima, hoshiya, shiraishi, nagao)}
HEADER = ("Value", "Published", "Recomputed", "netrel", "Verdict", "Why")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m papers", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)}. Default: all.")
    parser.add_argument("--out", type=Path, default=Path("build/papers"), help="Default: build/papers.")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.papers if name not in PAPERS]:
        parser.error(f"no paper is called {', '.join(unknown)}. Choose from {', '.join(PAPERS)}.")
    asked.out.mkdir(parents=True, exist_ok=True)

    page, records, tallies = [], [], {}
    for name in asked.papers or PAPERS:
        with warnings.catch_warnings(action="ignore", category=netrel.NetrelWarning):
            exhibits = list(PAPERS[name].exhibits())
        lines = [f"# {PAPERS[name].CITATION}", "", f"Not reproducible: {PAPERS[name].LOST}", ""]
        tally = tallies[name] = Counter[str]()
        for exhibit in exhibits:
            if isinstance(exhibit, Figure):
                lines += _drawn(exhibit, asked.out / f"{name}-{exhibit.name}.png")
                continue
            lines += _table(exhibit)
            records += [(name, exhibit.title, *row.cells) for row in exhibit.rows]
            tally.update(row.verdict for row in exhibit.rows)
        print("\n".join(lines), flush=True)
        page += lines

    (asked.out / "report.md").write_text("\n".join(page), "utf-8")
    with (asked.out / "values.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([("Paper", "Table", *HEADER), *records])
    for name, tally in tallies.items():
        print(
            f"{name}: {tally[AGREES]} agree, {tally[EXPLAINED]} explained, {tally[UNEXPLAINED]} unexplained"
        )
    print(f"Wrote {asked.out / 'report.md'} and, beside it, values.csv and the figures.")
    failed = [record for record in records if UNEXPLAINED in record]
    for record in failed:
        print(" | ".join(record), file=sys.stderr)
    return int(bool(failed))


def _table(comparison: Comparison) -> list[str]:
    """Markdown that also lines up in a terminal, without the columns that it has no use for."""
    columns = zip(HEADER, *(row.cells for row in comparison.rows), strict=True)
    used = [(column, max(map(len, column))) for column in columns if any(column[1:])]
    padded = [
        [head.ljust(size), "-" * size, *(cell.ljust(size) for cell in cells)] for (head, *cells), size in used
    ]
    rows = ["| " + " | ".join(row) + " |" for row in zip(*padded, strict=True)]
    return [f"## {comparison.title}", "", *([comparison.note, ""] if comparison.note else []), *rows, ""]


def _drawn(figure: Figure, path: Path) -> list[str]:
    across = min(len(figure.panels), 3)
    down = math.ceil(len(figure.panels) / across)
    canvas = matplotlib.figure.Figure((5 * across, 3.9 * down))
    for place, draw in enumerate(figure.panels, 1):
        draw(canvas.add_subplot(down, across, place))
    canvas.tight_layout()
    canvas.savefig(path, dpi=90)
    return [f"![{figure.title}]({path.name})", ""]


if __name__ == "__main__":
    sys.exit(main())
