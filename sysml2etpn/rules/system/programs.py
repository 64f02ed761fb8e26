"""What an effect or an action does for one member: its statements, with their names looked up and loops written out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sysml2etpn.model import statements as text
from sysml2etpn.model.common import Element
from sysml2etpn.model.expressions import Call, Name
from sysml2etpn.model.system import Structure
from sysml2etpn.rules.system.instances import Cell, Instance, Member
from sysml2etpn.rules.system.names import Indexed, Names, Referent, View, literals_of
from sysml2etpn.rules.system.signals import Signals
from sysml2etpn.rules.system.terms import Free, Term, Undefined, is_free, none_of, operation

MAX_GUESSES = 256  # values of a variable that is given one which is not known
_MAX_CALLS = 8
_RANDOM = ("random", "rand", "any", "choose")


@dataclass(frozen=True, slots=True)
class Store:
    text: str
    cell: Cell
    value: Term


@dataclass(frozen=True, slots=True)
class Post:
    text: str
    signal: str
    receiver: Member


@dataclass(frozen=True, slots=True)
class Branch:
    """Goes on with any arm whose condition holds. One always does, unless a condition is undefined."""

    text: str
    arms: tuple[tuple[Term, Steps], ...]
    is_choice: bool = False  # several may hold


Steps = tuple[Store | Post | Branch, ...]


@dataclass(slots=True)
class Program:
    steps: Steps = ()
    sends: set[str] = field(default_factory=set)
    written: list[Cell] = field(default_factory=list)
    lost: list[Cell] = field(default_factory=list)  # their values cannot be followed
    remarks: list[tuple[str, str, str]] = field(default_factory=list)  # code, statement, and what comes of it


def every_step(steps: Steps) -> Iterator[Store | Post | Branch]:
    pending = list(steps)
    for step in pending:
        yield step
        if isinstance(step, Branch):
            pending += (inner for _, arm in step.arms for inner in arm)


class Programs:
    def __init__(self, structure: Structure, names: Names, signals: Signals) -> None:
        self.structure, self.names, self.signals = structure, names, signals
        self._parsed: dict[str, tuple[text.Statement, ...]] = {}

    def parsed(self, written: str) -> tuple[text.Statement, ...]:
        if written not in self._parsed:
            self._parsed[written] = text.parse_statements(written)
        return self._parsed[written]

    def of(self, member: Member, element: Element, body: str) -> Program:
        """An element with no text may say it all in its name. That counts only if it is understood in full."""
        own = self.structure.actions.get(element.id)
        is_named = own is None and not body and element.metaclass.startswith(("Opaque", "Activity", "Function"))
        statements = self.parsed(element.name if is_named else body) if own is None else own
        binder = _Binder(self, member)
        binder.program.steps = binder.steps(statements, View(member.scope))
        is_prose = re.fullmatch(r"\w+", element.name) and not self._method(member, element.name)
        is_doubted = any(code == "unread-effect" for code, _, _ in binder.program.remarks)
        return Program() if is_named and (is_prose or (is_doubted and "=" not in element.name)) else binder.program

    def _method(self, member: Member, name: str) -> str | None:
        return next((i.block.methods[name] for i in member.scope.lineage() if name in i.block.methods), None)


class _Binder:
    def __init__(self, programs: Programs, member: Member) -> None:
        self._programs, self._names, self._member = programs, programs.names, member
        self._calls = 0
        self.program = Program()

    def steps(self, statements: tuple[text.Statement, ...], view: View) -> Steps:
        return tuple(step for statement in statements for step in self._statement(statement, view))

    def _unread(self, statement: text.Statement, why: str) -> Steps:
        self.program.remarks.append(("unread-effect", statement.text, why))
        return ()

    def _statement(self, statement: text.Statement, view: View) -> Steps:
        names = self._names
        names.spend()
        match statement:
            case text.Assign():
                found = names.referent(statement.target, view)
                return self._each(statement, found, lambda cell: self._assign(statement, cell, view))
            case text.Send():
                return self._send(statement, view)
            case text.If(written, test, then, otherwise):
                holds = Free(written) if test is None else names.term(test, view)
                if isinstance(holds, int):
                    return self.steps(then if holds else otherwise, view)
                if is_free(holds):
                    self.program.remarks.append(("free-test", written, ""))
                arms = ((holds, self.steps(then, view)), (none_of(holds), self.steps(otherwise, view)))
                return (Branch(written, arms, is_free(holds)),)
            case text.For(_, variable, low, high, body) if (values := names.span(low, high, view)) is not None:
                return tuple(step for value in values for step in self.steps(body, view.binding(variable, value)))
        return self._give_up(statement, view)

    def _give_up(self, statement: text.Statement, view: View) -> Steps:
        """What it may assign gets any value."""
        inner = list(text.flattened((statement,)))
        words = [word for each in inner if isinstance(each, text.Unread) for word in each.assigns]
        words += [str(each.target.parts[0]) for each in inner if isinstance(each, text.Assign)]
        found = (self._names.referent(Name((word,)), view) for word in dict.fromkeys(words))
        cells = [
            c for each in found for c in (each.values() if isinstance(each, dict) else [each]) if isinstance(c, Cell)
        ]
        self._unread(statement, "what it assigns may get any value" if cells else "it is taken to do nothing")
        return tuple(step for cell in cells for step in self._guess(statement, cell))

    def _each(self, statement: text.Statement, found: Referent, steps: Callable[[Referent], Steps]) -> Steps:
        """The steps for whatever an index that is a variable may pick."""
        if isinstance(found, Undefined):
            return (Branch(statement.text, ((found, ()),)),)
        if not isinstance(found, Indexed):
            return steps(found)
        first, count = min(found.options, default=0), len(found.options)
        picked = operation("pick", found.index, first, found.outside, *range(count))
        arms = tuple(
            (operation("==", picked, at), self._each(statement, option, steps))
            for at, option in enumerate(found.options.values())
        )
        return (Branch(statement.text, arms or ((found.outside, ()),), is_free(found.index)),)

    def _assign(self, statement: text.Assign, cell: Referent, view: View) -> Steps:
        if not isinstance(cell, Cell):
            return self._unread(statement, "it assigns to no attribute that is declared, so it is taken to do nothing")
        if cell.attribute.is_constant:
            self.program.remarks.append(
                ("read-only", statement.text, f"'{cell.name}' is read-only, but is assigned all the same")
            )
        self.program.written.append(cell)
        node, view = statement.value, replace(view, literals=literals_of(cell))
        if isinstance(node, Call) and node.function.parts[-1] in _RANDOM and len(node.arguments) == 2:
            values = self._names.span(node.arguments[0], node.arguments[1], view)
            if values and not values[MAX_GUESSES:]:
                return self._any(statement, cell, values)
        value = Free(statement.text) if node is None else self._names.term(node, view)
        if cell.is_unknown:
            return ()
        if is_free(value):
            self.program.remarks.append(("free-value", statement.text, ""))
            return self._guess(statement, cell)
        return (Store(statement.text, cell, value),)

    def _guess(self, statement: text.Statement, cell: Cell) -> Steps:
        self.program.written.append(cell)
        if any(cell.is_open) or cell.high - cell.low >= MAX_GUESSES:
            self.program.lost.append(cell)
            return ()
        return self._any(statement, cell, range(cell.low, cell.high + 1))

    def _any(self, statement: text.Statement, cell: Cell, values: range) -> Steps:
        arms = tuple((1, (Store(statement.text, cell, value),)) for value in values)
        return () if cell.is_unknown else (Branch(statement.text, arms, is_choice=True),)

    def _send(self, statement: text.Send, view: View) -> Steps:
        signals = self._programs.signals
        signal = signals.spelled(statement.signal)
        if statement.is_call and not signals.is_known(signal):
            return self._call(statement, view)
        self.program.sends.add(signal)
        if statement.arguments:
            self.program.remarks.append(("unread-arguments", statement.text, "its arguments are not passed on"))
        found = None if statement.target is None else self._names.referent(statement.target, view)
        if found is None and statement.target is not None:
            why = "its target is not known, so it is sent as if it had none"
            self.program.remarks.append(("unknown-receiver", statement.text, why))
        return self._each(statement, found, lambda target: self._posts(statement, signal, target, view))

    def _posts(self, statement: text.Send, signal: str, target: Referent, view: View) -> Steps:
        signals, sender = self._programs.signals, self._member
        if isinstance(target, list):
            receivers = signals.takers(signal, target)
            if not receivers and any(map(Instance.runners, target)):
                self.program.remarks.append(
                    ("unheard-signal", statement.text, f"its target has no trigger for '{signal}'")
                )
            is_vague = False
        else:
            hinted = (self._names.referent(hint, view) for hint in statement.hints)
            groups = [group for group in hinted if isinstance(group, list)]
            receivers = signals.likely(statement, signal, sender, groups)
            is_vague = len(receivers) > 1 and not statement.is_broadcast
        posts = tuple(Post(statement.text, signal, receiver) for receiver in receivers)
        if not is_vague:
            return posts
        why = f"it names no one receiver, so any one of the {len(posts)} that take '{signal}' gets it"
        self.program.remarks.append(("unknown-receiver", statement.text, why))
        return (Branch(statement.text, tuple((1, (post,)) for post in posts), is_choice=True),)

    def _call(self, statement: text.Send, view: View) -> Steps:
        """An operation whose method is a text is written out."""
        found = [view.instance] if statement.target is None else self._names.referent(statement.target, view)
        around = found[0].lineage() if isinstance(found, list) and len(found) == 1 else ()
        owner = next((instance for instance in around if statement.signal in instance.block.methods), None)
        if owner is None or self._calls >= _MAX_CALLS:
            return self._unread(statement, "it is taken to do nothing") if statement.text else ()
        self._calls += 1
        steps = self.steps(self._programs.parsed(owner.block.methods[statement.signal]), View(owner))
        self._calls -= 1
        return steps
