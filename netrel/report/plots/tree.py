"""Draws a fault tree on matplotlib axes, as the page does."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyBboxPatch, Polygon

from netrel.report.cells import printable
from netrel.report.plots.charts import LITERAL
from netrel.report.scales import INK
from netrel.report.summary import TreeNode
from netrel.report.tree import BOX_HEIGHT, BOX_WIDTH, draw_tree


def draw_fault_tree(ax: Axes, nodes: Sequence[TreeNode]) -> None:
    drawing = draw_tree(nodes)
    pixels = min(ax.bbox.width / drawing.width, ax.bbox.height / drawing.height)
    points = pixels * 72 / ax.figure.dpi  # to a unit of the drawing
    centred: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "zorder": 4, **LITERAL}
    ax.add_collection(LineCollection(drawing.lines, colors="#7d8896", linewidths=1, zorder=1))
    for box in drawing.boxes:
        shape, fill = (3, "#e6f0f8") if box.node.gate else (14, "white")
        corner, rounded = (box.x - BOX_WIDTH / 2, box.y), f"round,pad=0,rounding_size={shape}"
        ax.add_patch(FancyBboxPatch(corner, BOX_WIDTH, BOX_HEIGHT, rounded, fc=fill, ec="#566170", zorder=2))
        for text, y in box.texts:
            ax.text(box.x, y, printable(text), fontsize=11 * points, **centred)
        if box.children:
            ax.add_patch(Polygon(box.gate_outline, fc="white", ec=INK, zorder=2))
            ax.text(box.x, box.gate_middle, str(box.node.gate), fontsize=10 * points, **centred)
    ax.set(xlim=(0, drawing.width), ylim=(drawing.height, 0), aspect="equal")
    ax.set_axis_off()
    ax.set_title(drawing.note)
