"""A layered layout of any directed graph whose nodes have sizes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise

Point = tuple[float, float]
Size = tuple[float, float]  # width and height
Edge = tuple[int, int]
_Cell = tuple[int, float]  # a layer, and a position across it, counted in slots

MOST_CELLS = 3_000  # nodes, and crossings of a layer by an edge; beyond this the library takes too long
_MARGIN = 12.0
_PORT = 10.0  # between the ends of edges on one side of a node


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
    overhangs: Sequence[float] = (),
    is_quick: bool = False,
) -> Layout:
    """Edges point down, or to the right, except for those that close a cycle; earlier nodes tend to come first.

    `gaps` is the space between neighbours and between layers. `overhangs` keeps room for a label to the right of
    each box (below it, if rightwards). A large graph, or any with `is_quick`, is laid out in about linear time, with
    no attempt to avoid crossings.
    """
    order = _flow_order(len(sizes), edges)
    rank = {node: at for at, node in enumerate(order)}
    forward = list(dict.fromkeys((a, b) if rank[a] < rank[b] else (b, a) for a, b in edges if a != b))
    grid = _quick_grid(order, forward)
    cells = len(sizes) + sum(grid.cells[b][0] - grid.cells[a][0] for a, b in forward)
    if not is_quick and cells <= MOST_CELLS:
        grid = _library_grid(len(sizes), forward)
    overhangs = overhangs or [0.0] * len(sizes)
    if not is_rightwards:
        return _spaced(grid, sizes, overhangs, edges, gaps)
    down = _spaced(grid, [(height, width) for width, height in sizes], overhangs, edges, gaps)
    routes = tuple(tuple((y, x) for x, y in route) for route in down.routes)
    return Layout(down.height, down.width, tuple((y, x) for x, y in down.centres), routes, is_rightwards=True)


def _flow_order(count: int, edges: Sequence[Edge]) -> list[int]:
    """Reverse postorder: only edges that close a cycle go backwards in it."""
    successors: list[list[int]] = [[] for _ in range(count)]
    for source, target in edges:
        successors[source].append(target)
    seen, finished = [False] * count, []
    entered = {target for source, target in edges if source != target}
    for root in sorted(range(count), key=entered.__contains__):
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
        cells = {node: (layers[y], left + round((x - least) / slot, 3)) for node, (x, y) in points.items()}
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


def _spaced(
    grid: _Grid, sizes: Sequence[Size], overhangs: Sequence[float], edges: Sequence[Edge], gaps: tuple[float, float]
) -> Layout:
    """Edges cross a layer at right angles and change sides only between layers, so that they pass through no box."""
    reach = {cell: (0.0, 0.0) for bends in grid.bends.values() for cell in bends}  # to the left and to the right
    depths = [0.0] * (1 + max((layer for layer, _ in grid.cells), default=0))
    for cell, (width, height), overhang in zip(grid.cells, sizes, overhangs, strict=True):
        reach[cell], depths[cell[0]] = (width / 2, width / 2 + overhang), max(depths[cell[0]], height)
    tops = list(accumulate((depth + gaps[1] for depth in depths), initial=_MARGIN))
    across = _columns(reach, gaps[0])
    centres = tuple((across[slot], tops[layer] + depths[layer] / 2) for layer, slot in grid.cells)
    downwards = [(a, b) if grid.cells[a][0] <= grid.cells[b][0] else (b, a) for a, b in edges]
    leaving, arriving, twins = _ports(grid, downwards, sizes)
    routes = []
    for index, (upper, lower) in enumerate(downwards):
        (x, y), (end_x, end_y), layer = centres[upper], centres[lower], grid.cells[upper][0]
        if upper == lower:
            x, y, out = x + sizes[upper][0] / 2, y + twins[index] / 2, min(gaps[0], _MARGIN) - 2
            points = [(x, y - 4), (x + out, y - 6), (x + out, y + 6), (x, y + 4)]
        else:
            x, end_x = x + leaving[index], end_x + arriving[index]
            points = [(x, y + sizes[upper][1] / 2), (x, tops[layer] + depths[layer])]
            for layer, slot in grid.bends.get((upper, lower), ()):
                points += ((across[slot] + twins[index], tops[layer] + depth) for depth in (0, depths[layer]))
            points += ((end_x, tops[grid.cells[lower][0]]), (end_x, end_y - sizes[lower][1] / 2))
        routes.append(tuple(dict.fromkeys(points if edges[index][0] == upper else reversed(points))))
    right = max((across[slot] + sides[1] for (_, slot), sides in reach.items()), default=0.0)
    return Layout(right + _MARGIN, tops[-1] - gaps[1] + _MARGIN, centres, tuple(routes))


def _columns(reach: dict[_Cell, tuple[float, float]], gap: float) -> dict[float, float]:
    """Where each slot goes: midway between packing all to the left and to the right, so that a fork stays even."""

    def packed(sign: int) -> dict[float, float]:
        places: dict[float, float] = {}
        free: dict[int, float] = {}
        at, previous = 0.0, None
        for slot, group in groupby(sorted(reach, key=lambda cell: sign * cell[1]), key=lambda cell: cell[1]):
            cells = list(group)
            at += 0 if previous is None else gap * min(1, abs(slot - previous))
            at = max(at, *(free.get(cell[0], 0) + reach[cell][sign < 0] for cell in cells))
            free.update((cell[0], at + reach[cell][sign > 0] + gap) for cell in cells)
            places[slot], previous = at, slot
        return places

    from_left, from_right = packed(1), packed(-1)
    middle = {slot: (from_left[slot] - from_right[slot]) / 2 for slot in from_left}
    left = min((middle[slot] - sides[0] for (_, slot), sides in reach.items()), default=0.0)
    return {slot: at - left + _MARGIN for slot, at in middle.items()}


def _ports(grid: _Grid, downwards: list[Edge], sizes: Sequence[Size]) -> tuple[list[float], ...]:
    """Each edge's offset where it leaves, where it arrives, and among those that join the same two nodes.

    Edges that shared a point could not be told apart by their heads.
    """
    sides: dict[tuple[int, int, int], list[tuple[float, int]]] = defaultdict(list)
    for index, (upper, lower) in enumerate(downwards):
        sides[2, upper, lower].append((0, index))
        if upper != lower:
            bends = grid.bends.get((upper, lower))
            sides[0, upper, upper].append(((bends[0] if bends else grid.cells[lower])[1], index))
            sides[1, lower, lower].append(((bends[-1] if bends else grid.cells[upper])[1], index))
    offsets = tuple([0.0] * len(downwards) for _ in range(3))
    for (kind, node, _), ends in sides.items():
        if len(ends) > 1:
            step = min(_PORT, (_PORT if kind == 2 else 0.75 * sizes[node][0]) / (len(ends) - 1))
            for at, (_, index) in enumerate(sorted(ends)):
                offsets[kind][index] = step * (at - (len(ends) - 1) / 2)
    return offsets
