"""A layered layout of any directed graph whose nodes have sizes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

Point = tuple[float, float]
Size = tuple[float, float]  # width and height
Edge = tuple[int, int]
_Cell = tuple[int, float]  # a layer, and a position across it, counted in slots

MOST_CELLS = 3_000  # nodes, and crossings of a layer by an edge; beyond this the library takes too long
_MARGIN = 12.0
_PARALLEL = 7.0  # between the ends of edges that join the same two nodes


@dataclass(frozen=True, slots=True)
class Layout:
    """Coordinates grow rightwards and downwards from (0, 0). No two nodes' boxes overlap."""

    width: float
    height: float
    centres: tuple[Point, ...]  # by node
    routes: tuple[tuple[Point, ...], ...]  # by edge: from the border of its source's box to that of its target's
    is_rightwards: bool = False


@dataclass(slots=True)
class _Grid:
    cells: list[_Cell]
    bends: dict[Edge, list[_Cell]] = field(default_factory=dict)  # of an edge that skips layers, from the top


def layout_graph(
    sizes: Sequence[Size],
    edges: Sequence[Edge],
    *,
    is_rightwards: bool = False,
    gaps: tuple[float, float] = (20, 32),
    is_quick: bool = False,
) -> Layout:
    """Edges point down, or to the right, except for those that close a cycle; earlier nodes tend to come first.

    `gaps` is the space between neighbours and between layers. A large graph, or any with `is_quick`, is laid out
    in linear time, with no attempt to avoid crossings.
    """
    order = _flow_order(len(sizes), edges)
    rank = {node: at for at, node in enumerate(order)}
    forward = list(dict.fromkeys((a, b) if rank[a] < rank[b] else (b, a) for a, b in edges if a != b))
    grid = _quick_grid(order, forward)
    cells = len(sizes) + sum(grid.cells[b][0] - grid.cells[a][0] for a, b in forward)
    if not is_quick and cells <= MOST_CELLS:
        grid = _library_grid(len(sizes), forward)
    if not is_rightwards:
        return _spaced(grid, sizes, edges, gaps)
    down = _spaced(grid, [(height, width) for width, height in sizes], edges, gaps)
    routes = tuple(tuple((y, x) for x, y in route) for route in down.routes)
    return Layout(down.height, down.width, tuple((y, x) for x, y in down.centres), routes, is_rightwards=True)


def _flow_order(count: int, edges: Sequence[Edge]) -> list[int]:
    """Reverse postorder: only edges that close a cycle go backwards in it."""
    successors: list[list[int]] = [[] for _ in range(count)]
    for source, target in edges:
        successors[source].append(target)
    seen, finished = [False] * count, []
    for root in range(count):
        path = [] if seen[root] else [root]
        while path:
            seen[node := path[-1]] = True
            if not successors[node]:
                finished.append(path.pop())
            elif not seen[target := successors[node].pop()]:
                path.append(target)
    return finished[::-1]


def _quick_grid(order: list[int], forward: list[Edge]) -> _Grid:
    """Each node goes below its predecessors, in the first free slot from under the leftmost of them."""
    predecessors: list[list[int]] = [[] for _ in order]
    for source, target in forward:
        predecessors[target].append(source)
    grid = _Grid([(0, 0.0)] * len(order))
    free: dict[int, float] = {}
    for node in order:
        above = [grid.cells[other] for other in predecessors[node]]
        layer = max((cell[0] + 1 for cell in above), default=0)
        slot = max(min((cell[1] for cell in above), default=0.0), free.get(layer, 0.0))
        grid.cells[node], free[layer] = (layer, slot), slot + 1
    for source, target in forward:
        top, bottom = grid.cells[source][0] + 1, grid.cells[target][0] - 1
        if top <= bottom:
            grid.bends[source, target] = [(layer, -1.0) for layer in sorted({top, bottom})]
    return grid


