"""The statements of effects and actions, parsed into a small tree. What cannot be read stays in it, as `Unread`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sysml2etpn.model.expressions import MAX_LENGTH, Binary, Call, Expression, ExpressionError, Name, Number, parse

MAX_NESTING = 40


@dataclass(frozen=True, slots=True)
class Assign:
    text: str
    target: Name
    value: Expression | None  # None if it cannot be read


@dataclass(frozen=True, slots=True)
class Send:
    text: str
    signal: str
    target: Name | None = None
    hints: tuple[Name, ...] = ()  # what may name the target if `target` does not, likeliest first
    arguments: tuple[Expression, ...] = ()
    is_broadcast: bool = False
    is_call: bool = False  # written as a call, so it sends only if something takes or declares that signal
    prefers_self: bool = False


@dataclass(frozen=True, slots=True)
class If:
    text: str
    test: Expression | None
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...] = ()


@dataclass(frozen=True, slots=True)
class For:
    text: str
    variable: str
    low: Expression
    high: Expression
    body: tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Unread:
    text: str
    assigns: tuple[str, ...] = ()  # the names that it seems to give a value


Statement = Assign | Send | If | For | Unread

_WORD = r"[^\W\d]\w*"
_PATH = rf"{_WORD}(?:\s?\[[^\]]*\]|(?:\.|::){_WORD})*"
_SIGNAL = rf"(?P<signal>{_WORD}|\"[^\"]+\"|'[^']+')\s?(?:\((?P<arguments>[^()]*(?:\([^()]*\)[^()]*)*)\))?"
_TARGET = rf"(?P<target>{_PATH})"
_TO = r"(?:to|via|through|on)"
_VERB = r"(?:send|raise|emit|signal|trigger|post|sendSignal)"
_SENDS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<all>broadcast)(?: signal)? {_SIGNAL}(?: to all)?",
        rf"(?P<all>broadcast)\s?\(\s?{_SIGNAL}\s?\)",
        rf"{_VERB}(?: signal| new)? {_SIGNAL}(?: {_TO} (?:(?P<all>all|\*)|{_TARGET}))?",
        rf"{_VERB} {_TARGET}\.{_SIGNAL}",
        rf"(?:{_TARGET}\.)?(?:{_VERB}|(?P<own>gen))\s?\(\s?(?:new )?{_SIGNAL}\s?\)(?: {_TO} (?P<after>{_PATH}))?",
        rf"{_VERB}\s?\(\s?(?:new )?{_SIGNAL}\s?,\s?{_TARGET}\s?\)",
        rf"{_TARGET}?\s?[\^!]\s?(?:(?P<after>{_PATH})\.)?{_SIGNAL}",
        rf"{_SIGNAL}!",
        rf"(?P<call>)(?:{_TARGET}\.)?{_SIGNAL}",
    )
]
_ASSIGN = re.compile(
    r"(?P<target>[^=:]+?(?:::[^=:]+?)*?)\s?(?:(?P<operator>[-+*/%&|^]|<<|>>)=|:=|←|=(?!=))(?P<value>.+)"
)
_STEP = re.compile(r"(\+\+|--)?\s?(.+?)\s?(\+\+|--)?")
_ASSIGNED = re.compile(rf"(?<!\w)({_WORD})\s*(?:\[[^\]]*\]\s*)?(?:[-+*/%&|^:]?=(?!=)|\+\+|--)|(?:\+\+|--)\s*({_WORD})")
_RANGE = re.compile(rf"\s*({_WORD})\s*(?::|\sin\s)\s*(?:int\s*\[(.+),(.+)\]|(.+)\.\.(.+))\s*")
_COUNTED = re.compile(rf"\s*(?:int\s+)?({_WORD})\s*:?=(.+);\s*\1\s*(<=?)(.+);\s*(?:\1\s*\+\+|\+\+\s*\1)\s*")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_GOES_ON = re.compile(r"(?:[*/%=&|<>?:]|(?<!\+)\+|(?<!-)-|\band|\bor)\s*\Z")
_END = r"(?:end\s?if|end|fi)\b"
_LONGEST_SEND = 500


def parse_statements(text: str) -> tuple[Statement, ...]:
    """Statements are parted by `;`, `,` or a new line."""
    if len(text) > MAX_LENGTH:
        return (_unread(text),)
    try:
        return _Reader(_COMMENT.sub(" ", text).replace("->", ".").strip().removeprefix("/")).all()
    except ExpressionError:
        return (_unread(text),)


def flattened(statements: tuple[Statement, ...]) -> Iterator[Statement]:
    """The statements at any depth."""
    pending = list(reversed(statements))
    while pending:
        yield (statement := pending.pop())
        if isinstance(statement, If):
            pending += reversed((*statement.then, *statement.otherwise))
        elif isinstance(statement, For):
            pending += reversed(statement.body)


def expression_or_none(text: str) -> Expression | None:
    try:
        return parse(text)
    except ExpressionError:
        return None


def name_or_none(text: str) -> Name | None:
    found = expression_or_none(text)
    return found if isinstance(found, Name) else None


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._at, self._depth = text, 0, 0

    def all(self) -> tuple[Statement, ...]:
        return self._until(r"\Z")

    def _take(self, pattern: str) -> bool:
        found = re.compile(rf"[\s;,]*(?:{pattern})", re.IGNORECASE).match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found is not None

    def _until(self, end: str) -> tuple[Statement, ...]:
        found: list[Statement] = []
        while not self._take(end):
            if self._take(r"\Z"):
                raise ExpressionError("a block is not closed")
            found += self._statement()
        return tuple(found)

    def _statement(self) -> tuple[Statement, ...]:
        self._take("")
        start, self._depth = self._at, self._depth + 1
        if self._depth > MAX_NESTING:
            raise ExpressionError("it is nested too deeply")
        found: tuple[Statement, ...]
        if self._take(r"\{"):
            found = self._until(r"\}")
        elif self._take(r"if\b"):
            found = (self._if(),)
        elif self._take(r"(?:for|while)\s*(?=\()"):
            found = (self._loop(start),)
        else:
            found = _simple(self._scan(r"[;,\n}]|\belse\b|\b" + _END))
            if self._at == start:
                raise ExpressionError("a word or a bracket is out of place")
        self._depth -= 1
        return found

    def _scan(self, stop: str) -> str:
        """The text up to where `stop` stands outside all brackets."""
        start, level = self._at, 0
        self._at = len(self._text)
        for mark in re.compile(rf"(?P<stop>{stop})|[][(){{}}]", re.IGNORECASE).finditer(self._text, start):
            is_continued = mark[0] == "\n" and _GOES_ON.search(self._text, max(start, mark.start() - 9), mark.start())
            if mark["stop"] is not None and level == 0 and not is_continued:
                self._at = mark.start()
                break
            level += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
        return " ".join(self._text[start : self._at].split())

    def _bracketed(self) -> str:
        is_open = self._take(r"\(")
        text = self._scan(r"\)")
        if not (is_open and self._take(r"\)")):
            raise ExpressionError("a bracket is missing")
        return text

    def _if(self) -> Statement:
        condition = self._at
        test = self._scan(r"\bthen\b|[;{\n]")
        has_then = self._take(r"then\b")
        if not (has_then or self._take(r"(?=\{)")) or re.search(r"\)\s*if\b", test):
            self._at, has_then = condition, False
            test = self._bracketed()
        if has_then and re.search(rf"\b{_END}", self._text[self._at :], re.IGNORECASE):
            then = self._until(rf"(?=else\b|{_END})")
            otherwise = self._until(rf"(?={_END})") if self._take(r"else\b") else ()
            self._take(_END)
        else:
            then = self._statement()
            otherwise = self._statement() if self._take(r"else\b") else ()
        return If(f"if {test}" if has_then else f"if ({test})", expression_or_none(test), then, otherwise)

    def _loop(self, start: int) -> Statement:
        head, body = self._bracketed(), self._statement()
        text = self._text[start : self._at]
        if len(head) < _LONGEST_SEND and text[:3].lower() == "for":
            if found := _RANGE.fullmatch(head):
                return For(f"for ({head})", found[1], parse(found[2] or found[4]), parse(found[3] or found[5]), body)
            if found := _COUNTED.fullmatch(head):
                high = Binary("-", parse(found[4]), Number(int(found[3] == "<")))
                return For(f"for ({head})", found[1], parse(found[2]), high, body)
        return _unread(text)


def _simple(text: str) -> tuple[Statement, ...]:
    if text.lower() in ("", "skip", "return", "null", "none"):
        return ()
    found = _ASSIGN.fullmatch(text) if "=" in text[:_LONGEST_SEND] or "←" in text[:_LONGEST_SEND] else None
    if found and (target := name_or_none(found["target"])):
        value = None if _ASSIGNED.fullmatch(found["value"].strip()) else expression_or_none(found["value"])
        if isinstance(value, Binary) and value.operator == "==" and re.search(r"(?<![=!<>])=(?!=)", found["value"]):
            return (_unread(text),)  # `a = b = 0` assigns twice in C, and compares in OCL
        if value is not None and found["operator"]:
            value = Binary(found["operator"], target, value)
        return (Assign(text, target, value),)
    if len(text) > _LONGEST_SEND:
        return (_unread(text),)
    step = _STEP.fullmatch(text)
    if step and bool(step[1]) != bool(step[3]) and (target := name_or_none(step[2])):
        return (Assign(text, target, Binary((step[1] or step[3])[0], target, Number(1))),)
    sent = next(filter(None, (pattern.fullmatch(text) for pattern in _SENDS)), None)
    return (_send(text, sent.groupdict()) if sent else _unread(text),)


def _send(text: str, found: dict[str, str | None]) -> Statement:
    written = found.get("after") or found.get("target")
    target = name_or_none(written) if written else None
    if written and target is None:
        return _unread(text)
    call = expression_or_none(f"f({found['arguments'] or ''})")
    return Send(
        text,
        (found["signal"] or "").strip("\"'"),
        target,
        arguments=call.arguments if isinstance(call, Call) else (),
        is_broadcast=bool(found.get("all")),
        is_call=found.get("call") is not None,
        prefers_self=bool(found.get("own")),
    )


def _unread(text: str) -> Unread:
    names = (found[1] or found[2] for found in _ASSIGNED.finditer(text[: 10 * MAX_LENGTH]))
    return Unread(" ".join(text.split()), tuple(dict.fromkeys(names)))
