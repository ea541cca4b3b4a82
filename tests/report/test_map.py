"""Colour classes and positions."""

import re
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

import netrel
from netrel.report.geometry import geometry_of
from netrel.report.scales import RAMPS, scale_of
from netrel.report.summary import Column, Layer

PATH = netrel.Network(nx.path_graph(30), sources=[0])


def node_scale(values, kind="number"):
    return scale_of(Layer(Column("v", "Value", kind), dict(enumerate(values))), PATH, "node")


def placed(graph, places, **origin):
    nx.set_node_attributes(graph, {node: {"x": x, "y": y} for node, (x, y) in places.items()})
    return geometry_of(netrel.Network(graph, sources=[0]).changed(**origin))


def limits(label):
    numbers = [
        float(Decimal(text.replace(",", "")) / (100 if sign else 1))
        for text, sign in re.findall(r"(-?\d[\d,.]*(?:e[-+]\d+)?)(%?)", label)
    ]
    if label.startswith("under"):
        return -np.inf, numbers[0]
    return numbers[0], np.inf if label.endswith("more") else numbers[-1]


@settings(max_examples=150)
@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=30)
    | st.lists(st.floats(-1e9, 1e9), min_size=7, max_size=30)
    | st.lists(st.floats(-20, 0).map(lambda power: 10**power), min_size=7, max_size=30)
    | st.lists(st.floats(1, 15).map(lambda power: 1 - 10**-power), min_size=7, max_size=30),
    st.sampled_from(["number", "probability"]),
)
def test_every_value_lies_in_the_class_that_its_legend_names(values, kind):
    scale = node_scale(values, kind)
    assert len(scale.swatches) <= 6
    assert sum(count for _, count in scale.legend) == len(values)
    for value, rank in zip(values, scale.classes, strict=False):
        low, high = limits(scale.swatches[rank].label)
        assert low <= value < high or low == high == pytest.approx(value, rel=6e-3, abs=0)


@given(st.lists(st.integers(0, 5000), min_size=1, max_size=30))
def test_counts_have_whole_limits(values):
    scale = node_scale(values, "count")
    for value, rank in zip(values, scale.classes, strict=False):
        low, high = limits(scale.swatches[rank].label)
        assert low <= value <= high


@pytest.mark.parametrize("ramp", RAMPS.values())
def test_ramps_keep_their_order_in_grey(ramp):
    luminance = np.array([to_rgb(colour) for colour in ramp]) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(np.cbrt(luminance)) < -0.05).all()


def test_many_categories_differ_from_their_neighbours():
    classes = node_scale([f"segment {node // 2}" for node in range(30)], "text").classes
    assert [classes[at] == classes[at + 1] for at in range(29)] == [at % 2 == 0 for at in range(29)]


def test_a_computed_layout_unfolds_a_grid():
    graph = nx.grid_2d_graph(8, 8)
    geometry = geometry_of(netrel.Network(graph, sources=[(0, 0)]))
    true, found = np.array([complex(*node) for node in graph]), np.array(geometry.points)
    distances = [np.abs(points[:, None] - points).ravel() for points in (true, found)]
    assert np.corrcoef(distances)[0, 1] > 0.99
    assert "not a map" in geometry.note


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.star_graph(9), nx.gnm_random_graph(40, 25, seed=1)])
def test_a_computed_layout_keeps_nodes_apart(graph):
    points = np.array(geometry_of(netrel.Network(graph, sources=[0])).points)
    assert (np.abs(points[:, None] - points) + np.eye(len(points))).min() > 0.1


def test_a_node_without_coordinates_goes_between_its_neighbours():
    geometry = placed(nx.path_graph(4), {0: (0, 0), 2: (20, 0), 3: (30, 0)})
    assert [geometry.points[node] for node in (0, 2, 3)] == [0, 20, 30]
    assert abs(geometry.points[1] - 10) < 2
    assert "estimated for 1 node" in geometry.note


def test_a_node_left_at_the_origin_does_not_shrink_the_map():
    geometry = placed(nx.path_graph(30), {0: (0, 0)} | {node: (5e5 + node, 4e6) for node in range(1, 30)})
    assert geometry.frame[1].real == 28
    assert "Out of view" in geometry.note


def test_degrees_are_drawn_to_scale_across_the_date_line():
    geometry = placed(nx.path_graph(2), {0: (179.5, 59.5), 1: (-179.5, 60.5)}, crs="EPSG:4326")
    assert geometry.points[1] - geometry.points[0] == pytest.approx(0.5 + 1j)


def test_parallel_links_do_not_hide_each_other():
    first, second = placed(nx.MultiGraph([(0, 1), (0, 1)]), {0: (0, 0), 1: (10, 0)}).paths
    assert first[1].imag == -second[1].imag != 0


def test_the_first_steps_of_a_plan_are_darkest():
    legend = node_scale(range(1, 31), "count").legend
    assert (legend[0][0].label, legend[0][0].colour) == ("1 to 4", RAMPS["node"][-1])


def test_one_large_value_does_not_put_the_rest_in_one_class():
    counts = [count for _, count in node_scale([0.122, *np.linspace(0, 0.048, 29)]).legend]
    assert len(counts) >= 5
    assert max(counts) < 10
