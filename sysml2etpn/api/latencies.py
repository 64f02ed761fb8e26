"""Latencies between two of a model's elements."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sysml2etpn.analysis.latencies import find_latency
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES, Figure, Figures
from sysml2etpn.analysis.spans import Span, Starts
from sysml2etpn.api.elements import Copy, Elements
from sysml2etpn.api.extents import Extents
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options
from sysml2etpn.api.results import Property, SpanResult
from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, error, warning
from sysml2etpn.rules.options import Encoding

_FRAMES = (
    "CombinedFragment",
    "ConsiderIgnoreFragment",
    "InteractionUse",
    "PartDecomposition",
    "InteractionOperand",
    "Lifeline",
)


@dataclass(frozen=True)
class NamedSpan:
    start: str  # labels
    end: str
    events: Span
    ends_when_left: bool  # the end is when that element is left, and not when its work is done
    counts_cuts: bool  # being cut short is an end too


def named_span(subject: Subject, start: str, end: str) -> NamedSpan:
    """The firings that start and end a span of a subject that has a net. Raises InputError if a name does not fit."""
    elements = Elements(subject)
    copies: list[Copy] = []
    faults: list[Diagnostic] = []
    for name in (start, end):
        try:
            copies.append(elements.find(name))
        except InputError as refusal:
            faults += refusal.diagnostics
    if faults:
        raise InputError(*dict.fromkeys(faults))
    extents = Extents(elements.net)
    first, last = map(extents.of, copies)
    is_one = copies[0].label == copies[1].label
    if is_one and last.is_instant:
        cause = f"'{copies[0].label}' takes no time: it is only reached."
        raise InputError(error("no-span", copies[0].element, cause, "Name the element from which to measure too."))
    cuts = last.cuts - last.ends if is_one else frozenset()
    _require(subject, copies[0], "the start", first.starts != Starts())
    _require(subject, copies[1], "the end", bool(last.ends))
    events = Span(first.starts, last.ends | cuts)
    return NamedSpan(copies[0].label, copies[1].label, events, last.ends_when_left, bool(cuts))


def _require(subject: Subject, copy: Copy, event: str, is_there: bool) -> None:
    at = copy.element if copy.element.file else subject.at
    if copy.element.metaclass in _FRAMES:
        cause = f"'{copy.label}' has no one start or end: each of its lifelines goes at its own pace."
        raise InputError(error("no-span", at, cause, "Name a message or an execution."))
    if not is_there:
        cause = f"Nothing in the net marks {event} of '{copy.label}'."
        raise InputError(error("no-span", at, cause, "Name a step, a state or a final node instead."))


@dataclass(frozen=True)
class Measurement:
    figures: Figures
    span: SpanResult
    assumptions: tuple[Assumption, ...]


def measure_span(subject: Subject, start: str, end: str, options: Options, limits: Limits) -> Measurement:
    assert subject.translation is not None
    span = named_span(subject, start, end)
    found = find_latency(subject.translation.net, span.events, limits, options.reduce)
    figures, ends = (
        found.figures,
        Property(None if found.is_in_order is None or found.figures.wcet.is_unbounded else True),
    )
    remark = "" if found.has_start else f"'{span.start}' never starts."
    diagnostics: tuple[Diagnostic, ...] = figures.diagnostics
    if found.unended is not None:
        remark = f"A start of '{span.start}' may be followed by no end of '{span.end}': {found.why_unended}."
        ends = Property(False, remark, witness=found.unended)
        cause = f"{remark} The figures leave such starts out."
        diagnostics += (warning("unended-span", subject.at, cause, "Name an end that every start leads to."),)
    if options.encoding == Encoding.TWO_POINT and subject.model is not None:
        cause = "The two-point encoding can miss the shortest and the longest span, so intervals are used for it."
        diagnostics += (warning("two-point-span", subject.at, cause, "Leave --encoding out."),)
    remarked = {name: _remarked(getattr(figures, name), name, remark) for name in FIGURES}
    pairing = None if found.is_in_order is None else "in-order" if found.is_in_order else "next-end"
    return Measurement(
        Figures(**remarked, classes=figures.classes, diagnostics=diagnostics),
        SpanResult(span.start, span.end, pairing, ends),
        (span_assumption(span, found.is_in_order),),
    )


def _remarked(figure: Figure, name: str, remark: str) -> Figure:
    if figure.value is None:
        return replace(figure, explanation=figure.explanation or remark)
    if remark and name == "wcet":
        return replace(figure, explanation=f"Of the spans that end; not all do. {figure.explanation}".strip())
    return figure


def span_assumption(span: NamedSpan, is_in_order: bool | None) -> Assumption:
    end = f"until '{span.end}' {'is left' if span.ends_when_left else 'ends'}{' or is cut short' * span.counts_cuts}"
    text = f"A span lasts from when '{span.start}' is ready {end}."
    if is_in_order:
        text += " Each start leads to one end, so the k-th start pairs with the k-th end."
    elif is_in_order is not None:
        text += " Starts and ends do not go one to one, so each start pairs with the first end after it."
    return Assumption("span", text)
