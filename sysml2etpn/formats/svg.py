"""Draws a net as SVG, on its own or for a page to embed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from itertools import pairwise
from math import copysign, sqrt

from sysml2etpn.formats.drawing import captions, layout, net_arcs, node_ids
from sysml2etpn.formats.layout import Layout, Point
from sysml2etpn.formats.plain import UNPRINTABLE
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Arcs, Net, Place, PlaceKind, Transition

_RADIUS = 12  # of a place; a transition's bar is as long as a place is wide
_LINE = 13
_LETTER = 6.4
_LONGEST_NAME = 30
_MOST_TESTS = 8  # more read and inhibitor arcs than this hide the flow, and become captions
_WIDEST = 1000  # a net runs from left to right if it then fits a page
# A page restyles the drawing through these variables and classes.
_STYLE = """
.etpn{font:11px Helvetica,Arial,sans-serif;fill:var(--etpn-ink,#1f2328)}
.etpn .paper{fill:var(--etpn-paper,#fff)}
.etpn .shape{fill:var(--etpn-paper,#fff);stroke:var(--etpn-ink,#1f2328);stroke-width:1.3}
.etpn .transition .shape{fill:var(--etpn-timed,#cfe3fb)}
.etpn .immediate .shape{fill:var(--etpn-ink,#1f2328)}
.etpn .memory .shape{stroke-dasharray:3 2}
.etpn .arc{fill:none;stroke:var(--etpn-arc,#59636e);stroke-width:1.1}
.etpn .head{fill:var(--etpn-arc,#59636e);stroke:var(--etpn-arc,#59636e)}
.etpn .hollow{fill:var(--etpn-paper,#fff)}
.etpn .caption{fill:var(--etpn-caption,#0550ae)}
.etpn .tokens{font-size:12px;font-weight:bold;text-anchor:middle}
"""
_HEADS = {
    "arrow": '<path class="head" d="M2 2.5 9 5 2 7.5z"/>',
    "reads": '<circle class="head" cx="6.5" cy="5" r="2.5"/>',
    "inhibitors": '<circle class="head hollow" cx="6" cy="5" r="3.2"/>',
}


def write_svg(net: Net, stem: str) -> Export:
    return Export({f"{stem}.svg": f'<?xml version="1.0" encoding="UTF-8"?>\n{draw(net)}\n'.encode()})


def draw(net: Net) -> str:
    """An `<svg>` element. Each node is a `<g>` whose `data-node` is its id (`p3`, `t0`); a place's marking is its
    `<text class="tokens">`; each arc is a `<path class="arc">` with `data-source` and `data-target`."""
    lines = [[_shortened(place.name)] for place in net.places]
    lines += [[_shortened(t.name), *captions(net, t)] for t in net.transitions]
    for index, outranked in _outranked(net).items():
        lines[len(net.places) + index].append(_shortened(f"outranks {', '.join(outranked)}"))
    if sum(len(t.reads + t.inhibitors) for t in net.transitions) > _MOST_TESTS:
        for texts, transition in zip(lines[len(net.places) :], net.transitions, strict=True):
            texts += _tests(net, "while", transition.reads) + _tests(net, "unless", transition.inhibitors)
        net = replace(net, transitions=tuple(replace(t, reads=(), inhibitors=()) for t in net.transitions))
    widths = [_LETTER * max(map(len, texts)) for texts in lines]
    side = 2 * _RADIUS
    picture = layout(
        net, [(max(width, side), side) for width in widths], [_LINE * len(texts) for texts in lines], is_rightwards=True
    )
    if picture.width > _WIDEST:
        picture = layout(
            net, [(side, max(side, _LINE * len(texts))) for texts in lines], [width + 6 for width in widths]
        )
    return "\n".join(_drawing(net, picture, lines))


def path_data(route: Sequence[Point], is_rightwards: bool) -> str:
    """A layout's route as the `d` of a path, which changes sides in smooth curves."""
    steps = [f"M{_xy(route[0])}"]
    for (x, y), end in pairwise(route):
        if x == end[0] or y == end[1]:
            steps.append(f"L{_xy(end)}")
            continue
        middle = (x + end[0]) / 2, (y + end[1]) / 2
        controls = ((middle[0], y), (middle[0], end[1])) if is_rightwards else ((x, middle[1]), (end[0], middle[1]))
        steps.append(f"C{' '.join(map(_xy, (*controls, end)))}")
    return "".join(steps)


def _drawing(net: Net, picture: Layout, lines: list[list[str]]) -> Iterator[str]:
    top = _LINE if picture.is_rightwards else 0  # for the names above the first row
    width, height, ids = f"{picture.width:.0f}", f"{picture.height + top:.0f}", node_ids(net)
    size = f'width="{width}" height="{height}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" class="etpn" role="img" {size} viewBox="0 0 {width} {height}">'
    yield f"<title>{_text(net.name)}</title>\n<style>{_STYLE}</style>\n<defs>"
    marker = 'markerWidth="10" markerHeight="10" refX="10" refY="5" orient="auto" markerUnits="userSpaceOnUse"'
    yield from (f'<marker id="etpn-{name}" {marker}>{head}</marker>' for name, head in _HEADS.items())
    yield f'</defs>\n<rect class="paper" {size}/>\n<g transform="translate(0 {top})">'
    nodes: list[Place | Transition] = [*net.places, *net.transitions]
    for arc, route in zip(net_arcs(net), picture.routes, strict=True):
        start = _port(picture, nodes[arc.source], arc.source, route[0])
        end = _port(picture, nodes[arc.target], arc.target, route[-1])
        data = path_data(list(dict.fromkeys((start, *route, end))), picture.is_rightwards)
        ends = f'data-source="{ids[arc.source]}" data-target="{ids[arc.target]}"'
        yield f'<path class="arc" {ends} d="{data}" marker-end="url(#etpn-{arc.kind if arc.kind in _HEADS else "arrow"})"/>'
        if arc.weight > 1:
            (x, y), (other_x, other_y) = route[len(route) // 2 - 1], route[len(route) // 2]
            yield f'<text x="{(x + other_x) / 2 + 3:.1f}" y="{(y + other_y) / 2 - 3:.1f}">{arc.weight}</text>'
    for id, node, centre, texts in zip(ids, nodes, picture.centres, lines, strict=True):
        kind, shape = _place(node) if isinstance(node, Place) else _transition(node, picture.is_rightwards)
        title = f"<title>{_text(node.name + (f' ({node.origin.label})' if node.origin else ''))}</title>"
        group = f'<g class="{kind}" data-node="{id}" transform="translate({_xy(centre)})">'
        yield f"{group}{title}{shape}{''.join(_labels(texts, picture.is_rightwards))}</g>"
    yield "</g>\n</svg>"


def _half_depth(transition: Transition) -> int:
    return 2 if transition.is_immediate else 5


def _port(picture: Layout, node: Place | Transition, index: int, border: Point) -> Point:
    """Where a route that reaches the node's box at `border` meets its shape."""
    x, y = picture.centres[index]
    aside = border[1] - y if picture.is_rightwards else border[0] - x
    depth = sqrt(_RADIUS**2 - aside**2) if isinstance(node, Place) else _half_depth(node)
    if picture.is_rightwards:
        return x + copysign(depth, border[0] - x), border[1]
    return border[0], y + copysign(depth, border[1] - y)


def _place(place: Place) -> tuple[str, str]:
    rim = f'<circle class="shape" r="{_RADIUS - 3}"/>' * (place.kind in (PlaceKind.END, PlaceKind.LAP))
    tokens = {0: "", 1: "●"}.get(place.tokens, place.tokens)
    return (
        f"place {place.kind}",
        f'<circle class="shape" r="{_RADIUS}"/>{rim}<text class="tokens" y="4">{tokens}</text>',
    )


def _transition(transition: Transition, is_rightwards: bool) -> tuple[str, str]:
    x, y = (_half_depth(transition), _RADIUS) if is_rightwards else (_RADIUS, _half_depth(transition))
    shape = f'<rect class="shape" x="{-x}" y="{-y}" width="{2 * x}" height="{2 * y}"/>'
    return "transition" + " immediate" * transition.is_immediate, shape


def _labels(texts: list[str], is_rightwards: bool) -> Iterator[str]:
    for row, text in enumerate(texts):
        if is_rightwards:
            where = f'text-anchor="middle" y="{_RADIUS + _LINE * row if row else -_RADIUS - 5}"'
        else:
            where = f'x="{_RADIUS + 6}" y="{4 + _LINE * (row - (len(texts) - 1) / 2):.1f}"'
        yield f'<text class="{"caption" if row else "name"}" {where}>{_text(text)}</text>'


def _tests(net: Net, word: str, arcs: Arcs) -> list[str]:
    tests = [f"{word} {_shortened(net.places[place].name)}" + f" ≥ {weight}" * (weight > 1) for place, weight in arcs]
    return tests if len(tests) <= _MOST_TESTS else [*tests[:2], f"{word} {len(tests) - 2} more"]


def _outranked(net: Net) -> dict[int, list[str]]:
    outranked: dict[int, list[str]] = {}
    for higher, lower in net.outranks:
        outranked.setdefault(higher, []).append(net.transitions[lower].name)
    return outranked


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def _text(text: str) -> str:
    return escape(UNPRINTABLE.sub(" ", text))


def _xy(point: Point) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"
