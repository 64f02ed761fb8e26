"""Which drawn elements the folded moves answer for, so that the residue is exactly as live as the net.

Liveness takes the variants of one element together. Rival moves are as live as their least live element, which is any
that has no variant in a loop or elsewhere. They also answer for each element with variants elsewhere, which would
otherwise be judged without those in here.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.reductions.blocks import Part, Repetition, Step, pieces_of, steps_of
from sysml2etpn.analysis.reductions.residue import BOOKKEEPING
from sysml2etpn.analysis.reductions.setting import Setting
from sysml2etpn.net.etpn import Origin, Role, Transition


def name_moves(setting: Setting) -> tuple[dict[tuple[int, ...], list[Origin]], list[int]]:
    """The origins of the moves with these inputs; and the transitions around loops that are all that their moves have
    to show, and so must not be folded."""
    bench, transitions = setting.bench, setting.bench.net.transitions
    parts: dict[tuple[int, ...], list[Part]] = defaultdict(list)
    for move in setting.free:
        parts[move.inputs].append(move.part)
    parts.update({(head,): [lap] for head, lap in bench.spinners.items()})

    def elements(indices: list[int]) -> dict[Hashable, int]:
        found = {_element(transitions[index]): index for index in indices}
        found.pop(None, None)
        return found

    contents = {inputs: _split(some) for inputs, some in parts.items()}
    members = {inputs: (elements(plain), elements(looped)) for inputs, (plain, looped) in contents.items()}
    homes = Counter(elements([move.index for move in bench.fixed]).keys())
    for plain, looped in members.values():
        homes.update(plain.keys() | looped.keys())

    origins, unfit = {}, []
    for inputs, (plain, looped) in members.items():
        # An endless loop has no way out, so the loops in it are no livelier than it is.
        lively = {} if inputs[0] in bench.spinners else looped
        own = (index for element, index in (looped | plain).items() if homes[element] == 1 and element not in lively)
        named = [*own][-1:]
        if lively and not named:
            unfit += contents[inputs][0]
        named += (index for element, index in (looped | plain).items() if homes[element] > 1)
        origins[inputs] = [transitions[i].origin or Origin(transitions[i].name) for i in named] or [BOOKKEEPING]
    return origins, unfit


def _split(parts: list[Part]) -> tuple[list[int], list[int]]:
    """The transitions outside loops, and those inside."""
    plain: list[int] = []
    looped: list[int] = []
    for part in parts:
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
