"""The plain net that a format holds, in the format's names and numbers; and what other tools will make of it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import gcd, lcm

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing, note, warning
from sysml2etpn.formats.draft import MOST_PRIORITY_PAIRS
from sysml2etpn.formats.extras import Notes, Scale, write_notes
from sysml2etpn.formats.records import exact, exact_ratio
from sysml2etpn.net.etpn import Arcs, Net, Place, PlaceKind, Transition
from sysml2etpn.units import ANY, NOTHING, Dimension, Range, show

UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]|\A\s|\s\Z|\A\Z")
_ONE_RUN = "Convert with --one-run to get a net on which another tool finds the same figures."


@dataclass(frozen=True, slots=True)
class Capabilities:
    """What a format has room for."""

    title: str
    unfit: re.Pattern[str] = UNPRINTABLE  # what a name cannot have
    longest_name: int | None = None
    has_ticks: bool = True  # whole numbers only
    largest_tick: int | None = None
    has_open_bounds: bool = False
    has_tests: bool = False  # read arcs, inhibitor arcs and priorities
    has_energy_ranges: bool = True


@dataclass(frozen=True, slots=True)
class Plain:
    net: Net
    scale: Scale
    notes: Notes
    remarks: tuple[str, ...]  # for the head of the file: its scale, and all that `diagnostics` warn of
    diagnostics: tuple[Diagnostic, ...]

    def ticks(self, transition: Transition) -> tuple[str, str | None]:
        return _counted(transition.time, self.scale.tick)

    def quanta(self, transition: Transition) -> tuple[str, str | None]:
        return _counted(transition.energy, self.scale.quantum)

    def energy_label(self, transition: Transition) -> str:
        least, most = self.quanta(transition)
        return "" if most == "0" else f"energy {least}" if least == most else f"energy {least}..{most or 'w'}"


def make_plain(net: Net, format: Capabilities) -> Plain:
    """Raises InputError where the format cannot hold the net's times."""
    scale = coarsest_scale(net) if format.has_ticks else Scale()
    check_times(net, format, scale)
    names = fitted_names([place.name for place in net.places] + [t.name for t in net.transitions], format)
    places = tuple(Place(name, place.tokens) for place, name in zip(net.places, names, strict=False))
    transitions = tuple(_plain(*pair, format) for pair in zip(net.transitions, names[len(places) :], strict=True))
    outranks = _outranks(net, format) if format.has_tests else ()
    name = fitted_names([net.name], format)[0]
    plain = Net(name, places, transitions, outranks=outranks, has_units=False, is_bare=True)
    found = (*_lost_loops(net, format), *(() if format.has_tests else _lost_tests(net, format)))
    remarks = (scale_remark(net, scale), *(UNPRINTABLE.sub("?", diagnostic.message) for diagnostic in found))
    if any(loop.is_endless for loop in net.loops):
        remarks += (f"The net loops for ever, and our figures are those of one lap. {_ONE_RUN}",)
    return Plain(plain, scale, write_notes(net, plain, scale), remarks, found)


def cannot_hold(net: Net, format: Capabilities, what: str, remedy: str = "Use another format.") -> InputError:
    return InputError(error("format-cannot-hold", at_net(net), f"{format.title} cannot hold {what}.", remedy))


def at_net(net: Net) -> Position:
    return Position(next((t.origin.file for t in net.transitions if t.origin and t.origin.file), ""), None, net.name)


def labels(transitions: Iterable[Transition]) -> str:
    return listing(transition.origin.label if transition.origin else transition.name for transition in transitions)


def priority_levels(net: Net) -> list[list[int]]:
    """The [0,0] transitions by their priority, highest first."""
    levels: dict[int, list[int]] = {}
    for index, transition in enumerate(net.transitions):
        if transition.time is NOTHING or transition.is_immediate:
            levels.setdefault(transition.priority, []).append(index)
    return [levels[priority] for priority in sorted(levels, reverse=True)]


def _counted(values: Range, unit: Fraction) -> tuple[str, str | None]:
    if values is NOTHING:
        return "0", "0"
    size = unit.as_integer_ratio()
    low = _in_units(values.low, size)
    return low, low if values.high is values.low else None if values.high is None else _in_units(values.high, size)


def _in_units(value: Fraction, size: tuple[int, int]) -> str:
    numerator, denominator = value.as_integer_ratio()
    whole, rest = divmod(numerator * size[1], denominator * size[0])
    return exact_ratio(numerator * size[1], denominator * size[0]) if rest else str(whole)


def coarsest_scale(net: Net) -> Scale:
    """The coarsest units that are exact. A net without units keeps its numbers if they are whole."""

    def coarsest(ranges: Iterable[Range]) -> Fraction:
        values = [value for each in ranges if each is not NOTHING for value in (each.low, each.high)]
        ratios = {value.as_integer_ratio() for value in values if value is not None}
        numerator = gcd(*(above for above, _ in ratios)) if net.has_units else 1
        return Fraction(numerator or 1, lcm(*(below for _, below in ratios)))

    return Scale(coarsest(t.time for t in net.transitions), coarsest(t.energy for t in net.transitions))


def scale_remark(net: Net, scale: Scale) -> str:
    def size(value: Fraction, dimension: Dimension, symbol: str) -> str:
        if not net.has_units:
            return exact(value)
        shown = show(value, dimension).replace("µ", "u")
        return shown if shown.isascii() else f"{exact(value)} {symbol}"

    tick, quantum = size(scale.tick, Dimension.TIME, "s"), size(scale.quantum, Dimension.ENERGY, "J")
    return f"Time is counted in units of {tick}, and energy in units of {quantum}."


