"""A Summary in the terminal: the answer, what it rests on, and the first rows of each table."""

from collections.abc import Sequence
from pathlib import Path

from rich.columns import Columns
from rich.console import Console, Group
from rich.table import Table as Grid
from rich.text import Text

from netrel.report.cells import NUMERIC_KINDS, cell_text, printable
from netrel.report.summary import Summary, Table

_WIDEST = 120  # longer lines of prose are hard to read
_GAP = 4


def print_summary(summary: Summary, written_paths: Sequence[Path] = ()) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST)
    with console.capture() as captured:
        _Printer(console).show(summary, written_paths)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


class _Printer:
    def __init__(self, console: Console) -> None:
        self._console = console

    def show(self, summary: Summary, written_paths: Sequence[Path]) -> None:
        console = self._console
        console.print(self._text(summary.title, "bold cyan"))
        for position, sentence in enumerate(summary.headline):
            console.print(self._text(sentence, "" if position else "bold"))
        notes = list(summary.facts)
        if summary.assumptions:
            notes.append(("Assumed", " ".join(summary.assumptions)))
        self._labelled(notes, "dim")
        tables = [self._table(table) for table in summary.tables if table.terminal_rows and table.rows]
        for row in self._side_by_side(tables):
            console.print()
            console.print(Columns(row, padding=(0, _GAP, 0, 0)))
        # Warnings come last, so that they are what stays on a short screen.
        self._labelled([("Warning", warning) for warning in summary.warnings], "bold yellow")
        if written_paths:
            console.print()
            # Unwrapped, so that the path can be copied.
            console.print(self._text(_written(written_paths)), soft_wrap=True)

    def _side_by_side(self, tables: Sequence[Group]) -> list[list[Group]]:
        rows: list[list[Group]] = []
        room = 0
        for table in tables:
            width = self._console.measure(table).maximum
            if width > room:
                rows.append([])
                room = self._console.width
            rows[-1].append(table)
            room -= width + _GAP
        return rows

    def _text(self, text: str, style: str = "") -> Text:
        """Literal text that the stream can encode. It folds where it is too long, and is never cut."""
        encoding = self._console.encoding
        safe = printable(text).encode(encoding, "backslashreplace").decode(encoding)
        return Text(safe, style=style, overflow="fold")

    def _labelled(self, notes: Sequence[tuple[str, str]], style: str) -> None:
        if not notes:
            return
        grid = Grid.grid(padding=(0, 2, 0, 0))
        grid.add_column(overflow="fold")
        grid.add_column(overflow="fold")
        for label, text in notes:
            grid.add_row(self._text(label, style), self._text(text))
        self._console.print()
        self._console.print(grid)

    def _table(self, table: Table) -> Group:
        columns = [column for column in table.columns if column.in_terminal]
        rows = table.rows[: table.terminal_rows]
        title = self._text(table.title, "bold")
        if len(rows) < len(table.rows):
            title.append_text(self._text(f" ({len(rows)} of {len(table.rows):,})", "not bold dim"))
        grid = Grid(box=None, pad_edge=False, header_style="dim underline")
        for column in columns:
            grid.add_column(
                self._text(column.label),
                justify="right" if column.kind in NUMERIC_KINDS else "left",
                overflow="fold",
            )
        for row in rows:
            grid.add_row(*(self._text(cell_text(row.get(c.key), c.kind)) for c in columns))
        return Group(title, grid)


def _written(paths: Sequence[Path]) -> str:
    report = next((path for path in paths if path.name == "report.html"), None)
    others = ", ".join(path.name for path in paths if path != report)
    if report is None:
        return f"Wrote {others} in {paths[0].parent}"
    return f"Wrote {report}" + (f" and, beside it, {others}" if others else "")
