"""What every result can do: JSON, data frames, plots, notebook display and an output folder."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar

from netrel.core.errors import check_choice
from netrel.core.json_values import SCHEMA, json_ready
from netrel.core.notes import notes_of, still_true
from netrel.report.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


Value = TypeVar("Value")
# A field that is declared as `failure: Json[float]` is in the JSON too, under the same name.
Json: TypeAlias = Annotated[Value, "in the JSON"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ABC):
    """What every result can do. A result is a snapshot: no later edit of the network changes it."""

    warnings: tuple[str, ...] = ()
    """What could make the answer wrong, or an option idle. Each is a `Note`."""
    assumptions: tuple[str, ...] = ()
    """What the answer rests on. Each is a `Note`."""
    input_files: tuple[Path, ...] = ()
    """The files that were read. `write` refuses to overwrite them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", still_true(self.warnings, self.assumptions))
        object.__setattr__(self, "assumptions", notes_of("result", self.assumptions))

    def _json_fields(self) -> dict[str, Any]:
        """The JSON's fields beyond those that are declared as `Json[...]`."""
        return {}

    @abstractmethod
    def summary(self) -> Summary:
        """The answer in words, with its tables, charts and map."""

    def _extra_files(self) -> dict[str, str]:
        """Further text files for the output folder, by name."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        notes = {"assumptions": self.assumptions, "warnings": self.warnings}
        own = {f.name: getattr(self, f.name) for f in fields(self) if str(f.type).startswith("Json[")}
        return json_ready({"schema": SCHEMA, **own, **self._json_fields(), **notes})

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The main table as a pandas DataFrame, or another one by name."""
        import pandas as pd

        tables = {found.name: found for found in self.summary().tables}
        if table is None and not tables:
            return pd.json_normalize(self.to_dict())
        chosen = tables[next(iter(tables)) if table is None else check_choice("table", table, tables)]
        return pd.DataFrame(list(chosen.rows), columns=[column.key for column in chosen.columns])

    def plot(self, ax: Axes | None = None, *, show: str | None = None) -> Axes:
        """Draw the main picture with matplotlib, or the chart or map measure named by `show`."""
        from netrel.report.plots.plot import plot

        return plot(self.summary(), ax, show)

    def write(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the CSV tables, `result.json` and `report.html` into a folder, as `--out` does."""
        from netrel.report.folder import write_folder

        return write_folder(
            Path(folder), self.summary(), self.to_dict(), self._extra_files(), self.input_files
        )

    def _repr_html_(self) -> str:
        from netrel.report.html.notebook import notebook_html

        return notebook_html(self.summary())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {' '.join(self.summary().headline)}>"
