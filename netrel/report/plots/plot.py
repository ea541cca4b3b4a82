"""`.plot()`: one picture of a Summary on matplotlib axes, as the page shows it."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from netrel.core.errors import InputError, suggest
from netrel.report.figures import layers_of, map_leads
from netrel.report.plots.charts import LITERAL, add_legend, draw_chart, wrapped
from netrel.report.plots.map import draw_map
from netrel.report.plots.tree import draw_fault_tree
from netrel.report.scales import ELEMENTS
from netrel.report.summary import Chart, Summary

Drawer = Callable[[Axes], None]


def plot(summary: Summary, ax: Axes | None = None, show: str | None = None) -> Axes:
    """`show` is a chart's title, the key or label of a map measure, "map" or "tree"."""
    pictures, other_names = _pictures(summary)
    if not pictures:
        raise InputError("This result has no picture. Use to_frame() for its figures.")
    known = {name.casefold(): draw for name, draw in (other_names | pictures).items()}
    draw = known.get(str(next(iter(pictures)) if show is None else show).casefold())
    if draw is None:
        names = ", ".join(map(repr, pictures))
        raise InputError(f"show must be one of {names}, not {show!r}.{suggest(show, pictures)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(8, 5.5), layout="constrained").add_subplot()
    draw(ax)
    return ax


def _pictures(summary: Summary) -> tuple[dict[str, Drawer], dict[str, Drawer]]:
    """Every picture by name, the main one first, and the measures once more by their labels."""
    charts: dict[str, Drawer] = {chart.title: partial(_draw_chart, chart=chart) for chart in summary.charts}
    trees: dict[str, Drawer] = {"tree": partial(draw_fault_tree, nodes=summary.tree)} if summary.tree else {}
    maps: dict[str, Drawer] = {}
    by_label: dict[str, Drawer] = {}
    if network_map := summary.map:
        first = {element: layers[0] for element in ELEMENTS if (layers := layers_of(network_map, element))}
        maps["map"] = partial(draw_map, network=network_map.network, layers=first, actions=summary.actions)
        for element in ELEMENTS:
            for layer in layers_of(network_map, element):
                draw = partial(draw_map, network=network_map.network, layers={element: layer})
                key = layer.column.key
                maps[f"{element}_{key}" if key in maps else key] = draw
                by_label.setdefault(layer.column.label, draw)
    return (maps | trees | charts if map_leads(summary) else trees | charts | maps), by_label


def _draw_chart(ax: Axes, chart: Chart) -> None:
    drawn = draw_chart(ax, chart)
    if drawn.legend:
        add_legend(ax, drawn.legend, fontsize="small", framealpha=0.85, edgecolor="none")
    ax.set_title("\n".join(wrapped(line, 70) for line in (chart.title, *drawn.notes)), **LITERAL)
