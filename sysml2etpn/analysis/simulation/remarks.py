"""What a simulation assumes where the model is silent, and what is odd about the model's probabilities."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.run import is_counted
from sysml2etpn.analysis.simulation.arms import Arms
from sysml2etpn.analysis.simulation.laws import is_untimed_event
from sysml2etpn.diagnostics import Assumption, Diagnostic, listing, warning
from sysml2etpn.net.etpn import Net, Role
from sysml2etpn.units import ZERO, decimal

TEXTS = {
    "uniform": "A time or an energy with no distribution is uniform in its range, independently of all others: {}.",
    "equal-arms": "Where no arm has a probability, all are as likely: {}.",
    "remaining-arms": "Arms with no probability share equally what the others leave: {}.",
    "even-passes": "Every number of passes within the bounds is as likely: {}.",
    "within-bounds": "A run that would break a loop's bound is no run, so chances are those given that it is kept: {}.",
    "event-or-timeout": "An event with no distribution is an arm beside the next timeout, and if it comes, it does so at any moment before that: {}.",
    "event-at-last": "With no timer running, such an event waits until the work inside its state is done: {}.",
    "cut-in-proportion": "A step that is cut short uses its energy in proportion to the time that it has run: {}.",
}
_ROUNDED = 0.002  # three arms of 0.333 are meant as thirds


def remarks(net: Net) -> tuple[list[Assumption], list[Diagnostic]]:
    named: dict[str, list[str]] = defaultdict(list)
    arms = Arms(net)
    for index, transition in enumerate(net.transitions):
        name, once = wording.name(transition), transition.repetition or transition
        spreads = (once.time, transition.time_distribution), (once.energy, transition.energy_distribution)
        if transition.origin is not None and transition.origin.role is Role.CUT:
            named["cut-in-proportion"] += [name] * (not transition.energy.is_zero)
        elif is_untimed_event(transition):
            named["event-or-timeout"].append(name)
            named["event-at-last"] += [name] * arms.comes_at_last(index)
        elif any(values.high not in (None, values.low) and law is None for values, law in spreads):
            named["uniform"].append(name)
        if transition.share or (
            transition.repetition and transition.repetition.passes.low != transition.repetition.passes.high
        ):
            named["even-passes"].append(name)
    for loop in filter(is_counted, net.loops):
        if loop.most is not None and loop.least != loop.most:
            named["even-passes" if loop.exits else "within-bounds"].append(loop.origin.label)
    diagnostics = _choices(arms, named)
    return [
        Assumption(code, text.format(listing(named[code]))) for code, text in TEXTS.items() if named[code]
    ], diagnostics


def _choices(arms: Arms, named: dict[str, list[str]]) -> list[Diagnostic]:
    net, diagnostics = arms.net, []
    even = {arms.choice[index] for loop in net.loops if loop.most is not None for index in loop.exits}
    for place, indices in arms.open_choices():
        if place in even or sum(arms.shares[index] for index in indices) <= 1:
            continue
        name, at = wording.name(net.places[place]), wording.location(net.places[place])
        chances = [arms.probability(index) for index in indices]
        total = sum(filter(None, chances), ZERO)
        if all(chance is None for chance in chances):
            named["equal-arms"].append(name)
        elif None in chances and total < 1:
            named["remaining-arms"].append(name)
        elif None in chances:
            cause = f"The probabilities at '{name}' add up to {decimal(total, 6)}, so its other arms are never taken."
            diagnostics.append(warning("odd-probabilities", at, cause, "Lower them, or give every arm one."))
        elif abs(total - 1) > _ROUNDED:
            cause = f"The probabilities at '{name}' add up to {decimal(total, 6)}, so they are taken as weights."
            diagnostics.append(warning("odd-probabilities", at, cause, "Make them add up to 1."))
    return diagnostics
