"""Waiting for a timer, or for an event from the environment.

    source -> t_after_T [delay] -> target

Unlike a step, a wait competes for `source` with its clock running: whichever is due first takes the token.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.common import Trigger
from sysml2etpn.net.etpn import Role
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules import assumptions
from sysml2etpn.rules.context import Context, RuleTransition, stem
from sysml2etpn.rules.options import Environment
from sysml2etpn.units import ANY, Range


def timer(ctx: Context, trigger: Trigger, source: DraftPlace, target: DraftPlace) -> RuleTransition:
    element = trigger.element
    transition = ctx.transition(f"t_after_{stem(element.label)}", [source], [target], element, Role.WAIT)
    cost = ctx.cost(element)
    if cost is None or cost.time is None:
        ctx.assume(assumptions.UNKNOWN_DELAY, ctx.label(element))
        transition.time = ANY
        return transition
    transition.time, transition.time_distribution = cost.time, cost.time_distribution
    if cost.energy is not None:
        cause = f"The energy on the timer '{element.label}' is not counted: a timer only lets time pass."
        ctx.report(warning("unused-cost", element, cause, "Put it on the state or action that waits."))
    if not trigger.is_relative:
        # Tools leave `isRelative` unset on what their users draw as after(…).
        cause = f"The time event of '{element.label}' is saved as a date, and is read as a delay."
        ctx.report(warning("absolute-time", element, cause, "Set isRelative on the event if a delay is meant."))
    return transition


def event_delay(ctx: Context, trigger: Trigger, *, beside_timeout: bool = False) -> Range | None:
    """How long the environment takes to send an event; None if it comes without waiting."""
    name = trigger.event or trigger.expression or ctx.label(trigger.element)
    if ctx.options.environment is Environment.PATIENT:
        ctx.assume(assumptions.PATIENT_EVENTS, name)
    elif beside_timeout:
        ctx.assume(assumptions.EVENTS_BESIDE_TIMEOUT, name)
    else:
        ctx.assume(assumptions.PROMPT_EVENTS, name)
        return None
    return ANY


def environment_event(
    ctx: Context, trigger: Trigger, source: DraftPlace, target: DraftPlace, *, beside_timeout: bool = False
) -> RuleTransition:
    name = f"t_on_{stem(trigger.event or trigger.element.label)}"
    transition = ctx.transition(name, [source], [target], trigger.element, Role.WAIT)
    transition.time = event_delay(ctx, trigger, beside_timeout=beside_timeout) or transition.time
    return transition
