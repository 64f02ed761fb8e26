"""The net that is simulated: the analysed one, with what only a simulation can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sysml2etpn.analysis.simulation.laws import is_untimed_event
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options, bad_option
from sysml2etpn.diagnostics import Diagnostic, warning
from sysml2etpn.model.interaction import Interaction
from sysml2etpn.net.etpn import Role, Transition
from sysml2etpn.rules.options import Encoding


def simulated(subject: Subject, options: Options) -> Subject:
    if options.encoding == Encoding.TWO_POINT:
        raise bad_option("The two-point encoding has no times between best and worst to draw.", "Leave --encoding out.")
    if subject.model is None:
        return _with_two_point_warning(subject)
    subject = _with_timed_events(subject)
    return replace(subject, diagnostics=(*subject.diagnostics, *_unused_probabilities(subject)))


def timeouts(subject: Subject) -> frozenset[int]:
    """The timers of the model's time events. Those of an arrival pattern belong to no element that is drawn."""
    assert subject.translation is not None
    behaviors = subject.model.behaviors.values() if subject.model else ()
    drawn = {element.id for behavior in behaviors for element in behavior.elements()}
    return frozenset(
        index
        for index, t in enumerate(subject.translation.net.transitions)
        if t.origin and t.origin.role is Role.WAIT and (t.origin.id in drawn or not subject.model)
        if not (t.is_immediate or is_untimed_event(t))
    )


def _with_timed_events(subject: Subject) -> Subject:
    """A time on the trigger of an event that may come at any moment says when it does. No bound depends on that."""
    assert subject.model is not None and subject.translation is not None
    behaviors, net, used = subject.model.behaviors.values(), subject.translation.net, set()
    steps = {t.origin.id for t in net.transitions if t.origin and t.origin.role is Role.WORK}

    def timed(transition: Transition) -> Transition:
        origin = transition.origin
        if not (origin and origin.id not in steps and is_untimed_event(transition)):
            return transition
        cost = next((behavior.costs[origin.id] for behavior in behaviors if origin.id in behavior.costs), None)
        if cost is None or cost.time is None or cost.time.is_zero:
            return transition
        used.add(cost.element.label)
        return replace(transition, time=cost.time, time_distribution=cost.time_distribution)

    translation = replace(subject.translation, net=replace(net, transitions=tuple(map(timed, net.transitions))))
    told = tuple(d for d in subject.diagnostics if not (d.code == "unused-cost" and d.element in used))
    return replace(subject, translation=translation, diagnostics=told)


def _unused_probabilities(subject: Subject) -> Iterator[Diagnostic]:
    assert subject.model is not None and subject.translation is not None
    counted = {loop.origin.id for loop in subject.translation.net.loops if loop.exits}
    for behavior in subject.model.behaviors.values() if counted else ():
        for id_, cost in behavior.costs.items():
            if id_ in counted and cost.probability is not None and isinstance(behavior, Interaction):
                cause = f"The probability on the loop '{cost.element.label}' does not set its number of passes."
                yield warning("unused-cost", cost.element, cause, "Put a break with that probability inside it.")


def _with_two_point_warning(subject: Subject) -> Subject:
    assert subject.translation is not None
    if not any(t.origin and t.name.startswith("t_ex_W_") for t in subject.translation.net.transitions):
        return subject
    cause = "This net has two-point fragments, so each step takes its best or its worst time, and none between."
    remedy = "Simulate the model, or convert it with --encoding interval."
    return replace(subject, diagnostics=(*subject.diagnostics, warning("two-point-net", subject.at, cause, remedy)))
