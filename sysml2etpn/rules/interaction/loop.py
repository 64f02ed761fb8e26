"""`loop`: the lifelines meet after each pass. They do not meet before the first, nor at all if there is none.

Once they have met, a pass is a block with one way in and one way out, and the loop is that of `repetition`. Where the
lifelines that begin a pass are the last to come anyway, that is all. Otherwise the first pass is written out:

    loop(a,b) P    is    P; meet; loop(a-1,b-1) P              and loop(0,b) P is opt(loop(1,b) P)

A `break` makes a last pass K, which has what precedes the break and then its operand:

    source -> t_in_loop_L -> loop_L -> t_pass_L -> (P) -> passed_L -> t_back_L -> loop_L
                             loop_L -> t_in_B -> (K) -> target       passed_L -> t_out_loop_L -> target

An endless loop has no way out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context, Edge, stem
from sysml2etpn.rules.interaction.alternative import choice, skipping, taking
from sysml2etpn.rules.interaction.breaking import stretches
from sysml2etpn.rules.interaction.item import Frame, Item, Meeting, block, lifelines_of, spread, starters_of
from sysml2etpn.rules.interaction.order import Act, Lock, Order
from sysml2etpn.rules.interaction.strict import then_meet
from sysml2etpn.rules.repetition import looping


@dataclass(eq=False, slots=True)
class Loop(Frame):
    least: int
    most: int | None
    is_endless: bool = False
    # How each kind of pass is chosen, and what it does: one kind for each break, and last the whole pass.
    _passes: list[tuple[Act, list[Item]]] = field(default_factory=list)
    _starters: set[int] = field(default_factory=set)

    def settle(self) -> None:
        self.lifelines = lifelines_of(self.operands[0], *self.covered)
        before: list[Item] = []
        chance = Fraction(1)  # that a pass gets this far
        for stretch, exit_, taken in stretches(self.operands[0]):
            before += stretch
            if exit_ is None:
                whole = Act(self.ctx, self.element, f"t_pass_{stem(self.element.label)}", probability=chance)
                self._passes.append((whole, before))
            else:
                share = chance * (Fraction(1, 2) if exit_.probability is None else exit_.probability)
                self._passes.append((taking(exit_.ctx, exit_.element, share), before + taken))
                chance -= share
        self._starters = set().union(*(starters_of(items) for _, items in self._passes))

    def written_out(self) -> list[Item]:
        return [self] if self.lifelines else []

    def ways(self) -> list[list[Item]]:
        return [items for _, items in self._passes] + ([] if self.least else [[]])

    def spread(self, moving: set[int], starters: set[int]) -> None:
        starters.update(self._starters - moving)
        if self.least:
            meet = Meeting(self.ctx, self.element, self.lifelines)
            moving.update(set.intersection(*(spread([*way, meet], set(moving), set()) for way in self.ways())))

    def lay(self, order: Order) -> None:
        if self.most == 0:  # it stays in the net, whose properties are judged without bounds, but nobody meets
            order.add(self._block(order, 0, 0), [min(self._starters or self.lifelines)])
        elif len({order.frontier[lifeline] for lifeline in self.lifelines}) == 1:
            order.add(self._block(order, self.least, self.most), self.lifelines)
        elif self.least:
            self._enter(order)
        else:
            enter, skip = (way(self.ctx, self.element, _entered(self.most)) for way in (taking, skipping))
            order.choose(choice(self), self.lifelines, [(enter, self._enter), (skip, lambda _: None)])

    def _enter(self, order: Order) -> None:
        """Makes at least one pass."""
        frontiers = {order.frontier[lifeline] for lifeline in self.lifelines}
        if all(event.precedes(order.frontier[starter]) for starter in self._starters for event in frontiers):
            order.add(self._block(order, max(self.least, 1), self.most), self.lifelines)
        elif len(self._passes) == 1:
            self._pass_and_go_on(order)
        else:
            ways = [(way, partial(then_meet, self, items)) for way, items in self._passes[:-1]]
            order.choose(choice(self), self.lifelines, [*ways, (self._passes[-1][0], self._pass_and_go_on)])

    def _pass_and_go_on(self, order: Order) -> None:
        then_meet(self, self._passes[-1][1], order)
        rest = self._block(order, max(self.least - 1, 0), self.most and self.most - 1, is_lapped=True)
        order.add(rest, self.lifelines)

    def _block(self, order: Order, least: int, most: int | None, *, is_lapped: bool = False) -> Act:
        origin = self.ctx.origin(self.element)
        edge = Edge(self.element, origin, least=least, most=most, is_counted=True, is_settled=True, is_lapped=is_lapped)
        return Act(self.ctx, self.element, f"in_{stem(self.element.label)}", partial(self._net, edge, order.rivals))

    def _net(
        self, edge: Edge, rivals: Sequence[Lock], ctx: Context, source: DraftPlace, target: DraftPlace
    ) -> Fragment:
        element, name, edge = self.element, stem(self.element.label), replace(edge, exits=[])
        if not self.is_endless and (len(self._passes) == 1 or edge.most == 0):
            return looping(ctx, edge, source, target, partial(block, self._passes[-1][1], element, rivals))
        head, passed = ctx.place(f"loop_{name}", element), ctx.place(f"passed_{name}", element)
        chance = None if edge.least else _entered(edge.most)
        fragment = Fragment(ctx.transition(f"t_in_loop_{name}", [source], [head], element, probability=chance))
        for way, items in self._passes:
            first = ctx.place(f"pass_{stem(way.element.label)}", way.element)
            fragment.add(ctx.transition(way.name, [head], [first], way.element, probability=way.probability))
            fragment.add(block(items, element, rivals, ctx, first, passed if way.element is element else target))
        fragment.add(ctx.transition(f"t_back_{name}", [passed], [head], element, edge=edge))
        if not self.is_endless:
            if not edge.least:
                fragment.add(ctx.transition(f"t_skip_{name}", [source], [target], element))
            # Here the way back is taken between passes, so once less than there are passes.
            edge.least, edge.most = max(edge.least - 1, 0), edge.most and edge.most - 1
            edge.exits.append(ctx.transition(f"t_out_loop_{name}", [passed], [target], element))
            fragment.add(*edge.exits)
        return fragment


def _entered(most: int | None) -> Fraction | None:
    """The chance of at least one pass, where every number from 0 to `most` is as likely."""
    return Fraction(most, most + 1) if most else None
