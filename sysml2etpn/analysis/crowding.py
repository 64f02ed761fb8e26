"""Whether two flows can be in one bounded loop at once. They would share its counter, so no figure could be trusted."""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.reductions.blocks import TooLargeError
from sysml2etpn.analysis.reductions.concurrency import Concurrency, shape_of
from sysml2etpn.analysis.run import is_counted
from sysml2etpn.net.etpn import Loop, Net, Place, PlaceKind, Transition


def crowded_loop(net: Net, run: Net, limits: Limits) -> Loop | None:
    """One whose head can be marked while its body holds another token. `run` is the one-run net of `net`.

    If a limit is hit first, the loop counts as crowded.
    """
    loops = [loop for loop in net.loops if is_counted(loop)]
    if not loops:
        return None
    try:
        tokens = [place.tokens for place in net.places]
        beside = Concurrency(tokens, [shape_of(transition) for transition in net.transitions]).beside
        suspects = [(loop, loop.body & beside.get(loop.head, set())) for loop in loops]
    except TooLargeError:
        suspects = [(loop, loop.body) for loop in loops]
    for loop, others in suspects:
        if others:
            found = measure(_alarmed(run, loop.head, others), limits).energy_min
            if found.value is not None or found.is_undecided:
                return loop
    return None


def _alarmed(run: Net, head: int, others: frozenset[int]) -> Net:
    """A net whose runs end only when the head is marked together with one of the others."""
    armed, alarm = len(run.places), len(run.places) + 1
    places = [replace(place, kind=PlaceKind.MEMORY) if place.kind is PlaceKind.LAP else place for place in run.places]
    places += (Place("#armed", 1), Place("#alarm", kind=PlaceKind.LAP))
    transitions = [replace(t, inhibitors=(*t.inhibitors, (alarm, 1))) for t in run.transitions]
    priority = max(t.priority for t in transitions) + 1
    for place in sorted(others):
        reads = ((head, 2),) if place == head else ((head, 1), (place, 1))
        transitions.append(Transition(f"#alarm{place}", ((armed, 1),), ((alarm, 1),), reads=reads, priority=priority))
    return replace(run, places=tuple(places), transitions=tuple(transitions), is_bare=False)
