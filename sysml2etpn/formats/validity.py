"""What every net must satisfy. Nets that are rebuilt from stored fields are checked before anything uses them."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sysml2etpn.diagnostics import InputError, Position, error, listing
from sysml2etpn.formats.draft import ARC_KINDS, LARGEST_COUNT, is_too_fine, quoted
from sysml2etpn.net.etpn import Net, Transition
from sysml2etpn.units import Range


def checked(net: Net, file: str) -> Net:
    if faults := listing(_faults(net)):
        raise InputError(error("net-invalid", Position(file), f"This is no valid net: {faults}.", "Export it again."))
    return net


def _faults(net: Net) -> Iterator[str]:
    places, transitions = range(len(net.places)), range(len(net.transitions))
    names = [place.name for place in net.places] + [transition.name for transition in net.transitions]
    if len(set(names)) < len(names):
        yield "two nodes have one name"
    if not names:
        yield "it has no nodes"
    yield from (f"{quoted(p.name)} has {p.tokens} tokens" for p in net.places if not 0 <= p.tokens <= LARGEST_COUNT)
    for transition in net.transitions:
        yield from (f"{quoted(transition.name)} {fault}" for fault in _transition_faults(transition, places))
    if is_too_fine(values for t in net.transitions for values in (t.time, t.energy)):
        yield "its numbers have no common denominator of at most 100 digits"
    for loop in net.loops:
        if not _within((loop.head, *loop.body), places) or not _within((*loop.back, *loop.exits), transitions):
            yield "a loop refers to a node that is not there"
        if min(loop.least, loop.most or 0) < 0:
            yield "a loop's bound is negative"
    below: dict[int, set[int]] = {}
    for higher, lower in net.outranks:
        below.setdefault(higher, set()).add(lower)
    if not all(index in transitions and net.transitions[index].is_immediate for pair in net.outranks for index in pair):
        yield "a priority involves what is no [0,0] transition"
    elif any(higher == lower or not below.get(lower, set()) <= below[higher] for higher, lower in net.outranks):
        yield "the priorities are no strict order"


def _transition_faults(transition: Transition, places: range) -> Iterator[str]:
    for kind in ARC_KINDS:
        arcs = dict(getattr(transition, kind))
        if len(arcs) < len(getattr(transition, kind)) or not _within(arcs, places):
            yield "has an arc twice, or to a place that is not there"
        if not _within(arcs.values(), range(1, LARGEST_COUNT + 1)):
            yield "has a weight out of range"
    is_point = transition.time.low == transition.time.high
    if _is_empty(transition.time) or (is_point and (transition.eft_open or transition.lft_open)):
        yield "has an empty or negative interval"
    if _is_empty(transition.energy):
        yield "has an empty or negative energy range"
    if transition.priority and not transition.is_immediate:
        yield "has a priority but is not [0,0]"
    if transition.probability is not None and transition.probability < 0:
        yield "has a negative probability"


def _within(values: Collection[int], allowed: range) -> bool:
    return all(value in allowed for value in values)


def _is_empty(values: Range) -> bool:
    return values.low < 0 or (values.high is not None and values.high < values.low)
