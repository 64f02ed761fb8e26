"""Which flows can be under way together. That tells a join from a merge, and whether a final node ends others.

The method is the concurrency relation of Kovalyov and Esparza: whatever can be marked together with all the
inputs of a transition can be marked together with its outputs. It ignores time, so it may say yes where the answer
is no, never the reverse. A strand is a stretch that one token runs through, decisions included; sets of strands
are bit masks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from sysml2etpn.diagnostics import error, warning
from sysml2etpn.model.activity import NodeKind
from sysml2etpn.rules.activity.graph import Graph, Implied, Link, Region, Vertex

_MAX_READINGS = 256
_BORDERS = (Implied.ENTER, Implied.ARM, Implied.LEAVE, Implied.INTERRUPT)


@dataclass(frozen=True, slots=True)
class _Move:
    inputs: list[int]
    outputs: list[int]
    leaves: Vertex | None = None


class Concurrency:
    """Also fills in each vertex's `ways_in`, and the strands."""

    def __init__(self, graph: Graph, repeating: list[Vertex]) -> None:
        self._graph = graph
        self._beside = [0]  # strand 0 is that of everything that no flow reaches
        self._moves: list[_Move] = []
        self._within: dict[Region, int] = {}
        self._working: dict[Region, int] = {}
        self.order = _forward_order(graph.start)
        # Joins are told from merges on one pass through each loop, since that is what their author had in mind.
        for vertex in self.order:
            self._follow(vertex)
        for vertex in graph.vertices:
            first = len(vertex.ways_in)
            if vertex.kind is not NodeKind.JOIN or not first:
                vertex.ways_in += self._ways(vertex, [link for link in vertex.ins if link.is_back or not vertex.strand])
            self._moves += [_Move([link.strand for link in way], [vertex.strand]) for way in vertex.ways_in[first:]]
            self._warn_of_merge(vertex)
        for vertex in repeating:
            self._beside[vertex.strand] |= 1 << vertex.strand
        while sum([self._apply(move) for move in self._moves]):
            pass

    def is_alone(self, vertex: Vertex) -> bool:
        return not self._beside[vertex.strand]

    def together(self, one: Vertex | Link, other: Vertex | Link) -> bool:
        return bool(self._beside[one.strand] >> other.strand & 1)

    def is_last_in_region(self, vertex: Vertex) -> bool:
        """Whether a flow that leaves the region here always leaves it with no work under way."""
        assert vertex.region is not None
        return not self._beside[vertex.ins[0].strand] & self._working.get(vertex.region, 0)

    def _follow(self, vertex: Vertex) -> None:
        ins = vertex.ins if vertex.kind is NodeKind.JOIN else [link for link in vertex.ins if not link.is_back]
        vertex.ways_in = self._ways(vertex, ins)
        strands = {link.strand for link in vertex.ins}
        is_joined = any(len(way) > 1 for way in vertex.ways_in)
        if len(strands) == 1 and 0 not in strands and not is_joined and vertex.kind not in _BORDERS:
            vertex.strand = strands.pop()
        else:
            leaves = vertex if vertex.kind in (Implied.LEAVE, Implied.INTERRUPT) else None
            vertex.strand = self._new_strand(
                vertex.region.parent if leaves and vertex.region else vertex.region, vertex
            )
            for way in vertex.ways_in:
                self._add(_Move([link.strand for link in way], [vertex.strand], leaves))
            if vertex.kind is NodeKind.JOIN and any(link.is_back for link in ins):
                self._moves.append(_Move([ins[0].strand], [vertex.strand]))
        branches = [vertex.strand]
        if len(vertex.ways_out) > 1:
            branches = [self._new_strand(vertex.region, way[0].target) for way in vertex.ways_out]
            self._add(_Move([vertex.strand], branches))
        for strand, way in zip(branches, vertex.ways_out, strict=False):
            for link in way:
                link.strand = strand

    def _new_strand(self, region: Region | None, first: Vertex) -> int:
        strand = len(self._beside)
        self._beside.append(0)
        is_work = not first.is_listening or first.region is not region
        while region is not None:
            self._within[region] = self._within.get(region, 0) | 1 << strand
            self._working[region] = self._working.get(region, 0) | is_work << strand
            region, is_work = region.parent, True
        return strand

    def _add(self, move: _Move) -> None:
        self._moves.append(move)
        self._apply(move)

    def _apply(self, move: _Move) -> bool:
        beside = self._beside
        if 0 in move.outputs:
            return False
        others = -1
        for strand in [strand for strand in move.inputs if strand] or [0]:
            others &= beside[strand]
        leaves = move.leaves
        if leaves and leaves.region and (leaves.kind is Implied.INTERRUPT or self.is_last_in_region(leaves)):
            others &= ~self._within.get(leaves.region, 0)
        outputs = sum(1 << strand for strand in move.outputs)
        news = 0
        for strand in move.outputs:
            gained = (others | outputs & ~(1 << strand)) & ~beside[strand]
            beside[strand] |= gained
            news |= gained
        for strand in _bits(news & others):
            beside[strand] |= outputs
        return bool(news)

    def _ways(self, vertex: Vertex, links: list[Link]) -> list[list[Link]]:
        if vertex.kind is NodeKind.JOIN:
            return [links] if links else []
        if len(links) < 2 or not _may_join(vertex):
            return [[link] for link in links]
        is_strict = self._graph.ctx.options.strict_uml

        def joins(one: Link, other: Link) -> bool:
            if one.flow and other.flow and one.flow.target_pin and one.flow.target_pin == other.flow.target_pin:
                return False
            return is_strict or self.together(one, other)

        ways = list(islice(_cliques(links, joins), _MAX_READINGS + len(links) + 1))
        if len(ways) > _MAX_READINGS + len(links):
            cause = (
                f"It is not clear which of the {len(links)} flows into '{vertex.element.label}' wait for each other."
            )
            self._graph.ctx.report(error("unclear-join", vertex.element, cause, "Draw the joins and merges."))
        return ways

    def _warn_of_merge(self, vertex: Vertex) -> None:
        drawn = [link for link in vertex.ins if link.edge]
        pins = {link.flow.target_pin if link.flow and link.flow.target_pin else link for link in drawn}
        if len(pins) < 2 or not vertex.strand or not _may_join(vertex) or vertex.kind is NodeKind.DECISION:
            return
        if self._graph.ctx.options.strict_uml:
            if any(link.is_back for link in vertex.ins):
                vertex.ways_in = self._ways(vertex, vertex.ins)
        elif all(len(way) < len(pins) for way in vertex.ways_in):
            cause = f"The flows into '{vertex.element.label}' can never all hold a token together, so they are read as a merge. UML would wait for them all."
            remedy = "Draw a merge node, or pass --strict-uml to keep the join."
            self._graph.ctx.report(warning("implicit-merge", vertex.element, cause, remedy))


