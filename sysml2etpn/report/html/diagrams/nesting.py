"""Draws boxes that hold other boxes, and the edges between them.

Each pane is laid out on its own, from the inside out. An edge that crosses levels is routed between the boxes that
hold its ends, and goes on from their borders: straight where that is free, else in a lane at the pane's right.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from sysml2etpn.formats.layout import Layout, Point, Size, layout_graph
from sysml2etpn.formats.svg import path_data
from sysml2etpn.model.common import Element
from sysml2etpn.report.html.diagrams.pen import Pen
from sysml2etpn.report.html.diagrams.shapes import Box, Rect, outline, touching
from sysml2etpn.report.html.markup import Line, TooLargeError, arrowhead, extent, number, polyline, svg, tag, texts

MOST_LEVELS = 100
_GAPS = (26, 16)
_STUB = 7  # above and below a box, where edges run straight for their heads
_LANE = 9
_LOOP = 26  # how far a self-transition reaches out
_Pane = tuple[Box, int]


@dataclass(eq=False)
class Link:
    element: Element
    source: str
    target: str
    lines: list[Line] = field(default_factory=list)
    style: str = ""


@dataclass
class _Laid:
    layout: Layout
    routes: dict[Link, list[Point]]
    labels: dict[Link, Point]
    width: float  # with its lanes
    obstacles: list[Rect]  # its boxes and labels
    depths: dict[float, float]  # of each layer, by its centre line


def check_depth(depth: int) -> None:
    if depth > MOST_LEVELS:
        raise TooLargeError(f"It is nested more than {MOST_LEVELS} levels deep, and is not drawn.")


def draw(pen: Pen, panes: list[list[Box]], links: Sequence[Link]) -> Markup:
    root = Box(pen.behavior.element, "object", [], panes)
    drawing = _Drawing(pen, root, links)
    width, height = drawing.measure(root)
    boxes = list(drawing.inside(root, Rect(width / 2, height / 2, width, height)))
    edges = [drawing.edge(link) for link in drawing.links]
    return svg("diagram", pen.behavior.name, width, height, boxes, edges)


class _Drawing:
    def __init__(self, pen: Pen, root: Box, links: Sequence[Link]) -> None:
        self.pen = pen
        self.chains: dict[str, tuple[tuple[_Pane, Box], ...]] = {}  # by id: the boxes from the outermost to itself
        pending: list[tuple[Box, tuple[tuple[_Pane, Box], ...]]] = [(root, ())]
        for box, chain in pending:
            check_depth(len(chain))
            for index, pane in enumerate(box.panes):
                for inner in pane:
                    self.chains[inner.element.id] = (*chain, ((box, index), inner))
                    pending.append((inner, self.chains[inner.element.id]))
        self.links = [link for link in links if link.source in self.chains and link.target in self.chains]
        self.loops: dict[str, list[Link]] = defaultdict(list)
        self.lifted: dict[_Pane, dict[Link, tuple[Box, Box]]] = defaultdict(dict)
        self.crossing: dict[_Pane, list[Link]] = defaultdict(list)  # the links that leave each pane
        for link in self.links:
            pairs = zip(self.chains[link.source], self.chains[link.target], strict=False)
            parting = next((pair for pair in pairs if pair[0] != pair[1]), None)
            if link.source == link.target:
                self.loops[link.source].append(link)
            elif parting and parting[0][0] == parting[1][0]:
                self.lifted[parting[0][0]][link] = parting[0][1], parting[1][1]
                for end, step in zip((link.source, link.target), parting, strict=True):
                    for crossed, _ in self.chains[end][self.chains[end].index(step) + 1 :]:
                        self.crossing[crossed].append(link)
        self.sizes: dict[Box, Size] = {}
        self.laid: dict[_Pane, _Laid] = {}
        self.rects: dict[Box, Rect] = {}
        self.corners: dict[_Pane, Point] = {}
        self.ports: Counter[tuple[Box, int]] = Counter()
        self.routes: dict[Link, tuple[list[Point], Point | None, tuple[Box, Box]]] = {}

    def measure(self, box: Box) -> Size:
        width, height = box.own_size()
        if box.panes:
            panes = [self._lay((box, index)) for index in range(len(box.panes))]
            width = max(width, sum(laid.width for laid in panes))
            height += max(laid.layout.height for laid in panes) - 8
        if not box.is_symbol:
            height = max(height, sum(map(_loop_height, self.loops.get(box.element.id, ()))) + 14)
        self.sizes[box] = width, height
        return width, height

    def _overhang(self, box: Box) -> float:
        loops = [_LOOP + 8 + extent(link.lines)[0] for link in self.loops.get(box.element.id, ())]
        return max([extent(box.lines)[0] + 7 if box.is_symbol and box.lines else 0, *loops])

    def _lay(self, pane: _Pane) -> _Laid:
        """A label is a node of its own halfway along its edge, so that nothing overlaps it."""
        boxes, lifted = pane[0].panes[pane[1]], self.lifted[pane]
        sizes = [(width, height + 2 * _STUB) for width, height in map(self.measure, boxes)]
        overhangs = [self._overhang(box) for box in boxes]
        index = {box: at for at, box in enumerate(boxes)}
        ends = {link: (index[source], index[target]) for link, (source, target) in lifted.items()}
        rough = layout_graph(sizes, list(ends.values()), is_quick=True).centres
        edges: list[tuple[int, int]] = []
        pieces: dict[Link, tuple[slice, bool]] = {}
        labels: dict[Link, int] = {}
        for link, (source, target) in ends.items():
            is_back, first = rough[source][1] > rough[target][1], len(edges)
            upper, lower = (target, source) if is_back else (source, target)
            if link.lines:
                width, height = extent(link.lines)
                labels[link] = len(sizes)
                edges.append((upper, len(sizes)))
                upper = len(sizes)
                sizes.append((2, height))
                overhangs.append(width + 6)
            edges.append((upper, lower))
            pieces[link] = slice(first, len(edges)), is_back
        layout = layout_graph(sizes, edges, gaps=_GAPS, overhangs=overhangs) if sizes else Layout(60, 24, (), ())
        routes = {
            link: [point for route in layout.routes[part] for point in route][:: -1 if is_back else 1]
            for link, (part, is_back) in pieces.items()
        }
        obstacles = [
            Rect(x + overhang / 2, y, width + overhang, height)
            for (x, y), (width, height), overhang in zip(layout.centres, sizes, overhangs, strict=True)
        ]
        depths = {round(rect.y, 1): rect.height for rect in sorted(obstacles, key=lambda rect: rect.height)}
        places = {link: layout.centres[node] for link, node in labels.items()}
        self.laid[pane] = _Laid(
            layout, routes, places, layout.width + _LANE * len(self.crossing[pane]), obstacles, depths
        )
        return self.laid[pane]

    def inside(self, box: Box, at: Rect) -> Iterator[Markup]:
        panes = [self.laid[box, index] for index in range(len(box.panes))]
        spare = (at.width - sum(laid.width for laid in panes)) / max(1, len(panes))
        left, top = at.left, at.top + box.own_size()[1] - 8
        for index, laid in enumerate(panes):
            if index:
                yield tag("path", d=polyline([(left, top), (left, at.bottom)]), class_="divider")
            dx = left + spare / 2
            self.corners[box, index] = dx, top
            for link, route in laid.routes.items():
                label = laid.labels.get(link)
                moved = [(x + dx, y + top) for x, y in route]
                self.routes[link] = moved, label and (label[0] + dx, label[1] + top), self.lifted[box, index][link]
            for inner, (x, y) in zip(box.panes[index], laid.layout.centres, strict=False):
                rect = self.rects[inner] = Rect(x + dx, y + top, *self.sizes[inner])
                badge = "" if inner.is_symbol else self.pen.badge(inner.element, rect.right - 18, rect.top - 1)
                style = f"node {inner.shape}" + " whole" * bool(inner.panes)
                yield self.pen.group(inner.element, style, outline(inner, rect), badge)
                yield from self.inside(inner, rect)
            left += laid.width + spare

    def edge(self, link: Link) -> Markup:
        source, target = self.chains[link.source][-1][1], self.chains[link.target][-1][1]
        if source is target:
            data, before, tip, label = self._loop(link, self.rects[source])
        elif link in self.routes:
            data, before, tip, label = self._routed(link, source, target)
        else:
            data, before, tip, label = self._straight(source, target)
        width, height = extent(link.lines)
        words = texts(link.lines, label[0] + 6, label[1] - height / 2)
        badge = self.pen.badge(link.element, label[0] + width - 10, label[1] - height / 2 - 8) if link.lines else ""
        line = tag("path", d=data, class_="line")
        return self.pen.group(link.element, f"edge {link.style}".strip(), line, arrowhead(before, tip), words, badge)

    def _routed(self, link: Link, source: Box, target: Box) -> tuple[str, Point, Point, Point]:
        route, label, holders = self.routes[link]
        for box, holder in zip((source, target), holders, strict=True):
            way = self._way_out(link, box, holder, route[0])
            # The route leaves the holder's layer at right angles, from wherever the way has come out.
            straight = 1 + (abs(route[1][1] - self.rects[holder].y) < self._layer_depth(holder) + 0.01)
            route = [*way, *((way[-1][0], y) for _, y in route[:straight]), *route[straight:]][::-1]
        return path_data(route, False), (route[-1][0], route[-2][1]), route[-1], label or route[0]

    def _layer_depth(self, box: Box) -> float:
        """How far the layer in which a box lies reaches above and below its centre."""
        pane = self.chains[box.element.id][-1][0]
        return self.laid[pane].depths[round(self.rects[box].y - self.corners[pane][1], 1)] / 2

    def _way_out(self, link: Link, box: Box, holder: Box, port: Point) -> list[Point]:
        """From a box to the side of its holder that `port` is on: straight where that is free, else in a lane."""
        if box is holder:
            return [touching(box, self.rects[box], port)]
        sign, at = 1 if port[1] > self.rects[holder].y else -1, self.rects[box]
        self.ports[box, sign] += 1
        x = at.x - (0 if box.is_symbol else min(16 + 10 * self.ports[box, sign], at.width / 2 - 10))
        way = [touching(box, at, (x, port[1]))]
        while box is not holder:
            pane, at = self.chains[box.element.id][-1][0], self.rects[box]
            (left, top), laid = self.corners[pane], self.laid[pane]
            if any(sign * (o.y + top - at.y) > 1 and o.left - 4 < x - left < o.right + 4 for o in laid.obstacles):
                edge, lane = at.y + sign * self._layer_depth(box), self.crossing[pane].index(link)
                way += [(x, edge), (x := left + laid.layout.width + _LANE * lane, edge + sign * _GAPS[1])]
            box = pane[0]
            way.append((x, self.rects[box].y + sign * self.rects[box].height / 2))
        return way

    def _loop(self, link: Link, at: Rect) -> tuple[str, Point, Point, Point]:
        loops = self.loops[link.source]
        heights = list(map(_loop_height, loops))
        y = at.y - sum(heights) / 2 + sum(heights[: loops.index(link)]) + _loop_height(link) / 2
        data = f"{polyline([(at.right, y - 7)])}h{_LOOP - 9}a7 7 0 0 1 0 14H{number(at.right)}"
        return data, (at.right + 9, y + 7), (at.right, y + 7), (at.right + _LOOP - 2, y)

    def _straight(self, source: Box, target: Box) -> tuple[str, Point, Point, Point]:
        """Between two regions, or between a box and one inside it."""
        a, b = self.rects[source], self.rects[target]
        if any(box is source for _, box in self.chains[target.element.id]):
            first, last = (a.left, b.y), (b.left, b.y)
        elif any(box is target for _, box in self.chains[source.element.id]):
            first, last = (a.left, a.y), (b.left, a.y)
        else:
            first, last = a.towards((b.x, b.y)), b.towards((a.x, a.y))
        return polyline([first, last]), first, last, ((first[0] + last[0]) / 2, (first[1] + last[1]) / 2 - 10)


def _loop_height(link: Link) -> float:
    return max(22, extent(link.lines)[1] + 4)
