"""The syntax of a value: MARTE's value specification language (VSL), and the looser forms that people type.

A parser of our own, since a grammar cannot tell `(14,69, us)` from `normal(14,69)` by its tokens, and loading one
takes longer than reading all the values of a usual model.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

MAX_LENGTH = 10_000
MAX_DEPTH = 40
MAX_DIGITS = 60
MAX_EXPONENT = 100


class BadValue(ValueError):
    """A value that cannot be used. `cause` reads on from the quoted value; `remedy` is a sentence."""

    def __init__(self, code: str, cause: str, remedy: str) -> None:
        super().__init__(code, cause, remedy)
        self.code, self.cause, self.remedy = code, cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"


def unreadable(cause: str) -> BadValue:
    return BadValue("bad-value", cause, "Write it like 2.5 ms, [2..5] ms or (value=2.5,unit=ms,statQ=max).")


def past_limit(cause: str) -> BadValue:
    return BadValue("value-limit", cause, "Correct the value, or write it more simply.")


def quoted(text: str) -> str:
    """A text of any length, on one short line."""
    line = "".join(letter if letter.isprintable() else "?" for letter in " ".join(text[:200].split()))
    return f"'{line}'" if len(line) <= 70 else f"'{line[:67]}...'"


@dataclass(frozen=True, slots=True)
class Word:
    """A name: a unit, a qualifier, a constant, or with its `$` a variable. `*` is "no bound"."""

    text: str


@dataclass(frozen=True, slots=True)
class Measured:
    amount: Term
    unit: str


@dataclass(frozen=True, slots=True)
class Chain:
    """Operators of one precedence, left to right. It is flat so that a long sum needs no recursion."""

    first: Term
    rest: tuple[tuple[str, Term], ...]


@dataclass(frozen=True, slots=True)
class Span:
    low: Term
    high: Term


@dataclass(frozen=True, slots=True)
class Group:
    """What stands in brackets: a tuple, a list, a part of a formula, or the arguments of `function`."""

    items: tuple[tuple[str, Term], ...]  # each with its field's name in lower case, or ""
    is_square: bool = False
    function: str = ""


Term = Fraction | Word | Measured | Chain | Span | Group

NAME = r"[^\W\d]\w*(?:(?:::?|\.)[^\W\d]\w*)*"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_POINTED = r"[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+"
_NUMBER = re.compile(rf"(?:{_POINTED}){_EXPONENT}")
_COMMA_NUMBER = re.compile(rf"(?:[0-9]+,[0-9]+|{_POINTED}){_EXPONENT}")
_WORD = re.compile(rf"""\$\w+|{NAME}|'[^']*'|"[^"]*"|[*∞]""")
_UNIT = re.compile(r"""(?!to\b)[^\W\d]+(?:\.(?!\.))?|'[^']*'|"[^"]*"|%""")
_FIELD = re.compile(r"([^\W\d]\w*)\s*=")
_UNTIL = re.compile(r"\.\.\.?|[…–]|to\b")
_AT_MOST, _AT_LEAST = re.compile(r"<=?|≤"), re.compile(r">=?|≥")
_COMMA = re.compile(r"[,;]")
_LEFT_OUT = re.compile(r"(?:-|null\b)?\s*(?=[,;)\]}]|\Z)")
_PAIR = re.compile(r"[0-9]+,[0-9]+\s*(?:[^\W\d]+\s*)?\]")
_TWO_NUMBERS = re.compile(r"\(\s*[0-9]+,[0-9]+\s*\)")
_SPACE = re.compile(r"\s*")
_OPERATORS = (re.compile(r"[-+−]"), re.compile(r"\*(?!\*)|[/×·]"))
_POWER = re.compile(r"\^|\*\*")
_OPEN = re.compile(r"[(\[{]")
_CLOSE = {"(": ")", "[": "]", "{": "}"}
_SPELLING = {"−": "-", "×": "*", "·": "*"}


def number(text: str) -> Fraction:
    digits, _, exponent = text.lower().replace(",", ".").partition("e")
    if len(digits) > MAX_DIGITS:
        raise past_limit(f"has a number of more than {MAX_DIGITS} digits")
    if len(exponent) > 5 or abs(int(exponent or 0)) > MAX_EXPONENT:
        raise past_limit(f"has an exponent beyond ±{MAX_EXPONENT}")
    return Fraction(digits) * Fraction(10) ** int(exponent or 0)


def parse(text: str) -> Group:
    """The value as a tuple, whether or not it has brackets around it."""
    if len(text) > MAX_LENGTH:
        raise past_limit(f"is longer than {MAX_LENGTH} characters")
    return _Parser(text.strip()).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.depth = 0
        self.numbers = _COMMA_NUMBER

    def whole(self) -> Group:
        items = self.items()
        if self.at < len(self.text):
            raise self.unexpected()
        return Group(items)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.at)
        if found:
            self.skip_to(found.end())
        return found

    def skip_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.at = space.end() if space else position

    def unexpected(self) -> BadValue:
        rest = self.text[self.at :]
        return unreadable(f"cannot be read from {quoted(rest)} on" if rest else "ends too early")

    def items(self) -> tuple[tuple[str, Term], ...]:
        items = []
        while True:
            field = self.take(_FIELD)
            if not self.take(_LEFT_OUT):
                items.append((field[1].lower() if field else "", self.span()))
            if not self.take(_COMMA):
                return tuple(items)

    def span(self) -> Term:
        if self.take(_AT_MOST):
            return Span(Fraction(0), self.chain())
        if self.take(_AT_LEAST):
            return Span(self.chain(), Word("*"))
        low = self.chain()
        return Span(low, self.chain()) if self.take(_UNTIL) else low

    def chain(self, level: int = 0) -> Term:
        first = self.measured() if level else self.chain(1)
        rest = []
        while operator := self.take(_OPERATORS[level]):
            rest.append((_SPELLING.get(operator[0], operator[0]), self.measured() if level else self.chain(1)))
        return Chain(first, tuple(rest)) if rest else first

    def measured(self) -> Term:
        term = self.signed()
        unit = self.take(_UNIT)
        return Measured(term, unit[0].strip("'\"")) if unit else term

    def signed(self) -> Term:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise past_limit(f"is nested more than {MAX_DEPTH} deep")
        term: Term
        if sign := self.take(_OPERATORS[0]):
            term = Chain(Fraction(1 if sign[0] == "+" else -1), (("*", self.signed()),))
        else:
            term = self.primary()
            if self.take(_POWER):
                term = Chain(term, (("^", self.signed()),))
        self.depth -= 1
        return term

    def primary(self) -> Term:
        if digits := self.take(self.numbers):
            return number(digits[0])
        if word := self.take(_WORD):
            if word[0].isalpha() and self.text.startswith("(", self.at):
                return self.group(word[0].lower())
            name = word[0].strip("'\"")
            return number(name) if _NUMBER.fullmatch(name) else Word(name)
        if _TWO_NUMBERS.match(self.text, self.at):
            raise unreadable("may be one number with a decimal comma, or two")
        return self.group("")

    def group(self, function: str) -> Group:
        bracket = self.take(_OPEN)
        if not bracket:
            raise self.unexpected()
        outer = self.numbers
        is_square = bracket[0] == "["
        if function or (is_square and _PAIR.match(self.text, self.at)):
            self.numbers = _NUMBER
        items = self.items()
        self.numbers = outer
        if not self.text.startswith(_CLOSE[bracket[0]], self.at):
            raise self.unexpected()
        self.skip_to(self.at + 1)
        return Group(items, is_square, function)