def _library_grid(count: int, forward: list[Edge]) -> _Grid:
    from fast_sugiyama import from_edges

    grid, left = _Grid([(-1, 0.0)] * count), 0.0
    joined = sorted({node for edge in forward for node in edge})
    number = {node: at for at, node in enumerate(joined)}  # the library numbers its bends from len(joined)
    parts = from_edges([(number[a], number[b]) for a, b in forward], vertex_spacing=10, dummy_size=10) if joined else []
    for positions, _, _, segments in sorted(parts, key=lambda part: min(int(node) for node, _ in part[0])):
        points = {int(node): point for node, point in positions}
        layers = {y: layer for layer, y in enumerate(sorted({y for _, y in points.values()}, reverse=True))}
        rows = sorted((y, x) for x, y in points.values())
        slot = min((b[1] - a[1] for a, b in pairwise(rows) if a[0] == b[0]), default=1.0) or 1.0
        least = min(x for _, x in rows)
        cells = {node: (layers[y], left + (x - least) / slot) for node, (x, y) in points.items()}
        left = max(across for _, across in cells.values()) + 1
        links = [(int(a), int(b)) for a, b in segments or ()]
        following = dict(links)
        for source, target in links:
            if source < len(joined):
                bends = []
                while target >= len(joined):
                    bends.append(cells[target])
                    target = following[target]
                grid.cells[joined[source]], grid.cells[joined[target]] = cells[source], cells[target]
                grid.bends[joined[source], joined[target]] = bends
    for node in range(count):
        if node not in number:
            grid.cells[node], left = (0, left), left + 1
    return grid


def _spaced(grid: _Grid, sizes: Sequence[Size], edges: Sequence[Edge], gaps: tuple[float, float]) -> Layout:
    """Edges cross a layer at right angles and change sides only between layers, so that they pass through no box."""
    cells = grid.cells + [cell for bends in grid.bends.values() for cell in bends]
    depths = [0.0] * (1 + max((layer for layer, _ in cells), default=0))
    for (layer, _), (_, height) in zip(grid.cells, sizes, strict=True):
        depths[layer] = max(depths[layer], height)
    tops = list(accumulate((depth + gaps[1] for depth in depths), initial=_MARGIN))
    widest = max((width for width, _ in sizes), default=0.0)
    first, last = min((at for _, at in cells), default=0.0), max((at for _, at in cells), default=0.0)

    def across(cell: _Cell) -> float:
        return _MARGIN + widest / 2 + (cell[1] - first) * (widest + gaps[0])

    centres = tuple((across(cell), tops[cell[0]] + depths[cell[0]] / 2) for cell in grid.cells)

    def route(upper: int, lower: int, shift: float) -> list[Point]:
        (x, y), (end_x, end_y) = centres[upper], centres[lower]
        if upper == lower:
            side, out = x + sizes[upper][0] / 2, min(gaps[0], _MARGIN) - 2
            return [
                (side, y + shift - 4),
                (side + out, y + shift - 6),
                (side + out, y + shift + 6),
                (side, y + shift + 4),
            ]
        layer = grid.cells[upper][0]
        points = [(x, y + sizes[upper][1] / 2), (x, tops[layer] + depths[layer])]
        for cell in grid.bends.get((upper, lower), ()):
            points += ((across(cell), tops[cell[0]]), (across(cell), tops[cell[0]] + depths[cell[0]]))
        points += ((end_x, tops[grid.cells[lower][0]]), (end_x, end_y - sizes[lower][1] / 2))
        return [(x + shift, y) for x, y in dict.fromkeys(points)]

    downwards = [(a, b) if grid.cells[a][0] <= grid.cells[b][0] else (b, a) for a, b in edges]
    parallel, drawn = Counter(downwards), Counter[Edge]()
    routes = []
    for edge, pair in zip(edges, downwards, strict=True):
        step = min(_PARALLEL, 12 / max(1, parallel[pair] - 1))
        points = route(*pair, step * (drawn[pair] - (parallel[pair] - 1) / 2))
        drawn[pair] += 1
        routes.append(tuple(points if edge == pair else reversed(points)))
    return Layout(across((0, last)) + widest / 2 + _MARGIN, tops[-1] - gaps[1] + _MARGIN, centres, tuple(routes))
