"""What to do about the figures: who takes the time and the energy, who has slack, and what a battery gives."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from sysml2etpn.analysis import critical
from sysml2etpn.analysis.results import Witness
from sysml2etpn.api.options import Options, bad_option, quantity
from sysml2etpn.api.results import Battery, BehaviorResult, Figure, Step, steps
from sysml2etpn.units import Dimension, show

_NUMBER = r"([0-9]{1,12}(?:\.[0-9]{1,12})?)"
_CHARGE = re.compile(rf"\s*{_NUMBER}\s*([muµμ]?)Ah\s*(?:(?:@|at|,|x|×|\*)?\s*{_NUMBER}\s*(m?)V\s*)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Share:
    element: str
    amount: Fraction
    total: Fraction

    @property
    def share(self) -> Fraction:
        return self.amount / self.total


def time_shares(result: BehaviorResult) -> list[Share]:
    """The steps on the worst case's critical path, longest first. Only shortening one of these can lower the WCET."""
    figure = result.figures["wcet"]
    if not figure.value or figure.witness is None:
        return []
    if figure.witness.span is None:
        return _along_path(figure.value, figure.witness, 0)
    # A release that comes just as a resource is freed delays nothing, so the steps alone are tried first.
    since = figure.witness.span[1]
    shares = _along_path(figure.value, _without_releases(figure.witness), since)
    return shares if sum(s.share for s in shares) == 1 else _along_path(figure.value, figure.witness, since)


def _without_releases(witness: Witness) -> Witness:
    """Without the arrival patterns' firings, and those that follow from them alone in no time."""
    from sysml2etpn.rules.generator import is_generator

    kept, released = [], set[int]()
    for firing in witness.firings:
        inputs, outputs = (
            {place for place, _ in arcs} for arcs in (firing.transition.inputs, firing.transition.outputs)
        )
        if is_generator(firing.transition.origin) or (firing.start == firing.end and inputs and inputs <= released):
            released |= outputs
        else:
            released -= outputs
            kept.append(firing)
    return Witness(tuple(kept))


def _along_path(total: Fraction, witness: Witness, since: Fraction | int) -> list[Share]:
    path = steps(Witness(tuple(critical.critical_path(witness))))
    amounts = ((step, step.end - max(step.start, since)) for step in path)
    return _shares(total, ((step, amount) for step, amount in amounts if amount > 0))


def energy_shares(result: BehaviorResult, name: str = "energy_max") -> list[Share]:
    """The steps of the run behind an energy figure, hungriest first."""
    figure = result.figures[name]
    if not figure.value or figure.run is None:
        return []
    counted = (step for step in figure.run if step.is_in_span or result.span is None)
    return _shares(figure.value, ((step, step.energy) for step in counted if step.energy))


def _shares(total: Fraction, amounts: Iterable[tuple[Step, Fraction]]) -> list[Share]:
    parts: dict[str, list[Fraction]] = defaultdict(list)
    for step, amount in amounts:
        parts[step.element].append(amount if step.count == 1 else amount * step.count)
    sums = [(element, sum(own[1:], own[0])) for element, own in parts.items()]
    return [Share(element, amount, total) for element, amount in sorted(sums, key=lambda s: -float(s[1]))]


def slack(result: BehaviorResult) -> dict[str, Fraction] | None:
    """By step: how much longer it may take before the WCET grows. None unless the behavior is free of races."""
    translation, wcet = result.subject.translation, result.figures["wcet"].value
    if translation is None or result.subject.behavior is None or translation.races or result.span or wcet is None:
        return None
    return critical.slack(translation.net, wcet) if result.properties["deadlock_free"].holds else None


def battery(options: Options) -> Battery | None:
    """The battery of the options, before anything is known of the runs."""
    if options.battery is None:
        if options.period is not None:
            raise bad_option("--period gives a battery's lifetime, and there is no battery.", "Add --battery.")
        return None
    if options.span_from is not None:
        raise bad_option("A battery lasts a number of runs, and --from measures a span.", "Leave one of them out.")
    period = None if options.period is None else quantity("--period", options.period, Dimension.TIME)
    capacity = _capacity(options.battery)
    if capacity == 0 or period == 0:
        raise bad_option("A battery or a period of 0 has no meaning.", "Give an amount above 0.")
    return Battery(capacity, period)


def _capacity(text: str) -> Fraction:
    charge = _CHARGE.fullmatch(text)
    if charge is None:
        return quantity("--battery", text, Dimension.ENERGY, "Write it like 2400J, 0.7Wh or 230mAh@3V.")
    if charge[3] is None:
        raise bad_option(f"--battery {text} is a charge, and its energy needs the voltage.", f"Write {text}@3.0V.")
    ampere_hours = Fraction(charge[1]) / {"": 1, "m": 10**3}.get(charge[2].lower(), 10**6)
    return ampere_hours * 3600 * Fraction(charge[3]) / (1000 if charge[4] else 1)


def drained(given: Battery, figures: dict[str, Figure], has_units: bool) -> Battery:
    """The battery, with the runs that it is sure to last."""
    energy, wcet = figures["energy_max"], figures["wcet"]
    if not has_units or not energy.value:
        cause = "The net has no units." if not has_units else energy.explanation or "A run takes no energy."
        return Battery(given.capacity, given.period, explanation=cause)
    runs = given.capacity // energy.value
    remark = "Only what the runs use is counted: not the power drawn between them, nor self-discharge."
    if given.period is not None and (wcet.is_unbounded or (wcet.value or 0) > given.period):
        longest = "without bound" if wcet.value is None else show(wcet.value, Dimension.TIME)
        remark += f" A run can be longer than the period: {longest}."
    return Battery(given.capacity, given.period, runs, given.period and runs * given.period, remark)
