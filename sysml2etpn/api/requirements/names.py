"""From a query's expression to a predicate over the places of one net."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from sysml2etpn.analysis.predicates import Operation, Predicate, Tokens, deadlock, marked, negation
from sysml2etpn.api.elements import Elements, Part
from sysml2etpn.api.extents import Extents
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.requirements.comparison import bad_rule
from sysml2etpn.diagnostics import InputError, error, listing
from sysml2etpn.importers.costs.findings import nearest
from sysml2etpn.model import expressions as text
from sysml2etpn.model.expressions import Expression, ExpressionError
from sysml2etpn.model.machine import StateTransition, Vertex, VertexKind
from sysml2etpn.net.etpn import Role

MOST_TERMS = 200_000  # once the quantifiers are written out
LARGEST = 1 << 58
_QUANTIFIERS = {"forall": "&&", "exists": "||", "sum": "+"}
_Bound = Mapping[str, int]


class Names:
    """A name is a state or variable of a system, `deadlock`, a literal, a constant, or any element or place."""

    def __init__(self, subject: Subject, constants: Mapping[str, int]) -> None:
        assert subject.translation is not None
        self._subject, self._net, self._constants = subject, subject.translation.net, constants
        self._observables = {observable.name: observable for observable in self._net.observables}
        self._known: dict[str, Predicate] = {}
        self._terms = 0

    def predicate(self, *expressions: Expression) -> list[Predicate]:
        """Raises InputError."""
        self._terms = 0
        try:
            return [self._of(expression, {}) for expression in expressions]
        except ExpressionError as fault:
            raise bad_rule(f"The query has no value: {fault}.", "Correct it.") from None

    def _of(self, node: Expression, bound: _Bound) -> Predicate:
        self._terms += 1
        if self._terms > MOST_TERMS:
            raise ExpressionError(f"written out, it has more than {MOST_TERMS:,} terms")
        match node:
            case text.Number(value):
                return _constant(value)
            case text.Name():
                return self._name(self._spelled(node, bound), bound)
            case text.Unary("!", operand):
                return _operation("!", self._of(operand, bound))
            case text.Unary(_, operand):
                return _operation("*", _constant(-1), self._of(operand, bound))
            case text.Conditional(test, then, otherwise):
                condition = self._of(test, bound)
                if (known := _value(condition)) is not None:
                    return self._of(then if known else otherwise, bound)
                return Operation("?:", (condition, self._of(then, bound), self._of(otherwise, bound)))
            case text.Quantifier(kind, variable, low, high, body):
                values = range(self._number(low, bound), self._number(high, bound) + 1)
                return _operation(_QUANTIFIERS[kind], *(self._of(body, {**bound, variable: v}) for v in values))
            case text.Call(function, arguments):
                return self._call(self._spelled(function, bound), arguments, bound)
            case text.Binary(operator, left, right):
                return self._binary(operator, left, right, bound)

    def _binary(self, operator: str, left: Expression, right: Expression, bound: _Bound) -> Predicate:
        if (literal := self._literal(left, right, bound)) is not None:
            return _operation(operator, self._of(left, bound), literal)
        if (literal := self._literal(right, left, bound)) is not None:
            return _operation(operator, literal, self._of(right, bound))
        first = self._of(left, bound)
        if operator == "imply":
            operator, first = "||", _operation("!", first)
        if operator in ("&&", "||") and (value := _value(first)) is not None and bool(value) == (operator == "||"):
            return _constant(int(bool(value)))  # the rest may name what is not there, as in `i > 0 imply a[i - 1]`
        second = self._of(right, bound)
        if operator == "xor":
            return _operation("!=", _operation("!", first), _operation("!", second))
        if operator == "-":
            return _operation("+", first, _operation("*", _constant(-1), second))
        return _operation(operator, first, second)

    def _call(self, function: str, arguments: tuple[Expression, ...], bound: _Bound) -> Predicate:
        if (function, len(arguments)) not in text.FUNCTIONS:
            return self._name(function + "".join(f"[{self._number(index, bound)}]" for index in arguments), bound)
        before = self._terms
        first = self._of(arguments[0], bound)
        second = self._of(arguments[1], bound) if arguments[1:] else _operation("*", _constant(-1), first)
        self._terms += 2 * (self._terms - before)  # each stands in the test and in the result
        test = _operation("<" if function == "min" else ">", first, second)
        return Operation("?:", (test, first, second)) if _value(test) is None else first if _value(test) else second

    def _number(self, node: Expression, bound: _Bound) -> int:
        if (value := _value(self._of(node, bound))) is None:
            raise ExpressionError("an index or a quantifier's range depends on the state")
        return value

    def _spelled(self, name: text.Name, bound: _Bound) -> str:
        return text.spelled(name, lambda index: self._number(index, bound))

    def _literal(self, variable: Expression, literal: Expression, bound: _Bound) -> Predicate | None:
        """The literal's value, if it is one of that variable's enumeration."""
        if not (isinstance(variable, text.Name) and isinstance(literal, text.Name)):
            return None
        fitting = self._fitting(self._spelled(variable, bound))
        literals = self._observables[fitting[0]].literals if len(fitting) == 1 else ()
        return _constant(literals.index(last)) if (last := literal.parts[-1]) in literals else None

    def _fitting(self, name: str) -> list[str]:
        """The observables that have this name, or have it once some of their first or middle parts are left out."""
        if name in self._observables:
            return [name]
        *owners, last = name.split(".")
        fitting = []
        for known in self._by_last_part.get(last, ()):
            parts = iter(known.split(".")[:-1])
            fitting += [known] * all(owner in parts for owner in owners)
        values = {(self._observables[k].places, self._observables[k].offset): k for k in reversed(fitting)}
        return list(values.values())[::-1]

    @cached_property
    def _by_last_part(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self._observables:
            names.setdefault(name.rpartition(".")[2], []).append(name)
        return names

    def _name(self, name: str, bound: _Bound) -> Predicate:
        if name in bound:
            return _constant(bound[name])
        if name not in self._known:
            self._known[name] = self._look_up(name)
        return self._known[name]

    def _look_up(self, name: str) -> Predicate:
        at = self._subject.at
        if name == "deadlock":
            return deadlock(self._net)
        if len(fitting := self._fitting(name)) == 1:
            return Tokens(self._observables[fitting[0]].places, self._observables[fitting[0]].offset)
        if fitting:
            raise InputError(
                error("ambiguous-name", at, f"'{name}' can be {listing(fitting, 10)}.", "Give one of those.")
            )
        if name.removeprefix("$") in self._constants:
            return _constant(self._constants[name.removeprefix("$")])
        last = name.rpartition(".")[2]
        if len(values := {o.literals.index(last) for o in self._net.observables if last in o.literals}) == 1:
            return _constant(values.pop())
        places = {place.name: index for index, place in enumerate(self._net.places)}
        if self._subject.model is None and name in places:
            return Tokens(((places[name], 1),))
        if not self._elements.knows(name):
            known = [*self._observables, *(places if self._net.is_bare else self._elements.copies)]
            remedy = nearest(name, known) + "A name with spaces or signs goes in quotes."
            raise InputError(error("unknown-name", at, f"There is no state, step or variable '{name}'.", remedy))
        copy = self._elements.find(name)
        inside = self._extents.of(copy).places
        if self._net.transient and _is_within_a_step(copy.part):
            works = (t for t in self._net.transitions if t.origin and t.origin.role is Role.WORK and not t.is_immediate)
            inside &= {place for work in works for place, _ in work.inputs}
        if not inside:
            cause = f"'{copy.label}' is never active: no flow stays in it."
            raise InputError(error("no-state", at, cause, "Name a state or a step beside it."))
        return marked(sorted(inside))

    @cached_property
    def _elements(self) -> Elements:
        return Elements(self._subject)

    @cached_property
    def _extents(self) -> Extents:
        return Extents(self._net)


def _is_within_a_step(part: Part | None) -> bool:
    """A system shows such a part only while it takes time."""
    stays = (VertexKind.STATE, VertexKind.FINAL, VertexKind.TERMINATE, VertexKind.JOIN)
    return isinstance(part, StateTransition) or (isinstance(part, Vertex) and part.kind not in stays)


def _constant(value: int) -> Tokens:
    if abs(value) > LARGEST:
        raise ExpressionError("a number in it is too large")
    return Tokens((), value)


def _value(predicate: Predicate) -> int | None:
    return predicate.offset if isinstance(predicate, Tokens) and not predicate.places else None


def _operation(operator: str, *operands: Predicate) -> Predicate:
    """With constants worked out, and sums of tokens kept as one."""
    values = [value for operand in operands if (value := _value(operand)) is not None]
    if operator in ("&&", "||"):
        if any(bool(value) == (operator == "||") for value in values):
            return _constant(int(operator == "||"))
        rest = tuple(operand for operand in operands if _value(operand) is None)
        return Operation(operator, rest) if rest else _constant(int(operator == "&&"))
    if operator == "!":
        return _constant(int(not values[0])) if values else negation(operands[0])
    sums = [operand for operand in operands if isinstance(operand, Tokens)]
    if operator == "+" and len(sums) == len(operands):
        weights: Counter[int] = Counter()
        for tokens in sums:
            weights.update(dict(tokens.places))
        return _sum(weights, sum(tokens.offset for tokens in sums))
    if len(values) == len(operands):
        return _constant(int(text.BINARY[operator](*values)))
    if operator == "*" and len(sums) == 2 and values:
        tokens = next(tokens for tokens in sums if tokens.places)
        return _sum({place: weight * values[0] for place, weight in tokens.places}, tokens.offset * values[0])
    return Operation(operator, operands)


def _sum(weights: Mapping[int, int], offset: int) -> Tokens:
    places = tuple((place, _constant(weight).offset) for place, weight in weights.items() if weight)
    return Tokens(places, _constant(offset).offset)
