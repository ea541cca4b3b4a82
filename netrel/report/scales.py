"""Sorts a map layer's values into a few coloured classes, for the page and for matplotlib alike."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

from netrel.network import Network
from netrel.report.cells import NUMERIC_KINDS, cell_text, round_text
from netrel.report.summary import Kind, Layer

Element = Literal["link", "node"]
ELEMENTS: tuple[Element, ...] = ("link", "node")
Positions = dict[str, dict[Hashable, int]]  # of each link and each node in the map's lists

# Both ramps darken at every step and lines thicken with them, so the order needs no colour vision.
RAMPS = {
    "link": ("#e3c567", "#f29e38", "#e8652e", "#c42d34", "#86184f", "#3b0f5c"),
    "node": ("#c3dcf0", "#8fc0e3", "#569fd1", "#2a78b8", "#12529a", "#082a5e"),
}
# For measures that only describe. It shares no hue with the two above, which always mean "look here".
DESCRIPTIVE_RAMP = ("#b5dcb9", "#86c596", "#57aa7c", "#2f8a66", "#176850", "#0a4438")
# After Okabe and Ito, "Color universal design", with a darker yellow that shows on white.
CATEGORY_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#8a7d1e")
NEUTRAL = "#b9c1cb"
INK = "#1b2430"
NO_CLASS = -1

_CLASSES = len(RAMPS["link"])
_SKEWED = 8  # the largest value over the median
_ROUNDING_NOISE = 1e-12
_DIGITS = 15
# Leading digits of class limits, finest first, and the share of values that must clear the lowest limit.
_RATIOS = (((1, 2, 5), 0.5), ((1, 3), 0.03), ((1,), 0.0))


@dataclass(frozen=True)
class Swatch:
    label: str  # empty where colours only tell neighbours apart
    colour: str
    weight: float  # 0 to 1: how heavily it is drawn


@dataclass(frozen=True)
class Scale:
    swatches: Sequence[Swatch]
    classes: Sequence[int]  # an index into `swatches` or NO_CLASS, for each id in the network's order
    note: str = ""
    descending: bool = False

    @property
    def legend(self) -> list[tuple[Swatch, int]]:
        """The named classes that are used, each with its count. The darkest comes first."""
        counts = Counter(self.classes)
        entries = [(swatch, counts[rank]) for rank, swatch in enumerate(self.swatches) if swatch.label]
        return [entry for entry in (entries[::-1] if self.descending else entries) if entry[1]]


def ids_of(network: Network, element: Element) -> list[Hashable]:
    return [link.id for link in network.links] if element == "link" else list(network.nodes)


def positions_in(network: Network | None) -> Positions:
    return {
        element: {item: at for at, item in enumerate(ids_of(network, element))} if network else {}
        for element in ELEMENTS
    }


def scale_of(layer: Layer, network: Network, element: Element) -> Scale:
    values = [layer.values.get(item) for item in ids_of(network, element)]
    if layer.column.kind in NUMERIC_KINDS:
        numbers = [None if value is None or not math.isfinite(value) else value for value in values]
        ramp = DESCRIPTIVE_RAMP if layer.column.urgent == "neither" else RAMPS[element]
        low_first = layer.column.urgent == "low" or _is_order(layer)
        return _numeric_scale(numbers, layer.column.kind, ramp, low_first)
    names = [None if value is None else cell_text(value, "text") for value in values]
    categories = list(dict.fromkeys(cell_text(v, "text") for v in layer.values.values() if v is not None))
    if len(categories) > len(CATEGORY_COLOURS):
        return _patchwork(names, _touching(names, network, element))
    counts, position = Counter(names), {name: rank for rank, name in enumerate(categories)}
    swatches = [
        # A rare category is what the reader is looking for.
        Swatch(name, colour, 0.9 if counts[name] <= len(names) / 4 else 0.4)
        for name, colour in zip(categories, CATEGORY_COLOURS, strict=False)
    ]
    return Scale(swatches, [NO_CLASS if name is None else position[name] for name in names])


def _is_order(layer: Layer) -> bool:
    """Whether the values count up from 1, as the steps of a plan do. The first then matters most."""
    values = [value for value in layer.values.values() if value is not None]
    in_turn = all(after - before in (0, 1) for before, after in pairwise(values))
    return layer.column.kind == "count" and values[:1] == [1] and in_turn


def _numeric_scale(values: list[Any], kind: Kind, ramp: Sequence[str], low_first: bool) -> Scale:
    present = sorted(value for value in values if value is not None)
    if not present:
        return Scale((), [NO_CLASS] * len(values))
    by_text: dict[str, Any] = {}  # the least value of each text
    for value in dict.fromkeys(present):
        by_text.setdefault(cell_text(value, kind), value)
        if len(by_text) > _CLASSES:
            break
    if len(by_text) <= _CLASSES:
        labels = list(by_text)
        breaks = [by_text[label] for label in labels[1:]]
    else:
        breaks = _breaks(present, whole=kind == "count")
        labels = _range_labels(breaks, kind, present)
    shades = [rank / len(breaks) if breaks else 0.5 for rank in range(len(labels))]
    if low_first:
        shades.reverse()
    sparse = len(present) <= len(values) / 4  # a plan, say, which must stand out from the rest
    if sparse and len(labels) < _CLASSES:
        ramp = ramp[1:]  # the palest is too near the grey of the rest
    swatches = [
        Swatch(label, ramp[round(shade * (len(ramp) - 1))], 0.9 if sparse else shade)
        for label, shade in zip(labels, shades, strict=True)
    ]
    classes = [NO_CLASS if value is None else bisect_right(breaks, value) for value in values]
    return Scale(swatches, classes, descending=not low_first)


def _breaks(ordered: list[float], whole: bool) -> list[float]:
    """Round class limits: in equal ratios where a few values dwarf the rest, else in equal steps."""
    low, high = ordered[0], ordered[-1]
    noise = abs(high) * _ROUNDING_NOISE
    positive = [value for value in ordered if value > noise]
    if positive and low >= -noise and high > _SKEWED * positive[len(positive) // 2]:
        # Classes are spent on the top of the range: nobody acts on 1e-9 against 1e-12.
        floor = max(positive[len(positive) // 4], high * 1e-6)
        for digits, must_colour in _RATIOS:
            limits = [limit for limit in _round_numbers(floor, high, digits) if floor < limit < high]
            limits = _occupied(limits, positive)[1 - _CLASSES :]
            if len(limits) < _CLASSES - 1 or sum(v >= limits[0] for v in positive) >= must_colour * len(
                positive
            ):
                break
        return limits
    least = max((high - low) / (3 * _CLASSES), 1 if whole else 0)
    for step in _round_numbers(least, least * 10, (1, 2, 5)):
        multiples = range(math.floor(low / step) + 1, math.ceil(high / step))
        limits = _occupied([float(f"{multiple * step:.{_DIGITS}g}") for multiple in multiples], ordered)
        if step >= least and len(limits) < _CLASSES:
            break
    return limits


def _occupied(limits: list[float], ordered: list[float]) -> list[float]:
    """A class that would be empty joins the one below it."""
    return list({bisect_left(ordered, limit): limit for limit in limits}.values())


def _round_numbers(low: float, high: float, digits: Sequence[int]) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    return [float(f"{digit}e{power}") for power in powers for digit in digits]


def _range_labels(breaks: list[float], kind: Kind, ordered: list[float]) -> list[str]:
    if kind == "count":
        limits = [int(limit) for limit in (ordered[0], *breaks, ordered[-1] + 1)]
        return [f"{a:,}" if b - a == 1 else f"{a:,} to {b - 1:,}" for a, b in pairwise(limits)]
    texts = [round_text(limit, kind, _DIGITS) for limit in breaks]
    return [f"under {texts[0]}", *(f"{a} to {b}" for a, b in pairwise(texts)), f"{texts[-1]} or more"]


def _touching(names: list[str | None], network: Network, element: Element) -> Iterable[set[str | None]]:
    """Groups of categories that meet on the map."""
    if element == "node":
        name_of = dict(zip(network.nodes, names, strict=True))
        return ({name_of[link.start], name_of[link.end]} for link in network.links)
    at_node = defaultdict(set)
    for link, name in zip(network.links, names, strict=True):
        at_node[link.start].add(name)
        at_node[link.end].add(name)
    return at_node.values()


def _patchwork(names: list[str | None], touching: Iterable[set[str | None]]) -> Scale:
    """Too many categories for a legend, such as valve segments: colour them as on a political map."""
    neighbours: dict[str | None, set[str | None]] = defaultdict(set)
    for group in touching:
        for name in group:
            neighbours[name] |= group
    colour_of: dict[str | None, int] = {None: NO_CLASS}
    for name in names:
        if name not in colour_of:
            taken = Counter(colour_of.get(other) for other in neighbours[name])
            in_turn = [
                (len(colour_of) + shift) % len(CATEGORY_COLOURS) for shift in range(len(CATEGORY_COLOURS))
            ]
            colour_of[name] = min(in_turn, key=taken.__getitem__)
    note = f"{len(colour_of) - 1:,} groups; colours repeat, and only tell neighbours apart."
    swatches = [Swatch("", colour, 0.5) for colour in CATEGORY_COLOURS]
    return Scale(swatches, [colour_of[name] for name in names], note)