def check_times(net: Net, format: Capabilities, scale: Scale) -> None:
    if not format.has_open_bounds and (opened := [t for t in net.transitions if t.eft_open or t.lft_open]):
        raise cannot_hold(net, format, f"the open interval of {labels(opened)}", "Use Tina's format or PNML.")
    if format.largest_tick is not None:
        longest = format.largest_tick * scale.tick
        if beyond := [t for t in net.transitions if t.time is not NOTHING and (t.time.high or t.time.low) > longest]:
            tick = show(scale.tick, Dimension.TIME) if net.has_units else exact(scale.tick)
            what = f"the time of {labels(beyond)}, which is more than {format.largest_tick:,} ticks of {tick}"
            raise cannot_hold(net, format, what, "Use PNML, or give the model's times with fewer digits.")


def fitted_names(names: list[str], format: Capabilities) -> list[str]:
    """Names that the format accepts and that are still distinct; those that fit already are kept."""
    longest = format.longest_name
    fitted = list(map(partial(format.unfit.sub, lambda found: "_" if found[0] else "n"), names))
    taken = {name for name, short in zip(names, fitted, strict=True) if name == short[:longest]}
    for index, name in enumerate(names):
        if name == fitted[index][:longest]:
            continue
        whole, short, number = fitted[index], fitted[index][:longest], index
        while short in taken:
            suffix = f"_{number}"
            short, number = whole[: longest and longest - len(suffix)] + suffix, number + len(names)
        taken.add(short)
        fitted[index] = short
    return fitted


def _plain(transition: Transition, name: str, format: Capabilities) -> Transition:
    inputs, outputs = (transition.inputs, transition.outputs) if format.has_tests else _with_self_loops(transition)
    least = transition.energy.low
    return Transition(
        name,
        inputs,
        outputs,
        transition.time,
        transition.energy if format.has_energy_ranges or transition.energy is NOTHING else Range(least, least),
        transition.reads if format.has_tests else (),
        transition.inhibitors if format.has_tests else (),
        eft_open=transition.eft_open,
        lft_open=transition.lft_open,
    )


def _with_self_loops(transition: Transition) -> tuple[Arcs, Arcs]:
    """A read arc becomes two arcs that borrow its tokens."""
    if not transition.reads:
        return transition.inputs, transition.outputs
    inputs, outputs = dict(transition.inputs), dict(transition.outputs)
    for place, weight in transition.reads:
        if (borrowed := weight - inputs.get(place, 0)) > 0:
            inputs[place], outputs[place] = weight, outputs.get(place, 0) + borrowed
    return tuple(inputs.items()), tuple(outputs.items())


def _outranks(net: Net, format: Capabilities) -> tuple[tuple[int, int], ...]:
    levels = priority_levels(net)
    if len(levels) < 2:
        return net.outranks
    if net.outranks:
        raise cannot_hold(net, format, "priorities that are given both as numbers and as pairs", "Use PNML.")
    if sum(map(len, levels)) ** 2 - sum(len(level) ** 2 for level in levels) > 2 * MOST_PRIORITY_PAIRS:
        raise cannot_hold(net, format, f"priorities among more than {MOST_PRIORITY_PAIRS:,} pairs", "Use PNML.")
    pairs: list[tuple[int, int]] = []
    above: list[int] = []
    for level in levels:
        pairs += ((higher, lower) for higher in above for lower in level)
        above += level
    return tuple(sorted(pairs))


def _lost_loops(net: Net, format: Capabilities) -> Iterator[Diagnostic]:
    if bounded := [loop.origin.label for loop in net.loops if loop.least or loop.most is not None]:
        message = (
            f"In {format.title}, the loop bound on {listing(bounded)} is only extra data: "
            "another tool lets the loop run any number of times."
        )
        yield warning("export-loop-bounds", at_net(net), message, _ONE_RUN)
    if overrun := [place.name for place in net.places if place.kind is PlaceKind.OVERRUN]:
        message = f"A marking with a token in {listing(overrun)} has broken a loop bound, and ends no run."
        yield note("export-overrun", at_net(net), message, "Leave such markings out of a target in another tool.")


def _lost_tests(net: Net, format: Capabilities) -> Iterator[Diagnostic]:
    def lost(code: str, message: str) -> Diagnostic:
        return warning(code, at_net(net), f"{format.title} has no {message}", "`--to tina` holds the net exactly.")

    if restarted := _restarted_by_self_loops(net):
        yield lost(
            "export-read-arcs",
            f"read arcs. They are written as self-loops, which in another tool restart the clock of "
            f"{labels(restarted)}, so its times may differ.",
        )
    if inhibited := [transition for transition in net.transitions if transition.inhibitors]:
        yield lost(
            "export-inhibitor-arcs",
            f"inhibitor arcs. They are only extra data: another tool lets {listing((t.name for t in inhibited), 3)} fire while inhibited, and so finds other runs.",
        )
    if net.outranks or len(priority_levels(net)) > 1:
        yield lost(
            "export-priorities",
            "priorities like ours. They are only extra data: another tool also finds runs in which an outranked "
            "transition fires first.",
        )


def _restarted_by_self_loops(net: Net) -> list[Transition]:
    """A self-loop is exact unless it takes a token from under another transition whose clock matters."""
    readers: dict[int, set[int]] = {}
    for index, transition in enumerate(net.transitions):
        for place, _ in transition.reads:
            readers.setdefault(place, set()).add(index)
    return [
        transition
        for index, transition in enumerate(net.transitions)
        if readers
        and not transition.is_immediate
        and (transition.time != ANY or transition.eft_open)
        and any(place in readers and readers[place] != {index} for place, _ in transition.inputs + transition.reads)
    ]
