"""The events that have a probability, as they are written: `latency(A, B) <= 2 ms and count(Retry) == 0`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from sysml2etpn.api.options import Options, View
from sysml2etpn.api.requirements.comparison import OPERATOR, OPERATORS, Bound, bad_rule
from sysml2etpn.api.requirements.latency import unquoted
from sysml2etpn.units import Dimension

RUN, LATENCY, GOAL, DEADLOCK = "run", "latency", "goal", "deadlock"

_SPELLED = {OPERATORS[symbol]: symbol for symbol in ("<", "<=", "==", "!=", ">=", ">")}
_NAME = r"""("[^"]+"|'[^']+'|(?:[^(),]|\([^()]*\))+?)"""
_LIMIT = rf"(?: ?({OPERATOR}) ?([^=<>].*))"
_AND = re.compile(r" ?(?:\band\b|&&) ?(?=(?:time|energy|latency|count)\b)", re.IGNORECASE)
_AMOUNT = re.compile(rf"(time|energy){_LIMIT}", re.IGNORECASE)
_LATENCY = re.compile(rf"latency ?\( ?{_NAME} ?, ?{_NAME} ?\){_LIMIT}?", re.IGNORECASE)
_COUNT = re.compile(rf"count ?\((.+)\) ?({OPERATOR}) ?([0-9]{{1,15}})", re.IGNORECASE)
_REACH = re.compile(r"reach (.+?)(?: within (.+))?", re.IGNORECASE)
_WRAPPED = re.compile(r"Pr? ?\((.*)\)", re.IGNORECASE)
_UPPAAL = re.compile(r"Pr ?\[ ?(?:time ?)?(<=|<) ?([^\]]+)\] ?\( ?<> ?(.+)\)")
_EXAMPLES = "Events look like `time <= 40 us`, `latency(A, B) <= 2 ms and count(Retry) == 0`, `reach Done within 3 ms` or `deadlock`."


@dataclass(frozen=True)
class Event:
    text: str
    sort: str = RUN
    names: tuple[str, ...] = ()  # a latency's two elements, or a goal: an element, or a condition as in a query
    bounds: tuple[Bound, ...] = ()
    counts: tuple[tuple[str, str, int], ...] = ()  # an element, an operator and a number

    @property
    def view(self) -> View:
        return View.RANDOM_RUN if self.sort in (RUN, DEADLOCK) else View.RANDOM_SPANS

    def under(self, options: Options) -> Event:
        """With --from and --to, `time` and `energy` are those of that span."""
        if self.sort == RUN and options.span_from and options.span_to:
            return replace(self, sort=LATENCY, names=(options.span_from, options.span_to))
        return self

    def without_limit(self, is_energy: bool) -> str:
        """Its conditions other than the first on its time, or on its energy."""
        own = next((b for b in self.bounds if (b.dimension is Dimension.ENERGY) == is_energy), None)
        others = [f"{b.dimension} {b.operator} {b.text}" for b in self.bounds if b is not own]
        return " and ".join([*others, *(f"count({name}) {operator} {n}" for name, operator, n in self.counts)])


def parse_event(text: str) -> Event:
    """With or without its `P(…)`. Raises InputError, without a position."""
    text = " ".join(text.split())
    if found := _UPPAAL.fullmatch(text):
        return Event(text, GOAL, (found[3].strip(),), (Bound(found[1], found[2].strip(), Dimension.TIME),))
    if found := _WRAPPED.fullmatch(text):
        text = found[1].strip()
    event = Event(f"P({text})", DEADLOCK if text.lower() == "deadlock" else RUN)
    for part in () if event.sort == DEADLOCK else _AND.split(text):
        event = _with(event, part)
    if event.sort == LATENCY and not (event.bounds or event.counts):
        raise bad_rule(f"{text[:200]!r} gives no limit.", _EXAMPLES)
    return event


def symbol(operator: str) -> str:
    """The one spelling that the analysis knows."""
    return _SPELLED[OPERATORS[operator]]


def _with(event: Event, part: str) -> Event:
    if found := _COUNT.fullmatch(part):
        return replace(event, counts=(*event.counts, (unquoted(found[1].strip()), found[2], int(found[3]))))
    if found := _AMOUNT.fullmatch(part):
        return replace(event, bounds=(*event.bounds, Bound(found[2], found[3], Dimension(found[1].lower()))))
    names: tuple[str, ...]
    if found := _LATENCY.fullmatch(part):
        sort, names, operator, limit = LATENCY, (unquoted(found[1]), unquoted(found[2])), found[3], found[4]
    elif found := _REACH.fullmatch(part):
        sort, names, operator, limit = GOAL, (found[1],), "<=", found[2]
    else:
        raise bad_rule(f"{part[:200]!r} is no event.", _EXAMPLES)
    if event.sort != RUN and (event.sort, event.names) != (sort, names):
        raise bad_rule("An event can be about one latency or one goal only.", "Give each a rule of its own.")
    bounds = () if limit is None else (Bound(operator, limit, Dimension.TIME),)
    return replace(event, sort=sort, names=names, bounds=(*event.bounds, *bounds))
