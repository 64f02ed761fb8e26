"""One nested program, drawn as any of the three kinds of diagram, and its figures by plain arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from .xmi import Xmi, tag


@dataclass(frozen=True)
class Step:
    time: tuple[int, int]  # µs
    energy: tuple[int, int]  # nJ


@dataclass(frozen=True)
class Seq:
    parts: tuple


@dataclass(frozen=True)
class Alt:
    parts: tuple


@dataclass(frozen=True)
class Par:
    parts: tuple


@dataclass(frozen=True)
class Loop:
    """Runs its body 1 to `most` times."""

    body: object
    most: int


def outcomes(program):
    """For each duration that the steps' bounds can add up to: the least and the greatest energy."""
    if isinstance(program, Step):
        return dict.fromkeys(program.time, program.energy)
    if isinstance(program, Loop):
        return outcomes(Alt(tuple(Seq((program.body,) * passes) for passes in range(1, program.most + 1))))
    parts = [outcomes(part) for part in program.parts]
    if isinstance(program, Alt):
        return _gather(item for part in parts for item in part.items())
    duration = max if isinstance(program, Par) else sum

    def both(one, other):
        pairs = ((s, e, t, f) for s, e in one.items() for t, f in other.items())
        return _gather((duration((s, t)), (e[0] + f[0], e[1] + f[1])) for s, e, t, f in pairs)

    return reduce(both, parts)


def _gather(items):
    found = {}
    for time, (least, most) in items:
        low, high = found.get(time, (least, most))
        found[time] = min(low, least), max(high, most)
    return found


def figures(program):
    found = outcomes(program)
    best, worst = min(found), max(found)
    energies = {
        "ecbc": found[best][0],
        "ecwc": found[worst][1],
        "energy_min": min(least for least, _ in found.values()),
        "energy_max": max(most for _, most in found.values()),
    }
    times = {"bcet": Fraction(best, 10**6), "wcet": Fraction(worst, 10**6)}
    return times | {name: Fraction(value, 10**9) for name, value in energies.items()}


class _Flowchart:
    """What activities and state machines share. `draw` gives the first and the last node of a part."""

    def __init__(self):
        self.xmi, self.out = Xmi(), []

    def node(self, kind, *children):
        id = self.xmi.new_id()
        element, metaclass, attributes = self.KINDS[kind]
        self.out.append(
            tag(element, metaclass, *children, id=id, name=f"S{id}" if kind == "step" else None, **attributes)
        )
        return id

    def edge(self, source, target):
        id = self.xmi.new_id()
        self.out.append(tag(*self.EDGE, id=id, source=source, target=target))
        return id

    def between(self, first, parts, last):
        ends = [(first, first), *map(self.draw, parts), (last, last)]
        for (_, source), (target, _) in pairwise(ends):
            self.edge(source, target)

    def draw(self, program):
        if isinstance(program, Step):
            id = self.node("step")
            self.xmi.cost(id, program.time, program.energy)
            return id, id
        if isinstance(program, Seq):
            ends = [self.draw(part) for part in program.parts]
            for (_, source), (target, _) in pairwise(ends):
                self.edge(source, target)
            return ends[0][0], ends[-1][1]
        if isinstance(program, Loop):
            head, test, after = self.node("merge"), self.node("choice"), self.node("merge")
            self.between(head, [program.body], test)
            self.xmi.cost(self.edge(test, head), rep=program.most - 1)
            self.edge(test, after)
            return head, after
        return self.branches(program, "choice", "merge") if isinstance(program, Alt) else self.parallel(program)

    def branches(self, program, opening, closing):
        first, last = self.node(opening), self.node(closing)
        for part in program.parts:
            self.between(first, [part], last)
        return first, last

    def whole(self, program):
        self.between(self.node("initial"), [program], self.node("final"))


class _Activity(_Flowchart):
    EDGE = "edge", "ControlFlow"
    _TYPES = ("OpaqueAction", "InitialNode", "ActivityFinalNode", "DecisionNode", "MergeNode", "ForkNode", "JoinNode")
    _KEYS = ("step", "initial", "final", "choice", "merge", "fork", "join")
    KINDS = {key: ("node", metaclass, {}) for key, metaclass in zip(_KEYS, _TYPES, strict=True)}  # noqa: RUF012

    def parallel(self, program):
        return self.branches(program, "fork", "join")


class _Machine(_Flowchart):
    EDGE = "transition", "Transition"
    KINDS = {  # noqa: RUF012
        "step": ("subvertex", "State", {}),
        "initial": ("subvertex", "Pseudostate", {}),
        "final": ("subvertex", "FinalState", {}),
        "choice": ("subvertex", "Pseudostate", {"kind": "choice"}),
        "merge": ("subvertex", "Pseudostate", {"kind": "junction"}),
    }

    def region(self, program):
        around, self.out = self.out, []
        self.whole(program)
        inside, self.out = self.out, around
        return tag("region", "Region", *inside, id=self.xmi.new_id())

    def parallel(self, program):
        id = self.node("step", *map(self.region, program.parts))
        return id, id


class Chart:
    """A sequence diagram."""

    def __init__(self, lifelines):
        self.xmi, self.lifelines, self.messages = Xmi(), lifelines, []

    def message(self, sender, receiver, sort, step=None):
        id, sent, received = self.xmi.new_id(), self.xmi.new_id(), self.xmi.new_id()
        ends = {"sendEvent": sent, "receiveEvent": received}
        self.messages.append(tag("message", "Message", id=id, name=f"m{id}", messageSort=sort, **ends))
        if step:
            self.xmi.cost(id, step.time, step.energy)
        ends = ((sent, sender), (received, receiver))
        return "".join(
            tag("fragment", "MessageOccurrenceSpecification", id=e, covered=on, message=id) for e, on in ends
        )

    def draw(self, program):
        """Each step is a call from the first lifeline to the second, with its reply."""
        client, server = self.lifelines[:2]
        if isinstance(program, Step):
            return self.message(client, server, "synchCall", program) + self.message(server, client, "reply")
        if isinstance(program, Seq):
            return "".join(map(self.draw, program.parts))
        if isinstance(program, Loop):
            bounds = (tag(end, "LiteralInteger", value=n) for end, n in (("minint", 1), ("maxint", program.most)))
            operands = [tag("guard", "InteractionConstraint", *bounds) + self.draw(program.body)]
        else:
            operands = list(map(self.draw, program.parts))
        operands = [tag("operand", "InteractionOperand", inside, id=self.xmi.new_id()) for inside in operands]
        attributes = {"interactionOperator": type(program).__name__.lower(), "covered": f"{client} {server}"}
        return tag("fragment", "CombinedFragment", *operands, id=self.xmi.new_id(), **attributes)

    def finish(self, fragments):
        lifelines = [tag("lifeline", "Lifeline", id=name, name=name) for name in self.lifelines]
        return self.xmi.add("Interaction", "Main", *lifelines, fragments, *self.messages)


def activity(program):
    drawing = _Activity()
    drawing.whole(program)
    return drawing.xmi.add("Activity", "Main", *drawing.out)


def machine(program):
    drawing = _Machine()
    return drawing.xmi.add("StateMachine", "Main", drawing.region(program))


def interaction(program):
    chart = Chart(["Client", "Server"])
    return chart.finish(chart.draw(program))


KINDS = {"activity": activity, "state-machine": machine, "interaction": interaction}
