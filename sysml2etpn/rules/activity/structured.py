"""Structured nodes. Each part is an activity in small, which starts when the part does and runs to its end.

sequence      first -> second -> …
conditional   test 1 -> (body 1 | test 2 -> (body 2 | … | nothing))
loop          setup -> [test ->] (body -> test)*
expansion     (body)*
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.diagnostics import Assumption
from sysml2etpn.model.activity import Node, NodeKind
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.activity.levels import Level, Levels
from sysml2etpn.rules.context import Context, stem
from sysml2etpn.rules.repetition import repeated
from sysml2etpn.rules.whole import whole
from sysml2etpn.units import Range

KINDS = (NodeKind.STRUCTURED, NodeKind.SEQUENCE, NodeKind.CONDITIONAL, NodeKind.LOOP, NodeKind.EXPANSION)
ONE_BY_ONE = Assumption("expansion", "An expansion region handles its elements one after the other: {}.")

MapLevel = Callable[[Context, Level, DraftPlace, DraftPlace], Fragment]


def structured(
    ctx: Context, node: Node, levels: Levels, map_level: MapLevel, source: DraftPlace, target: DraftPlace
) -> Fragment:
    element, name = node.element, stem(node.element.label)
    cost = ctx.cost(element)
    passes = cost.repeat if cost else None

    def part(which: str) -> Level:
        return levels[element.id, which]

    def chain(ctx: Context, parts: list[Level], source: DraftPlace, target: DraftPlace) -> Fragment:
        parts = [level for level in parts if level.nodes] or [Level()]
        places = [source, *(ctx.place(f"then_{name}", element) for _ in parts[1:]), target]
        return Fragment(*map(lambda *args: map_level(ctx, *args), parts, places, places[1:]))

    def conditional(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        ctx.assume(assumptions.FREE_GUARDS, f"the tests of {ctx.label(element)}")
        fragment, before = Fragment(), [part("")]
        for index in range(len(node.clauses)):
            tested, yes, no = (ctx.place(f"{word}_{name}", element) for word in ("deci", "yes", "no"))
            fragment.add(
                chain(ctx, [*before, part(f"test {index}")], source, tested),
                ctx.transition(f"t_yes_{name}", [tested], [yes], element),
                ctx.transition(f"t_no_{name}", [tested], [no], element),
                chain(ctx, [part(f"body {index}")], yes, target),
            )
            source, before = no, []
        fragment.add(chain(ctx, before, source, target))
        return fragment

    def loop(ctx: Context, source: DraftPlace, target: DraftPlace) -> Fragment:
        if node.kind is NodeKind.EXPANSION:
            ctx.assume(ONE_BY_ONE, ctx.label(element))
        ready = ctx.place(f"ready_{name}", element)
        runs_first = node.kind is NodeKind.LOOP and not node.is_tested_first
        bounds = passes or Range(Fraction(runs_first), None)
        return Fragment(
            chain(ctx, [part("setup")] if runs_first else [part("setup"), part("test")], source, ready),
            repeated(ctx, element, bounds, ready, target, lambda c, a, b: chain(c, [part(""), part("test")], a, b)),
        )

    ctx = ctx.nested(element)
    if node.kind in (NodeKind.LOOP, NodeKind.EXPANSION):
        return whole(ctx, element, source, target, loop, cost=cost and replace(cost, repeat=None))
    if node.kind is NodeKind.CONDITIONAL:
        return whole(ctx, element, source, target, conditional)
    return whole(ctx, element, source, target, lambda c, a, b: chain(c, levels.parts(node), a, b))
