"""How an activity ends: at an activity final, which ends every flow, or when all its flows are spent.

    out_A -> t_end_A -> endSta_A     an activity final that only the last flow can reach
    out_A -> t_end_A                 a flow final, or an action with no way on

Where another flow can still be under way, a final stops the scope, and a caller waits until that is empty.
"""

from __future__ import annotations

from sysml2etpn.model.activity import NodeKind
from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity.concurrency import Concurrency
from sysml2etpn.rules.activity.graph import FINALS, Graph, Vertex
from sysml2etpn.rules.activity.pins import spare_data
from sysml2etpn.rules.cancellation import stop, when_empty, when_idle
from sysml2etpn.rules.context import Context, stem


class Ending:
    def __init__(self, ctx: Context, graph: Graph, concurrency: Concurrency, target: DraftPlace | None) -> None:
        self.fragment = Fragment()
        self.started: list[DraftPlace] = []  # to be marked when the activity starts
        self._concurrency, self._target, self._is_called = concurrency, target, target is not None
        owner = graph.start.element
        ends = [vertex for vertex in graph.vertices if vertex.kind in FINALS or vertex is graph.spent]
        crowded = {vertex.kind for vertex in ends if not concurrency.is_alone(vertex)}
        may_skip = any(link.is_optional for vertex in graph.vertices for link in vertex.outs)
        self.spare = spare_data(concurrency)
        if target is not None and (may_skip or self.spare or crowded - {NodeKind.ACTIVITY_FINAL}):
            ctx, self._target = self._await_flows(ctx, owner, target), None
        self._outside = ctx
        self._scope = ctx.new_scope(owner) if NodeKind.ACTIVITY_FINAL in crowded else None
        self.ctx = ctx.within(self._scope) if self._scope else ctx

    def _await_flows(self, ctx: Context, owner: Element, target: DraftPlace) -> Context:
        name, flows = stem(owner.label), ctx.new_scope(owner)
        inside = ctx.within(flows)
        self.started.append(ctx.place(f"running_{name}", owner))
        done = ctx.transition(f"t_done_{name}", self.started, [target], owner)
        if self.spare:
            done.outputs = [inside.place(f"idle_{name}", owner)]
            self.fragment.add(stop(inside, flows, owner, done.outputs[0], target, is_interrupt=False, is_quiet=True))
        self.fragment.add((when_idle if self.spare else when_empty)(flows, done))
        return inside

    def place(self, ctx: Context, vertex: Vertex) -> DraftPlace | None:
        """Where the flows into an end put their token; None if they just spend it."""
        is_final = vertex.kind is NodeKind.ACTIVITY_FINAL
        element = vertex.element
        name = stem(vertex.ins[0].source.element.label if vertex.ins else element.label)
        after = self._target
        if is_final and not self._is_called:
            after = self._outside.place(f"endSta_{name}", element, PlaceKind.END)
        if not is_final or self._scope is None or self._concurrency.is_alone(vertex):
            return after
        if after is None:
            after = self._outside.place(f"ended_{name}", element)
            self.fragment.add(self._outside.transition(f"t_ended_{name}", [after], [], element, Role.HELPER))
        reached = ctx.place(f"final_{name}", element)
        self.fragment.add(stop(ctx, self._scope, element, reached, after, is_interrupt=False))
        return reached
