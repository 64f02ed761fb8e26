"""From one behavior to its net: apply the rules, then find the loops, spell out the steps and wire the scopes."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, errors, listing, note, warning
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Arrival, Behavior, Cost, Model
from sysml2etpn.model.interaction import Interaction
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.net.etpn import Net, PlaceKind
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment, compose
from sysml2etpn.rules import cancellation
from sysml2etpn.rules.accounts import Coverage, assume_alone, coverage, report_unreachable, report_unused
from sysml2etpn.rules.assumptions import ONE_RELEASE, OPEN_ARRIVALS
from sysml2etpn.rules.context import MAX_NESTING, Context, Findings, Rule, RuleTransition, stem
from sysml2etpn.rules.cycles import FlowGraph
from sysml2etpn.rules.encoding import Encoder
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.loops import Loops, find_loops
from sysml2etpn.rules.options import Encoding, RuleOptions
from sysml2etpn.rules.whole import uncovered, whole

_MAX_COMPARISONS = 50


@dataclass(frozen=True, slots=True)
class Translation:
    net: Net
    coverage: Coverage
    assumptions: tuple[Assumption, ...]
    diagnostics: tuple[Diagnostic, ...]
    loop_names: Mapping[str, set[str]]
    # Wholes whose parts count instead, each with the net of those parts (None: the net itself), to compare.
    wholes: tuple[tuple[Cost, Net | None], ...]
    races: tuple[str, ...] = ()


@contextmanager
def room_to_nest() -> Iterator[None]:
    """Each level of nesting takes up to some twenty frames, which Python's default limit has no room for."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 25 * MAX_NESTING)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


@room_to_nest()
def translate(model: Model, behavior: Behavior, options: RuleOptions) -> Translation:
    """Raises InputError with every problem that keeps the behavior from being mapped."""
    if errors(behavior.diagnostics):
        raise InputError(*behavior.diagnostics)
    ctx = Context(model, options, behavior, map_behavior, _sent(model, behavior))
    fragment, wholes = on_its_own(ctx)
    findings = ctx.findings
    findings.behaviors[behavior.element.id] = behavior
    if errors(findings.diagnostics):
        raise InputError(*behavior.diagnostics, *findings.diagnostics)
    covered = coverage(ctx, fragment)
    net, loops = _finish(ctx, fragment)
    return accounted(ctx, net, covered, loops, wholes)


def accounted(
    ctx: Context, net: Net, covered: Coverage, loops: Loops, wholes: list[tuple[Cost, Net | None]]
) -> Translation:
    """The net, with all that the rules have found on the way."""
    behavior, findings = ctx.behavior, ctx.findings
    report_unused(ctx)
    assume_alone(ctx)
    compared = {cost.element.id: (cost, inner, parts) for cost, inner, parts in findings.wholes}
    for index, (cost, inner, parts) in enumerate(compared.values()):
        if index < _MAX_COMPARISONS:
            wholes.append((cost, _alone(inner, cost, parts)))
        else:
            cause = f"The parts of '{cost.element.label}' count instead of its own cost, and are not compared with it."
            ctx.report(note("parts-count", cost.element, cause))
    assumptions = [Assumption(a.code, a.text.format(listing(names))) for a, names in findings.assumptions.items()]
    diagnostics = tuple(dict.fromkeys((*behavior.diagnostics, *findings.diagnostics)))
    return Translation(net, covered, tuple(assumptions), diagnostics, loops.names, tuple(wholes), _races(ctx))


def map_behavior(ctx: Context, source: DraftPlace | None, target: DraftPlace | None) -> Fragment:
    """On its own (no source and no target), a behavior marks its first places and ends in places of kind END.

    When it is called, it takes one token from `source`, and at its end puts one in `target` and leaves no other.
    """
    used = _arrivals(ctx) if source is None else []
    for arrival in ctx.behavior.arrivals:
        if arrival not in used:
            is_open = arrival.is_open and ctx.options.arrivals and not ctx.callers
            ctx.assume(OPEN_ARRIVALS if is_open else ONE_RELEASE, ctx.label(arrival.element))
    if used:
        from sysml2etpn.rules.arrivals import released

        return released(ctx, used, _diagram)
    return _diagram(ctx, ctx.behavior, source, target)


def _arrivals(ctx: Context) -> list[Arrival]:
    options = ctx.options
    return [a for a in ctx.behavior.arrivals if options.arrivals and (options.open_arrivals or not a.is_open)]


def _diagram(ctx: Context, behavior: Behavior, source: DraftPlace | None, target: DraftPlace | None) -> Fragment:
    if isinstance(behavior, Activity):
        from sysml2etpn.rules.activity.diagram import activity

        return activity(ctx, behavior, source, target)
    if isinstance(behavior, StateMachine):
        from sysml2etpn.rules.machine.diagram import state_machine

        return state_machine(ctx, behavior, source, target)
    assert isinstance(behavior, Interaction)
    from sysml2etpn.rules.interaction.diagram import interaction

    return interaction(ctx, behavior, source, target)


