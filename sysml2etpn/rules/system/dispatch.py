"""The transitions by which a machine at rest takes one event, or drops it, or keeps it for later.

out_A, queue_1_X -> t_go_t1 -> (the transition)        one variant for each case in which its guard wins
open_S, queue_1_X -> t_pass_X -> inbox_X of each region that reacts; these choose, and then take turns
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.context import RuleTransition, stem
from sysml2etpn.rules.machine.chart import Cause, Way
from sysml2etpn.rules.machine.departures import Spot
from sysml2etpn.rules.machine.effect import transition_work
from sysml2etpn.rules.machine.transition import Transitions, within
from sysml2etpn.rules.system.selection import Outcomes, Selection
from sysml2etpn.rules.system.terms import Term, all_of, none_of, possible
from sysml2etpn.rules.system.wiring import Priority, Wiring

Claim = Callable[[RuleTransition, Way | None], None]  # makes a transition the one that takes the event


@dataclass(frozen=True, slots=True)
class Dispatcher:
    transitions: Transitions
    selection: Selection
    wiring: Wiring

    def add(self, spot: Spot, first: RuleTransition, condition: Term) -> None:
        """The transition is in the chart already."""
        self.transitions.chart.add(*self.wiring.restrict(spot.leaf.ctx, first, condition))

    def not_leaving(self, spot: Spot) -> Term:
        return none_of(*(self.wiring.marked(state.leaving) for state in spot.leaf.lineage()[1:] if state.leaving))

    def take(self, spot: Spot, event: str, outcomes: Outcomes, claim: Claim, condition: Term) -> None:
        for way, enabling in outcomes.ways:
            is_possible = possible(wanted := all_of(condition, enabling, self.not_leaving(spot))) != 0
            if is_possible or way.arrow.source is spot.leaf:
                first = self._internal(spot, way) if way.arrow in way.arrow.source.internal else spot.start(way)
                claim(first, way)
                if first.priority == Priority.SELECT:
                    self._in_turn(spot, first)
                self.add(spot, first, wanted)
        if possible(outcomes.goes_down) != 0:
            inboxes = (self.selection.lanes[region].inbox.get(event) for region in spot.leaf.regions)
            passing = self.helper(spot, f"t_pass_{stem(event)}", list(filter(None, inboxes)))
            claim(passing, None)
            self.add(spot, passing, all_of(condition, outcomes.goes_down, self.not_leaving(spot)))

    def drop(self, spot: Spot, name: str, claim: Claim, condition: Term) -> None:
        if possible(condition) != 0:
            dropping = self.helper(spot, f"t_discard_{stem(name)}", [])
            claim(dropping, None)
            self.add(spot, dropping, condition)

    def helper(self, spot: Spot, name: str, outputs: list[DraftPlace]) -> RuleTransition:
        """It leaves the machine where it is."""
        transition = spot.leaf.ctx.transition(name, [], outputs, spot.leaf.element, Role.HELPER)
        transition.reads[spot.place] = 1
        self.transitions.chart.add(transition)
        return transition

    def _in_turn(self, spot: Spot, first: RuleTransition) -> None:
        if not spot.is_at_work:
            chosen, after = spot.leaf.place("chosen"), first.outputs[0]
            turn = spot.leaf.ctx.transition(
                f"t_turn_{spot.leaf.name}", [chosen], [after], spot.leaf.element, Role.HELPER
            )
            first.outputs[0], turn.priority = chosen, Priority.REGION
            self.transitions.chart.add(turn)

    def _internal(self, spot: Spot, way: Way) -> RuleTransition:
        """It takes the machine's token away for its work, and brings it back to the same place."""
        arrow, transitions = way.arrow, self.transitions
        ctx, name = within(arrow, spot.leaf.region), stem(arrow.element.label)
        before, after = (ctx.place(f"{word}_{name}", arrow.element) for word in ("in", "out"))
        role = Role.CONTROL if spot.leaf is arrow.source else Role.HELPER
        first = ctx.transition(f"t_go_{name}", [spot.place], [before], arrow.element, role)
        is_free = way.cause is Cause.EVENT and arrow not in transitions.evaluated
        edge = replace(transitions.edge(arrow), most=1 if is_free else None)
        back = ctx.transition(f"t_back_{name}", [after], [spot.place], arrow.element, edge=edge)
        transitions.chart.add(first, transition_work(arrow, ctx, before, after), back)
        return first
