"""The figures and the properties of a net: on what the reductions leave of it, or on all of it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.crowding import crowded_loop
from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.analysis.reductions.blocks import TooLargeError
from sysml2etpn.analysis.reductions.figures import folded_figures
from sysml2etpn.analysis.reductions.properties import folded_properties
from sysml2etpn.analysis.results import FIGURES, Figure, Figures, Properties, Verdict, Witness
from sysml2etpn.analysis.run import one_run_with_sources
from sysml2etpn.diagnostics import warning
from sysml2etpn.net.etpn import Loop, Net, PlaceKind, Transition

_CANNOT_FOLD = (TooLargeError, OverflowError)  # the latter from a number of over 300 digits beside one with no bound


def find_figures(net: Net, limits: Limits, reduce: bool = True) -> Figures:
    """The figures of one run: laps are cut and loop bounds are kept."""
    net = net.ending_when_idle()
    found = _figures(net, limits, reduce)
    if found.endless is None or (run := found.endless.witness) is None:
        return found
    cycle = [firing.transition for firing in run.firings[run.cycle :]]
    return replace(found, diagnostics=(*found.diagnostics, wording.endless_runs(net, cycle)))


def _figures(net: Net, limits: Limits, reduce: bool) -> Figures:
    with limits.running() as limits:
        measure_run = partial(_measure_run, limits=limits, reduce=reduce)
        if reduce:
            with suppress(*_CANNOT_FOLD):
                return folded_figures(net, measure_run)
        return measure_run(net)


def find_properties(net: Net, limits: Limits, reduce: bool = True) -> Properties:
    """The properties of the whole net, with no lap cut and no loop counter."""
    with limits.running() as limits:
        if reduce:
            with suppress(*_CANNOT_FOLD):
                return _with_its_start(net, folded_properties(net, limits))
        return _with_its_start(net, judge(net, limits, reduce))


def _with_its_start(net: Net, found: Properties) -> Properties:
    """A start that nothing leads back to happens once, even if it is part of an element that goes on, such as a loop."""
    if found.liveness not in ("L3", "L4") or found.reversible.holds is not False:
        return found
    refilled = {place for transition in net.transitions for place, _ in transition.outputs}
    taken = {place for transition in net.transitions for place, _ in transition.inputs} - refilled
    if not any(net.places[place].tokens and net.places[place].kind is PlaceKind.FLOW for place in taken):
        return found
    live = Verdict(False, "Its start happens only once.", found.reversible.witness) if found.live.holds else found.live
    return replace(found, liveness="L1", live=live)


def _measure_run(net: Net, limits: Limits, reduce: bool) -> Figures:
    if not net.loops:
        return measure(net, limits, reduce)
    run, sources = one_run_with_sources(net)
    found = measure(run, limits, reduce)
    if not all(getattr(found, name).is_undecided for name in FIGURES) and (loop := crowded_loop(net, run, limits)):
        return refused(loop, found.classes)
    originals = {
        variant.name: net.transitions[source] for variant, source in zip(run.transitions, sources, strict=False)
    }
    figures: dict[str, Figure] = {name: getattr(found, name) for name in FIGURES}
    if found.endless is not None:
        figures["endless"] = found.endless
    for name, figure in figures.items():
        if figure.witness is not None:
            figures[name] = replace(figure, witness=without_counters(figure.witness, originals))
    return Figures(**figures, classes=found.classes, diagnostics=found.diagnostics)


def without_counters(witness: Witness, originals: dict[str, Transition]) -> Witness:
    firings = [
        replace(f, transition=originals[f.transition.name]) for f in witness.firings if f.transition.name in originals
    ]

    def moved(index: int) -> int:
        return sum(firing.transition.name in originals for firing in witness.firings[:index])

    cycle = None if witness.cycle is None else moved(witness.cycle)
    return Witness(tuple(firings), cycle, witness.span and (moved(witness.span[0]), witness.span[1]))


def refused(loop: Loop, classes: int, subject: str = "The figures are") -> Figures:
    cause = f"Two flows may be in the loop '{loop.origin.label}' at once, and its bound cannot be counted for each."
    remedy = "Join the flows before the loop, or give each a loop of its own."
    diagnostic = warning("crowded-loop", loop.origin, f"{cause} {subject} undecided.", remedy)
    undecided = dict.fromkeys(FIGURES, Figure(is_undecided=True, explanation=cause))
    return Figures(**undecided, classes=classes, diagnostics=(diagnostic,))
