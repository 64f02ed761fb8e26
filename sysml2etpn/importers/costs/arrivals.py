"""MARTE's arrival patterns, such as `periodic(period=(10,ms), jitter=(1,ms))`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.diagnostics import Diagnostic, Position, error, warning
from sysml2etpn.importers.costs.amounts import Readers
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.formulas import unit_size
from sysml2etpn.importers.costs.standing import Standing, texts
from sysml2etpn.importers.costs.syntax import BadValue, Chain, Group, Measured, Term, Word, parse, quoted
from sysml2etpn.importers.costs.values import Doubt
from sysml2etpn.model.common import Arrival, Behavior, Element
from sysml2etpn.units import ANY, ZERO, Dimension, Distribution, Range

_KIND = re.compile(r"[\s({]*(?:\w+::)*([a-zA-Z]*)")
_HEAD = re.compile(r"\s*(?:\w+::)*[a-zA-Z]+\s*[=:]?\s*")
# Each pattern's fields, in the order in which they may stand without their names.
_FIELDS = {
    "periodic": ("period", "jitter", "phase", "occurrences"),
    "sporadic": ("mininterarrival", "maxinterarrival", "jitter", "phase", "occurrences"),
    "open": ("interarrivaltime", "arrivalrate", "arrivalprocess"),
}
_SPELLINGS = {"offset": "phase", "interarrt": "interarrivaltime", "mit": "mininterarrival"}
_EXAMPLE = "Write it like periodic(period=(10,ms), jitter=(1,ms)) or sporadic(minInterarrival=(10,ms))."


class Patterns:
    def __init__(self, standing: Standing, findings: Mapping[str, Findings]) -> None:
        self._findings, self._adrift = findings, Findings()
        self._written: dict[str, list[tuple[Element, str, Position]]] = defaultdict(list)
        for annotation in standing.tagged():
            for text in texts(annotation, "pattern", "occKind"):
                if _kind(text) not in (*_FIELDS, "closed", "burst", "irregular", "aperiodic") and not any(
                    "Workload" in found.stereotype for found in annotation.applications
                ):
                    continue  # another profile's tag of that name
                at, subjects = standing.document.position(annotation.xml), standing.of(annotation.xml)
                remedy = "Put it on a behavior, an initial node or a first message."
                if not subjects:
                    message = (
                        f"The arrival pattern {quoted(text)} is left out: it stands on nothing that has a diagram."
                    )
                    self._adrift.add(warning("unused-pattern", at, message, remedy))
                for subject in subjects:
                    if start := standing.start(subject):
                        self._written[subject.behavior.element.id].append((start, text, replace(at, label=start.label)))
                    else:
                        message = f"The arrival pattern on {subject.element.label} is left out: no flow starts there."
                        findings[subject.behavior.element.id].add(warning("unused-pattern", at, message, remedy))

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return self._adrift.diagnostics()

    def read(self, behavior: Behavior, readers: Readers) -> tuple[Arrival, ...]:
        found: dict[str, Arrival] = {}
        for element, text, at in self._written.get(behavior.element.id, ()):
            subject = f"The arrival pattern of {element.label}"
            reader = _Reader(readers)
            try:
                arrival = reader.arrival(element, text)
                if found.get(element.id, arrival) != arrival:
                    raise BadValue("bad-pattern", "differs from another one there", "Keep one pattern for each flow.")
            except BadValue as fault:
                problem = error(fault.code, at, f"{subject}, {quoted(text)}, {fault.cause}.", fault.remedy)
                is_open = (
                    _kind(text) not in ("periodic", "sporadic")
                    and found.get(element.id, Arrival(element, True)).is_open
                )
                arrival = Arrival(element, is_open, fault=problem)
            found[element.id] = arrival
            for doubt in () if arrival.is_open else reader.doubts:
                self._findings[behavior.element.id].doubt(doubt, at, subject, Dimension.TIME)
        return tuple(found.values())


def _kind(text: str) -> str:
    found = _KIND.match(text)
    return found[1].lower() if found else ""


def _fields(text: str, names: tuple[str, ...]) -> dict[str, Term]:
    text = text.strip()
    while text[0] in "({":
        text = text[1:-1].strip() or " "
    head = _HEAD.match(text)
    group = parse(text[head.end() if head else 0 :])
    match group.items:
        case [("", Group(function="", is_square=False) as inner)]:
            group = inner
    is_one_value = any(field in ("value", "expr", "unit") or _is_unit(term) for field, term in group.items)
    items = [("", group)] if is_one_value else group.items
    fields = {_SPELLINGS.get(f, f) or names[min(index, len(names) - 1)]: term for index, (f, term) in enumerate(items)}
    if strange := fields.keys() - set(names):
        raise BadValue("bad-pattern", f"has the unknown field {quoted(min(strange))}", _EXAMPLE)
    return fields


def _is_unit(term: Term) -> bool:
    return isinstance(term, Word) and unit_size(term.text) is not None


class _Reader:
    def __init__(self, readers: Readers) -> None:
        self._times, self._numbers = readers[Dimension.TIME], readers[None]
        self.doubts: dict[Doubt, None] = {}

    def arrival(self, element: Element, text: str) -> Arrival:
        kind = _kind(text)
        if kind not in _FIELDS:
            raise BadValue("bad-pattern", "is not periodic, sporadic or open", _EXAMPLE)
        fields = _fields(text, _FIELDS[kind])
        if kind == "open":
            return Arrival(element, True, ANY, distribution=Distribution("exponential", (self._mean_gap(fields),)))
        gap, jitter, most = (self._time(fields.get(name)) for name in (_FIELDS[kind][0], "jitter", "maxinterarrival"))
        if kind == "sporadic" and gap is not None:
            gap = Range(gap.low or gap.high or ZERO, (most.high or None) if most else None)
        if gap is None or not gap.low or (gap.high is not None and gap.high < gap.low):
            raise BadValue(
                "bad-pattern", "needs a least time between releases, above 0 and not above the greatest", _EXAMPLE
            )
        if jitter is not None and jitter.high is None:
            raise BadValue("bad-pattern", "has a jitter with no upper bound", _EXAMPLE)
        late = jitter.high if jitter and jitter.high else ZERO
        return Arrival(element, False, gap, self._time(fields.get("phase")), late, self._occurrences(fields))

    def _time(self, term: Term | None) -> Range | None:
        if term is None:
            return None
        value = self._times.read_term(term)
        self.doubts |= dict.fromkeys(value.doubts)
        return value.range

    def _occurrences(self, fields: Mapping[str, Term]) -> int | None:
        """Editors write 0 or -1 where nobody set it."""
        term = fields.get("occurrences", Fraction(0))
        if term == Chain(Fraction(-1), (("*", Fraction(1)),)):
            return None
        count = self._numbers.read_term(term).range
        if count and count.high is not None and count.high.denominator != 1:
            raise BadValue("bad-pattern", "has occurrences that are no whole number", "Write one, or leave them out.")
        return int(count.high) if count and count.high else None

    def _mean_gap(self, fields: Mapping[str, Term]) -> Fraction:
        if "arrivalrate" in fields:
            term = fields["arrivalrate"]
            given = dict(term.items) if isinstance(term, Group) else {}
            amount, unit = given.get("expr", given.get("value")), given.get("unit")
            if amount is not None:
                term = Measured(amount, unit.text) if isinstance(unit, Word) else amount
            rate, powers = self._times.scope.evaluate(term)
            if rate > 0 and powers == (-1, 0):
                return 1 / rate
        elif "interarrivaltime" in fields:
            value = self._times.read_term(fields["interarrivaltime"])
            spread, gap = value.distribution, value.range
            mean = (
                spread.parameters[0]
                if spread and spread.name == "exponential"
                else gap and gap.high == gap.low and gap.low
            )
            if mean and Doubt.NO_UNIT not in value.doubts:
                return mean
        remedy = "Write it like open(arrivalRate=(5,Hz)) or open(interArrivalTime=exp(200,ms))."
        raise BadValue("bad-pattern", "gives no rate or mean time between arrivals, with its unit", remedy)
