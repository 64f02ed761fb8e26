"""Which drawn elements the folded moves answer for, so that the residue is exactly as live as the net.

Liveness takes the variants of one element together, so an element is as live as the liveliest move that holds one.
Elements that the same moves hold are equally live, and one of them stands for all. In a loop an element is livelier
than its move, which does no harm if that also has an element of its own outside loops.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.reductions.blocks import Part, Repetition, Step, pieces_of, steps_of
from sysml2etpn.analysis.reductions.residue import BOOKKEEPING
from sysml2etpn.analysis.reductions.setting import Setting
from sysml2etpn.analysis.reductions.workbench import Move
from sysml2etpn.net.etpn import Origin, Role, Transition


def name_moves(setting: Setting) -> tuple[dict[Move, list[Origin]], list[int]]:
    """The origins for each move; and the transitions around loops that are all that their move has to show, and so
    must not be folded."""
    bench, transitions = setting.bench, setting.bench.net.transitions
    moves = [*setting.free, *bench.spinners.values()]
    holders: dict[Hashable, tuple[int, ...]] = {}  # the moves, by element
    examples: dict[Hashable, int] = {}
    lively: set[Hashable] = set()
    around_loops: dict[int, list[int]] = {}
    for number, move in enumerate(moves):
        plain, looped = _split(move.part)
        elements = {_element(transitions[index]): index for index in (*looped, *plain)}
        examples |= elements
        for element in elements:
            holders[element] = (*holders.get(element, ()), number)
        # An endless loop has no way out, so the loops in it are no livelier than it is.
        if looped and number < len(setting.free):
            lively.update(_element(transitions[index]) for index in looped)
            around_loops[number] = plain
    holders.pop(None, None)
    unfolded = {_element(transitions[move.index]) for move in bench.fixed}

    standing: dict[Hashable, Hashable] = {}  # the last one, which cannot happen before its move has ended
    for element, numbers in holders.items():
        if element in unfolded or element not in lively or len(numbers) > 1:
            standing[(numbers, element in unfolded and element, element in lively)] = element
    named: dict[int, list[Origin]] = defaultdict(list)
    for element in sorted(standing.values(), key=lambda element: len(holders[element])):
        transition, numbers = transitions[examples[element]], holders[element]
        for number in numbers:
            named[number].append(transition.origin or Origin(transition.name))
        if len(numbers) == 1 and element not in unfolded:
            around_loops.pop(numbers[0], None)
    origins = {move: named[number] or [BOOKKEEPING] for number, move in enumerate(moves)}
    return origins, [index for plain in around_loops.values() for index in plain]


def _split(part: Part) -> tuple[list[int], list[int]]:
    """The transitions outside loops, and those inside."""
    plain: list[int] = []
    looped: list[int] = []
    for piece in pieces_of(part, into_loops=False):
        if type(piece) is Step:
            plain.append(piece.index)
        elif type(piece) is Repetition:
            looped += steps_of(piece)
    return plain, looped


def _element(transition: Transition) -> Hashable:
    if transition.origin is None:
        return transition.name, Role.CONTROL
    return None if wording.is_bookkeeping(transition) else (transition.origin.label, transition.origin.role)
