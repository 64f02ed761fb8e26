"""When a machine's transitions start. This is how a machine on its own does it; in a system it runs to completion."""

from __future__ import annotations

from sysml2etpn.model.machine import Effect
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.machine import departures, environment, orthogonal, priority, signals, timeout, triggers
from sysml2etpn.rules.machine.chart import Area, Node
from sysml2etpn.rules.machine.do_activity import do_activity
from sysml2etpn.rules.machine.transition import Transitions


class Reactions:
    def __init__(self, transitions: Transitions) -> None:
        self.transitions, self.chart = transitions, transitions.chart

    def find_ways(self) -> None:
        for node in self.chart.top.descendants():
            node.ways = triggers.find_ways(node)

    def watch(self, node: Node) -> None:
        """Gives the node what runs while it is active. Called for the states around it first."""
        chart = self.chart
        if node is chart.root and chart.ctx.sent:
            signals.add_inboxes(chart, chart.top)
        if environment.needs_idleness(chart, node):
            node.busy = node.ctx.new_scope(node.element)
            node.ctx = node.ctx.within(node.busy)
        timeout.add_timers(chart, node)

    def share(self, state: Node, halted: set[Area], hurried: set[Node]) -> None:
        """Gives an orthogonal state what it needs to pass events to its regions."""
        for region in state.regions if self.chart.ctx.sent else ():
            signals.add_inboxes(self.chart, region)
        orthogonal.prepare(self.chart, state, halted, hurried)
        priority.add_claims(self.chart, state)

    def do(self, leaf: Node, do: Effect, source: DraftPlace, target: DraftPlace) -> Fragment:
        return do_activity(self.transitions, leaf, do, source, target)

    def from_rest(self, leaf: Node) -> None:
        departures.from_rest(self.transitions, leaf)

    def from_regions(self, state: Node) -> None:
        departures.from_regions(self.transitions, state)

    def from_pseudostate(self, node: Node) -> None:
        departures.from_pseudostate(self.transitions, node)
