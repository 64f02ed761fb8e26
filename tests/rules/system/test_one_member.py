"""A system of one machine: hierarchy, history, timers and costs mean what they mean for a machine on its own."""

from dataclasses import replace

from hypothesis import given, reject, settings
from hypothesis import strategies as st
from support.machines import Result
from support.random_machines import LABELS, PSEUDOSTATES, Drawing, scribble, with_signals

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.diagnostics import InputError
from sysml2etpn.model.common import EventKind
from sysml2etpn.model.statements import Send
from sysml2etpn.model.system import Block, Structure
from sysml2etpn.rules.options import Environment, RuleOptions
from sysml2etpn.rules.system.instances import System
from sysml2etpn.rules.system.translate import translate_system
from sysml2etpn.rules.translate import translate


def as_system(model, machine, environment=Environment.PATIENT):
    nodes = (node for behavior in model.behaviors.values() for node in getattr(behavior, "nodes", ()))
    structure = Structure(
        {id_: Block(behavior.element, behaviors=(id_,)) for id_, behavior in model.behaviors.items()},
        actions={node.element.id: (Send("", node.signal),) for node in nodes if node.signal},
    )
    system = System(machine.element, (), (machine.element.id,))
    return Result(translate_system(lambda _: model, structure, system, RuleOptions(environment=environment)))


def without_events(model, machine):
    transitions = (
        replace(transition, triggers=tuple(t for t in transition.triggers if t.kind is EventKind.TIME))
        for transition in machine.transitions
    )
    machine = replace(machine, transitions=tuple(transitions))
    return replace(model, behaviors={machine.element.id: machine}), machine


@given(st.randoms(use_true_random=True))
def test_its_times_are_those_of_the_machine_alone(random):
    model, machine = without_events(*Drawing(random).machine().model())
    system = as_system(model, machine)
    assert system.times == Result(translate(model, machine, RuleOptions())).times
    assert system.properties.deadlock_free.holds


@given(st.randoms(use_true_random=True))
@settings(max_examples=15)
def test_signals_and_free_guards_leave_no_flow_stuck(random):
    net = as_system(*with_signals(random).model()).net
    assert judge(net, Limits(max_classes=3000), reduce=False).deadlock_free.holds is not False


@given(st.randoms(use_true_random=True))
def test_a_scribble_never_holds_two_tokens_in_one_place(random):
    try:
        result = as_system(*scribble(random, PSEUDOSTATES, LABELS).model())
    except InputError:
        reject()
    assert result.properties.safe.holds or "flat-fork" in result.codes
