"""An internal transition I (section 4.1.2). It is part of its state's cost, so as a rule it leaves no trace in the net.

If it has work that the state's own cost cannot stand for, that follows the state's other work, once or not at all:

    source -> loop_I -> (its work) -> loop_I -> target
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from sysml2etpn.diagnostics import Assumption, warning
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import Context
from sysml2etpn.rules.machine import work
from sysml2etpn.rules.machine.chart import Arrow, Node
from sysml2etpn.rules.machine.effect import transition_work
from sysml2etpn.rules.repetition import repeated
from sysml2etpn.units import ZERO, Range

INTERNAL = Assumption(
    "internal-transitions",
    "An internal transition's work is done with that of its state, whenever its event comes: {}.",
)


def counted(state: Node) -> list[Arrow]:
    """The internal transitions that add work."""
    found = []
    for arrow in filter(work.arrow_has_work, state.internal):
        effect = arrow.transition.effect
        if not work.has_own_cost(state) or (effect is not None and effect.calls is not None):
            found.append(arrow)
            continue
        for element in (arrow.element, *([effect.element] if effect else [])):
            if (cost := arrow.ctx.cost(element)) is not None and cost.is_given:
                cause = f"The cost on '{element.label}' is not added: the cost of '{state.element.label}' covers its internal transitions."
                remedy = "To have it added, move the state's cost to its entry, do or exit behavior."
                arrow.ctx.report(warning("unused-cost", element, cause, remedy))
    return found


def internal(ctx: Context, arrow: Arrow, source: DraftPlace, target: DraftPlace) -> Fragment:
    cost = ctx.cost(arrow.element)
    most = cost.repeat.high if cost is not None and cost.repeat is not None else Fraction(1)
    ctx.assume(INTERNAL, ctx.label(arrow.element))
    return repeated(ctx, arrow.element, Range(ZERO, most), source, target, partial(transition_work, arrow))
