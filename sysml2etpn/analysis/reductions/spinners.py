"""Endless loops that have nothing to do with the rest of the net, for the properties.

Once a flow is in one, it never stops, waits or disturbs another, so entering it counts as leaving a token behind.
Only the home state still depends on how such loops keep time with each other.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd

from sysml2etpn.analysis.reductions.blocks import Chain, Choice, Part, Repetition, Rest, Series, Step, chain
from sysml2etpn.analysis.reductions.extremes import Extremes
from sysml2etpn.analysis.reductions.workbench import Fate, Move, Workbench


def set_spinners_aside(bench: Workbench, extremes: Extremes) -> tuple[int, bool]:
    """How many of them cannot fall in with any rhythm, and whether those always start the same time apart."""
    is_timeless = not any(high for _, high in bench.time.ticks.values()) and not bench.fixed
    origins: list[Move | None] = []
    for lap in bench.free_moves():
        head = lap.inputs[0]
        if lap.inputs != (head,) or lap.outputs != (head,) or lap.left or len(bench.takers[head]) > 1:
            continue
        if head in bench.pinned or bench.zones[head] or not (is_timeless or extremes.of(lap.part).slowest.high):
            continue
        bench.remove(lap)
        bench.spinners[head], bench.fates[head] = lap, Fate.LAPPED
        if not is_timeless and _is_rigid(lap.part, extremes):
            origins.append(_fork_before(bench, head, extremes))
    for move in dict.fromkeys(giver for head in bench.spinners for giver in bench.givers[head]):
        bench.remove(move)
        heads = tuple(place for place in move.outputs if place in bench.spinners)
        outputs = tuple(place for place in move.outputs if place not in heads)
        bench.add(Move(move.inputs, outputs, chain((move.part, Rest(heads))), move.index, move.left + heads))
    return len(origins), None not in origins and len(set(origins)) <= 1


def _in_turn(root: Part) -> Iterator[Part]:
    """The pieces of a part that have nothing of it running beside them."""
    stack, seen = [root], {root}
    while stack:
        yield (part := stack.pop())
        if type(part) in (Series, Chain, Choice, Repetition):
            stack += (new := [inner for inner in part.parts if inner not in seen])
            seen.update(new)


def _is_rigid(lap: Part, extremes: Extremes) -> bool:
    """Late enough, a lap can start at every multiple of some period. So a step that is as long as that period, or a
    lap that can be stretched, lets the flow be at one and the same point at any date."""
    period = longest = 0
    for part in _in_turn(lap):
        four = extremes.of(part)
        if any(way.low < way.high for way in four):
            return False
        period = gcd(period, int(four.slowest.low - four.quickest.low))
        longest = max(longest, int(part.low)) if isinstance(part, Step) else longest
    return longest < gcd(period, int(extremes.of(lap).quickest.low))


def _fork_before(bench: Workbench, head: int, extremes: Extremes) -> Move | None:
    """The move from whose end on it always takes the same time to get here."""
    if len(bench.givers[head]) != 1:
        return None
    (entry,) = bench.givers[head]
    if len(entry.outputs) > 1:
        return entry
    first, four = entry.inputs[0], extremes.of(entry.part)
    is_fixed = four.quickest.low == four.slowest.high
    is_branch = len(entry.inputs) == len(bench.takers[first]) == len(bench.givers[first]) == 1
    return next(iter(bench.givers[first])) if is_fixed and is_branch and first not in bench.pinned else None
