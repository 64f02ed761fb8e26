"""From an expression to a term, as one instance sees the names in it.

A name is looked for in the instance and in those around it, and then among literals, blocks and `$variables`.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sysml2etpn.diagnostics import Diagnostic, InputError, error, warning
from sysml2etpn.model import expressions as text
from sysml2etpn.model.common import Model
from sysml2etpn.model.expressions import Expression
from sysml2etpn.model.machine import StateMachine, VertexKind
from sysml2etpn.model.statements import expression_or_none
from sysml2etpn.model.system import Attribute, Part, PartKind, Structure
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.rules.context import MAX_NESTING, RulePlace
from sysml2etpn.rules.system.instances import Cell, Instance, System
from sysml2etpn.rules.system.population import Population
from sysml2etpn.rules.system.terms import COMPARISONS, Free, Term, Undefined, Variable, none_of, operation
from sysml2etpn.rules.system.values import cells

MAX_TERMS = 500_000  # once quantifiers and loops are written out, for all instances together
_QUANTIFIERS = {"forall": "&&", "exists": "||", "sum": "+"}
_STATE_TESTS = ("in", "isin", "is_in", "instate", "isinstate", "oclinstate", "oclisinstate", "active")


@dataclass(frozen=True, slots=True)
class Indexed:
    """What a name stands for, by the value of an index that is a variable."""

    index: Term
    options: Mapping[int, Referent]
    outside: Undefined


Referent = int | Variable | dict[int, Cell] | list[Instance] | Indexed | Undefined | None  # None: nothing known


@dataclass(frozen=True, slots=True)
class View:
    instance: Instance
    bound: Mapping[str, int] = field(default_factory=dict)
    literals: tuple[str, ...] = ()  # of the enumeration that is expected here
    is_initial: bool = False  # variables have their initial values

    def binding(self, name: str, value: int) -> View:
        return replace(self, bound={**self.bound, name: value})


class Names:
    def __init__(self, model: Model, structure: Structure, system: System, texts: str) -> None:
        """`texts` holds all guards and effects."""
        self._structure, self._system = structure, system
        self._indices: dict[str, set[str]] = defaultdict(set)
        for word, index in re.findall(r"(?<!\w)(\w+)\s?\[\s?(0(?=\s?\]))?", texts):
            self._indices[word].add(index)
        self._statics: dict[str, Cell | dict[int, Cell]] = {}
        self._opening: list[tuple[Instance, str]] = []
        self._states: dict[str, Variable] = {}
        self.terms = 0
        self.remarks: list[Diagnostic] = []
        self.outside: set[str] = set()  # the ids of attributes that behaviors assign which are no members
        self.population = Population(model, structure, system)
        self.population.grow(self._count)

    def state(self, label: str) -> Variable:
        """Whether the state with this label in the net is active."""
        return self._states.setdefault(label, Variable(RulePlace("", None, PlaceKind.MEMORY)))

    def constant(self, written: str, instance: Instance, literals: tuple[str, ...] = ()) -> int | None:
        if written.strip() in literals:
            return literals.index(written.strip())
        node = expression_or_none(written)
        value = node and self.term(node, View(instance, literals=literals, is_initial=True))
        return value if isinstance(value, int) else None

    def term(self, node: Expression, view: View) -> Term:
        self.spend()
        match node:
            case text.Number(value):
                return value
            case text.Name():
                return self._value(self.referent(node, view), node, view)
            case text.Unary("!", operand):
                return operation("!", self.term(operand, view))
            case text.Unary(_, operand):
                return operation("-", 0, self.term(operand, view))
            case text.Conditional(test, then, otherwise):
                return operation("?", *(self.term(operand, view) for operand in (test, then, otherwise)))
            case text.Quantifier(kind, variable, low, high, body):
                values = self.span(low, high, view)
                terms = (self.term(body, view.binding(variable, value)) for value in values or ())
                return Free(node) if values is None else operation(_QUANTIFIERS[kind], *terms)
            case text.Call():
                return self._call(node, view)
            case text.Binary(operator, left, right):
                return self._binary(operator, left, right, view)

    def spend(self, terms: int = 1) -> None:
        self.terms += terms
        if self.terms > MAX_TERMS:
            cause = f"With their loops written out, the guards and effects have more than {MAX_TERMS:,} terms."
            raise InputError(
                error("net-too-large", self._system.element, cause, "Narrow the ranges that they run over.")
            )

    def span(self, low: Expression, high: Expression, view: View) -> range | None:
        first, last = self.term(low, view), self.term(high, view)
        if not (isinstance(first, int) and isinstance(last, int)):
            return None
        self.spend(max(0, last - first))
        return range(first, last + 1)

    def _binary(self, operator: str, left: Expression, right: Expression, view: View) -> Term:
        if operator in COMPARISONS:
            found = (self.referent(side, view) for side in (left, right) if isinstance(side, text.Name))
            view = replace(view, literals=next(filter(None, map(literals_of, found)), ()))
        first, second = self.term(left, view), self.term(right, view)
        if operator == "imply":
            return operation("||", none_of(first), second)
        return (
            operation("!=", none_of(first), none_of(second))
            if operator == "xor"
            else operation(operator, first, second)
        )

    def _call(self, node: text.Call, view: View) -> Term:
        *owner, function = node.function.parts
        arguments = node.arguments
        if isinstance(function, str) and not owner and (function, len(arguments)) in text.FUNCTIONS:
            return operation(function, *(self.term(argument, view) for argument in arguments))
        if str(function).lower() in _STATE_TESTS and len(arguments) == 1 and isinstance(arguments[0], text.Name):
            return self.term(text.Name((*owner, *arguments[0].parts)), view)
        return Free(node)

    def _value(self, found: Referent, name: text.Name, view: View) -> Term:
        if isinstance(found, Indexed):
            values = (self._value(option, name, view) for option in found.options.values())
            return operation("pick", found.index, min(found.options, default=0), found.outside, *values)
        if isinstance(found, Cell):
            is_foreign = found.attribute.element.id in self.outside and not view.is_initial
            if found.is_unknown or is_foreign or not (found.has_default or found.is_assigned or view.is_initial):
                return Free(found.name)
            if view.is_initial or not found.is_assigned:
                return found.initial if found.has_default else Free(found.name)
        return found if isinstance(found, int | Variable | Undefined) else Free(name)

    def referent(self, name: text.Name, view: View) -> Referent:
        first, *rest = name.parts
        assert isinstance(first, str)
        if first in view.bound and not rest:
            return view.bound[first]
        last = name.parts[-1]
        if isinstance(last, str) and last in self._structure.enumerations.get(str(name.parts[-2:][0]), ()) and rest:
            return self._structure.enumerations[str(name.parts[-2])].index(last)
        return self._follow(self._first(first, view), rest, first, view)

    def _first(self, word: str, view: View) -> Referent:
        structure, population = self._structure, self.population
        if word.startswith("$"):
            return structure.variables[word[1:]] if word[1:] in structure.variables else self._first(word[1:], view)
        if word in view.literals:
            return view.literals.index(word)
        if word in ("self", "this"):
            return [view.instance]
        for instance in view.instance.lineage():
            if (found := self._inside(instance, word)) is not None:
                return found
        index = next((i.index for i in view.instance.lineage() if i.index), None)
        if word in ("index", "id") and index is not None:
            return index
        if len(values := {found.index(word) for found in structure.enumerations.values() if word in found}) == 1:
            return values.pop()
        if word in structure.variables:
            return structure.variables[word]
        holders = [i for i in population.everyone() if any(a.name == word for a in i.block.attributes)]
        if len(holders) == 1:
            return self._inside(holders[0], word)
        return self._state_in(view.instance, [word]) or population.called(word) or None

    def _follow(self, found: Referent, parts: list[str | Expression], word: str, view: View) -> Referent:
        if not parts or found is None or isinstance(found, Undefined):
            return found
        part, *rest = parts
        if isinstance(part, str):
            if not isinstance(found, list) or len(found) != 1:
                return None
            around = [found[0], *(member.scope for member in found[0].members)]
            around += [found[0].parent] if found[0].parent and found[0].part is None else []
            inner = next((each for each in (self._inside(i, part) for i in around) if each is not None), None)
            if inner is None and part in ("index", "id"):
                inner = next((i.index for i in around if i.index), None)
            return self._state_in(found[0], parts) if inner is None else self._follow(inner, rest, part, view)
        options: Mapping[int, Referent]
        if isinstance(found, list):
            options = {i.index or at: [i] for at, i in enumerate(found, 1)}
        elif isinstance(found, dict):
            options = found
        else:
            return None
        index = self.term(part, view)
        outside = Undefined(f"has an index outside {word}[{min(options, default=1)}..{max(options, default=0)}]")
        if isinstance(index, int):
            return self._follow(options.get(index, outside), rest, word, view)
        keys = range(min(options, default=1), max(options, default=0) + 1)
        return Indexed(index, {k: self._follow(options.get(k, outside), rest, word, view) for k in keys}, outside)

    def _inside(self, instance: Instance, word: str) -> Referent:
        for attribute in instance.block.attributes:
            if attribute.name == word:
                return self.cells(instance, attribute)
        part = next((part for part in instance.block.parts if part.name == word), None)
        if part is None or part.kind is PartKind.PART:
            return instance.parts.get(word)
        found = self.population.behind(instance, part)
        return found if found or part.kind is PartKind.PORT else None

    def _state_in(self, instance: Instance, path: list[str | Expression]) -> Variable | None:
        owner = instance if instance.members or instance.parent is None else instance.parent
        found = [
            f"{member.name}.{vertex.element.label}"
            for member in owner.members
            if isinstance(member.behavior, StateMachine) and (owner is instance or member.scope is instance)
            for vertex in member.behavior.vertices()
            if vertex.kind in (VertexKind.STATE, VertexKind.FINAL) and vertex.element.name.strip() == path[-1]
            if all(part in vertex.element.owners for part in path[:-1])
        ]
        return self.state(found[0]) if len(found) == 1 else None

    def cells(self, instance: Instance, attribute: Attribute) -> Cell | dict[int, Cell] | None:
        """None while they are being made: a default cannot depend on itself."""
        word = attribute.name
        known, key = (self._statics, attribute.element.id) if attribute.is_static else (instance.values, word)
        if key not in known:
            if (instance, word) in self._opening or len(self._opening) > MAX_NESTING // 10:
                return None
            self._opening.append((instance, word))
            own = instance.part.values.get(word) if instance.part else None
            default = self._structure.given.get(word) or own or attribute.default
            name = (
                f"{instance.block.element.label}.{word}"
                if attribute.is_static and instance.part
                else instance.named(word)
            )
            known[key] = cells(
                name, attribute, default, lambda t, k: self.constant(t, instance, k), self._indices[word]
            )
            self._opening.pop()
        instance.values[word] = known[key]
        return known[key]

    def _count(self, whole: Instance, part: Part) -> int:
        if part.count == "*":
            cause = f"The multiplicity of '{part.name}' has no upper bound, so the system has one such instance."
            self.remarks.append(warning("open-multiplicity", part.element, cause, "Give it one, such as 3 or $N."))
            return 1
        count = self.constant(part.count, whole)
        if count is None or count < 0:
            cause = f"The multiplicity of '{part.name}' is `{part.count}`, which is no number of instances."
            name = re.search(r"[^\W\d]\w*", part.count)
            remedy = f"Give it a value: --set {name[0]}=…" if name else "Give it an upper bound, such as 3 or $N."
            raise InputError(error("unset-variable" if name else "bad-multiplicity", part.element, cause, remedy))
        return count


def literals_of(found: Referent) -> tuple[str, ...]:
    while isinstance(found, Indexed):
        found = next(iter(found.options.values()), None)
    return found.attribute.literals if isinstance(found, Cell) else ()
