"""A part with a cost of its own: a combined fragment, an operand, a `ref` or the diagram that it refers to.

The parts count, as in `whole`. What they leave uncosted comes first: a time occupies all the part's lifelines, once
they are there, and an energy alone delays nobody. A part that holds a resource starts and ends on all at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from sysml2etpn.diagnostics import Assumption, warning
from sysml2etpn.model.common import Cost
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Findings
from sysml2etpn.rules.interaction.breaking import Break, without_breaks
from sysml2etpn.rules.interaction.item import Frame, Item, Work, block, lifelines_of, starters_of
from sysml2etpn.rules.step import step
from sysml2etpn.rules.whole import uncovered, whole

TOGETHER = Assumption("fragment-cost", "A fragment's own time or resource is taken on all its lifelines at once: {}.")


@dataclass(eq=False, slots=True)
class Group(Frame):
    cost: Cost

    def settle(self) -> None:
        self.lifelines = lifelines_of(self.operands[0]) or self.covered or (0,)

    def written_out(self) -> list[Item]:
        ctx, element, cost, items = self.ctx, self.element, self.cost, self.operands[0]
        parts = partial(block, without_breaks(items), element, ())
        if cost.resources and any(isinstance(item, Break) for item in items):
            cause = f"'{element.label}' holds no resource here, since a break can leave it. What waits for that resource may wait longer than the figures say."
            ctx.report(warning("unused-cost", element, cause, "Put the resource on its messages and executions."))
        elif cost.resources:
            ctx.assume(TOGETHER, ctx.label(element))
            return [Work(ctx, element, self.lifelines, lambda c, s, t: whole(c, element, s, t, parts, cost=cost))]
        # Trials count toward the size, since those of nested calls multiply.
        findings = Findings(transitions=ctx.findings.transitions)
        trial = parts(replace(ctx, findings=findings), DraftPlace(""), DraftPlace(""))
        ctx.findings.transitions = findings.transitions
        rest = uncovered(cost, trial)
        if (rest.time, rest.energy) != (cost.time, cost.energy):
            ctx.findings.wholes.append((cost, ctx, parts))
        if not rest.is_given:
            return items
        ctx.findings.covered.update(t.origin.id for t in trial.transitions if t.origin)
        lifelines = self.lifelines
        if rest.time is None:
            lifelines = (min(starters_of(without_breaks(items)) or lifelines),)
        elif len(lifelines) > 1:
            ctx.assume(TOGETHER, ctx.label(element))
        return [Work(ctx, element, lifelines, lambda c, s, t: Fragment(step(c, element, s, t, cost=rest))), *items]
