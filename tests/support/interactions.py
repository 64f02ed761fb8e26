"""Sequence diagrams from a short text, and their figures. Times and energies are whole numbers.

Statements end at `;`, a new line or a brace. COST is `[time [energy]] [rep=…] [prob=…] [on=resource]`, where a
range is `2..5` and `-` is not given.

    A -> B m COST       asynchronous; `=>` calls, `-->` replies, `+>` creates, `/>` deletes. With a last `!`, just the send
    ? m                 the receive of such a message
    _ -> B m            a missing end; `@g` is the diagram's own gate g, and `R@g` a gate of the ref R
    A ( x COST          an execution starts, with `calls=Diagram` if it has a behavior; `) x` finishes it
    alt F COST { … | … }    any operator, with `covers=A,B`. An operand may open with `[guard]` and `@ COST`
    ref R Diagram COST
    @ COST              outside any operand: the diagram's own
"""

import re
from fractions import Fraction

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.model.common import Cost, Element, Model, Resource
from sysml2etpn.model.interaction import (
    CombinedFragment,
    Execution,
    Gate,
    Interaction,
    InteractionUse,
    Lifeline,
    Message,
    MessageSort,
    Occurrence,
    OccurrenceKind,
    Operand,
)
from sysml2etpn.rules.options import RuleOptions
from sysml2etpn.rules.translate import translate
from sysml2etpn.units import Range

_ARROWS = {
    "->": MessageSort.ASYNCHRONOUS,
    "=>": MessageSort.SYNCHRONOUS,
    "-->": MessageSort.REPLY,
    "+>": MessageSort.CREATE,
    "/>": MessageSort.DELETE,
}


def _range(text):
    low, dots, high = text.partition("..")
    return None if text == "-" else Range(Fraction(low), Fraction(high or low) if high or not dots else None)


class _Drawing:
    def __init__(self, name, text):
        self.name, self.costs, self.lifelines, self.messages, self.executions = name, {}, {}, {}, {}
        self.statements = iter([s for s in map(str.strip, re.findall(r"[{|}]|[^{|};\n]+", text)) if s])
        self.receivers = {m: b for b, m in re.findall(r"> (\w+) (\w+)", text)}
        element = Element(name, name, name)
        fragments = self.operand(element)[0].fragments
        self.diagram = Interaction(
            element=element,
            costs=self.costs,
            lifelines=tuple(self.lifelines.values()),
            messages=tuple(self.messages.values()),
            executions=tuple(self.executions.values()),
            fragments=fragments,
        )

    def element(self, name, words=()):
        element = Element(f"{self.name}.{name}", name, name)
        return element, self.cost(element, words)

    def cost(self, element, words):
        options = dict(word.split("=") for word in words if "=" in word)
        values = [_range(word) for word in words if "=" not in word and word != "!"]
        if values or options.keys() & {"rep", "prob", "on"}:
            self.costs[element.id] = Cost(
                element,
                *values,
                repeat=_range(options.get("rep", "-")),
                probability=Fraction(options["prob"]) if "prob" in options else None,
                resources=(Resource(options["on"]),) if "on" in options else (),
            )
        return options

    def lifeline(self, name):
        """`name:part` represents that part."""
        if name == "_" or "@" in name:
            return None
        name, _, part = name.partition(":")
        return self.lifelines.setdefault(name, Lifeline(self.element(name)[0], part)).element.id

    def gate(self, end):
        use, at, name = end.partition("@")
        return Gate(name, f"{self.name}.{use}" if use else None) if at else None

    def operand(self, element):
        """The operand, and the sign that ends it."""
        fragments, guard = [], ""
        for statement in self.statements:
            if statement in "|}":
                return Operand(element, tuple(fragments), guard), statement
            if statement.startswith("["):
                guard = statement.strip("[]")
            elif statement.startswith("@ "):
                self.cost(element, statement.split()[1:])
            else:
                fragments += self.statement(*statement.split())
        return Operand(element, tuple(fragments), guard), ""

    def statement(self, first, second, *rest):
        if second in _ARROWS:
            return self.message(first, _ARROWS[second], *rest)
        if first == "?":
            return [Occurrence(OccurrenceKind.RECEIVE, self.lifeline(self.receivers[second]), f"{self.name}.{second}")]
        if second == "(":
            element, options = self.element(rest[0], rest[1:])
            self.executions[rest[0]] = Execution(element, self.lifeline(first), options.get("calls"))
            return [Occurrence(OccurrenceKind.START, self.lifeline(first), element.id)]
        if first == ")":
            return [Occurrence(OccurrenceKind.FINISH, self.executions[second].lifeline, f"{self.name}.{second}")]
        element, options = self.element(second, rest[1:] if first == "ref" else rest)
        covered = tuple(self.lifeline(name) for name in options.get("covers", "").split(",") if name)
        if first == "ref":
            return [InteractionUse(element, None if rest[0] == "_" else rest[0], covered)]
        operands, sign = [], next(self.statements)
        while sign != "}":
            operand, sign = self.operand(self.element(f"{second}{len(operands) + 1}_")[0])
            operands.append(operand)
        return [CombinedFragment(element, first, tuple(operands), covered)]

    def message(self, sender, sort, receiver, name, *words):
        element, ends = self.element(name, words)[0], (self.lifeline(sender), self.lifeline(receiver))
        self.messages[name] = Message(element, sort, *ends, self.gate(sender), self.gate(receiver))
        kinds = (OccurrenceKind.SEND,) if "!" in words else (OccurrenceKind.SEND, OccurrenceKind.RECEIVE)
        return [Occurrence(kind, end, element.id) for kind, end in zip(kinds, ends, strict=False) if end]


def model(text, **others):
    """The diagram `Main`, and the others by name."""
    diagrams = {name: _Drawing(name, text).diagram for name, text in {"Main": text, **others}.items()}
    return Model("test", "", diagrams)


def mapped(text, options=None, **others):
    drawn = model(text, **others)
    return translate(drawn, drawn.behaviors["Main"], options or RuleOptions())


def figures(translation, reduce=True):
    """BCET, WCET, ECBC, ECWC, and the least and the greatest energy."""
    found = find_figures(translation.net, Limits(), reduce)
    return tuple("unbounded" if f.is_unbounded else f.value for f in (getattr(found, name) for name in FIGURES))


def is_sound(translation, reduce=True):
    properties = find_properties(translation.net, Limits(), reduce)
    return properties.deadlock_free.holds and properties.safe.holds


def times(text, options=None, **others):
    """BCET and WCET, of a net that must be safe and free of deadlock."""
    translation = mapped(text, options, **others)
    assert is_sound(translation)
    return figures(translation)[:2]


def warnings(text, options=None, **others):
    return {diagnostic.code for diagnostic in mapped(text, options, **others).diagnostics}
