"""Random hierarchical machines against an interpreter of the model, and random scribbles."""

from hypothesis import given, reject
from hypothesis import strategies as st
from support.machine_interpreter import outcomes
from support.machines import Machine
from support.random_machines import LABELS, PSEUDOSTATES, Drawing, scribble, with_signals

from sysml2etpn.analysis.results import FIGURES
from sysml2etpn.diagnostics import InputError


def check(machine):
    found = outcomes(machine.model()[1])
    best, worst = min(found), max(found)
    least, most = min(low for low, _ in found.values()), max(high for _, high in found.values())
    result = machine.run("auto")
    assert result.values(*FIGURES) == (best, worst, found[best][0], found[worst][1], least, most)
    assert result.is_sound


@given(st.randoms(use_true_random=True))
def test_figures_agree_with_an_interpreter(random):
    check(Drawing(random).machine())


@given(st.randoms(use_true_random=True))
def test_signals_and_guards_leave_no_flow_stuck(random):
    result = with_signals(random).run()
    assert result.properties.deadlock_free.holds
    assert "unbounded" not in result.times


@given(st.randoms(use_true_random=True))
def test_a_scribble_is_mapped_or_refused(random):
    machine = scribble(random, [*PSEUDOSTATES, "fork"], [*LABELS, "go", "go", "/tell", "/tell", "any"])
    try:
        assert Machine("init > A", name="Caller").calls(A_do=machine).run().net.transitions
        assert sum(place.tokens for place in machine.run().net.places) == 1
    except InputError as refusal:
        assert {found.code for found in refusal.diagnostics} & {"same-region", "flat-fork"}


@given(st.randoms(use_true_random=True))
def test_a_scribble_never_holds_two_tokens_in_one_place(random):
    try:
        result = scribble(random, PSEUDOSTATES, LABELS).run()
    except InputError:
        reject()
    assert result.properties.safe.holds or "flat-fork" in result.codes
