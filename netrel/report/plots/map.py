"""Draws a network on matplotlib axes, in the colours and classes of the page's map."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from netrel.network import Network
from netrel.report.figures import MOST_NUMBERS, numbered_places
from netrel.report.geometry import Geometry, geometry_of
from netrel.report.plots.charts import LITERAL, add_legend, wrapped
from netrel.report.scales import INK, NEUTRAL, Element, Scale, Swatch, positions_in, scale_of
from netrel.report.summary import Action, Layer

_PLAIN = Swatch("", NEUTRAL, 0.0)
_MOST_LABELS = 40


def draw_map(
    ax: Axes, network: Network, layers: Mapping[Element, Layer], actions: Sequence[Action] = ()
) -> None:
    geometry = geometry_of(network)
    scales = {element: scale_of(layer, network, element) for element, layer in layers.items()}
    _, size = geometry.frame
    # Marks shrink where nodes crowd together, or a city would be one blot.
    room = float(np.clip(14 * geometry.spacing / max(size.real, size.imag), 0.2, 1))

    paths, swatches = _lightest_first(geometry.paths, scales.get("link"))
    lines = LineCollection(
        [[(point.real, point.imag) for point in path] for path in paths],
        colors=[swatch.colour for swatch in swatches],
        linewidths=[_line_width(swatch) * (0.45 + 0.55 * room) for swatch in swatches],
        capstyle="round",
    )
    ax.add_collection(lines)
    points, swatches = _lightest_first(geometry.points, scales.get("node"))
    crowded = room < 0.4 and "link" in scales
    ax.scatter(
        np.real(points),
        np.imag(points),
        s=[(_dot_size(swatch) * (room if "link" in scales else max(room, 0.5))) ** 2 for swatch in swatches],
        c=[swatch.colour for swatch in swatches],
        linewidths=0,
        zorder=1 if crowded else 3,
    )
    legend = [entry for element in layers for entry in _legend(element, layers[element], scales[element])]
    legend += _draw_symbols(ax, network, geometry, room)
    legend += _draw_numbers(ax, network, geometry, actions)
    if len(points) <= _MOST_LABELS:
        for node, point in zip(network.nodes, geometry.points, strict=True):
            label: dict[str, Any] = {"textcoords": "offset points", "fontsize": "x-small", **LITERAL}
            ax.annotate(wrapped(str(node), 24, 1), (point.real, point.imag), (4, 4), **label)

    ax.set_title(wrapped(network.origin.name, 60), **LITERAL)
    ax.text(0, 0, wrapped(geometry.note, 60), transform=ax.transAxes, fontsize="x-small", **LITERAL)
    _frame_beside_legend(ax, geometry, legend)


def _frame_beside_legend(ax: Axes, geometry: Geometry, entries: list[tuple[Any, str]]) -> None:
    """Both stay inside the axes, where no layout of the caller's figure can cut them off."""
    corner, size = geometry.frame
    width, height = ax.bbox.width, ax.bbox.height
    if entries:
        legend = add_legend(ax, entries, loc="center right", frameon=False, fontsize="small", borderaxespad=0)
        width = max(width - legend.get_window_extent().width, width / 2)
    margin = 1.3 if len(geometry.points) <= _MOST_LABELS else 1.1  # labels stand outside the frame
    pixel = margin * max(size.real / width, size.imag / height)
    low = corner + size / 2 - pixel * complex(width, height) / 2
    ax.set_xlim(low.real, low.real + pixel * ax.bbox.width)
    ax.set_ylim(low.imag, low.imag + pixel * height)
    ax.set_aspect("equal")
    ax.set_axis_off()


def _line_width(swatch: Swatch) -> float:
    return 1 + 2.2 * swatch.weight


def _dot_size(swatch: Swatch) -> float:
    return 3 if swatch is _PLAIN else 4.5 + 4 * swatch.weight


