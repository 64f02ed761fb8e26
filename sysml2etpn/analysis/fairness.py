"""A reduced class graph in which no transition is put off for ever."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from sysml2etpn.analysis.exploration import Exploration, explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_MOST_ROUNDS = 12  # of widening, before the reduction is given up


def explore_fairly(
    integers: IntegerNet,
    markings_of: Callable[[bool], kernel.Markings],
    reduce: bool,
    limits: Limits,
    phase: str,
    until: Callable[[kernel.Explorer], bool] | None = None,
    skips_included: bool = False,
    only_traps: bool = False,
) -> tuple[Exploration, bool, int]:
    """A cycle of reduced classes may put a transition off for ever, so one marking on each is explored in full.

    With `only_traps`, a cycle that has a way out is left as it is. That keeps what can be reached from everywhere, but
    not what a run that stays in the cycle may do meanwhile.

    `markings_of` is told whether to reduce. Also returns whether that was done, which it is unless the graph is
    unfinished; and the classes of all rounds.
    """
    markings = markings_of(reduce)
    classes = rounds = 0
    while True:
        found = explore(integers, markings, limits, phase, until=until, skips_included=skips_included)
        classes += found.classes
        unfair = _unfair(found, only_traps) if found.explorer.pruned else []
        if not unfair or not found.explorer.is_complete():
            return found, not unfair, classes
        rounds += 1
        if rounds == _MOST_ROUNDS:
            markings = markings_of(False)
        else:
            for marking in {found.explorer.graph.marking[node] for node in unfair}:
                markings.widen(marking)
        del found


def _unfair(found: Exploration, only_traps: bool) -> list[int]:
    """A class on each cycle of reduced classes."""
    components = found.components(only_pruned=True)
    nodes = [node for node, _ in components.back_edges(found.classes)]
    if not (nodes and only_traps):
        return nodes
    bottoms = found.integers.engine.Recurrence(components, found.explorer.markings.store.size).bottoms.values()
    traps = {components.of[node] for node in bottoms}
    return [node for node in nodes if components.of[node] in traps]
