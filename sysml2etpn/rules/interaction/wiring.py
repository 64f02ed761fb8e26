"""From a partial order to a net: a place for each ordering, and a transition wherever tokens join or part.

    a choice    alt_F -> t_in_O -> (operand O) -> out_F           for each operand, and each port that is needed

A choice takes the token of the last event that precedes all that its operands wait for, so it delays nobody. Each
other event that they wait for puts a token in `ready_F`, which only the chosen operand can take:

    t_in_O -> chosen_O;   chosen_O, ready_F -> t_go_O -> (the events of O that wait for it)

The events are wired from the last to the first, so that each knows by then which places it has to fill.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment, fuse
from sysml2etpn.rules.context import Context, RuleTransition, stem
from sysml2etpn.rules.interaction.order import Act, Branch, Event, Order, Strand

_DUMMY = "D"


class Wiring:
    def __init__(self, ctx: Context, order: Order) -> None:
        self._ctx, self._order = ctx, order
        self._contexts: dict[int, Context] = {}
        self._parts: list[Fragment | DraftTransition] = []  # last first
        self._dummies: list[DraftPlace] = []
        self._events = order.strand.events  # of the operand that is being wired
        self._outputs: dict[Event, list[DraftPlace]] = defaultdict(list)
        self._imports: dict[Event, list[DraftPlace]] = defaultdict(list)  # the same, of events outside that operand
        self.starts: dict[int, list[DraftPlace]] = defaultdict(list)  # what must be marked at first, by lifeline

    def supply(self, event: Event, place: DraftPlace, lifeline: int) -> None:
        """Have the event put a token in the place, for which that lifeline waits."""
        if event.strand.events is not self._events:
            self._imports[event].append(place)
        elif event is self._order.entry:
            self.starts[lifeline].insert(0, place)
        else:
            self._outputs[event].append(place)

    def fragment(self) -> Fragment:
        """Call it once the last events have their places."""
        self._wire_all()
        first = {places[0] for places in self.starts.values() if len(places) == 1}  # these get other names
        dummies = [place for place in reversed(self._dummies) if place.name == _DUMMY and place not in first]
        for number, place in enumerate(dummies, 1):
            place.name = f"{_DUMMY}_{number}"
        return Fragment(*reversed(self._parts))

    def _wire_all(self) -> None:
        for event in reversed(self._events):
            if event.branches:
                self._choice(event)
            elif event.act.body is not None:
                self._body(event)
            else:
                self._point(event, event.act, self._take(event))

    def _point(self, event: Event, act: Act, outputs: list[DraftPlace]) -> None:
        if len(event.after) == 1 and not (act.is_kept or event.barred_by):
            for place in reversed(outputs):
                self.supply(event.after[0], place, event.lifeline)
        elif outputs or act.is_kept:
            inputs = [self._at(act).place(_DUMMY, act.element) for _ in event.after]
            self._dummies += reversed(inputs)
            for earlier, place in zip(event.after, inputs, strict=True):
                self.supply(earlier, place, event.lifeline)
            transition = self._transition(act, act.name, inputs, outputs)
            transition.inhibitors = {lock.place(self._at(act)): 1 for lock in event.barred_by}

    def _body(self, event: Event) -> None:
        act, ctx = event.act, self._at(event.act)
        assert act.body is not None
        source = ctx.place(act.name, act.element)
        self._parts.append(act.body(ctx, source, self._outlet(event, self._take(event))))
        if len(event.after) == 1 and not event.barred_by:
            self.supply(event.after[0], source, event.lifeline)
        else:
            self._point(event, Act(act.ctx, act.element, f"t_r_{stem(act.element.label)}"), [source])

    def _outlet(self, event: Event, outputs: list[DraftPlace]) -> DraftPlace:
        """One place that stands for all the outputs."""
        act = event.act
        name = stem(act.element.label)
        if len(outputs) == 1:
            if outputs[0].name == _DUMMY:
                outputs[0].name = act.outlet or f"out_{name}"
            return outputs[0]
        outlet = self._at(act).place(f"out_{name}", act.element)
        self._transition(act, f"t_out_{name}", [outlet], outputs)
        return outlet

    def _choice(self, choice: Event) -> None:
        act, ctx = choice.act, self._at(choice.act)
        ports = {port: self._outlet(port, out) for port in choice.branches[0].exits if (out := self._take(port))}
        wired = [self._branch(branch, ports) for branch in reversed(choice.branches)]
        awaited = list(dict.fromkeys(event for imports, _ in wired for event in imports))
        lifeline = min((port.lifeline for port in ports if port.lifeline >= 0), default=0)
        source, gate = ctx.place(act.name, act.element), self._gate(choice, awaited)
        ready = {e: ctx.place(f"ready_{stem(act.element.label)}", act.element) for e in awaited if e is not gate}
        for branch, (imports, ends) in zip(reversed(choice.branches), wired, strict=True):
            way, name = branch.entry.act, stem(branch.entry.act.element.label)
            outputs = [*self._take(branch.entry), *reversed(imports.get(gate, []))]
            unused: dict[Event, list[DraftPlace]] = defaultdict(list)
            for event, place in ready.items():
                outputs.append(chosen := self._at(way).place(f"chosen_{name}", way.element))
                if event not in imports:  # the token still has to go, before a port that follows it anyway
                    imports[event] = [self._at(way).place(f"unused_{name}", way.element)]
                    unused[next(port for port in ports if event.precedes(branch.exits[port]))] += imports[event]
                self._transition(way, f"t_go_{name}", [chosen, place], imports[event][::-1])
            for port, end in ends.items():
                if port in unused:
                    self._transition(way, f"t_out_{name}", [end, *unused[port]], [ports[port]])
                else:
                    fuse(ports[port], end)
            self._transition(way, way.name, [source], outputs).probability = way.probability
        for event, place in ((gate, source), *ready.items()):
            self.supply(event, place, lifeline)

    def _branch(
        self, branch: Branch, ports: dict[Event, DraftPlace]
    ) -> tuple[dict[Event, list[DraftPlace]], dict[Event, DraftPlace]]:
        """Wires an operand. Returns the places that events outside it have to fill, and its last places."""
        outer = self._events, self._imports
        self._events, self._imports = branch.entry.strand.events, defaultdict(list)
        act = branch.entry.act
        ends = {port: self._at(act).place(f"out_{stem(act.element.label)}", act.element) for port in ports}
        for port, end in ends.items():
            self.supply(branch.exits[port], end, port.lifeline)
        self._wire_all()
        imports = self._imports
        self._events, self._imports = outer
        return imports, ends

    def _gate(self, choice: Event, awaited: list[Event]) -> Event:
        """A late event that precedes all the awaited ones. The later a choice is made, the fewer states there are."""
        for event in awaited:
            if all(event.precedes(other) for other in awaited):
                return event
        around: list[Strand] = []
        strand: Strand | None = choice.strand
        while strand is not None:
            around.append(strand)
            strand = strand.around
        common = map(min, zip(*(event.clock for event in awaited), strict=True))
        events = (self._order.by_index[index] for index in sorted(common, reverse=True))
        # The events inside a finished operand leave their indices in the clocks, but need not have happened.
        return next((event for event in events if event.strand in around), self._order.entry)

    def _take(self, event: Event) -> list[DraftPlace]:
        return self._outputs.pop(event, [])[::-1]

    def _transition(self, act: Act, name: str, inputs: list[DraftPlace], outputs: list[DraftPlace]) -> RuleTransition:
        self._parts.append(transition := self._at(act).transition(name, inputs, outputs, act.element, act.role))
        return transition

    def _at(self, act: Act) -> Context:
        """The act's own place in the model, with the findings and the scope of this net."""
        if id(act.ctx) not in self._contexts:
            ctx = self._ctx
            self._contexts[id(act.ctx)] = replace(act.ctx, options=ctx.options, findings=ctx.findings, scope=ctx.scope)
        return self._contexts[id(act.ctx)]
