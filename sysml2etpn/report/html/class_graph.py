"""The plain state-class graph, drawn where it is small."""

from __future__ import annotations

from markupsafe import Markup

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.exploration import explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.formats.layout import layout_graph
from sysml2etpn.formats.svg import path_data
from sysml2etpn.net.etpn import Net, PlaceKind
from sysml2etpn.report.html.markup import TooLargeError, arrowhead, fitted, svg, tag, text_width

MOST_CLASSES = 60
_MOST_EDGES = 150
_MOST_TRANSITIONS = 1_000
_NODE = (42, 24)


def class_graph(net: Net) -> tuple[Markup, int, int]:
    """The picture, and how many classes and edges it has."""
    markings, edges = _explored(net)
    names = [fitted(wording.name(net.transitions[transition]), 220) for _, transition, _ in edges]
    count = len(markings)
    # Each edge passes through a node of its own, which holds its label.
    halves = [half for at, (a, _, b) in enumerate(edges, count) for half in ((min(a, b), at), (at, max(a, b)))]
    sizes, overhangs = (
        [_NODE] * count + [(2, 12)] * len(edges),
        [0, *[0] * (count - 1), *(text_width(n) + 6 for n in names)],
    )
    layout = layout_graph(sizes, halves, gaps=(18, 14), overhangs=overhangs)
    parts = []
    for index, ((source, transition, target), name) in enumerate(zip(edges, names, strict=True)):
        route = [*layout.routes[2 * index], *layout.routes[2 * index + 1]][:: -1 if source > target else 1]
        x, y = layout.centres[count + index]
        line = tag("path", d=path_data(route, False), class_="line")
        head = arrowhead((route[-1][0], route[-2][1]), route[-1])
        title = tag("title", net.transitions[transition].name)
        parts.append(tag("g", title, line, head, tag("text", name, x=x + 6, y=y + 4), class_="edge"))
    sources = {source for source, _, _ in edges}
    for node, (tokens, (x, y)) in enumerate(zip(markings, layout.centres, strict=False)):
        is_stuck = node not in sources and not net.is_bare and any(net.places[p].kind is PlaceKind.FLOW for p in tokens)
        shape = tag("rect", x=x - 21, y=y - 12, width=42, height=24, rx=12 * (node in sources), class_="shape")
        words = tag("text", f"C{node}", x=x, y=y + 4, text_anchor="middle")
        title = tag("title", wording.marking(net, tokens))
        parts.append(tag("g", title, shape, words, class_="node" + " stuck" * is_stuck))
    return svg("diagram", "State-class graph", layout.width, layout.height, parts), count, len(edges)


def _explored(net: Net) -> tuple[list[dict[int, int]], list[tuple[int, int, int]]]:
    """Each class's tokens, and each edge's source, transition and target."""
    if len(net.transitions) > _MOST_TRANSITIONS:
        raise TooLargeError(f"The state-class graph is drawn only for nets of up to {_MOST_TRANSITIONS:,} transitions.")
    with Limits(max_classes=MOST_CLASSES).running() as limits:
        integers = IntegerNet(net)
        found = explore(integers, integers.markings(), limits, "state classes")
    if found.stop is not None or found.classes > MOST_CLASSES or found.explorer.edges > _MOST_EDGES:
        raise TooLargeError(
            f"The state-class graph has over {MOST_CLASSES} classes or {_MOST_EDGES} edges, and is not drawn."
        )
    graph, nodes = found.explorer.graph, range(found.classes)
    edges = [(n, graph.label[e], graph.target[e]) for n in nodes for e in range(graph.first[n], graph.first[n + 1])]
    return [found.tokens(node) for node in nodes], edges
