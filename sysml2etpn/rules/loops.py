"""What each loop means for a run: one lap if it is endless, else a bound from the model or the user, or none."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sysml2etpn.diagnostics import Assumption, warning
from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftLoop, DraftPlace, DraftTransition
from sysml2etpn.rules.cancellation import scopes_of
from sysml2etpn.rules.context import Context, Edge, RulePlace, RuleTransition, stem
from sysml2etpn.rules.cycles import Cycle, FlowGraph

ONE_LAP = Assumption("one-lap", "An endless loop counts for one lap, which ends just before {} would start again.")
BOUNDED = Assumption("loop-bounds", "Loops are bounded, each time that they are entered: {}.")
SELF_ONCE = Assumption("self-transition-once", "A self-transition is taken at most once per entry: {}.")


@dataclass(slots=True)
class Loops:
    found: list[tuple[DraftLoop, Cycle]] = field(default_factory=list)
    edges_back: set[Edge] = field(default_factory=set)
    # What `--loop-bound NAME=N` can name: each spelling, with the labels of the loops that it fits.
    names: dict[str, set[str]] = field(default_factory=dict)


def find_loops(ctx: Context, graph: FlowGraph) -> Loops:
    loops = Loops()
    cycles = list(graph.cycles())
    innermost = {t: cycle for cycle in cycles for t in cycle.transitions} if ctx.options.loop_bounds else {}
    for cycle in cycles:
        own = (transition.origin for transition in cycle.transitions if innermost.get(transition) is cycle)
        steps = [origin for origin in own if origin and origin.role is Role.WORK]
        by_edge: dict[Edge | DraftTransition, list[DraftTransition]] = {}
        for transition in cycle.back:
            edge = transition.edge if isinstance(transition, RuleTransition) else None
            by_edge.setdefault(edge or transition, []).append(transition)
        if cycle.is_endless:
            _note_lap(ctx, cycle, graph)
        for key, back in by_edge.items():
            edge = key if isinstance(key, Edge) else None
            if cycle.is_endless and edge and edge.is_lapped:
                back = back + graph.entries(cycle)
            loop = DraftLoop(key.origin or _head(cycle), cycle.head, cycle.places, back, is_endless=cycle.is_endless)
            loops.found.append((loop, cycle))
            if edge is not None:
                loops.edges_back.add(edge)
                ctx.findings.used_costs.add(edge.element.id)
            if not cycle.is_endless:
                # A sequence diagram's loop has settled its passes by its own names.
                inner = [] if edge and edge.is_settled else steps
                _bound(ctx, loop, edge, _names(loop, edge, [_head(cycle), *inner], loops))
            elif edge and edge.cost and edge.cost.repeat is not None:
                cause = f"The repeat on '{edge.element.label}' is not used: its loop has no way out, so one lap counts."
                ctx.report(warning("unused-cost", edge.element, cause, "Draw the way out, or remove the repeat."))
    return loops


def settled_passes(ctx: Context, edge: Edge) -> tuple[int, int | None]:
    """The least and the most passes of a counted loop, with the user's bounds: for a rule whose shape depends on them."""
    loop = DraftLoop(edge.origin, DraftPlace(""), [], [])
    _bound(ctx, loop, edge, _names(loop, edge, [edge.origin], Loops()))
    return loop.least, loop.most


def _head(cycle: Cycle) -> Origin:
    return cycle.head.origin or Origin(cycle.head.name)


def _names(loop: DraftLoop, edge: Edge | None, members: list[Origin], loops: Loops) -> list[str]:
    """`members` are its head, and the steps that lie in no loop further in."""
    names = [loop.origin.label, loop.origin.id]
    if edge is not None:
        names += [edge.element.label, edge.element.name, edge.element.qualified_name]
    names += [name for member in members for name in (member.label, member.id)]
    for name in filter(None, names):
        loops.names.setdefault(name, set()).add(loop.origin.label)
    return names


def _bound(ctx: Context, loop: DraftLoop, edge: Edge | None, names: list[str]) -> None:
    options, label = ctx.options, loop.origin.label
    named = next((options.loop_bounds[name] for name in names if name in options.loop_bounds), None)
    repeat = edge.cost.repeat if edge and edge.cost else None
    if edge is not None:
        loop.least, loop.exits = edge.least, edge.exits
    if edge is not None and edge.is_settled:
        loop.most = edge.most
        return
    if named is not None:
        loop.least, loop.most = min(loop.least, named), named
    elif repeat is not None and repeat.high is not None:
        loop.most = math.ceil(repeat.high)
    elif edge and edge.is_counted and edge.most is not None:
        loop.most = edge.most
    elif options.loop_bound is not None:
        loop.most = max(loop.least, options.loop_bound)
    elif edge and edge.most is not None and repeat is None:
        loop.most = edge.most
        ctx.assume(SELF_ONCE, label)
        return
    if loop.most is None:
        return
    if edge and edge.is_counted:
        passes = f"{loop.least} to {loop.most}" if loop.least < loop.most else str(loop.most)
        ctx.assume(BOUNDED, f"{label} runs {passes} times")
    else:
        ctx.assume(BOUNDED, f"{label} goes back at most {loop.most} times")


def _note_lap(ctx: Context, cycle: Cycle, graph: FlowGraph) -> None:
    head = _head(cycle)
    ctx.assume(ONE_LAP, head.label)
    scopes = list(scopes_of(cycle.head))
    for scope in scopes:
        if scope.stopping is not None and not scope.idle_for:
            cause = f"The loop at '{head.label}' has no way out, so one lap of it is counted. It may do more laps before another flow ends '{scope.origin.label}', and their energy is then missing."
            remedy = "To count them all, put the loop in an interruptible region or a state that the other flow leaves."
            ctx.report(warning("laps-until-final", head, cause, remedy))
            break
    if any(scope.awaited_by for scope in scopes):
        # After its lap the flow is gone from the scope, but it has not ended: whoever waits for it must go on waiting.
        marker: DraftPlace = RulePlace(f"endless_{stem(head.label)}", head, PlaceKind.MEMORY, scope=scopes[0])
        for transition in graph.entries(cycle):
            transition.outputs.append(marker)
