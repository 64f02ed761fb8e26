"""The way out through the states that a transition leaves, innermost first.

    (a place in A) -> (stop A's timers) -> (exit of A) -> (the same for each state around A) -> end

It is built backwards and only where it is needed, so the substates of one composite state share what lies behind them.
An orthogonal state on the way is left once all its regions have got there, or have been halted.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition
from sysml2etpn.rules.machine import timeout, work
from sysml2etpn.rules.machine.chart import Area, Chart, Node, below


@dataclass(eq=False, slots=True)
class Route:
    chart: Chart
    domain: Area  # the region that it stays in
    end: DraftPlace
    sources: list[Node]  # none, if it serves whatever is active in the domain
    cuts: bool = False  # whether it cuts do-activities short
    leaves_history: bool = False  # in the domain too
    places: dict[Node, DraftPlace] = field(default_factory=dict)
    _meetings: dict[Node, DraftTransition] = field(default_factory=dict)

    def departure(self, node: Node) -> DraftPlace:
        """The place from which a token that is through with the node's inside gets to the end."""
        if node not in self.places:
            region = node.region
            if region is self.domain or region.owner is None:
                after = self.end
            elif region.owner.is_orthogonal:
                after = node.place("left")
                self._meeting(region.owner).inputs.append(after)
            else:
                after = self.departure(region.owner)
            is_recorded = self.leaves_history or region is not self.domain
            self.places[node] = _exit(self.chart, node, after, region.was.get(node) if is_recorded else None)
        return self.places[node]

    def crossed(self) -> list[Node]:
        """The orthogonal states that it leaves from inside."""
        around = (node for source in self.sources for node in below(source, self.domain)[1:])
        return [node for node in dict.fromkeys(around) if node.is_orthogonal]

    def commit(self, first: DraftTransition) -> DraftTransition:
        """Lets the route's first transition claim those states, so that no other can leave them meanwhile."""
        for state in self.crossed():
            first.inputs += filter(None, [state.open])
            first.outputs += self.flags(state)
        return first

    def flags(self, state: Node) -> list[DraftPlace]:
        """What is marked while the route leaves an orthogonal state."""
        return [place for place in (state.leaving, state.hurry if self.cuts else None) if place is not None]

    def _meeting(self, state: Node) -> DraftTransition:
        if state not in self._meetings:
            own = {node.region for source in self.sources for node in source.lineage()}
            self._meetings[state] = self.gather(state, [region for region in state.regions if region not in own])
        return self._meetings[state]

    def gather(self, state: Node, lanes: list[Area]) -> DraftTransition:
        """Goes on from an orthogonal state when these of its regions have been halted."""
        inputs = [*(lane.halted for lane in lanes if lane.halted), *self.flags(state)]
        outputs = [self.departure(state)]
        transition = state.ctx.transition(f"t_left_{state.name}", inputs, outputs, state.element, Role.HELPER)
        self.chart.add(transition)
        return transition


def is_bare(node: Node) -> bool:
    """Whether there is nothing to do on leaving it, within its region."""
    return not (node.timers or node.marks or work.shown(node, node.vertex.exit))


def _exit(chart: Chart, node: Node, after: DraftPlace, was: DraftPlace | None) -> DraftPlace:
    if (behavior := work.shown(node, node.vertex.exit)) is not None:
        before = node.place("exit")
        fragment = work.perform(node.ctx, behavior, before, after)
        chart.add(fragment)
        node.parts.add(fragment)
        after = before
    if (behavior := work.only_acts(node, node.vertex.exit)) is not None:
        before = node.place("exit")
        chart.add(work.act(node.ctx, behavior, before, after))
        after = before
    if node.marks or was is not None:
        before = node.place("off")
        outputs = [after] if was is None else [after, was]
        chart.add(node.ctx.transition(f"t_off_{node.name}", [before, *node.marks], outputs, node.element, Role.HELPER))
        after = before
    return timeout.clear(chart, node, after)
