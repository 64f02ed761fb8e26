"""An action (definitions 4.8 and 4.9).

in_A -> (the step, the called behavior or the structured node) -> out_A
"""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.diagnostics import Assumption, error
from sysml2etpn.model.activity import Node, NodeKind
from sysml2etpn.model.common import Element
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.activity.events import send
from sysml2etpn.rules.call import call
from sysml2etpn.rules.context import Context, Rule, RulePlace, stem
from sysml2etpn.rules.step import step

ASYNCHRONOUS = Assumption(
    "asynchronous-call", "An asynchronous call runs beside its caller, and a run lasts until both have ended: {}."
)
EXCEPTIONS = Assumption("exceptions", "An exception may be raised at the end of {}, and its handler then runs.")


def action(ctx: Context, node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    """In a system, what it assigns and sends comes at the end of its work."""
    element = node.element
    if ctx.actor is None or not ctx.actor.acts(ctx, element, node.body):
        return _work(ctx, node, source, target)
    paid = ctx.place(f"paid_{stem(element.label)}", element)
    return Fragment(_work(ctx, node, source, paid), ctx.actor.act(ctx, element, node.body, paid, target))


def _work(ctx: Context, node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    element = node.element
    if node.kind is NodeKind.UNKNOWN:
        cause = f"'{element.label}' is a {element.metaclass or 'node of no known kind'}, which has no mapping."
        ctx.report(error("unmapped", element, cause, "Replace it with an action that has the same cost."))
    if node.kind is NodeKind.SEND and ctx.actor is None:
        return send(ctx, node, source, target)
    if node.is_asynchronous and (node.calls or element.id in ctx.behavior.costs):
        return _asynchronous(ctx, node, source, target)
    if node.calls:
        return call(ctx, element, node.calls, source, target)
    return Fragment(step(ctx, element, source, target))


def _asynchronous(ctx: Context, node: Node, source: DraftPlace, target: DraftPlace) -> Fragment:
    """The caller goes on at once. What it calls runs outside every scope, since no final node of the caller ends it."""
    element, name, outside = node.element, stem(node.element.label), replace(ctx, scope=None, lent={})
    called, returned = (outside.place(f"{word}_{name}", element) for word in ("called", "returned"))
    awaited = replace(node, is_asynchronous=False)
    ctx.race(f"'{ctx.label(element)}' is an asynchronous call")
    ctx.assume(ASYNCHRONOUS, ctx.label(element))
    return Fragment(
        ctx.transition(f"t_call_{name}", [source], [target, called], element),
        one_at_a_time(outside, element, called, returned, lambda c, first, last: _work(c, awaited, first, last)),
        outside.transition(f"t_end_{name}", [returned], [], element),
    )


def protected(
    ctx: Context, element: Element, source: DraftPlace, target: DraftPlace, work: Rule, handlers: list[Rule]
) -> Fragment:
    """The work, and then any one of its exception handlers, or none."""
    name = stem(element.label)
    done = ctx.place(f"done_{name}", element)
    ctx.assume(EXCEPTIONS, ctx.label(element))
    fragment = Fragment(work(ctx, source, done), ctx.transition(f"t_pass_{name}", [done], [target], element))
    for handler in handlers:
        raised = ctx.place(f"raised_{name}", element)
        fragment.add(ctx.transition(f"t_raise_{name}", [done], [raised], element), handler(ctx, raised, target))
    return fragment


def one_at_a_time(ctx: Context, element: Element, source: DraftPlace, target: DraftPlace, work: Rule) -> Fragment:
    """A second token waits until the first is through, as it does at a plain step: UML's actions do not overlap."""
    name, origin = stem(element.label), ctx.origin(element)
    idle = RulePlace(f"idle_{name}", origin, PlaceKind.MEMORY, tokens=1)
    busy = RulePlace(f"busy_{name}", origin, PlaceKind.MEMORY, scope=ctx.scope, holds=(idle,))
    first, last = (ctx.place(f"{word}_{name}", element) for word in ("begun", "done"))
    return Fragment(
        ctx.transition(f"t_begin_{name}", [source, idle], [first, busy], element),
        work(ctx, first, last),
        ctx.transition(f"t_done_{name}", [last, busy], [target, idle], element),
    )
