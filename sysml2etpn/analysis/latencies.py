"""The figures of the span from a start to an end, over every occurrence in every run."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.crowding import crowded_loop
from sysml2etpn.analysis.exploration import Case, Exploration
from sysml2etpn.analysis.extremes import Extremes, Triple
from sysml2etpn.analysis.fairness import explore_fairly
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES, Figure, Figures, Witness
from sysml2etpn.analysis.solve import refused
from sysml2etpn.analysis.spans import Span
from sysml2etpn.analysis.uncut import Uncut
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.diagnostics import Diagnostic
from sysml2etpn.net.etpn import Net, PlaceKind

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_COMPILED_SLICE, _PLAIN_SLICE = 20_000, 200  # nodes between two looks at the limits
_WALK_BYTES = 48


@dataclass(frozen=True, slots=True)
class Latency:
    figures: Figures  # of the spans that end
    is_in_order: bool | None = None  # the k-th start pairs with the k-th end, and not with the next; None: not known
    has_start: bool = True
    unended: Witness | None = None  # a run in which a start is followed by no end
    why_unended: str = ""


def find_latency(net: Net, span: Span, limits: Limits, reduce: bool = True) -> Latency:
    with limits.running() as limits:
        uncut = Uncut(net)
        try:
            found = _Latencies(uncut, span, IntegerNet(uncut.net), limits).find(reduce)
        except OverflowError:
            found = _Latencies(uncut, span, IntegerNet(uncut.net, is_wide=True), limits).find(reduce)
        if found.is_in_order is not None and (loop := crowded_loop(net, uncut.net, limits)):
            return Latency(refused(loop, found.figures.classes))
        return found


class _Latencies:
    def __init__(self, uncut: Uncut, span: Span, integers: IntegerNet, limits: Limits) -> None:
        self.uncut, self.net, self.integers, self.limits = uncut, uncut.net, integers, limits
        self.span = span = span.in_variants(uncut.sources)
        self.witnesses = Witnesses(integers)
        self.events = [
            (False, False, 0, True)
            if uncut.is_void(index)
            else (index in span.starts.own, index in span.ends, span.starts.after.get(index, 0), False)
            for index in range(len(self.net.transitions))
        ]
        self.sizes: list[int] = []

    def find(self, reduce: bool) -> Latency:
        integers, own = self.integers, self.span.starts.own
        is_waited_for = any(integers.upper[index] == integers.infinity for index in own)
        ceilings, visible = integers.ceilings(), self._visible()
        markings = partial(integers.markings, ceilings=ceilings, clocks_waits=is_waited_for, visible=visible)
        plain, _, classes = explore_fairly(integers, markings, reduce, self.limits, "latency")
        self.sizes.append(classes)
        backlog: kernel.Backlog = integers.engine.Backlog(plain.explorer, self.span.starts.initial, self.events)
        if plain.stop is not None:
            return self._unfinished(plain, bool(backlog.is_counted))
        for is_in_order in (True, False) if backlog.is_counted else (False,):
            spans, outcome = self._spans(plain, backlog, Case.PLAIN, is_in_order)
            if outcome.stop is not None:
                return self._unfinished(outcome, False)
            unended, why = self._unended(plain, spans)
            if unended is None:
                break
        if not spans.ended.size:
            figures = self._all(Figure(witness=unended))
            return Latency(figures, is_in_order, spans.sources.size > 0, unended, why)
        del spans
        return Latency(self._figures(plain, backlog, is_in_order), is_in_order, True, unended, why)

    def _visible(self) -> set[int]:
        """The transitions whose order matters: which side of a start or an end they fall on shows in the figures."""
        transitions, starts = self.net.transitions, self.span.starts
        timed = [transitions[index] for index in starts.own if not transitions[index].is_immediate]
        tested = {place for t in timed for place, _ in (*t.inputs, *t.reads, *t.inhibitors)}
        return {*starts.own, *starts.after, *self.span.ends} | {
            index
            for index, t in enumerate(transitions)
            if not t.energy.is_zero or any(place in tested for place, _ in (*t.inputs, *t.outputs))
        }

    def _spans(
        self, plain: Exploration, backlog: kernel.Backlog, case: Case, is_in_order: bool
    ) -> tuple[kernel.Spans, Exploration]:
        """Also the exploration, with the limit at which the spans were left unfinished."""
        spans: kernel.Spans = self.integers.engine.Spans(backlog, int(case), is_in_order)
        shared = 0 if case is Case.WORST else plain.explorer.footprint()  # the best case counts it for both
        stop = None
        while stop is None:
            spans.advance(_COMPILED_SLICE if self.integers.is_compiled else _PLAIN_SLICE)
            if spans.is_complete():
                break
            size = spans.nodes.size
            stop = self.limits.check("latency", size, shared + spans.footprint() + _WALK_BYTES * size)
        self.sizes.append(spans.nodes.size)
        return spans, replace(plain, stop=stop, growth=None)

    def _figures(self, plain: Exploration, backlog: kernel.Backlog, is_in_order: bool) -> Figures:
        def solve(case: Case) -> tuple[Triple, Exploration]:
            spans, outcome = self._spans(plain, backlog, case, is_in_order)

            def tell(edges: list[int], cycle: int | None, length: int | None) -> Witness:
                return self._witness(plain, spans, edges, case is Case.WORST, cycle, length)

            return Extremes(self.integers, spans.graph, spans.ends(), case, outcome.stop is None, tell).find(), outcome

        best, worst = self.limits.together(lambda: solve(Case.BEST), lambda: solve(Case.WORST))
        figures = []
        diagnostics: tuple[Diagnostic, ...] = ()
        for pair in zip(best[0], worst[0], strict=True):
            for figure, outcome in zip(pair, (best[1], worst[1]), strict=True):
                figures.append(figure or Figure(is_undecided=True, explanation=outcome.reason()))
                diagnostics = diagnostics if figure else (outcome.diagnostic("the latency"),)
        return Figures(**dict(zip(FIGURES, figures, strict=True)), classes=sum(self.sizes), diagnostics=diagnostics)

    def _witness(
        self,
        plain: Exploration,
        spans: kernel.Spans,
        edges: list[int],
        is_worst: bool,
        cycle: int | None = None,
        length: int | None = None,
    ) -> Witness:
        """`edges` begin with the one from node 0 to the start."""
        before = plain.explorer.graph.run_to(spans.sources[edges[0]])
        before += [firing] if (firing := spans.firings[edges[0]]) >= 0 else []
        run = before + spans.graph.labels(edges[1:])
        cycle = None if cycle is None else len(before) + cycle - 1
        return self.uncut.retold(self.witnesses.of_span(run, len(before), is_worst, cycle, length))

    def _unended(self, plain: Exploration, spans: kernel.Spans) -> tuple[Witness | None, str]:
        integers, graph = self.integers, spans.graph
        free = [0] * (len(self.events) + 1)
        components: kernel.Components = integers.engine.Components(graph, [True] * len(free))
        node = spans.stranded(integers.engine.LongestPath(components, free, spans.ends(), False, integers.infinity))
        if node < 0:
            instant = integers.engine.Components(graph, [*(lower == 0 for lower in integers.lower), False])
            trap = integers.engine.Traps(instant, graph, spans.markings).waypoint(spans.is_excused)
            return self._endless(plain, spans, instant, *trap) if trap else (None, "")
        for edge in range(graph.first[node], graph.first[node + 1]):
            if components.of[graph.target[edge]] == components.of[node]:
                return self._endless(plain, spans, components, node, edge)
        tokens = plain.tokens_of(graph.marking[node])
        is_end = self.net.is_end(list(tokens))
        why = "it ends first" if is_end else f"it deadlocks: {wording.waiting(self.net, tokens)}"
        return self._witness(plain, spans, graph.edges_to(node), False), why

    def _endless(
        self, plain: Exploration, spans: kernel.Spans, components: kernel.Components, node: int, edge: int
    ) -> tuple[Witness, str]:
        graph = spans.graph
        edges = graph.edges_to(node)
        cycle = [edge, *self.integers.engine.Router(components).route(graph.target[edge], node)]
        why = f"it goes on for ever, in the loop through {wording.steps(self.net, graph.labels(cycle))}"
        return self._witness(plain, spans, edges + cycle, True, len(edges)), why

    def _all(self, figure: Figure, *diagnostics: Diagnostic) -> Figures:
        return Figures(**dict.fromkeys(FIGURES, figure), classes=sum(self.sizes), diagnostics=diagnostics)

    def _unfinished(self, found: Exploration, is_counted: bool) -> Latency:
        undecided = Figure(is_undecided=True, explanation=found.reason())
        figures = self._all(undecided, found.diagnostic("the latency"))
        if found.growth is None or not is_counted or not self._piles_up(found):
            return Latency(figures)
        witness = self.uncut.retold(self.witnesses.of(found.growth.run, True, found.growth.cycle))
        cause = f"Starts can come faster than ends, so the backlog grows without bound. {found.reason()}"
        unbounded = Figure(is_unbounded=True, explanation=cause, witness=witness)
        return Latency(replace(figures, wcet=unbounded, diagnostics=(found.diagnostic("the other figures"),)), True)

    def _piles_up(self, found: Exploration) -> bool:
        """Whether each pass of the growth takes time and has more starts than ends, and leaves them on their way."""
        assert found.growth is not None
        cycle = found.growth.run[found.growth.cycle :]
        gain = sum(own - end + after for own, end, after, _ in map(self.events.__getitem__, cycle))
        if gain <= 0 or not any(self.net.transitions[index].time.low for index in cycle):
            return False
        reached = {place for place in found.growth.places if self.net.places[place].kind is not PlaceKind.END}
        fired: set[int] = set()
        while more := {i for i, t in enumerate(self.net.transitions) if reached & dict(t.inputs).keys()} - fired:
            fired |= more
            reached.update(place for index in more for place, _ in self.net.transitions[index].outputs)
        return not fired.isdisjoint(self.span.ends)
