"""State machines from a few lines of text, with times in seconds and energies in joules.

    Machine("init > A -go-> S > final", S=["init > B > final", "init > C -after 5-> @A"]).costs(A=2, B=(3, 4))

Each text is a region, and each keyword the regions of a state. A vertex lies in the region that names it without `@`;
`init` and `final` are a region's own. A name's first word gives its kind (`choice1`, `history`, `entryPoint2`, ...).
Between `-` and `->` stand, split by commas: `name:`, events, `after N` or `after N..M`, `[guard]`, `/effect`, and
`local` or `internal`. A cost is a time, or a list of a time and an energy; either is a number or a pair.
"""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.model.activity import Activity, Flow, Node, NodeKind
from sysml2etpn.model.common import Cost, Element, EventKind, Model, Trigger
from sysml2etpn.model.machine import Effect, Region, StateMachine, StateTransition, TransitionKind, Vertex, VertexKind
from sysml2etpn.rules.options import Encoding, Environment, RuleOptions
from sysml2etpn.rules.translate import translate
from sysml2etpn.units import Range

_KINDS = {kind.value: kind for kind in VertexKind} | {
    "init": VertexKind.INITIAL,
    "history": VertexKind.SHALLOW_HISTORY,
    "deep": VertexKind.DEEP_HISTORY,
}
_ARROW = re.compile(r" (?:>|-(.*?)->) ")


def between(value):
    if value is None:
        return None
    low, high = value if isinstance(value, tuple) else (value, value)
    return Range(Fraction(low), None if high is None else Fraction(high))


