import shutil
import subprocess
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support.stored_nets import full_nets, retry_net

from sysml2etpn.formats.drawing import layout, net_arcs
from sysml2etpn.formats.layout import MOST_CELLS, layout_graph
from sysml2etpn.formats.tina import read_tina
from sysml2etpn.formats.writing import render


@st.composite
def graphs(draw):
    sizes = draw(st.lists(st.tuples(st.integers(20, 90), st.integers(20, 50)), min_size=1, max_size=14))
    node = st.integers(0, len(sizes) - 1)
    return sizes, draw(st.lists(st.tuples(node, node), max_size=30))


def gap(point, centre, size):
    """How far a point is outside a box; negative inside."""
    return max(abs(point[axis] - centre[axis]) - size[axis] / 2 for axis in (0, 1))


@given(graphs(), st.booleans(), st.booleans())
def test_boxes_do_not_overlap_and_routes_join_them(graph, is_rightwards, is_quick):
    sizes, edges = graph
    laid = layout_graph(sizes, edges, is_rightwards=is_rightwards, is_quick=is_quick)
    boxes = list(zip(laid.centres, sizes, strict=True))
    for (centre, size), (other, other_size) in combinations(boxes, 2):
        assert gap(centre, other, (size[0] + other_size[0], size[1] + other_size[1])) > 0
    for (source, target), route in zip(edges, laid.routes, strict=True):
        assert (gap(route[0], *boxes[source]), gap(route[-1], *boxes[target])) == pytest.approx((0, 0), abs=1e-6)
        assert all(gap(point, *box) > -1e-6 for point in route for box in boxes)
        assert all(0 <= x <= laid.width and 0 <= y <= laid.height for x, y in route)


@given(graphs())
def test_a_layout_is_the_same_every_time(graph):
    assert layout_graph(*graph) == layout_graph(*graph)


def test_an_empty_graph():
    assert layout_graph([], []).centres == ()


def test_a_long_chain_runs_straight_down():
    count = 3 * MOST_CELLS
    centres = layout_graph([(10, 10)] * count, [(node, node + 1) for node in range(count - 1)]).centres
    assert len({x for x, _ in centres}) == 1
    assert list(centres) == sorted(set(centres))


def test_the_flow_starts_where_no_edge_enters():
    centres = layout_graph([(10, 10)] * 3, [(0, 1), (1, 0), (2, 1)]).centres
    assert centres[2][1] < centres[1][1] < centres[0][1]


def test_a_cycle_is_drawn_from_its_marked_place():
    centres = layout(read_tina("tr t a -> b tr u b -> a pl b (1)", "n")).centres
    assert min(range(4), key=lambda node: centres[node][1]) == 1


@given(full_nets())
def test_the_svg_has_every_node_and_arc_whatever_the_names(net):
    root = etree.fromstring(render(net, "svg", "x").files["x.svg"])
    assert len(root.xpath("//*[@data-node]")) == len(net.places) + len(net.transitions)
    written = root.xpath("//*[@class='caption'][starts-with(., 'while ') or starts-with(., 'unless ')]")
    assert len(root.xpath("//*[@class='arc']")) + len(written) == len(net_arcs(net))


def test_the_svg_shows_costs_in_fitting_units():
    root = etree.fromstring(render(retry_net(), "svg", "x").files["x.svg"])
    assert root.xpath("//*[@data-node='t0']/*[local-name()='text']/text()") == ["t_ex_Send", "[4, 6] µs", "1.5 to 3 nJ"]


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_names_as_they_are():
    net = read_tina(r'tr {a" ]; b \\N &lt;} [1,2[ p*2 q?1 r?-1 -> p', "n")
    drawn = subprocess.run(
        ["dot", "-Tsvg"], input=render(net, "dot", "x").files["x.dot"], capture_output=True, check=True
    )
    texts = [text.text for text in etree.fromstring(drawn.stdout).iter("{*}text")]
    assert {r'a" ]; b \N &lt;', "[1, 2[", "p", "q", "r"} <= set(texts)
