"""Which of the drawn elements a run passes through."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from sysml2etpn.analysis.wording import is_bookkeeping
from sysml2etpn.api import advice
from sysml2etpn.api.results import BehaviorResult
from sysml2etpn.model.activity import Activity
from sysml2etpn.model.common import Behavior, Element
from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.net.etpn import Net, Role
from sysml2etpn.report.html.runs import Run


@dataclass(frozen=True)
class Marks:
    """By element id."""

    passed: frozenset[str] = frozenset()
    stuck: frozenset[str] = frozenset()  # where flows wait in a deadlock
    shares: Mapping[str, Fraction] = field(default_factory=dict)
    shares_of: str = ""  # the figure that they are shares of


class Tracer:
    """Follows runs of one net through the diagrams that it was made from."""

    def __init__(self, behaviors: Sequence[Behavior], net: Net) -> None:
        self._net = net
        self._owners: dict[str, str] = {}  # of effects and triggers, which are written on another element
        self._parents: dict[str, str] = {}
        self._edges: dict[str, tuple[str, str]] = {}
        self._calls: list[Element] = []
        self._initials: set[str] = set()
        for behavior in behaviors:
            if isinstance(behavior, Activity):
                self._read_activity(behavior, behavior is behaviors[0])
            elif isinstance(behavior, StateMachine):
                self._read_machine(behavior, behavior is behaviors[0])
        self._leaving: dict[str, list[str]] = defaultdict(list)
        self._arriving: dict[str, list[str]] = defaultdict(list)
        for edge, (source, target) in self._edges.items():
            self._leaving[source].append(edge)
            self._arriving[target].append(edge)
        origins = [t.origin for t in net.transitions if t.origin and t.origin.role not in (Role.HELPER, Role.CUT)]
        self._firing = {origin.id for origin in origins}
        self._working = {origin.id for origin in origins if origin.role is Role.WORK}

    def _read_activity(self, activity: Activity, is_top: bool) -> None:
        for node in activity.nodes:
            self._owners |= {trigger.element.id: node.element.id for trigger in node.triggers}
            self._parents |= {node.element.id: node.parent} if node.parent else {}
            self._calls += [node.element] if is_top and node.calls else []
        self._edges |= {flow.element.id: (flow.source, flow.target) for flow in activity.flows}

    def _read_machine(self, machine: StateMachine, is_top: bool) -> None:
        for vertex in machine.vertices():
            own, effects = vertex.element.id, filter(None, (vertex.entry, vertex.do, vertex.exit))
            self._owners |= {effect.element.id: own for effect in effects}
            inner = [*vertex.points, *(inner for region in vertex.regions for inner in region.vertices)]
            self._parents |= {child.element.id: own for child in inner}
            self._initials |= {own} if vertex.kind is VertexKind.INITIAL else set()
            self._calls += [vertex.element] if is_top and vertex.submachine else []
        for transition in machine.transitions:
            parts = [trigger.element for trigger in transition.triggers]
            parts += [transition.effect.element] if transition.effect else []
            self._owners |= {part.id: transition.element.id for part in parts}
            self._edges[transition.element.id] = transition.source, transition.target

    def drawn(self, id: str) -> str:
        """The element that stands for this one in the diagram."""
        return self._owners.get(id, id)

    @cached_property
    def _takers(self) -> dict[int, list[str]]:
        takers = defaultdict(list)
        for transition in self._net.transitions:
            if transition.origin and not is_bookkeeping(transition):
                for place, _ in transition.inputs:
                    takers[place].append(self.drawn(transition.origin.id))
        return takers

    def waiting_at(self, place: int) -> list[str]:
        """Where a flow waits that has its token in the place: at the join that would take it, say, or in its state."""
        origin = self._net.places[place].origin
        nodes = [id for id in self._takers.get(place, ()) if id not in self._edges]
        return nodes or ([self.drawn(origin.id)] if origin else [])

    def implications(self) -> Iterator[tuple[str, ...]]:
        """Elements that have no transition of their own, each followed by those whose being passed shows its own."""
        for edge, ends in self._edges.items():
            yield from ((end, edge) for end in ends if end not in self._firing)
        yield from ((edge, *ends) for edge, ends in self._edges.items() if edge not in self._firing)

    def marks(self, run: Run, result: BehaviorResult) -> Marks:
        origins = [origin for firing in run.counted if (origin := firing.transition.origin)]
        fired = {
            self.drawn(origin.id)
            for origin in origins
            if origin.role is not Role.HELPER and (origin.role is not Role.CONTROL or origin.id not in self._working)
        }
        places = run.waiting_places(self._net) if "deadlock_free" in run.findings else []
        stuck = {id for place in places for id in self.waiting_at(place)}
        figure = next((name for name in run.findings if name in ("wcet", "energy_max")), "")
        if run.is_failure and all(check.finding == "energy_max" for check in run.checks):
            figure = "energy_max"
        parts = advice.time_shares(result) if figure == "wcet" else advice.energy_shares(result) if figure else []
        ids = {origin.label: self.drawn(origin.id) for origin in origins}
        shares: dict[str, Fraction] = defaultdict(Fraction)
        for part in parts:
            callers = [call.id for call in self._calls if part.element.startswith(f"{call.label}/")]
            for id in (ids.get(part.element, ""), *callers):
                shares[id] += part.share
        return Marks(
            frozenset(self._completed(fired | stuck, stuck)), frozenset(stuck), dict(shares), figure if parts else ""
        )

    def _completed(self, passed: set[str], stuck: set[str]) -> set[str]:
        """Adds what has no transition of its own, where the run cannot have gone another way."""
        pending = list(passed)
        while pending:
            id = pending.pop()
            found = [end for end in self._edges.get(id, ()) if end not in self._firing]
            for edges, far in (([] if id in stuck else self._leaving.get(id, []), 1), (self._arriving.get(id, []), 0)):
                for edge in edges:
                    end = self._edges[edge][far]
                    is_only = len(edges) == 1 or (end in self._initials and not self._is_entered(id, passed))
                    if edge not in self._firing and (end in passed or (is_only and end not in self._firing)):
                        found.append(edge)
            found += [self._parents[id]] if id in self._parents else []
            pending += [new for new in found if new not in passed]
            passed.update(found)
        return passed

    def _is_entered(self, state: str, passed: set[str]) -> bool:
        """Whether the run has come to the state straight from outside the one around it."""
        sources = (self._edges[edge][0] for edge in self._arriving[state] if edge in passed)
        return any(self._parents.get(source) != self._parents.get(state) for source in sources)
