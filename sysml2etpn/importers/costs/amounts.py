"""An element's time and energy: the first annotation that gives each, with the cost table's cells over it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from operator import add

from sysml2etpn.diagnostics import Position, warning
from sysml2etpn.importers.costs.bounds import Role
from sysml2etpn.importers.costs.findings import Findings
from sysml2etpn.importers.costs.formulas import Scope, Unset
from sysml2etpn.importers.costs.sources import ENERGY_TAGS, TIME_TAGS, Annotation, Medium, merged
from sysml2etpn.importers.costs.syntax import MAX_DEPTH, BadValue, quoted
from sysml2etpn.importers.costs.values import Doubt, Value, ValueReader
from sysml2etpn.importers.document import Application, Document, Xml
from sysml2etpn.model.common import Element
from sysml2etpn.units import ANY, ZERO, Dimension, Range, show_range

NO_VALUE = Value(None)
_DIMENSIONS = dict.fromkeys(TIME_TAGS, Dimension.TIME) | {"energy": Dimension.ENERGY, "powerPeak": Dimension.POWER}

Readers = Mapping[Dimension | None, ValueReader]


def readers(scope: Scope, default_units: Mapping[Dimension | None, Fraction]) -> Readers:
    return {dimension: ValueReader(scope, dimension, default_units.get(dimension)) for dimension in (*Dimension, None)}


@dataclass(slots=True)
class Row:
    """What the cost table says of one element."""

    at: Position
    values: dict[str, Value] = field(default_factory=dict)  # by column
    resources: str | None = None
    priority: int | None = None


def _may_be_prose(fault: BadValue, medium: Medium) -> bool:
    """Whether the text may never have been meant as a value."""
    if medium is Medium.STEREOTYPE:
        return False
    if isinstance(fault, Unset):
        return medium is Medium.COMMENT or not any(name.startswith("$") for name in fault.names)
    return fault.code in ("bad-value", "unknown-unit")


def product(power: Value, time: Value) -> Value:
    if power.range is None or time.range is None:
        return NO_VALUE
    highs = (power.range.high, time.range.high)
    high = ZERO if ZERO in highs else None if highs[0] is None or highs[1] is None else highs[0] * highs[1]
    return Value(Range(power.range.low * time.range.low, high), power.doubts)


class Amounts:
    """Reads for one behavior."""

    def __init__(
        self, document: Document, applications: Mapping[Xml, Application], values: Readers, findings: Findings
    ) -> None:
        self._document, self._applications, self._readers, self._findings = document, applications, values, findings
        self._usages: dict[tuple[Xml, Dimension], Value] = {}
        self._open: list[Xml] = []
        self.parts: set[Xml] = set()  # the applications that some `subUsage` led to

    def at(self, annotation: Annotation, element: Element) -> Position:
        position = self._document.position(annotation.xml)
        return Position(position.file, position.line, element.label)

    def time(self, element: Element, annotations: Sequence[Annotation], row: Row | None, is_needed: bool) -> Value:
        if row is None:
            return self._first(element, annotations, TIME_TAGS, is_needed, None, self._findings)[0]
        return self._overridden(element, annotations, TIME_TAGS, is_needed, row, NO_VALUE)[0]

    def energy(
        self, element: Element, annotations: Sequence[Annotation], row: Row | None, is_needed: bool, time: Value
    ) -> tuple[Value, Range | None]:
        """The energy, and the power if it comes from one."""
        if row is not None:
            return self._overridden(element, annotations, ENERGY_TAGS, is_needed, row, time)
        value, tag = self._first(element, annotations, ENERGY_TAGS, is_needed, None, self._findings)
        return self._powered(element, value, time) if tag == "powerPeak" else (value, None)

    def _powered(self, element: Element, power: Value, time: Value) -> tuple[Value, Range | None]:
        if time.range is None:
            message = f"{element.label} has a power but no time, so its energy is not counted."
            self._findings.add(warning("power-without-time", element, message, "Give it a time, or an energy."))
        return product(power, time), power.range

    def _overridden(
        self,
        element: Element,
        annotations: Sequence[Annotation],
        tags: tuple[str, ...],
        is_needed: bool,
        row: Row,
        time: Value,
    ) -> tuple[Value, Range | None]:
        dimension = _DIMENSIONS[tags[0]]
        whole, low, high = (row.values.get(f"{dimension}{end}") for end in ("", " min", " max"))
        power = row.values.get("power") if dimension is Dimension.ENERGY else None
        is_complete = bool(whole or (low and high))
        # What the table replaces is still read, unreported, since a cell that only repeats it keeps its kind.
        findings = Findings() if is_complete or power else self._findings
        skipped = None if is_complete else Role.MIN if low else Role.MAX if high else None
        drawn, tag = self._first(element, annotations, tags, is_needed, skipped, findings)
        if power and not (tag == "powerPeak" and power.range == drawn.range):
            drawn, tag = power, "powerPeak"
        elif is_complete or power:
            drawn = drawn._replace(doubts=tuple(doubt for doubt in drawn.doubts if doubt is Doubt.MEAN))
        if is_complete and power:
            message = f"{element.label} has an energy and a power in the table; the energy counts."
            self._findings.add(warning("unused-cost", row.at, message, "Empty one of them."), "power")
        watts = None
        if tag == "powerPeak":
            drawn, watts = (product(drawn, time), None) if is_complete else self._powered(element, drawn, time)
        value = whole or drawn
        if low or high:
            base = value.range or ANY
            least = low.range.low if low and low.range else base.low
            most = high.range.high if high and high.range else base.high
            if most is not None and least > most:
                least, most = most, least
                self._findings.doubt(Doubt.SWAPPED, row.at, f"The {dimension} of {element.label}", dimension)
            is_mean = Doubt.MEAN in value.doubts and not (low and high)
            value, watts = Value(Range(least, most), (Doubt.MEAN,) * is_mean), None
        if value.range == drawn.range and not value.distribution:
            value = value._replace(doubts=value.doubts + drawn.doubts, distribution=drawn.distribution)
            if findings is not self._findings and Doubt.MEAN in drawn.doubts and drawn is not power:
                self._findings.doubt(Doubt.MEAN, row.at, f"The {dimension} of {element.label}", dimension)
        return value, watts

    def _first(
        self,
        element: Element,
        annotations: Sequence[Annotation],
        tags: tuple[str, ...],
        is_needed: bool,
        skipped: Role | None,
        findings: Findings,
    ) -> tuple[Value, str]:
        """The value of the first annotation that gives one of the tags, and which tag that is."""
        found, found_tag = NO_VALUE, ""
        for annotation in annotations:
            for tag in ("subUsage", *tags):
                if tag not in annotation.tags:
                    continue
                if found.range is not None:
                    self._shadowed(element, annotation, tag, found, found_tag, findings)
                    continue
                try:
                    if tag == "subUsage":
                        dimension = _DIMENSIONS[tags[0]]
                        found = self._sum(annotation, dimension)
                    else:
                        dimension = _DIMENSIONS[tag]
                        found = self._readers[dimension].read(annotation.tags[tag], skipped)
                except BadValue as fault:
                    self.report(fault, element, annotation, tag, is_needed, findings)
                    return NO_VALUE, ""
                found_tag = tags[0] if tag == "subUsage" else tag
                for doubt in found.doubts:
                    subject = _subject(element, annotation, found_tag)
                    findings.doubt(doubt, self.at(annotation, element), subject, dimension)
        return found, found_tag if found.range else ""

    def report(
        self, fault: BadValue, element: Element, annotation: Annotation, tag: str, is_needed: bool, findings: Findings
    ) -> None:
        at, subject = self.at(annotation, element), _subject(element, annotation, tag)
        if is_needed and not _may_be_prose(fault, annotation.medium):
            findings.fault(fault, at, subject)
            return
        is_timer = annotation.medium is Medium.DIAGRAM and tag in TIME_TAGS
        outcome = "It may expire at any time." if is_timer else "It is not counted."
        message = f"{subject}{'' if isinstance(fault, Unset) else ':'} {fault.cause}. {outcome}"
        findings.add(warning("unknown-delay" if is_timer else "unread-cost", at, message, fault.remedy), fault.remedy)

    def _shadowed(
        self, element: Element, annotation: Annotation, tag: str, used: Value, used_tag: str, findings: Findings
    ) -> None:
        """Warn of a value that another goes before, unless it agrees with it."""
        dimension = _DIMENSIONS[used_tag]
        try:
            if tag == "subUsage":
                other = self._sum(annotation, Dimension.ENERGY if dimension is Dimension.POWER else dimension).range
            else:
                other = self._readers[_DIMENSIONS[tag]].read(annotation.tags[tag]).range
            if other is None or other == used.range:
                return
        except BadValue:
            pass
        assert used.range
        message = (
            f"{element.label} also has the {tag} {quoted(', '.join(annotation.tags[tag]))} in a {annotation.medium}, "
            f"which is not counted: its {dimension} is {show_range(used.range, dimension)}."
        )
        findings.add(warning("unused-cost", self.at(annotation, element), message, "Remove one of the two."), dimension)

    def _sum(self, annotation: Annotation, dimension: Dimension) -> Value:
        """The sum over the usages that `subUsage` names."""
        parts = []
        for application in annotation.applications:
            for written, target in self._document.links(application.xml, "subUsage"):
                if target is None:
                    cause = f"{quoted(written)} is not in the model"
                    raise BadValue("missing-usage", cause, "Put the file that holds it beside the model, or remove it.")
                if (target, dimension) not in self._usages:
                    self._usages[target, dimension] = self._usage(target, dimension)
                parts.append(self._usages[target, dimension])
        ranges = [part.range for part in parts if part.range]
        if len(parts) == 1 or not ranges:
            return parts[0] if parts else NO_VALUE
        return Value(reduce(add, ranges), tuple(dict.fromkeys(doubt for part in parts for doubt in part.doubts)))

    def _usage(self, target: Xml, dimension: Dimension) -> Value:
        if target in self._open or len(self._open) > MAX_DEPTH:
            cause = f"it leads back to itself, or through more than {MAX_DEPTH} others"
            raise BadValue("bad-value", cause, "Remove the link that closes the circle.")
        own = self._applications.get(target)
        applications = [own] if own else self._document.applications_on(target)
        if not applications:
            return NO_VALUE
        self.parts.update(application.xml for application in applications)
        annotation = merged(applications)
        self._open.append(target)
        try:
            value = self._sum(annotation, dimension)
        finally:
            self._open.pop()
        for tag in TIME_TAGS if dimension is Dimension.TIME else ENERGY_TAGS:
            if value.range is None and tag in annotation.tags:
                value = self._readers[_DIMENSIONS[tag]].read(annotation.tags[tag])
                if tag == "powerPeak":
                    value = product(value, self._usage(target, Dimension.TIME))
        return value


def _subject(element: Element, annotation: Annotation, tag: str) -> str:
    if annotation.medium is Medium.DIAGRAM:
        return f"The {'delay' if tag in TIME_TAGS else 'bound'} of {element.label}"
    if annotation.medium is Medium.CONSTRAINT:
        return f"The duration constraint on {element.label}"
    return f"The {tag} {'in a comment on' if annotation.medium is Medium.COMMENT else 'of'} {element.label}"
