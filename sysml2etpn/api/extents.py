"""Where an element lies in the net: the places of its tokens, and the firings with which it starts and ends.

Fragments are fused at their places, so a place's origin alone does not say whose token it holds. Its takers do.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from sysml2etpn.analysis.spans import Starts
from sysml2etpn.api.elements import Copy
from sysml2etpn.model.activity import Activity, Node, NodeKind
from sysml2etpn.model.machine import StateMachine, Vertex, VertexKind
from sysml2etpn.net.etpn import Arcs, Net, Origin, Place, PlaceKind, Role, Transition
from sysml2etpn.rules.generator import generator_of

_FINALS = (NodeKind.ACTIVITY_FINAL, NodeKind.FLOW_FINAL, VertexKind.FINAL, VertexKind.TERMINATE)
_CONTROLS = (NodeKind.INITIAL, NodeKind.DECISION, NodeKind.MERGE, NodeKind.FORK, NodeKind.JOIN)


@dataclass(frozen=True)
class Extent:
    places: frozenset[int] = frozenset()  # it is active or waiting while one of them is marked
    starts: Starts = field(default_factory=Starts)
    ends: frozenset[int] = frozenset()
    cuts: frozenset[int] = frozenset()  # the firings that cut it short
    ends_when_left: bool = False  # and not when its work is done
    is_instant: bool = False  # a final node, which starts and ends when it is reached


class Extents:
    def __init__(self, net: Net) -> None:
        self.net = net
        self._givers: dict[int, list[int]] = defaultdict(list)
        self._takers: dict[int, list[int]] = defaultdict(list)  # without the cuts
        self._cuts: dict[int, list[int]] = defaultdict(list)
        self._flow_inputs = [self._flows(transition.inputs) for transition in net.transitions]
        self._flow_outputs = [self._flows(transition.outputs) for transition in net.transitions]
        for index, transition in enumerate(net.transitions):
            for place in self._flow_inputs[index]:
                if not self._fails(index):
                    (self._cuts if self._is_cut(index) else self._takers)[place].append(index)
            for place, _ in transition.outputs:
                self._givers[place].append(index)

    def of(self, copy: Copy) -> Extent:
        transitions, part = self.net.transitions, copy.part
        if copy.behavior is None:
            fitting = {index for index, t in enumerate(transitions) if _label(t) == copy.label}
            return self._step(fitting or {index for index, t in enumerate(transitions) if t.name == copy.label})
        if copy.element is copy.behavior.element:
            served = (
                i for i, t in enumerate(transitions) if _label(t) == copy.label and t.name.startswith("t_served_")
            )
            return Extent(starts=self._releases(copy) or Starts(1), ends=frozenset(served))
        if isinstance(part, Vertex):
            return self._vertex(copy, part)
        own = self._own(copy, transitions)
        if not isinstance(part, Node) or part.kind not in (*_CONTROLS, *_FINALS):
            return self._step(own, self._own(copy, self.net.places), copy.label)
        region = self._region(copy, ends_anywhere=True)
        if works := self._works(own):
            return replace(region, ends=works, ends_when_left=False)
        if part.kind not in _FINALS:
            return replace(region, starts=self._releases(copy) or region.starts)
        assert isinstance(copy.behavior, Activity)
        flows = (flow.element for flow in copy.behavior.flows if flow.target == copy.element.id)
        return _instant(region, (index for flow in flows for index in self.of(copy.of(flow)).ends))

    def _releases(self, copy: Copy) -> Starts | None:
        """By the arrival pattern on a behavior or an initial node, if it has one."""
        own = generator_of(copy.element)

        def is_generator(node: Place | Transition) -> bool:
            return node.origin is not None and (node.origin.id, node.origin.label) == (own.id, copy.prefix + own.label)

        releases = [
            index
            for index, transition in enumerate(self.net.transitions)
            if is_generator(transition) and not all(is_generator(self.net.places[p]) for p in self._flow_outputs[index])
        ]
        return Starts(after=dict.fromkeys(releases, 1)) if releases else None

    def _vertex(self, copy: Copy, vertex: Vertex) -> Extent:
        region = self._marked(copy) or self._region(copy, ends_anywhere=vertex.kind is not VertexKind.STATE)
        if vertex.regions or vertex.submachine:
            if region.ends or len(vertex.regions) > 1:
                return region
            return replace(region, ends=self._rests(region), ends_when_left=False)
        for part in (*(copy.of(effect.element) for effect in (vertex.do, vertex.entry) if effect), copy):
            own = self._own(part, self.net.transitions, is_alone=part is copy)
            if any(_costs(self.net.transitions[index]) for index in self._works(own)):
                work = self._step(own, self._own(part, self.net.places, is_alone=part is copy), part.label)
                # A do-activity that can be cut short is not even begun, if its timeout has come first.
                cuts = region.cuts | (region.ends if work.cuts - region.cuts else frozenset())
                return Extent(region.places, region.starts, work.ends, cuts | work.cuts)
        if vertex.kind in _FINALS:
            return _instant(region, region.starts.after)
        if vertex.kind is VertexKind.INITIAL and _is_outermost(copy, vertex) and region.starts == Starts():
            return replace(region, starts=Starts(1))
        return replace(region, ends=region.ends | self._rests(region), ends_when_left=bool(region.ends))

    def _marked(self, copy: Copy) -> Extent | None:
        """In a system, a state has a place that is marked from its entry to its exit."""
        observed = (place for observable in self.net.observables for place, _ in observable.places)
        mark = next((place for place in observed if _label(self.net.places[place]) == copy.label), None)
        if mark is None:
            return None
        takers = frozenset(
            i for i, t in enumerate(self.net.transitions) if mark in dict(t.inputs) and not self._fails(i)
        )
        cuts = frozenset(i for i in takers if self.net.transitions[i].name.startswith("t_cut_"))
        starts = Starts(self.net.places[mark].tokens, dict.fromkeys(self._givers[mark], 1))
        return Extent(frozenset({mark}), starts, takers - cuts, cuts, ends_when_left=True)

    def _fails(self, index: int) -> bool:
        return any(self.net.places[place].kind is PlaceKind.FAULT for place, _ in self.net.transitions[index].outputs)

    def _own(self, copy: Copy, nodes: Iterable[Place | Transition], is_alone: bool = False) -> set[int]:
        """The nodes of the element and, unless `is_alone`, of all that is inside it or that it calls."""
        elements = [copy.element] if is_alone else copy.inside()
        drawn = {(copy.prefix + element.label, element.id) for element in elements}
        calls = () if is_alone else {label for label, _ in drawn}
        # A name may hold a slash itself, so the call is the longest part of a label that this diagram has.
        known = {copy.prefix + element.label for element in copy.behavior.elements()} if copy.behavior else set()

        def is_own(origin: Origin) -> bool:
            label = origin.label
            if "/" not in label or label in known:
                return (label, origin.id) in drawn
            parts = (label[:at] for at in reversed(range(len(label))) if label[at] == "/")
            return (label, origin.id) in drawn or next((part for part in parts if part in known), None) in calls

        return {index for index, node in enumerate(nodes) if node.origin is not None and is_own(node.origin)}

    def _step(self, own: set[int], places: Iterable[int] = (), label: str = "") -> Extent:
        """A flow passes through its transitions, from when it is ready for the first."""
        own = {index for index in own if not (self._is_cut(index) or self._fails(index))}
        places = {place for place in places if self.net.places[place].kind is not PlaceKind.MEMORY}
        inner = {p for i in own for p in self._flow_inputs[i] if own.issuperset(self._takers[p])}
        works = self._works(own)
        if works and self._is_one_step(own, works, label):
            ends = works
        elif not label:
            ends = works or frozenset(own)
        else:
            if places and len(own) > 1:  # an edge's first step may lie before the exit from its source
                own = {i for i in own if not places.isdisjoint(self._flow_inputs[i] + self._flow_outputs[i])} | works
            inner |= {place for place in places if _label(self.net.places[place]) != label and not self._takers[place]}
            last = [index for index in own if inner.isdisjoint(self._flow_outputs[index])]
            ends = frozenset([index for index in last if self._flow_outputs[index]] or last)
        inside = self._upstream(ends, own, inner)[0]
        # In another element's place a token is only ready for a step that runs there; else it may wait for a trigger.
        ready = {
            p
            for p in inner
            if p in places or not label or all(_costs(self.net.transitions[i]) for i in self._takers[p])
        }
        return Extent(inside, self._upstream(ends, own, ready)[1], ends, self._cut_from_outside(inside, own, label))

    def _is_one_step(self, own: set[int], works: frozenset[int], label: str) -> bool:
        """Whether all the work is its own, and it calls nothing."""
        labels = {index: _label(self.net.transitions[index]) for index in own}
        return all(labels[index] == label for index in works) and not any(
            other.startswith(f"{label}/") for other in labels.values()
        )

    def _upstream(self, ends: frozenset[int], own: set[int], inner: set[int]) -> tuple[frozenset[int], Starts]:
        inside: set[int] = set()
        after: Counter[int] = Counter()
        firsts, seen, pending = set(), set(ends), list(ends)
        for index in pending:
            transition, inputs = self.net.transitions[index], self._flow_inputs[index]
            is_single = len(inputs) == 1 and dict(transition.inputs)[inputs[0]] == 1
            is_tested = transition.origin is None and (transition.reads or transition.inhibitors)
            if is_single and not is_tested and inputs[0] in inner:
                before = inputs
            else:
                before = [p for p in inputs if self._givers[p] and all(g in own - ends for g in self._givers[p])]
            if not before:
                firsts.add(index)
            for place in set(before) - inside:
                inside.add(place)
                for giver in self._givers[place]:
                    if giver not in own or giver in ends:
                        after[giver] += dict(self.net.transitions[giver].outputs)[place]
                    elif giver not in seen:
                        seen.add(giver)
                        pending.append(giver)
        initial = sum(self.net.places[place].tokens for place in inside)
        return frozenset(inside), Starts(initial, dict(after), frozenset(firsts))

    def _region(self, copy: Copy, ends_anywhere: bool) -> Extent:
        """It lasts from when a token comes into its places until the last leaves them."""
        own, drawn = self._own(copy, self.net.transitions), self._own(copy, self.net.places)
        places = {p for p in drawn if self.net.places[p].kind is not PlaceKind.MEMORY and not self._is_lent(p, own)}
        places |= {
            place
            for index in own
            if len(self._flow_inputs[index]) == 1 and own.issuperset(self._takers[place := self._flow_inputs[index][0]])
        }
        givers = {index for place in places for index in self._givers[place]}
        takers = {index for place in places for index in self._takers[place]}
        entries = {index for index in givers - takers if self._flow_inputs[index] or index not in own}
        initial = [place for place in places if self.net.places[place].tokens]
        doors = places.intersection([*initial, *(place for index in entries for place in self._flow_outputs[index])])
        again = {index for index in (givers & takers) - own if not doors.isdisjoint(self._flow_outputs[index])}
        exits = {index for index in takers - givers if ends_anywhere or self._flow_outputs[index]}
        starts = Starts(int(bool(initial)), dict.fromkeys(entries | again, 1))
        return Extent(
            frozenset(places), starts, frozenset(exits | again), self._cut_from_outside(places, own, copy.label), True
        )

    def _is_lent(self, place: int, own: set[int]) -> bool:
        """Whether the place has become the first of the step or the state that comes next."""
        takers = self._takers[place]
        origins = [self.net.transitions[index].origin for index in takers]
        return (
            len({origin and origin.label for origin in origins}) == 1
            and all(index not in own and len(self._flow_inputs[index]) == 1 for index in takers)
            and any(origin and (origin.role is Role.WORK or origin.metaclass == "State") for origin in origins)
        )

    def _rests(self, region: Extent) -> frozenset[int]:
        """Where there is no way out: the firings after which nothing is left to do."""
        last = (place for place in region.places if self.net.places[place].kind is PlaceKind.END)
        return frozenset(index for place in last if not self._takers[place] for index in self._givers[place])

    def _cut_from_outside(self, places: Iterable[int], own: set[int], label: str) -> frozenset[int]:
        def is_asked_inside(cut: int) -> bool:
            stops = self._givers[self.net.transitions[cut].reads[0][0]]
            return all(stop in own and _label(self.net.transitions[stop]) != label for stop in stops)

        return frozenset(cut for place in places for cut in self._cuts[place] if not is_asked_inside(cut))

    def _is_cut(self, index: int) -> bool:
        transition = self.net.transitions[index]
        is_helper = transition.origin is not None and transition.origin.role in (Role.CUT, Role.HELPER)
        return is_helper and len(transition.reads) == len(transition.inputs) == 1 and not self._flow_outputs[index]

    def _works(self, own: set[int]) -> frozenset[int]:
        return frozenset(i for i in own if (origin := self.net.transitions[i].origin) and origin.role is Role.WORK)

    def _flows(self, arcs: Arcs) -> list[int]:
        return [place for place, _ in arcs if self.net.places[place].kind is not PlaceKind.MEMORY]


def _label(node: Place | Transition) -> str:
    return node.origin.label if node.origin else ""


def _costs(transition: Transition) -> bool:
    return not (transition.time.is_zero and transition.energy.is_zero)


def _instant(region: Extent, arrivals: Iterable[int]) -> Extent:
    ends = frozenset(arrivals)
    return Extent(region.places, Starts(after=dict.fromkeys(ends, 1)), ends, is_instant=True)


def _is_outermost(copy: Copy, vertex: Vertex) -> bool:
    assert isinstance(copy.behavior, StateMachine)
    return not copy.prefix.endswith("/") and any(vertex in region.vertices for region in copy.behavior.regions)
