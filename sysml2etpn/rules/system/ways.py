"""A member's transitions as a system sees them: the event that each waits for, and its guard as a term."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from sysml2etpn.diagnostics import Assumption, warning
from sysml2etpn.model.common import EventKind, Trigger
from sysml2etpn.model.machine import VertexKind
from sysml2etpn.rules.machine import work
from sysml2etpn.rules.machine.chart import Arrow, Cause, Chart, Node, Way, implied
from sysml2etpn.rules.system.terms import Term, all_of, is_free, none_of

if TYPE_CHECKING:
    from sysml2etpn.rules.system.actors import MemberActor

CHANGE = Assumption("change-events", "A change event occurs whenever its condition holds, also on entry: {}.")
_MOST_PATHS = 2000  # through junctions


class Ways:
    def __init__(self, chart: Chart, actor: MemberActor, signals: list[str]) -> None:
        self._chart, self._actor, self._signals = chart, actor, signals
        self.guards: dict[Arrow, Term] = {}
        self.changes: dict[str, Term] = {}  # the conditions of change events
        for node in list(chart.top.descendants()):
            self._read_guards(node)
        self._resolve_junctions()
        for node in chart.top.descendants():
            node.ways = [way for arrow in (*node.outgoing, *node.internal) for way in self._ways(arrow)]
            for arrow in node.internal:
                if not arrow.transition.triggers:
                    cause = f"'{arrow.element.label}' is never taken: it is internal, and has no trigger."
                    arrow.ctx.report(warning("dead-flow", arrow.element, cause, "Give it one, such as a change event."))

    def guard(self, arrow: Arrow) -> Term:
        return self.guards.get(arrow, 1)

    def enabling(self, way: Way) -> Term:
        return all_of(self.changes.get(way.event, 1), self.guard(way.arrow))

    def evaluated(self) -> set[Arrow]:
        return {
            arrow
            for arrow, guard in self.guards.items()
            if (arrow.transition.guard and not is_free(guard)) or work.has_effect(arrow)
        }

    def deferred(self, state: Node) -> set[str]:
        return {self._actor.spelled(trigger.event) for trigger in state.vertex.deferred}

    def _read_guards(self, node: Node) -> None:
        rivals: dict[str, list[Term]] = defaultdict(list)
        others: dict[Arrow, list[str]] = {}
        for arrow in (*node.outgoing, *node.internal):
            events = [way.event for way in self._ways(arrow)] or [""]
            guard = self._actor.guard(arrow.ctx, arrow.transition.guard, arrow.element)
            if guard is None:
                others[arrow] = events
                continue
            self.guards[arrow] = guard
            for event in events:
                rivals[event].append(guard)
        for arrow, events in others.items():
            self.guards[arrow] = none_of(*(guard for event in events for guard in rivals[event]))

    def _ways(self, arrow: Arrow) -> Iterator[Way]:
        for trigger in arrow.transition.triggers:
            yield Way(arrow, trigger, *self._event(arrow, trigger))
            if trigger.kind is EventKind.ANY:
                state = arrow.source
                named = (t for other in (*state.outgoing, *state.internal) for t in other.transition.triggers)
                taken = {self._actor.spelled(other.event) for other in named if other.kind is not EventKind.ANY}
                yield from (
                    Way(arrow, trigger, Cause.SIGNAL, signal) for signal in self._signals if signal not in taken
                )

    def _event(self, arrow: Arrow, trigger: Trigger) -> tuple[Cause, str]:
        ctx, actor = arrow.ctx, self._actor
        if trigger.kind is EventKind.TIME:
            # A state's triggers with one delay are one event, so their guards are looked at together.
            cost = ctx.cost(trigger.element)
            return Cause.TIMEOUT, f"{id(arrow.source)} {cost.time if cost and cost.time else trigger.element.id}"
        if trigger.kind is EventKind.CHANGE:
            event = f"when {trigger.expression or trigger.element.label}"
            self.changes[event] = actor.condition(trigger.expression or event)
            if is_free(self.changes[event]):
                return Cause.EVENT, event
            ctx.assume(CHANGE, trigger.expression)
            return Cause.SIGNAL, event
        event = actor.spelled(trigger.event or trigger.element.label)
        return Cause.SIGNAL if trigger.kind is not EventKind.ANY and event in self._signals else Cause.EVENT, event

    def _resolve_junctions(self) -> None:
        """A junction's guards are looked at before the transition starts, so each way through it gets its own copy."""
        pending = [node for node in self._chart.top.descendants() if node.vertex.kind is VertexKind.JUNCTION]
        paths = 0
        for junction in pending:
            ins, outs = list(junction.incoming), list(junction.outgoing)
            is_plain = junction.kind is VertexKind.JUNCTION and not work.has_own_cost(junction) and bool(ins)
            if not is_plain or all(self.guard(arrow) == 1 for arrow in outs):
                continue
            if any(a.source is junction or a.source.kind in (VertexKind.FORK, VertexKind.JOIN) for a in ins):
                continue
            if (paths := paths + len(ins) * len(outs)) > _MOST_PATHS:
                cause = f"There are too many ways through '{junction.element.label}', so it is read as a choice: its guards are looked at after the effects before it."
                junction.ctx.report(warning("junction-as-choice", junction.element, cause, "Draw a choice."))
                continue
            for before in ins:
                for after in outs:
                    own = implied(junction, VertexKind.JUNCTION, junction.region)
                    self._copy(replace(before, target=own), all_of(self.guard(before), self.guard(after)))
                    self._copy(replace(after, source=own), 1)
                    pending.append(own)
                if before.source.kind is VertexKind.JUNCTION:
                    pending.append(before.source)
            for arrow in (*ins, *outs):
                arrow.source.outgoing.remove(arrow)
                arrow.target.incoming.remove(arrow)
            junction.region.nodes.remove(junction)

    def _copy(self, arrow: Arrow, guard: Term) -> None:
        arrow.source.outgoing.append(arrow)
        arrow.target.incoming.append(arrow)
        self.guards[arrow] = guard
