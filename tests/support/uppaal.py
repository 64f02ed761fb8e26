"""Answers the queries of an UPPAAL file by exhaustive search in discrete time. It shares no code with the product.

It follows the semantics in UPPAAL's manual, for the part of the language that we write: ranged integers, functions,
one broadcast channel, invariants, and urgent and committed locations. Time passes in steps of 1/grain.
"""

import re
from fractions import Fraction
from itertools import product
from xml.etree import ElementTree

from support.oracle import TooLargeError

_TOKEN = re.compile(r"[\w.]+|&&|\|\||<<|>>|[-+<>=!]=|\S")
_LEVELS = ("|| imply", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_POWER = {operator: power for power, level in enumerate(_LEVELS, 1) for operator in level.split()}
_PYTHON = {
    "||": "bool({} or {})",
    "&&": "bool({} and {})",
    "imply": "bool(not {} or {})",
    "/": "int(Fraction({}, {}))",
    "%": "remainder({}, {})",
}


class _Compiler:
    """From UPPAAL's language to Python, in which the variables are the list `v` and the locations the tuple `at`."""

    def __init__(self):
        self.ranges = {"int": (-32768, 32767), "bool": (0, 1), "clock": (0, float("inf"))}
        self.slots, self.types, self.initial, self.locations, self.parameters = {}, [], [], {}, []
        self.scope = {"Fraction": Fraction, "within": self._within, "remainder": lambda a, b: a - b * int(a / b)}

    def _within(self, kind, value):
        low, high = self.ranges[kind]
        assert low <= value <= high, f"{value} is no {kind}"
        return value

    def declare(self, text):
        self._read(re.sub(r"//.*", "", text))
        while self.tokens:
            kind = self._take()
            if kind == "typedef":
                self._take("int", "[")
                low, _, high = eval(self._expression()), self._take(","), eval(self._expression())
                self._take("]")
                self.ranges[self._take()] = low, high
            elif kind == "broadcast":
                self._take("chan", "fired")
            else:
                name = self._take()
                assert re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and not {name, f"f_{name}"} & {
                    *self.slots,
                    *self.scope,
                }
                if self._skip("("):
                    self._function(kind, name)
                    continue
                self.initial.append(self._within(kind, eval(self._expression()) if self._skip("=") else 0))
                self.slots[name] = len(self.types)
                self.types.append(kind)
            self._take(";")

    def test(self, text):
        self._read(text or "true")
        code = self._expression()
        assert not self.tokens
        return eval(f"lambda v, at=None, deadlock=None: {code}", self.scope)

    def update(self, text):
        self._read(text or "true")
        lines = [self._simple()]
        while self._skip(","):
            lines.append(self._simple())
        assert not self.tokens
        exec("def update(v):\n " + "\n ".join(lines), self.scope)
        return self.scope["update"]

    def _function(self, kind, name):
        lines = []
        while not self._skip(")"):
            own, parameter, _ = self._take(), self._take(), self._skip(",")
            self.parameters.append(parameter)
            lines.append(f"within({own!r}, {parameter})")
        self._take("{")
        while not self._skip("}"):
            lines.append(f"if {self._expression()}: " if self._skip("if") else "")
            lines[-1] += f"return within({kind!r}, {self._expression()})" if self._skip("return") else self._simple()
            self._take(";")
        exec(f"def f_{name}({', '.join(['v', *self.parameters])}):\n " + "\n ".join([*lines, "pass"]), self.scope)
        self.parameters = []

    def _simple(self):
        if self.tokens[-2:-1] not in (["="], ["+="], ["-="]):
            return self._expression()
        slot, operator = self.slots[self._take()], self._take()
        old = f"v[{slot}] {operator[0]} " * (operator != "=")
        return f"v[{slot}] = within({self.types[slot]!r}, {old}{self._expression()})"

    def _expression(self, least=0):
        left = self._atom()
        while self.tokens and _POWER.get(self.tokens[-1], 0) > least:
            operator = self._take()
            left = _PYTHON.get(operator, f"({{}} {operator} {{}})").format(left, self._expression(_POWER[operator]))
        if not least and self._skip("?"):
            then, _, otherwise = self._expression(), self._take(":"), self._expression()
            return f"({then} if {left} else {otherwise})"
        return left

    def _atom(self):
        word = self._take()
        if word in ("!", "not", "-"):
            return f"({'-' if word == '-' else 'not '}{self._atom()})"
        if word == "(":
            return (self._expression(), self._take(")"))[0]
        if word.isdigit():
            assert int(word) < 2**31
            return word
        if self._skip("("):
            assert f"f_{word}" in self.scope, f"{word} is not declared yet"
            arguments = ["v"]
            while not self._skip(")"):
                arguments.append((self._expression(), self._skip(","))[0])
            return f"f_{word}({', '.join(arguments)})"
        if word in self.locations:
            return "(at[{}] == {!r})".format(*self.locations[word])
        if word in ("deadlock", *self.parameters):
            return word
        return word.title() if word in ("true", "false") else f"v[{self.slots[word]}]"

    def _read(self, text):
        self.tokens = _TOKEN.findall(text)[::-1]

    def _take(self, *expected):
        assert all(self.tokens.pop() == word for word in expected)
        return None if expected else self.tokens.pop()

    def _skip(self, word):
        return self.tokens[-1:] == [word] and bool(self.tokens.pop())


def _label(node, kind):
    return node.findtext(f"label[@kind='{kind}']", "")


class Model:
    """Clocks that only queries read count up to `horizon`."""

    def __init__(self, xml, grain=1, horizon=0, most=20_000):
        root = ElementTree.fromstring(xml)
        self.queries = [(query.findtext("formula"), query.findtext("comment")) for query in root.iter("query")]
        self.code, self.step = _Compiler(), 1 if grain == 1 else Fraction(1, grain)
        self.code.declare(root.findtext("declaration"))
        self.ceilings = {name: 0 for name, slot in self.code.slots.items() if self.code.types[slot] == "clock"}
        self.kinds, self.invariants, self.edges, self.idle = {}, {}, {}, {}
        templates = {template.findtext("name"): template for template in root.iter("template")}
        processes = re.findall(r"\w+", root.findtext("system"))[1:]
        assert len(set(processes)) == len(processes) and not set(processes) & set(self.code.slots)
        at = tuple(self._process(number, templates[name]) for number, name in enumerate(processes))
        self.ceilings = {name: ceiling or horizon for name, ceiling in self.ceilings.items()}
        self._explore((at, tuple(self.code.initial)), most)

    def _process(self, number, template):
        live = {}  # by location: the clocks that may be read before they are reset
        for location in template.iter("location"):
            key, invariant = location.get("id"), _label(location, "invariant")
            assert key not in self.kinds
            self.code.locations[f"{template.findtext('name')}.{location.findtext('name')}"] = number, key
            self.kinds[key] = {child.tag for child in location} & {"urgent", "committed"}
            self.invariants[key], self.edges[key] = self.code.test(invariant), []
            live[key] = self._clocks(invariant)
        flows = []
        for edge in template.iter("transition"):
            source, target = edge.find("source").get("ref"), edge.find("target").get("ref")
            guard, update = _label(edge, "guard"), _label(edge, "assignment")
            side = _label(edge, "synchronisation").removeprefix("fired")
            self.edges[source].append((side, self.code.test(guard), self.code.update(update), target))
            live[source] |= self._clocks(guard)
            flows.append((source, target, set(re.findall(r"(\w+) = 0", update))))
        for source, target, reset in flows * len(live):
            live[source] |= live[target] - reset
        for key in live:
            self.idle[key] = [self.code.slots[clock] for clock in set().union(*live.values()) - live[key]]
        return template.find("init").get("ref")

    def _clocks(self, text):
        found = {name: int(bound) for name, bound in re.findall(r"(\w+) [<>]=? (\d+)", text) if name in self.ceilings}
        for name, bound in found.items():
            self.ceilings[name] = max(bound + 1, self.ceilings[name])
        return set(found)

    def _actions(self, at, v):
        committed = {number for number, key in enumerate(at) if "committed" in self.kinds[key]}
        for sender, key in enumerate(at):
            for edge in self.edges[key]:
                if edge[0] == "?" or not edge[1](v):
                    continue
                answers = [
                    [(number, other) for other in self.edges[there] if other[0] == "?" and other[1](v)]
                    for number, there in enumerate(at if edge[0] else ())
                    if number != sender
                ]
                for receivers in product(*filter(None, answers)):
                    moves = dict([(sender, edge), *receivers])
                    if not committed or committed & moves.keys():
                        after = list(v)
                        for move in moves.values():
                            move[2](after)
                        there = tuple(moves[number][3] if number in moves else old for number, old in enumerate(at))
                        assert all(self.invariants[key](after) for key in there), "an edge breaks an invariant"
                        yield self._state(there, after)

    def _delayed(self, at, v):
        later = list(v)
        for name in self.ceilings:
            later[self.code.slots[name]] += self.step
        if not any(self.kinds[key] for key in at) and all(self.invariants[key](later) for key in at):
            yield self._state(at, later)

    def _state(self, at, v):
        for name, ceiling in self.ceilings.items():
            v[self.code.slots[name]] = min(v[self.code.slots[name]], ceiling)
        for slot in (slot for key in at for slot in self.idle[key]):
            v[slot] = 0
        return at, tuple(v)

    def _explore(self, initial, most):
        self.states, numbers, self.actions, self.delays = [initial], {initial: 0}, [], []

        def number(state):
            if numbers.setdefault(state, len(self.states)) == len(self.states):
                self.states.append(state)
            return numbers[state]

        for state in self.states:
            self.actions.append([number(after) for after in self._actions(*state)])
            self.delays.append([number(after) for after in self._delayed(*state)])
            if len(self.states) > most:
                raise TooLargeError

    def values(self, names):
        """Each combination of values that these variables take."""
        return {tuple(v[self.code.slots[name]] for name in names) for _, v in self.states}

    def answers(self):
        return [self.answer(formula) for formula, _ in self.queries if formula]

    def answer(self, formula):
        if extreme := re.fullmatch(r"(inf|sup)\{(.*)\}: (.*)", formula):
            value = self.code.test(extreme[3])
            values = [value(self.states[state][1]) for state in self._where(extreme[2])]
            return (min if extreme[1] == "inf" else max)(values, default=None)
        everywhere = set(range(len(self.states)))
        if " --> " in formula:
            premise, goal = map(self._where, formula.split(" --> "))
            return not premise & self._for_ever(everywhere - goal)
        holding = self._where(formula[3:])
        return {
            "A[]": lambda: holding == everywhere,
            "E<>": lambda: bool(holding),
            "E[]": lambda: 0 in self._for_ever(holding),
            "A<>": lambda: 0 not in self._for_ever(everywhere - holding),
        }[formula[:3]]()

    def _where(self, text):
        test = self.code.test(text)
        return {n for n, (at, v) in enumerate(self.states) if test(v, at, "deadlock" in text and self._is_deadlock(n))}

    def _is_deadlock(self, state):
        while not self.actions[state] and self.delays[state] not in ([], [state]):
            state = self.delays[state][0]
        return not self.actions[state]

    def _for_ever(self, inside):
        """The states from which some maximal path stays inside."""
        inside, onward = (
            set(inside),
            [actions + delays for actions, delays in zip(self.actions, self.delays, strict=True)],
        )
        while leaving := {state for state in inside if onward[state] and inside.isdisjoint(onward[state])}:
            inside -= leaving
        return inside
