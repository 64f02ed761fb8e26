"""`par`: the operands run side by side, also on one lifeline, which goes on when it is through them all.

    (A) -> (operand 1) -> t_syn_F -> (A)
    (A) -> (operand 2) -> t_syn_F

Where each operand is one asynchronous message, and all go from A to B, it is the published fragment (definition 4.16):

    (A) -> t_s_par -> start_par -> t_in_par -> in_M1 -> t_ex_M1 -> out_par_M1 -> t_syn_par -> out_par -> t_r_par -> (B)
                                   t_in_par -> in_M2 -> t_ex_M2 -> out_par_M2 -> t_syn_par
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.interaction.critical import Critical
from sysml2etpn.rules.interaction.item import Frame, Item, lay_all, meeting, spread, walk
from sysml2etpn.rules.interaction.message import Transfer, bundle, sole_transfers
from sysml2etpn.rules.interaction.order import Lock, Order


@dataclass(eq=False, slots=True)
class Parallel(Frame):
    def settle(self) -> None:
        Frame.settle(self)
        used = [{lifeline for item in operand for lifeline in item.lifelines} for operand in self.operands]
        regions = [[item for item in walk(operand) if isinstance(item, Critical)] for operand in self.operands]
        for lifelines, inside in zip(used, regions, strict=True):
            lifelines.update(*(region.covered for region in inside))
        for number, inside in enumerate(regions):
            for region in inside:
                region.exclude(set[int]().union(*used[:number], *used[number + 1 :]))

    def lay(self, order: Order) -> None:
        regions = ([item for item in walk(operand) if isinstance(item, Critical)] for operand in self.operands)
        locks = [(n, region.lock) for n, inside in enumerate(regions) for region in inside if region.lock]
        rivals = ([lock for other, lock in locks if other != n] for n in range(len(self.operands)))
        order.fork(meeting(self), self.lifelines, map(partial, [_beside] * len(self.operands), self.operands, rivals))

    def spread(self, moving: set[int], starters: set[int]) -> None:
        moving.update(*[spread(operand, set(moving), starters) for operand in self.operands])

    def written_out(self) -> list[Item]:
        transfers = sole_transfers(self, self.operands)
        if not transfers:
            return [self] if self.lifelines else []
        return bundle(self, transfers, "par", "start_par", partial(self._published, transfers))

    def _published(self, transfers: list[Transfer], ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        firsts = [ctx.place(f"in_{message.name}", message.element) for message in transfers]
        lasts = [ctx.place(f"out_par_{message.name}", message.element) for message in transfers]
        return Fragment(
            ctx.transition("t_in_par", [source], firsts, self.element),
            *(message.travel(ctx, first, last) for message, first, last in zip(transfers, firsts, lasts, strict=True)),
            ctx.transition("t_syn_par", lasts, [target], self.element),
        )


def _beside(operand: list[Item], rivals: list[Lock], order: Order) -> None:
    outer = order.rivals
    order.rivals = [*outer, *rivals]
    lay_all(operand, order)
    order.rivals = outer