def _lightest_first(shapes: list[Any], scale: Scale | None) -> tuple[list[Any], list[Swatch]]:
    if scale is None:
        return shapes, [_PLAIN] * len(shapes)
    swatches = [(*scale.swatches, _PLAIN)[rank] for rank in scale.classes]  # NO_CLASS is the last
    order = sorted(range(len(shapes)), key=lambda at: (swatches[at] is not _PLAIN, swatches[at].weight))
    return [shapes[at] for at in order], [swatches[at] for at in order]


def _legend(element: Element, layer: Layer, scale: Scale) -> list[tuple[Any, str]]:
    entries = [(Line2D([], [], linestyle=""), f"{element.capitalize()}s: {layer.column.heading}")]
    for swatch, _ in scale.legend:
        if element == "link":
            mark = Line2D([], [], color=swatch.colour, linewidth=_line_width(swatch))
        else:
            mark = Line2D([], [], color=swatch.colour, linestyle="", marker="o", markersize=_dot_size(swatch))
        entries.append((mark, swatch.label))
    return entries


def _draw_symbols(ax: Axes, network: Network, geometry: Geometry, room: float) -> list[tuple[Any, str]]:
    """Squares on sources and arrowheads on one-way links. Returns their legend."""
    style: dict[str, Any] = {"color": INK, "linestyle": "", "markeredgecolor": "white", "zorder": 4}
    legend = []
    places = zip(geometry.points, network.nodes.values(), strict=True)
    if sources := [point for point, data in places if data.get("source")]:
        squares = ax.plot(np.real(sources), np.imag(sources), marker="s", markersize=5 + 3 * room, **style)
        legend.append((squares[0], "Source"))
    routes = zip(geometry.paths, network.links, strict=True)
    if one_way := [_longest_piece(path) for path, link in routes if link.attributes.get("one_way")]:
        start, end = np.array(one_way).T
        middle, heading = (start + end) / 2, np.exp(1j * np.angle(end - start))
        heads: dict[str, Any] = {"headwidth": 7, "headlength": 8, "headaxislength": 6, "minshaft": 1}
        length = 0.06 + 0.05 * room  # inches
        sizes: dict[str, Any] = {"units": "inches", "scale_units": "inches", "width": length / 8}
        arrows = (middle.real, middle.imag, heading.real, heading.imag)
        ax.quiver(*arrows, scale=1 / length, pivot="middle", color=INK, zorder=4, **heads, **sizes)
        legend.append((Line2D([], [], marker=">", markersize=8, **style), "One-way link"))
    return legend


def _draw_numbers(
    ax: Axes, network: Network, geometry: Geometry, actions: Sequence[Action]
) -> list[tuple[Any, str]]:
    """The number of each of the first actions, on a stalk. Returns their legend."""
    positions, drawn = positions_in(network), 0
    style: dict[str, Any] = {
        "textcoords": "offset points",
        "ha": "center",
        "va": "center",
        "fontsize": "x-small",
        "fontweight": "bold",
        "bbox": {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": INK},
        "arrowprops": {"arrowstyle": "-", "color": INK, "shrinkA": 0, "shrinkB": 0},
    }
    for number, action in enumerate(actions[:MOST_NUMBERS], 1):
        for element, at in numbered_places(action, positions):
            foot = sum(_longest_piece(geometry.paths[at])) / 2 if element == "link" else geometry.points[at]
            # The golden angle parts the numbers of steps that lie side by side.
            stalk = 16 * np.exp(2.4j * number)
            ax.annotate(
                str(number),
                (foot.real, foot.imag),
                (stalk.real, stalk.imag),
                zorder=9 - number / MOST_NUMBERS,
                **style,
            )
            drawn += 1
    mark = Line2D([], [], linestyle="", marker="o", markersize=9, color=INK, markerfacecolor="white")
    return [(mark, "What to do, in order")] if drawn else []


def _longest_piece(path: list[complex]) -> tuple[complex, complex]:
    return max(pairwise(path), key=lambda piece: abs(piece[1] - piece[0]))