def on_its_own(ctx: Context) -> tuple[Fragment, list[tuple[Cost, Net | None]]]:
    element = ctx.behavior.element
    cost = None if _arrivals(ctx) else ctx.cost(element)
    if cost is None or not (cost.is_given or cost.repeat or cost.resources):
        return map_behavior(ctx, None, None), []
    trial = map_behavior(replace(ctx, findings=Findings()), None, None)
    if not (uncovered(cost, trial).is_given or cost.repeat or cost.resources):
        return map_behavior(ctx, None, None), [(cost, None)]
    return _between_ends(ctx, cost, lambda ctx, start, end: whole(ctx, element, start, end, map_behavior)), []


def _between_ends(ctx: Context, cost: Cost, rule: Rule) -> Fragment:
    name = stem(cost.element.label)
    start = ctx.place(f"start_{name}", cost.element, tokens=1)
    return Fragment(start, rule(ctx, start, ctx.place(f"end_{name}", cost.element, PlaceKind.END)))


def _alone(ctx: Context, cost: Cost, parts: Rule) -> Net:
    options = replace(ctx.options, encoding=Encoding.INTERVAL)
    ctx = replace(ctx, options=options, findings=Findings(), scope=None, actor=None)
    return _finish(ctx, _between_ends(ctx, cost, parts))[0]


def _finish(ctx: Context, fragment: Fragment) -> tuple[Net, Loops]:
    loops = spell_out(ctx, fragment)
    return compose(ctx.behavior.name, fragment, (loop for loop, _ in loops.found)), loops


def spell_out(ctx: Context, fragment: Fragment) -> Loops:
    fragment.settle()
    _drop_unheard_signals(ctx, fragment)
    graph = FlowGraph(fragment)
    report_unreachable(ctx, fragment, graph.rank)
    loops = find_loops(ctx, graph)
    encoder = Encoder(ctx, fragment, _is_two_point(ctx))
    encoded: list[DraftTransition] = []
    for transition in fragment.transitions:
        cost = _cost_to_encode(ctx, transition, loops)
        if cost is not None and isinstance(transition, RuleTransition):
            encoded += encoder.encode(transition, cost)
        else:
            encoded.append(transition)
    fragment.transitions = encoded
    for loop, cycle in loops.found:
        loop.body = [*loop.body, *(p for t in cycle.transitions for p in encoder.inner_places.get(t, ()))]
        loop.back = [last for t in loop.back for last in encoder.last_transitions.get(t, (t,))]
    if ctx.findings.scopes:
        cancellation.enforce(fragment, ctx.findings.crowded)
    return loops


def _drop_unheard_signals(ctx: Context, fragment: Fragment) -> None:
    """A signal that nothing here accepts goes to the environment, and does not pile up."""
    unheard = {place for (sort, _), place in ctx.findings.shared_places.items() if sort == "signal"}
    if unheard:
        unheard.difference_update(p for t in fragment.transitions for p in (*t.inputs, *t.reads))
        for transition in fragment.transitions:
            transition.outputs = [place for place in transition.outputs if place not in unheard]


def _cost_to_encode(ctx: Context, transition: DraftTransition, loops: Loops) -> Cost | None:
    if not isinstance(transition, RuleTransition) or transition.cost is None:
        return None
    cost = transition.cost
    if cost.repeat is not None and transition.edge in loops.edges_back:
        cost = replace(cost, repeat=None)
    if cost.is_given or cost.resources:
        return cost
    if cost.repeat is not None:
        cause = f"The repeat on '{cost.element.label}' changes nothing: it has no cost, and is no loop's edge back."
        ways_back = listing(f"'{edge.origin.label}'" for edge in sorted(loops.edges_back, key=lambda e: e.origin.label))
        remedy = f"To bound a loop, put it on {ways_back}." if ways_back else "Give it a cost, or remove the repeat."
        ctx.report(warning("unused-cost", cost.element, cause, remedy))
    return None


def _costs(ctx: Context) -> Iterator[Cost]:
    return (cost for behavior in ctx.findings.behaviors.values() for cost in behavior.costs.values())


def _races(ctx: Context) -> tuple[str, ...]:
    shared = (f"steps share '{r.name}'" for cost in _costs(ctx) for r in (*cost.resources, *cost.hosts))
    return tuple(dict.fromkeys((*ctx.findings.races, *shared)))


def _is_two_point(ctx: Context) -> bool:
    encoding, element = ctx.options.encoding, ctx.behavior.element
    if encoding is Encoding.INTERVAL:
        return False
    races = _races(ctx)
    if races and encoding is Encoding.AUTO:
        cause = f"Steps are written as intervals, since two points could miss the worst case: {listing(races, 3)}."
        ctx.report(note("interval-encoding", element, cause))
        return False
    if races:
        cause = f"The two-point encoding can miss the best and the worst case here: {listing(races, 3)}."
        ctx.report(warning("two-point-race", element, cause, "Leave --encoding out for exact figures."))
    open_ended = [c.element.label for c in _costs(ctx) if any(r and r.high is None for r in (c.time, c.energy))]
    if open_ended:
        cause = f"What has no upper bound is written as an interval: {listing(open_ended)}."
        ctx.report(note("interval-encoding", element, cause))
    return True


def _sent(model: Model, behavior: Behavior) -> frozenset[str]:
    called = reachable([behavior.element.id], lambda id_: model.behaviors[id_].callees())
    activities = (b for b in map(model.behaviors.__getitem__, called) if isinstance(b, Activity))
    return frozenset(n.signal for a in activities for n in a.nodes if n.kind is NodeKind.SEND and n.signal)
