"""Lays a fault tree out from the top down, as boxes, gate symbols and lines. Units are pixels, y down."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from netrel.report.cells import printable
from netrel.report.summary import TreeNode

BOX_WIDTH, BOX_HEIGHT = 144, 62
GATE_HEIGHT = 34
_GAP, _STEM = 16, 8
_LINE_LENGTH, _LINE_HEIGHT = 19, 14
_INDENT = 14  # of a stack of events, which hangs off a line on its left
_LEVEL = BOX_HEIGHT + _STEM + GATE_HEIGHT + 28
_MOST_BOXES = 400
_WIDEST_ROW = 7  # with more leaves than this, each gate's leaves stand in a column

Point = tuple[float, float]


@dataclass
class Box:
    node: TreeNode
    children: list["Box"] = field(default_factory=list)
    y: float = 0  # of its top edge
    left: float = 0  # `left` and `span` bound all that hangs from it
    span: float = BOX_WIDTH + _GAP
    elsewhere: str = ""  # why a gate's inputs are not drawn below it

    @property
    def x(self) -> float:
        return self.left + self.span / 2

    @property
    def name_lines(self) -> list[str]:
        return textwrap.wrap(printable(self.node.name), _LINE_LENGTH, max_lines=2, placeholder="…")

    @property
    def texts(self) -> list[tuple[str, float]]:
        """The lines of the name and then the caption, each with the height of its middle."""
        lines = self.name_lines + textwrap.wrap(self.caption, _LINE_LENGTH + 4, max_lines=2, placeholder="…")
        first = self.y + (BOX_HEIGHT - _LINE_HEIGHT * (len(lines) - 1)) / 2
        return [(line, first + rank * _LINE_HEIGHT) for rank, line in enumerate(lines)]

    @property
    def caption(self) -> str:
        return f"{self.node.value} ({self.elsewhere})" if self.elsewhere else self.node.value

    @property
    def gate_top(self) -> float:
        return self.y + BOX_HEIGHT + _STEM

    @property
    def gate_middle(self) -> float:
        return self.gate_top + 0.57 * GATE_HEIGHT

    @property
    def gate_outline(self) -> list[Point]:
        """The standard symbol: a dome for AND, and a pointed shield for OR and for voting gates."""
        steps = [step / 10 for step in range(11)]
        if self.node.gate == "AND":
            half = [(21 * (1 - (1 - s * s) ** 2) ** 0.5, 20 * s * s) for s in steps] + [(21, GATE_HEIGHT)]
        else:
            half = [(23 * (1 - (1 - s) ** 3) ** 0.8, GATE_HEIGHT * s) for s in steps]
            half += [(23 * (1 - s), GATE_HEIGHT - 5 * (1 - (1 - s) ** 2)) for s in steps]
        outline = half + [(-across, down) for across, down in reversed(half)]
        return [(round(self.x + across, 1), round(self.gate_top + down, 1)) for across, down in outline]


@dataclass(frozen=True)
class TreeDrawing:
    boxes: list[Box]
    lines: list[list[Point]]
    width: float
    height: float
    note: str


def draw_tree(nodes: Sequence[TreeNode]) -> TreeDrawing:
    boxes = _unfold(nodes)
    stacking = sum(not box.children for box in boxes) > _WIDEST_ROW
    for box in reversed(boxes):
        if box.children:
            box.span = sum(_width(column) for column in _columns(box, stacking))
    lines = []
    boxes[0].y = _GAP / 2
    for box in boxes:
        if box.children:
            lines += _place_children(box, stacking)
    cut_short = any(box.elsewhere == "not drawn" for box in boxes)
    note = "The tree is too large to draw whole: only its top is shown." if cut_short else ""
    return TreeDrawing(boxes, lines, boxes[0].span, max(box.y for box in boxes) + BOX_HEIGHT + _GAP / 2, note)


def _unfold(nodes: Sequence[TreeNode]) -> list[Box]:
    """Boxes level by level. A gate that feeds several others is opened only where it first appears."""
    by_name = {node.name: node for node in nodes}
    boxes, opened = [Box(nodes[0])], set()
    for box in boxes:
        if not box.node.children:
            continue
        if box.node.name in opened:
            box.elsewhere = "repeat"
        elif len(boxes) + len(box.node.children) > _MOST_BOXES:
            box.elsewhere = "not drawn"
        else:
            opened.add(box.node.name)
            box.children = [Box(by_name[name]) for name in box.node.children]
            boxes += box.children
    return boxes


def _columns(box: Box, stacking: bool) -> list[list[Box]]:
    if not stacking:
        return [[child] for child in box.children]
    leaves = [child for child in box.children if not child.children]
    return [[child] for child in box.children if child.children] + ([leaves] if leaves else [])


def _width(column: list[Box]) -> float:
    return column[0].span + (_INDENT if len(column) > 1 else 0)


def _place_children(box: Box, stacking: bool) -> list[list[Point]]:
    """Give each child its height and left edge, and return the lines that lead to them."""
    top = box.y + _LEVEL
    bus = top - 14
    lines = [[(box.x, box.y + BOX_HEIGHT), (box.x, bus)]]
    left = box.left
    for column in _columns(box, stacking):
        for rank, child in enumerate(column):
            child.y = top + rank * (BOX_HEIGHT + _STEM)
            if len(column) == 1:
                child.left = left
                drop = left + child.span / 2
                lines.append([(box.x, bus), (drop, bus), (drop, top)])
            else:
                child.left = left + _INDENT
                drop, middle = left + _GAP / 2, child.y + BOX_HEIGHT / 2
                lines.append([(box.x, bus), (drop, bus), (drop, middle), (drop + _INDENT, middle)])
        left += _width(column)
    return lines
