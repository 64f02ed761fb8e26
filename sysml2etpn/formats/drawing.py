"""A net as a graph to draw. Its nodes are the places in their order, then the transitions in theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sysml2etpn.formats.draft import ARC_KINDS
from sysml2etpn.formats.layout import Layout, Size, layout_graph
from sysml2etpn.formats.records import exact
from sysml2etpn.net.etpn import Net, Place, Transition
from sysml2etpn.units import UNITS, Dimension, Range, decimal, fitting_unit


class Arc(NamedTuple):
    source: int
    target: int
    weight: int
    kind: str  # the transition's field that holds it


def net_arcs(net: Net) -> list[Arc]:
    return [
        Arc(node, place, weight, kind) if kind == "outputs" else Arc(place, node, weight, kind)
        for node, transition in enumerate(net.transitions, len(net.places))
        for kind in ARC_KINDS
        for place, weight in getattr(transition, kind)
    ]


def node_ids(net: Net) -> list[str]:
    """`p0`, `p1`, … and `t0`, `t1`, …: the nodes' ids in PNML, DOT and SVG."""
    return [f"p{index}" for index in range(len(net.places))] + [f"t{index}" for index in range(len(net.transitions))]


def layout(
    net: Net,
    sizes: Sequence[Size] = (),
    overhangs: Sequence[float] = (),
    *,
    is_rightwards: bool = False,
    is_quick: bool = False,
) -> Layout:
    """A centre for each node and a route for each of `net_arcs`. Without sizes, there is room for a name beside each.

    The flow starts at the marked places, so arcs into them go back.
    """
    if not sizes:
        nodes: list[Place | Transition] = [*net.places, *net.transitions]
        sizes, overhangs = [(20, 20)] * len(nodes), [max(80, 7 * len(node.name)) for node in nodes]
    arcs, marked = net_arcs(net), {index for index, place in enumerate(net.places) if place.tokens}
    edges = [(arc.target, arc.source) if arc.target in marked else (arc.source, arc.target) for arc in arcs]
    laid = layout_graph(sizes, edges, overhangs=overhangs, is_rightwards=is_rightwards, is_quick=is_quick)
    routes = (route[::-1] if arc.target in marked else route for arc, route in zip(arcs, laid.routes, strict=True))
    return replace(laid, routes=tuple(routes))


def captions(net: Net, transition: Transition) -> list[str]:
    """What is written under a transition's name: its interval unless that is [0,0], its energy and its priority."""
    lines = []
    if not transition.is_immediate:
        eft, lft, unit = _in_one_unit(net, transition.time, Dimension.TIME)
        closing = "[" if transition.lft_open or transition.time.high is None else "]"
        lines.append(f"{']' if transition.eft_open else '['}{eft}, {lft}{closing} {unit}".strip())
    if not transition.energy.is_zero:
        least, most, unit = _in_one_unit(net, transition.energy, Dimension.ENERGY)
        amount = least if least == most else f"{least} to {most}"
        lines.append(f"{amount} {unit}" if unit else f"energy {amount}")
    if transition.priority:
        lines.append(f"priority {transition.priority}")
    return lines


def _in_one_unit(net: Net, values: Range, dimension: Dimension) -> tuple[str, str, str]:
    if not net.has_units:
        return exact(values.low), "∞" if values.high is None else exact(values.high), ""
    symbol = fitting_unit(values.high or values.low, dimension)
    size = UNITS[dimension][symbol]
    return decimal(values.low / size), "∞" if values.high is None else decimal(values.high / size), symbol
