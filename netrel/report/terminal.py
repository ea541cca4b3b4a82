"""A Summary in the terminal: the answer, what to do, what that rests on, and the first rows of tables."""

from collections.abc import Sequence
from pathlib import Path

from rich.columns import Columns
from rich.console import Console, Group
from rich.table import Table as Grid
from rich.text import Text

from netrel.core.formatting import counted
from netrel.report.cells import NUMERIC_KINDS, cell_text, printable
from netrel.report.figures import telling_columns
from netrel.report.summary import Summary, Table

_WIDEST = 120  # longer lines of prose are hard to read
_GAP = 4
_DETAILED_ROWS = 10


def print_summary(summary: Summary, written_paths: Sequence[Path] = (), details: bool = False) -> None:
    """`details` adds every assumption and table, the reason for each action, and what each column means."""
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST)
    with console.capture() as captured:
        _Printer(console, details).show(summary, written_paths)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


class _Printer:
    def __init__(self, console: Console, details: bool) -> None:
        self._console, self._details = console, details

    def show(self, summary: Summary, written_paths: Sequence[Path]) -> None:
        console = self._console
        console.print(self._text(summary.title, "bold cyan"))
        for position, sentence in enumerate(summary.headline):
            console.print(self._text(sentence, "" if position else "bold"))
        self._actions(summary)
        notes = list(summary.facts)
        if summary.rests_on:
            notes.append(("Rests on", " ".join(summary.rests_on)))
        if summary.assumptions and (self._details or not summary.rests_on):
            notes.append(("Assumed", " ".join(summary.assumptions)))
        self._labelled(notes, "dim")
        self._tables([table for table in summary.tables if table.rows])
        # Warnings come last, so that they are what stays on a short screen.
        self._labelled([("Warning", warning) for warning in summary.warnings], "bold yellow")
        held_back = "" if self._details else _held_back(summary)
        if written_paths or held_back:
            console.print()
        if held_back:
            console.print(self._text(held_back, "dim"))
        if written_paths:
            # Unwrapped, so that the path can be copied.
            console.print(self._text(_written(written_paths)), soft_wrap=True)

    def _actions(self, summary: Summary) -> None:
        most = _DETAILED_ROWS if self._details and summary.terminal_actions else summary.terminal_actions
        grid = Grid.grid(padding=(0, 1, 0, 0))
        grid.add_column(justify="right")
        grid.add_column(overflow="fold")
        for number, action in enumerate(summary.actions[:most], 1):
            text = f"{action.text} {action.why}".strip() if self._details else action.text
            grid.add_row(self._text(f"{number}.", "bold"), self._text(text))
        if grid.rows:
            self._console.print()
            self._console.print(grid)

    def _tables(self, tables: Sequence[Table]) -> None:
        if self._details:
            for table in tables:
                self._console.print()
                self._console.print(self._table(table, max(table.terminal_rows, _DETAILED_ROWS)))
            return
        shown = [self._table(table, table.terminal_rows) for table in tables if table.terminal_rows]
        for row in self._side_by_side(shown):
            self._console.print()
            self._console.print(Columns(row, padding=(0, _GAP, 0, 0)))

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

    def _table(self, table: Table, most_rows: int) -> Group:
        rows = table.rows[:most_rows]
        columns = telling_columns([column for column in table.columns if column.in_terminal], rows)
        title = self._text(table.title, "bold")
        if len(rows) < len(table.rows):
            title.append_text(self._text(f" ({len(rows)} of {len(table.rows):,})", "not bold dim"))
        grid = Grid(box=None, pad_edge=False, header_style="dim underline")
        for column in columns:
            grid.add_column(
                self._text(column.heading),
                justify="right" if column.kind in NUMERIC_KINDS else "left",
                overflow="fold",
            )
        for row in rows:
            grid.add_row(*(self._text(cell_text(row.get(c.key), c.kind)) for c in columns))
        if not self._details:
            return Group(title, grid)
        meanings = [f"{column.full_label}: {column.meaning}" for column in columns if column.meaning]
        return Group(title, grid, *(self._text(line, "dim") for line in (table.note, *meanings) if line))


def _held_back(summary: Summary) -> str:
    assumptions = len(summary.assumptions) if summary.rests_on else 0
    tables = sum(1 for table in summary.tables if table.rows and not table.terminal_rows)
    parts = [counted(n, noun) for n, noun in ((assumptions, "assumption"), (tables, "more table")) if n]
    return f"Add --details for {' and '.join(parts)}." if parts else ""


def _written(paths: Sequence[Path]) -> str:
    report = next((path for path in paths if path.name == "report.html"), None)
    others = ", ".join(path.name for path in paths if path != report)
    if report is None:
        return f"Wrote {others} in {paths[0].parent}"
    return f"Wrote {report}" + (f" and, beside it, {others}" if others else "")
