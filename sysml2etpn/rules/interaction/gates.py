"""Gates: a message into one, and the message that goes on from the gate of that name, are one message."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.interaction import Gate
from sysml2etpn.rules.interaction.item import Frame, Item, walk
from sysml2etpn.rules.interaction.message import End, Transfer

_Key = tuple[tuple[str, ...], bool, str]  # the uses that lead to a diagram, whether the way is into it, and the name


class Gates:
    def __init__(self) -> None:
        self._arriving: dict[_Key, list[Transfer]] = defaultdict(list)
        self._leaving: dict[_Key, list[Transfer]] = defaultdict(list)
        self._joined: dict[Transfer, Transfer | None] = {}  # what became of a piece

    def add(self, piece: Transfer, gate: Gate, uses: tuple[str, ...], *, is_send: bool) -> None:
        """Enters one end of a message of the diagram that these uses lead to."""
        # UML derives a gate's name from its message's, with its direction in front.
        name = gate.name.removeprefix("in_").removeprefix("out_")
        key = (uses if gate.use is None else (*uses, gate.use), is_send == (gate.use is None), name)
        (self._leaving if is_send else self._arriving)[key].append(piece)

    def join(self, items: list[Item], transfers: list[Transfer]) -> list[Transfer]:
        """Joins the pieces, in the items too, and returns the transfers that are left."""
        keys = dict.fromkeys([*self._arriving, *self._leaving])
        for key in sorted(keys, key=lambda key: len(self._arriving[key]) != len(self._leaving[key])):
            if key[0]:  # the outermost diagram's own gates lead to the environment
                self._join_at(self._arriving[key], self._leaving[key], key[2])
        if self._joined:
            for operand in [items, *(inner for f in walk(items) if isinstance(f, Frame) for inner in f.operands)]:
                operand[:] = filter(self._relink, operand)
        return [piece for piece in transfers if piece not in self._joined]

    def _join_at(self, arriving: list[Transfer], leaving: list[Transfer], name: str) -> None:
        firsts, seconds = ([*filter(None, map(self._whole, pieces))] for pieces in (arriving, leaving))
        if len(firsts) == 1 < len(seconds) or len(seconds) == 1 < len(firsts):
            # One message outside stands for several inside, such as a reply in each operand of an `alt`.
            one, several = (firsts[0], seconds) if len(firsts) == 1 else (seconds[0], firsts)
            for piece in several:
                _continue(piece, *((one, piece) if one is firsts[0] else (piece, one)))
            self._joined[one] = None
            return
        for first, second in zip(firsts, seconds, strict=False):
            if first is not second:
                _continue(first, first, second)
                self._joined[second] = first
        for pieces, fate in ((firsts[len(seconds) :], "lost"), (seconds[len(firsts) :], "found")):
            for piece in pieces:
                cause = f"No message meets '{piece.element.label}' on the other side of the gate '{name}'. It is read as {fate} there."
                piece.ctx.report(warning("unmatched-gate", piece.element, cause, "Give both gates the same name."))

    def _whole(self, piece: Transfer | None) -> Transfer | None:
        while piece is not None and piece in self._joined:
            piece = self._joined[piece]
        return piece

    def _relink(self, item: Item) -> bool:
        """Whether the item stays."""
        if isinstance(item, End):
            if (message := self._whole(item.transfer)) is None:
                return False
            item.transfer = message
        return True


def _continue(message: Transfer, first: Transfer, second: Transfer) -> None:
    """Makes the message go all the way. The inner piece's cost counts, or else the outer one's."""
    outer, inner = sorted((first, second), key=lambda piece: len(piece.ctx.callers))
    counted = inner if inner.has_cost else outer
    if counted is inner and outer.has_cost:
        cause = f"The cost on '{outer.element.label}' is not counted: beyond the gate it is '{inner.ctx.label(inner.element)}', whose own cost counts."
        outer.ctx.cost(outer.element)
        outer.ctx.report(warning("unused-cost", outer.element, cause, "Keep the cost on one side of the gate."))
    message.sort, message.sender, message.receiver = first.sort, first.sender, second.receiver
    message.ctx, message.element, message.name = counted.ctx, counted.element, counted.name
