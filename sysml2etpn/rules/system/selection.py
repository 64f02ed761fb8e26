"""What a machine does with an event, as conditions on its variables and its active states. The innermost wins."""

from __future__ import annotations

from dataclasses import dataclass, field

from sysml2etpn.model.machine import VertexKind
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.machine import work
from sysml2etpn.rules.machine.chart import Area, Cause, Node, Way
from sysml2etpn.rules.machine.departures import completions
from sysml2etpn.rules.machine.final import can_complete
from sysml2etpn.rules.machine.join import completed
from sysml2etpn.rules.system.terms import Term, Variable, all_of, any_of, certain, none_of, possible
from sysml2etpn.rules.system.ways import Ways
from sysml2etpn.rules.system.wiring import Wiring


@dataclass(slots=True)
class Outcomes:
    ways: list[tuple[Way, Term]] = field(default_factory=list)
    goes_down: Term = 0  # to the regions of an orthogonal state
    is_kept: Term = 0
    is_dropped: Term = 0

    @property
    def is_taken(self) -> Term:
        return any_of(*(condition for _, condition in self.ways))


@dataclass(slots=True)
class Lane:
    """A region of an orthogonal state."""

    resting: DraftPlace  # marked between its steps
    listening: DraftPlace  # marked while a do-activity runs in it
    inbox: dict[str, DraftPlace] = field(default_factory=dict)


class Selection:
    def __init__(self, ways: Ways, wiring: Wiring) -> None:
        self.ways, self._marked = ways, wiring.marked
        self.active: dict[Node, Variable] = {}
        self.lanes: dict[Area, Lane] = {}
        self.waits: dict[Node, DraftPlace] = {}  # where a state stays once its completions have been turned down

    def outcomes(self, leaf: Node, event: str, is_open: bool) -> Outcomes:
        found = Outcomes()
        if is_open and any(event in self.lanes[region].inbox for region in leaf.regions):
            found.goes_down, is_held = self._inside(leaf, event)
            found.is_kept = all_of(none_of(found.goes_down), is_held)
        passed = none_of(found.goes_down, found.is_kept)
        for state in leaf.chain():
            own = [(way, self.ways.enabling(way)) for way in state.ways if way.event == event]
            found.ways += ((way, all_of(passed, guard)) for way, guard in own)
            passed = all_of(passed, none_of(*(guard for _, guard in own)))
            if event in self.ways.deferred(state):
                found.is_kept, passed = any_of(found.is_kept, passed), 0
        found.is_dropped = passed
        return found

    def _inside(self, state: Node, event: str) -> tuple[Term, Term]:
        """Whether an active state inside it takes the event, and whether one defers it."""
        taken: list[Term] = []
        held: list[Term] = []
        for node in (node for region in state.regions for node in region.nodes if node in self.active):
            is_taken, is_held = self._inside(node, event)
            own = any_of(*(self.ways.enabling(way) for way in node.ways if way.event == event))
            taken.append(all_of(self.active[node], any_of(is_taken, all_of(none_of(is_held), own))))
            held.append(all_of(self.active[node], any_of(is_held, event in self.ways.deferred(node))))
        return any_of(*taken), any_of(*held)

    def is_ready(self, state: Node, event: str, cause: Cause) -> Term:
        """Whether the regions of an orthogonal state that react to the event are between their steps."""
        ready = []
        for region in state.regions:
            lane = self.lanes[region]
            if event in lane.inbox:
                can_listen = any(work.has_work(node.ctx, node.vertex.do) for node in region.descendants())
                is_listening = self._marked(lane.listening) if can_listen and cause is not Cause.EVENT else 0
                ready.append(any_of(self._marked(lane.resting), is_listening))
                for inner in region.descendants():
                    if inner.open is not None and inner.region.lane() is region:
                        ready.append(any_of(none_of(self._marked(inner.open)), self.is_ready(inner, event, cause)))
        return all_of(*ready)

    def is_completing(self, leaf: Node, place: DraftPlace, event: str) -> Term:
        """Whether a completion transition goes before a signal or a change, with the leaf's token in this place.

        One that has come while the leaf did its own work goes first, if the leaf takes it.
        """
        guards = any_of(*(self.ways.guard(a) for a in completions(leaf) if a.target.kind is not VertexKind.JOIN))
        if place is self.waits.get(leaf):
            return 0 if leaf.ctx.options.strict_uml else certain(guards)
        if place is not leaf.done:
            return 0
        goes_first = self.outcomes(leaf, event, False).is_taken if work.has_own_cost(leaf) else 0
        return all_of(possible(guards), none_of(goes_first))

    def is_calm(self, top: Node, event: str, asking: Node) -> Term:
        """Whether nothing in an orthogonal state is about to complete, apart from the leaf that asks."""
        busy: list[Term] = []
        for node in (top, *(node for region in top.regions for node in region.descendants())):
            is_other = node.is_leaf and node is not top and node is not asking
            # Work may as well end after the event, in a region that does not wait for it.
            if is_other and (not work.has_own_cost(node) or event in self.lanes[node.region.lane()].inbox):
                for place in filter(None, (node.done, self.waits.get(node))):
                    busy.append(
                        all_of(
                            self._marked(place, self.lanes[node.region.lane()]), self.is_completing(node, place, event)
                        )
                    )
            if node.is_orthogonal and node.completions() and can_complete(node):
                busy.append(all_of(*(self._marked(region.final.done) for region in node.regions if region.final)))
        for join in self.joins(top):
            busy.append(all_of(*(self._marked(completed(arrow.source).done) for arrow in join.incoming)))
        return none_of(*busy)

    def joins(self, top: Node) -> list[Node]:
        arrows = (arrow for region in top.regions for node in region.descendants() for arrow in node.outgoing)
        found = dict.fromkeys(arrow.target for arrow in arrows if arrow.target.kind is VertexKind.JOIN)
        return [join for join in found if all(can_complete(arrow.source) for arrow in join.incoming)]
