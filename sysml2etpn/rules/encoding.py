"""The two encodings of a costed step A (definitions 4.1, 4.3 and 4.8).

    interval    in_A -> t_ex_A [min,max] -> out_A

    two-point   in_A -> t_in_B_A -> B_A -> t_ex_B_A [min,min] -> out_A
                in_A -> t_in_W_A -> W_A -> t_ex_W_A [max,max] -> out_A

Time is only spent in a place that has no other way on. Otherwise strong firing would let the quicker of two
branches win every time, so a step with rivals first takes the token by a [0,0] transition, `t_in_A`.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.diagnostics import warning
from sysml2etpn.model.common import Cost
from sysml2etpn.net.etpn import Origin, PlaceKind, Repetition, Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules import resources
from sysml2etpn.rules.context import Context, RulePlace, RuleTransition
from sysml2etpn.units import NOTHING, Range

_MAX_ARMS = 64


class Encoder:
    """Spells out the steps of one net."""

    def __init__(self, ctx: Context, fragment: Fragment, two_point: bool) -> None:
        self.ctx, self.two_point = ctx, two_point
        self.inner_places: dict[DraftTransition, list[DraftPlace]] = {}
        self.last_transitions: dict[DraftTransition, list[DraftTransition]] = {}
        self._contested: set[DraftPlace] = set()
        taken: set[DraftPlace] = set()
        for transition in fragment.transitions:
            for place in transition.inputs:
                (self._contested if place in taken else taken).add(place)
            self._contested.update(transition.reads)

    def encode(self, step: RuleTransition, cost: Cost) -> list[DraftTransition]:
        arms = self._arms(step, cost)
        source = step.inputs[0]
        is_private = len(step.inputs) == 1 and not (step.reads or step.inhibitors or source in self._contested)
        if len(arms) == 1 and is_private and not cost.resources and _same_scope(source, step):
            _run_at(step, source, arms[0][1], cost)
            return [step]

        places = self.inner_places[step] = []
        lasts = self.last_transitions[step] = []
        made: list[DraftTransition] = []
        origin = replace(step.origin or Origin(step.name), role=Role.CONTROL)

        def place(name: str) -> RulePlace:
            places.append(new := RulePlace(name, origin, PlaceKind.FLOW, scope=step.scope))
            return new

        def start(name: str, target: DraftPlace, share: Fraction | None) -> RuleTransition:
            reads, inhibitors = dict(step.reads), dict(step.inhibitors)
            made.append(first := replace(step, name=name, inputs=list(step.inputs), outputs=[target], cost=None))
            first.origin, first.reads, first.inhibitors, first.share = origin, reads, inhibitors, share
            return first

        for tag, arm in arms:
            name = f"{tag}_{step.stem}" if tag else step.stem
            running = place(name if tag else f"in_{name}")
            share = _share(arm, cost) if len(arms) > 1 else None
            if cost.resources:
                waiting = place(f"wait_{name}")
                start(f"t_in_{name}", waiting, share)
                made.append(resources.grant(self.ctx, cost, origin, waiting, running))
            else:
                start(f"t_in_{name}", running, share)
            work = RuleTransition(f"t_ex_{name}", [running], [*step.outputs, *running.holds], step.origin)
            work.scope = step.scope
            _run_at(work, running, arm, cost)
            made.append(work)
            lasts.append(work)
        return made

    def _arms(self, step: RuleTransition, cost: Cost) -> list[tuple[str, Cost]]:
        """The ways in which the step can go, each with the tag that its nodes get."""
        if cost.repeat is None:
            arms = [("", cost)]
        else:
            least = math.floor(cost.repeat.low)
            most = None if cost.repeat.high is None else math.ceil(cost.repeat.high)
            if most is not None and most - least < _MAX_ARMS:
                arms = [(f"x{n}" if most > least else "", _repeated(cost, n, n)) for n in range(least, most + 1)]
            else:
                arms = [("", _repeated(cost, least, most))]
                if self.ctx.findings.races:
                    cause = f"'{cost.element.label}' may repeat in so many ways that any time between its shortest and its longest is allowed. Beside a race, the bounds are then safe but may not be reached."
                    self.ctx.report(warning("wide-repeat", cost.element, cause, "Narrow its repeat."))
        whole = replace(_hull(arms), repeat=None, power=None, time_distribution=None, energy_distribution=None)
        time, energy = whole.time or NOTHING, whole.energy or NOTHING
        if not (self.two_point and cost.is_given) or time.high is None or energy.high is None:
            return arms
        return [
            ("W", replace(whole, time=Range(time.high, time.high), energy=Range(energy.high, energy.high))),
            ("B", replace(whole, time=Range(time.low, time.low), energy=Range(energy.low, energy.low))),
        ]


def _same_scope(place: DraftPlace, step: RuleTransition) -> bool:
    return isinstance(place, RulePlace) and place.scope is step.scope


def _share(arm: Cost, cost: Cost) -> Fraction:
    """Every number of passes is as likely, but one that a fraction only borders on: `rep=2.3` is 3 in 30% of runs."""
    if arm.repeat is None or cost.repeat is None or cost.repeat.high is None:
        return Fraction(1, 2)
    low, high, passes = cost.repeat.low, cost.repeat.high, arm.repeat.low
    return (min(high, passes) - max(low, passes) + 1) / (high - low + 1)


def _run_at(work: RuleTransition, running: DraftPlace, cost: Cost, once: Cost) -> None:
    work.time, work.energy = cost.time or NOTHING, cost.energy or NOTHING
    work.time_distribution, work.energy_distribution = cost.time_distribution, cost.energy_distribution
    work.power = cost.power if cost.time and cost.energy else None
    if cost.repeat is not None and not cost.repeat.low == cost.repeat.high == 1:
        work.repetition = Repetition(cost.repeat, once.time or NOTHING, once.energy or NOTHING)
    if isinstance(running, RulePlace):
        running.running = work


def _repeated(cost: Cost, least: int, most: int | None) -> Cost:
    def scaled(values: Range | None) -> Range | None:
        if values is None or values.is_zero:
            return values
        return Range(values.low * least, None if most is None else values.times(most).high)

    passes = Range(Fraction(least), None if most is None else Fraction(most))
    return replace(cost, time=scaled(cost.time), energy=scaled(cost.energy), repeat=passes)


def _hull(arms: list[tuple[str, Cost]]) -> Cost:
    def hull(values: list[Range]) -> Range:
        highs = [value.high for value in values if value.high is not None]
        return Range(min(value.low for value in values), max(highs) if len(highs) == len(values) else None)

    costs = [cost for _, cost in arms]
    if len(costs) == 1:
        return costs[0]
    time, energy = hull([c.time or NOTHING for c in costs]), hull([c.energy or NOTHING for c in costs])
    return replace(costs[0], time=time, energy=energy)
