"""The own cost of a state that has parts: behaviors, regions or a submachine.

The parts count, and what they leave uncosted is one step at the state's entry. Only if the state is a closed piece of
work, with one way in and one way out, can it also be repeated or hold a resource.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.common import Cost
from sysml2etpn.model.machine import Effect, Region, StateMachine, StateTransition, Vertex, VertexKind
from sysml2etpn.net.fragment import DraftPlace, Fragment, fuse
from sysml2etpn.rules.context import Context, Rule
from sysml2etpn.rules.machine import triggers, work
from sysml2etpn.rules.machine.chart import Cause, Chart, Node
from sysml2etpn.rules.step import step
from sysml2etpn.rules.whole import uncovered, whole

Machine = Callable[[Context, StateMachine, DraftPlace, DraftPlace], Fragment]


class Wholes:
    def __init__(self, chart: Chart, machine: Machine) -> None:
        self._chart, self._machine = chart, machine
        self._reserved: list[tuple[Node, Context, Cost, DraftPlace, DraftPlace]] = []

    def close(self, state: Node) -> None:
        """Makes the state opaque, if its cost asks for that and its transitions allow it."""
        for ctx, cost in reversed(work.own_costs(state)):
            vertex = state.vertex
            behaviors = (vertex.entry, vertex.do, vertex.exit)
            has_parts = state.regions or any(work.has_work(state.ctx, behavior) for behavior in behaviors)
            if not (has_parts and (cost.repeat or cost.resources)):
                continue
            is_own = cost.element.id == state.element.id
            if not _is_closed(state) or not (is_own or vertex.do is None):
                what = "repeat" if cost.repeat else "resource"
                cause = f"The {what} on '{cost.element.label}' is not used: it is not one piece of work that runs from its start to its end."
                ctx.report(warning("unused-cost", cost.element, cause, "Put it on the states or behaviors inside."))
            elif is_own:
                state.is_opaque, state.regions = True, []
            else:
                call = Effect(replace(state.element, id=""), calls=vertex.submachine)
                state.vertex, state.regions, state.inner = replace(vertex, do=call, submachine=None), [], None

    def opaque(self, state: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
        return whole(state.ctx, state.element, source, target, partial(self._parts, state))

    def reserve(self, state: Node, ctx: Context, cost: Cost, source: DraftPlace, target: DraftPlace) -> Fragment:
        """Keeps the room for a step, since only the finished parts can tell what is left for it."""
        self._reserved.append((state, ctx, cost, source, target))
        return Fragment()

    def settle(self) -> None:
        for state, ctx, cost, source, target in reversed(self._reserved):
            inside = [node for region in state.regions for node in region.descendants()]
            parts = Fragment(state.parts, *(node.parts for node in inside))
            rest = uncovered(cost, parts)
            if (rest.time, rest.energy) != (cost.time, cost.energy):
                rule: Rule = partial(self._parts, state) if cost.element.id == state.element.id else ctx.map_behavior
                ctx.findings.wholes.append((cost, ctx, rule))
            if rest.is_given:
                ctx.findings.covered.update(t.origin.id for t in parts.transitions if t.origin)
                own = step(ctx, cost.element, source, target, cost=rest)
                state.parts.add(own)
                self._chart.add(own)
            else:
                fuse(source, target)

    def _parts(self, state: Node, ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        """The state on its own, from its entry until it has completed and is exited, without its own cost."""
        behavior, element = ctx.behavior, state.element
        assert isinstance(behavior, StateMachine)
        nameless = replace(element, id="")  # no cost is filed under this id
        initial = Vertex(replace(element, id=f"{element.id} start"), VertexKind.INITIAL)
        alone = replace(state.vertex, element=nameless)
        machine = StateMachine(element=nameless, regions=(Region(nameless, (initial, alone)),))
        inside = {vertex.element.id for vertex in machine.vertices()}
        transitions = [t for t in behavior.transitions if t.source in inside and t.target in inside]
        transitions.append(StateTransition(nameless, initial.element.id, nameless.id))
        return self._machine(ctx.nested(element), replace(machine, transitions=tuple(transitions)), source, target)


def _is_closed(state: Node) -> bool:
    inside = {node for region in state.regions for node in region.descendants()}
    arrows = [arrow for node in inside for arrow in (*node.incoming, *node.outgoing)]
    causes = (Cause.TIMEOUT, Cause.SIGNAL, Cause.EVENT) if inside else (Cause.TIMEOUT, Cause.SIGNAL)
    return (
        all(arrow.source in inside and arrow.target in inside for arrow in arrows)
        and not triggers.has_way(state.lineage(), *causes)
        and not any(node.kind is VertexKind.TERMINATE or triggers.has_way([node], Cause.SIGNAL) for node in inside)
    )
