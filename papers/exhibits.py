"""A table that sets netrel's values beside a paper's, and a figure that is drawn at a paper's settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from matplotlib.axes import Axes

AGREES, EXPLAINED, UNEXPLAINED = "agrees", "explained", "UNEXPLAINED"


@dataclass(frozen=True)
class Row:
    """Values to compare with are text, so that their last digit says how close ours must be.

    A printed value that ours does not match needs both a reason and a recomputed value that ours does
    match. So a reason cannot hide a change in netrel, and one that is no longer needed is reported too.
    """

    name: str
    ours: float | str
    published: str = ""
    recomputed: str = ""  # from the paper's formulas, without netrel
    why: str = ""
    slack: float = 0.0  # allowed on top against the published value, such as the paper's sampling error
    our_error: float = 0.0  # allowed on top against both, where netrel samples

    @property
    def verdict(self) -> str:
        if not (self.published or self.recomputed):
            return UNEXPLAINED
        if self.recomputed and not self._matches(self.recomputed, 0.0):
            return UNEXPLAINED
        differs = bool(self.published) and not self._matches(self.published, self.slack)
        if differs and self.why and self.recomputed:
            return EXPLAINED
        return UNEXPLAINED if differs or self.why else AGREES

    def _matches(self, text: str, slack: float) -> bool:
        if isinstance(self.ours, str):
            return self.ours == text
        last_place = int(Decimal(text).as_tuple().exponent)
        unit = 10.0**last_place if last_place else 1e-9  # a whole number is exact
        return abs(self.ours - float(text)) <= unit * (1 + 1e-9) + slack + self.our_error

    @property
    def cells(self) -> tuple[str, ...]:
        ours = self.ours if isinstance(self.ours, str) else f"{self.ours:.9g}"
        return self.name, self.published, self.recomputed, ours, self.verdict, self.why


@dataclass(frozen=True)
class Comparison:
    title: str
    rows: Sequence[Row]
    note: str = ""


@dataclass(frozen=True)
class Figure:
    name: str  # of its file
    title: str
    panels: Sequence[Callable[[Axes], object]]


def recomputed(names: Iterable[str], ours: Iterable[float], values: str) -> list[Row]:
    """Rows for values that the paper only plots."""
    return [Row(*row[:2], recomputed=row[2]) for row in zip(names, ours, values.split(), strict=True)]


def published(names: Iterable[str], ours: Iterable[float], values: str) -> list[Row]:
    return [Row(*row) for row in zip(names, ours, values.split(), strict=True)]


def curves(
    title: str, x_label: str, y_label: str, x: Sequence[float], lines: Mapping[str, Sequence[float]]
) -> Callable[[Axes], None]:
    def draw(axes: Axes) -> None:
        for label, y in lines.items():
            axes.plot(x, y, "--" if "fit" in label else "-", label=label)
        axes.set(title=title, xlabel=x_label, ylabel=y_label)
        axes.legend(fontsize="small")

    return draw