def _may_join(vertex: Vertex) -> bool:
    if vertex.kind is NodeKind.DECISION:  # one flow to pass on, and one to decide by
        return len(vertex.ins) == 2 and any(link.flow and link.flow.is_object for link in vertex.ins)
    return vertex.is_action or vertex.kind is NodeKind.FORK


def _cliques(links: list[Link], joins: Callable[[Link, Link], bool]) -> Iterator[list[Link]]:
    """The largest sets of links that all join each other (Bron and Kerbosch, with a pivot)."""
    near = [sum(1 << j for j, other in enumerate(links) if i != j and joins(one, other)) for i, one in enumerate(links)]
    pending = [(0, (1 << len(links)) - 1, 0)]
    while pending:
        chosen, open_, closed = pending.pop()
        if not open_ | closed:
            yield [links[index] for index in _bits(chosen)]
            continue
        deeper = []
        for index in _bits(open_ & ~near[next(_bits(open_ | closed))]):
            deeper.append((chosen | 1 << index, open_ & near[index], closed & near[index]))
            open_, closed = open_ & ~(1 << index), closed | 1 << index
        pending += reversed(deeper)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _forward_order(start: Vertex) -> list[Vertex]:
    """Each vertex after those that lead to it, but for the links that close a cycle, which are marked."""
    finished: list[Vertex] = []
    is_open = {start: True}
    path = [(start, iter(start.outs))]
    while path:
        vertex, rest = path[-1]
        for link in rest:
            if link.target not in is_open:
                is_open[link.target] = True
                path.append((link.target, iter(link.target.outs)))
                break
            link.is_back = is_open[link.target]
        else:
            is_open[vertex] = False
            finished.append(path.pop()[0])
    return finished[::-1]
