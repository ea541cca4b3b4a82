"""A CSV file that takes cuts as they are found, so that a search that is stopped loses none."""

import csv
import io
from pathlib import Path

import numpy as np

from netrel.analysis.cuts.measures import FussellVesely
from netrel.analysis.cuts.model import CutModel
from netrel.analysis.cuts.tables import listing_columns, table_row
from netrel.engine.cuts.lists import CutList
from netrel.io.write import write_file
from netrel.report.folder import table_csv
from netrel.report.summary import Table

_ROWS_AT_ONCE = 16_384
_MARK = "\ufeff"  # without it, Excel takes UTF-8 for the local code page


class CutFile:
    def __init__(self, path: Path, cut_model: CutModel) -> None:
        self.path, self.count = path, 0
        self._cut_model, self._columns = cut_model, listing_columns(cut_model)
        self._started = False

    def add(self, cuts: CutList) -> None:
        for start in range(0, max(len(cuts), 1), _ROWS_AT_ONCE):
            self._append(cuts.take(np.arange(start, min(start + _ROWS_AT_ONCE, len(cuts)))))

    def _append(self, cuts: CutList) -> None:
        model = self._cut_model.model
        rows = [table_row(cut) for cut in self._cut_model.named(cuts)]
        header, _, lines = table_csv(Table("", "", self._columns, rows)).removeprefix(_MARK).partition("\n")
        if not self._started:
            plain = all(str(item).isascii() for item in (*model.link_ids, *model.node_ids))
            write_file(self.path, f"{'' if plain else _MARK}{header}\n", model.input_files)
            self._started = True
        with self.path.open("ab") as stream:
            stream.write(lines.encode("utf-8", "replace"))
        self.count += len(cuts)

    def replace_with(self, cuts: CutList) -> None:
        self._started, self.count = False, 0
        self.add(cuts)

    def add_importance(self, importance: FussellVesely) -> None:
        """Append the one column that is known only at the end."""
        demand, longer = self._cut_model.total_demand, self.path.with_name(f".{self.path.name}.tmp")
        try:
            with _text(self.path, "r") as source, _text(longer, "w") as target:
                rows, writer = csv.reader(source), csv.writer(target)
                writer.writerow([*(header := next(rows)), "importance"])
                at = header.index("expected_loss" if demand else "probability")
                for row in rows:
                    weight = float(row[at]) / (demand or 1.0)
                    writer.writerow([*row, min(weight / importance.total, 1.0) if importance.total else ""])
            longer.replace(self.path)
        finally:
            longer.unlink(missing_ok=True)


def _text(path: Path, mode: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(path.open(mode + "b"), "utf-8", newline="")