class Machine:
    def __init__(self, *regions, name="Main", **states):
        self.name, self._costs, self._fields, self._behaviors = name, {}, {}, {}
        self._regions = {"": regions} | {
            state: [texts] if isinstance(texts, str) else texts for state, texts in states.items()
        }

    def costs(self, **costs):
        """`A_entry`, `A_do` and `A_exit` also give the state A that behavior."""
        for name, cost in costs.items():
            time, energy = cost if isinstance(cost, list) else (cost, None)
            self.tag(name, time=between(time), energy=between(energy))
        return self

    def tag(self, name, **fields):
        self._costs[name] = replace(self._costs.get(name) or Cost(self._element(name)), **fields)
        return self

    def sends(self, **signals):
        """Makes each of these effects or behaviors an activity that sends a signal."""
        for effect, signal in signals.items():
            kinds = {"init": NodeKind.INITIAL, "send": NodeKind.SEND, "final": NodeKind.ACTIVITY_FINAL}
            nodes = tuple(
                Node(self._element(f"{effect} {word}"), kind, signal=signal if word == "send" else "")
                for word, kind in kinds.items()
            )
            flows = tuple(
                Flow(self._element(f"{one.element.id} on"), one.element.id, other.element.id)
                for one, other in pairwise(nodes)
            )
            self._behaviors[effect] = Activity(element=self._element(f"{effect} body"), nodes=nodes, flows=flows)
        return self

    def calls(self, **machines):
        """Makes each of these effects or behaviors that machine."""
        self._behaviors.update(machines)
        return self

    def submachine(self, state, machine, **references):
        """Each keyword is a connection point reference, with the machine's point that it refers to."""
        self._behaviors[state] = machine
        points = tuple(
            Vertex(self._element(name), _kind(point), refers_to=(f"{machine.name}.{point}",))
            for name, point in references.items()
        )
        self._fields[state] = {"submachine": machine._element(machine.name).id, "points": points}
        return self

    def defers(self, state, *events):
        self._fields[state] = {"deferred": tuple(self._trigger(f"{state} defers {event}", event) for event in events)}
        return self

    def model(self):
        """The model and the machine in it."""
        self._transitions, self._found = [], {}
        regions = self._regions_of("")
        costs = {cost.element.id: cost for cost in self._costs.values()}
        machine = StateMachine(
            element=self._element(self.name), regions=regions, transitions=tuple(self._transitions), costs=costs
        )
        behaviors = {machine.element.id: machine}
        for called in self._behaviors.values():
            if called is not self:
                behaviors |= called.model()[0].behaviors if isinstance(called, Machine) else {called.element.id: called}
        return Model("", "", behaviors), machine

    def run(self, encoding="interval", environment="prompt", **options):
        options = RuleOptions(Encoding(encoding), Environment(environment), **options)
        return Result(translate(*self.model(), options))

    def _element(self, id_, name=None):
        label = id_.split("#")[0]
        return Element(f"{self.name}.{id_}", label if name is None else name, label)

    def _regions_of(self, state):
        return tuple(self._region(f"{state}{n}", text) for n, text in enumerate(self._regions.get(state, ())))

    def _region(self, region, text):
        names = {}
        for path in filter(None, map(str.strip, text.split(";"))):
            parts = _ARROW.split(path)
            ends = [f"{name}#{region}" if name in ("init", "final") else name for name in parts[::2]]
            names.update(dict.fromkeys(name for name in ends if not name.startswith("@")))
            for (source, target), label in zip(pairwise(end.lstrip("@") for end in ends), parts[1::2], strict=True):
                self._transition(source, target, label or "")
        return Region(self._element(f"region {region}"), tuple(map(self._vertex, names)))

    def _vertex(self, name):
        parts = {part: f"{name}_{part}" for part in ("entry", "do", "exit")}
        effects = {
            part: self._effect(id_) for part, id_ in parts.items() if id_ in self._costs or id_ in self._behaviors
        }
        return Vertex(self._element(name), _kind(name), self._regions_of(name), **effects, **self._fields.get(name, {}))

    def _effect(self, name):
        called = self._behaviors.get(name)
        element = called._element(called.name) if isinstance(called, Machine) else called and called.element
        return Effect(self._element(name), calls=element and element.id)

    def _transition(self, source, target, label):
        id_, fields, triggers = f"{source}>{target}#{len(self._transitions)}", {}, []
        element = replace(self._element(id_, ""), label=f"{source.split('#')[0]} > {target.split('#')[0]}")
        for word in filter(None, map(str.strip, label.split(","))):
            if word.endswith(":"):
                element = self._element(word[:-1])
            elif word.startswith("["):
                fields["guard"] = word[1:-1]
            elif word.startswith("/"):
                fields["effect"] = self._effect(word[1:])
            elif word in ("local", "internal"):
                fields["kind"] = TransitionKind(word)
            else:
                triggers.append(self._trigger(f"{word}#{id_}", word))
        ends = (self._element(end).id for end in (source, target))
        self._transitions.append(StateTransition(element, *ends, triggers=tuple(triggers), **fields))

    def _trigger(self, id_, word):
        if not word.startswith("after"):
            return Trigger(self._element(id_), EventKind.ANY if word == "any" else EventKind.SIGNAL, word)
        if bounds := re.findall(r"\d+", word):
            self.tag(id_, time=between((int(bounds[0]), int(bounds[-1]))))
        return Trigger(self._element(id_), EventKind.TIME, word)


def _kind(name):
    return _KINDS.get(re.match("[A-Za-z]*", name)[0], VertexKind.STATE)


class Result:
    def __init__(self, translation):
        self.translation, self.net = translation, translation.net
        self.codes = {diagnostic.code for diagnostic in translation.diagnostics}
        self.assumed = {assumption.code: assumption.text for assumption in translation.assumptions}

    @cached_property
    def figures(self):
        return find_figures(self.net, Limits())

    @cached_property
    def properties(self):
        return find_properties(self.net, Limits())

    def values(self, *names):
        figures = (getattr(self.figures, name) for name in names)
        return tuple("unbounded" if figure.is_unbounded else figure.value for figure in figures)

    @property
    def times(self):
        return self.values("bcet", "wcet")

    @property
    def energies(self):
        return self.values("energy_min", "energy_max")

    @property
    def is_sound(self):
        return self.properties.deadlock_free.holds and self.properties.safe.holds

    @property
    def is_plain(self):
        return not any(t.reads or t.inhibitors or t.priority for t in self.net.transitions)
