"""Reads Tina's textual `.net` format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import PurePath
from typing import NoReturn

from sysml2etpn.formats.draft import Draft, DraftPlace, DraftTransition, number, quoted
from sysml2etpn.formats.extras import TOOL, restore
from sysml2etpn.net.etpn import Net
from sysml2etpn.units import Range

KEYWORDS = ("net", "tr", "pl", "pr", "nt", "lb")
_TOKEN = re.compile(r"\s*+(#[^\n]*+|[\w']++(?:\.[0-9]++)?|\{(?:[^\\}]++|\\.)*+\}|->|[?!]-|\S)", re.DOTALL)
_ESCAPE = re.compile(r"\\([\\{}])")
_SUFFIXES = {suffix: "000" * power for power, suffix in enumerate("KMGTPE", 1)}
_ARCS = {"*": "inputs", "?": "reads", "?-": "inhibitors", "!": "", "!-": ""}
_ENERGY = re.compile(r"\s*+energy\b[\s:=]*+(?=[-+\[(.0-9])", re.IGNORECASE)
_JOULES = re.compile(r"[0-9] ?[pnuµμmk]?J\b")


def read_tina(text: str, file: str) -> Net:
    """The net that the text describes."""
    return restore(parse_tina(text, file))


def parse_tina(text: str, file: str) -> Draft:
    return _Parser(text, Draft(file, PurePath(file).stem)).parse()


def read_label(draft: Draft, transition: DraftTransition, label: str, line: int | None) -> None:
    """Takes the energy from a label such as `energy 3..5`. Other labels do not change what a net does."""
    remedy = "Write {energy 3}, {energy 3..5} or {energy 3..w}, with no unit."
    if found := _ENERGY.match(label):
        least, dots, most = (part.strip() for part in label[found.end() :].partition(".."))
        low, high = number(least), number(most if dots else least)
        if low is not None and (high is not None or most == "w"):
            transition.energy = Range(low, high)
        else:
            draft.problem("net-bad-energy", line, f"The label {quoted(label)} is no energy.", remedy, transition.name)
    elif _JOULES.search(label):
        message = f"The label {quoted(label)} of {transition.name} is not read as an energy, so none is counted."
        draft.warn("net-label-ignored", line, message, remedy, transition.name)


class _SyntaxError(Exception):
    """The declaration is reported, and reading goes on at the next one."""


class _Parser:
    def __init__(self, text: str, draft: Draft) -> None:
        self.draft = draft
        self.tokens = self._scan(text.removeprefix("\ufeff"))
        self.token = ""  # the next one; empty at the end
        self.next_line = self.line = 1
        self.labels: list[tuple[str, str, int]] = []
        self.ranks: list[tuple[list[str], list[str], int]] = []
        self.notes: dict[str, str] = {}
        self._take()

    def parse(self) -> Draft:
        declarations = (self._net, self._transition, self._place, self._priority, self._note, self._label)
        by_keyword = dict(zip(KEYWORDS, declarations, strict=True))
        while self.token:
            try:
                if self.token not in by_keyword:
                    self._expected("a declaration (net, pl, tr, pr, lb or nt)")
                by_keyword[self._take()]()
            except _SyntaxError:
                while self.token and self.token not in by_keyword:
                    self._take()
        self._resolve()
        return self.draft

    def _scan(self, text: str) -> Iterator[tuple[str, int]]:
        line, counted, position = 1, 0, 0
        while found := _TOKEN.match(text, position):
            start, position = found.span(1)
            line += text.count("\n", counted, start)
            counted = start
            if found[1] == "{":
                self.draft.refuse("net-syntax", line, "This { is never closed.", "Add the missing }.")
            if text[start] != "#":
                yield found[1], line

    def _take(self) -> str:
        taken, self.line = self.token, self.next_line
        self.token, self.next_line = next(self.tokens, ("", self.line))
        return taken

    def _accept(self, *tokens: str) -> str:
        return self._take() if self.token in tokens else ""

    def _expect(self, *tokens: str) -> str:
        return self._accept(*tokens) or self._expected(" or ".join(map(repr, tokens)))

    def _expected(self, what: str) -> NoReturn:
        found = quoted(self.token) if self.token else "the end of the file"
        line = self.line if self.token in KEYWORDS else self.next_line
        remedy = "A declaration reads like `tr t [1,2] p -> q*2` or `pl p (1)`; put unusual names in {braces}."
        self.draft.problem("net-syntax", line, f"Expected {what}, but found {found}.", remedy)
        raise _SyntaxError

    def _at_name(self) -> bool:
        first = self.token[:1]
        return first == "{" or ((first.isalnum() or first in ("_", "'")) and self.token not in KEYWORDS)

    def _name(self) -> str:
        if not self._at_name():
            self._expected("a name")
        token = self._take()
        return _ESCAPE.sub(r"\1", token[1:-1]) if token[0] == "{" else token

    def _names(self) -> list[str]:
        names = [self._name()]
        while self._at_name():
            names.append(self._name())
        return names

    def _count(self, what: str, least: int) -> int:
        if not self._at_name():
            self._expected(f"the {what}")
        text = self._take()
        if text[:-1].isdigit() and text[-1] in _SUFFIXES:
            text = text[:-1] + _SUFFIXES[text[-1]]
        return self.draft.count(text, self.line, what, least)

    def _bound(self) -> Fraction:
        value = number(self.token)
        if value is None:
            self._expected("a firing time")
        self._take()
        return value

    def _net(self) -> None:
        self.draft.name = self._name()

    def _transition(self) -> None:
        transition = self.draft.transition(self._name(), self.line)
        if self._accept(":"):
            read_label(self.draft, transition, self._name(), self.line)
        while self.token in ("[", "]"):
            self._interval(transition)
        self._arcs(transition)

    def _interval(self, transition: DraftTransition) -> None:
        """A transition that is declared again keeps what its intervals have in common."""
        eft_open, eft = self._take() == "]", self._bound()
        self._expect(",")
        lft = None if self._accept("w") else self._bound()
        lft_open = (self._expect("[") if lft is None else self._expect("]", "[")) == "["
        low, transition.eft_open = max((eft, eft_open), (transition.time.low, transition.eft_open))
        high = transition.time.high
        if lft is not None and (high is None or lft < high or (lft == high and lft_open)):
            high, transition.lft_open = lft, lft_open
        transition.time = Range(low, high)

    def _place(self) -> None:
        place = self.draft.place(self._name(), self.line)
        if self._accept(":"):
            self._name()
        if self._accept("("):
            tokens = self._count("marking", 0)
            self._expect(")")
            if place.tokens not in (0, tokens):
                message = f"{place.name} is given {place.tokens} tokens, and here {tokens}."
                self.draft.problem("net-two-markings", self.line, message, "Keep one of the markings.", place.name)
            place.tokens = tokens
        self._arcs(place)

    def _arcs(self, node: DraftPlace | DraftTransition) -> None:
        if not self._at_name() and self.token != "->":
            return
        while self._at_name():
            self._arc(node, is_into_node=True)
        self._expect("->")
        while self._at_name():
            self._arc(node, is_into_node=False)

    def _arc(self, node: DraftPlace | DraftTransition, is_into_node: bool) -> None:
        if isinstance(node, DraftPlace):
            place, transition, is_input = node, self.draft.transition(self._name(), self.line), not is_into_node
        else:
            place, transition, is_input = self.draft.place(self._name(), self.line), node, is_into_node
        sign = self._accept(*_ARCS) if is_input else self._accept("*")
        weight = self._count("weight", 1) if sign else 1
        if kind := _ARCS[sign or "*"] if is_input else "outputs":
            transition.connect(kind, place.index, weight)
        else:
            self.draft.refuse_stopwatch(transition, self.line)

    def _priority(self) -> None:
        left, sign, right = self._names(), self._expect("<", ">"), self._names()
        self.ranks.append((left, right, self.line) if sign == ">" else (right, left, self.line))

    def _note(self) -> None:
        name, _, text = self._name(), self._expect("0", "1"), self._name()
        if name.startswith(TOOL):
            self.notes[name] = text

    def _label(self) -> None:
        self.labels.append((self._name(), self._name(), self.line))

    def _resolve(self) -> None:
        """What refers to nodes that may be declared further down."""
        draft = self.draft
        for name, label, line in self.labels:
            if name in draft.transitions:
                read_label(draft, draft.transitions[name], label, line)
            elif name not in draft.places:
                draft.problem(
                    "net-unknown-node", line, f"The label is for {quoted(name)}, which is no node.", "Mend it."
                )
        for higher, lower, line in self.ranks:
            sides = [[draft.transition(name, line) for name in side] for side in (higher, lower)]
            draft.priorities.append((sides[0], sides[1], line))
        draft.note = self.notes.get(TOOL, "")
        for node in draft.nodes():
            node.note = self.notes.get(f"{TOOL} {node.name}", "")
