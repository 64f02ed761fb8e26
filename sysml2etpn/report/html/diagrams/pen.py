"""What all diagrams draw alike: an element's costs, and the marks of a run on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from markupsafe import Markup

from sysml2etpn.model.common import Behavior, Element, EventKind, Model, Trigger
from sysml2etpn.report.html.diagrams.marks import Marks
from sysml2etpn.report.html.markup import Line, tag
from sysml2etpn.report.words import percent
from sysml2etpn.units import Dimension, decimal, show_range


@dataclass(frozen=True)
class Pen:
    model: Model
    behavior: Behavior
    marks: Marks
    keys: dict[str, int] = field(default_factory=dict)  # by id: the number by which the script knows an element

    def group(self, element: Element, style: str, *children: str | Iterable[str]) -> Markup:
        marks, id = self.marks, element.id
        style += " passed" * (id in marks.passed) + " stuck" * (id in marks.stuck) + " critical" * (id in marks.shares)
        title = tag("title", element.label + (f", line {element.line}" if element.line else ""))
        heat = f"--share:{heat_of(marks.shares[id])}" if id in marks.shares else None
        return tag("g", title, *children, class_=style, style=heat, data_key=self.keys.setdefault(id, len(self.keys)))

    def badge(self, element: Element, x: float, y: float) -> Markup:
        """Its share of the run, centred on a point. It shows only while the element has one."""
        share = self.marks.shares.get(element.id)
        words = tag("text", "" if share is None else percent(share), x=x, y=y + 3.5, text_anchor="middle")
        return tag("g", tag("rect", x=x - 21, y=y - 7.5, width=42, height=15, rx=7.5), words, class_="share")

    def costs(self, element: Element) -> list[Line]:
        cost = self.behavior.costs.get(element.id)
        if cost is None:
            return []
        given = ((cost.time, Dimension.TIME), (cost.energy, Dimension.ENERGY))
        words = [show_range(values, dimension) for values, dimension in given if values is not None]
        if (repeat := cost.repeat) is not None:
            most = "any number" if repeat.high is None else decimal(repeat.high)
            words.append(f"repeat {decimal(repeat.low)}" + f" to {most}" * (repeat.high != repeat.low))
        words += [f"on {resource.name[:40]}" for resource in cost.resources[:3]]
        return [Line(" · ".join(words), "muted")] if words else []

    def callee(self, id: str | None) -> str:
        return self.model.behaviors[id].name if id and id in self.model.behaviors else ""

    def event(self, trigger: Trigger) -> str:
        if trigger.kind is EventKind.TIME:
            cost = self.behavior.costs.get(trigger.element.id)
            delay = show_range(cost.time, Dimension.TIME) if cost and cost.time else trigger.expression
            return f"{'after' if trigger.is_relative else 'at'} {delay}"
        return (
            f"when {trigger.expression}" if trigger.kind is EventKind.CHANGE and trigger.expression else trigger.event
        )


def heat_of(share: Fraction) -> str:
    return f"{float(share):.2f}"


def guarded(guard: str) -> str:
    return guard and f"[{guard.strip().removeprefix('[').removesuffix(']')}]"
