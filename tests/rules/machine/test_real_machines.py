"""Machines that real tools saved. The figures are read off their XML."""

from fractions import Fraction

import pytest

import sysml2etpn


@pytest.mark.parametrize(
    ("file", "behavior", "bcet", "wcet"),
    [
        # A call at once and one timeout of 500 ms; or 25 ms, then four of 500 ms through a history and across levels.
        ("papyrus/sm-orthogonal-vsl-time.uml", "SMServer", Fraction(1, 2), Fraction(2025, 1000)),
        # Either event leads to a timeout of 1000.
        ("papyrus/sm-timers.uml", "StateMachine", 1000, 1000),
        # A lap from `off` may go through `initializing`, which takes up to 15 s, or avoid it.
        ("magicdraw/md19.0-sysml-startup-durations.mdzip", "PRBehavior", 0, 15),
        # The outermost timeout of 10 ends the first stay; the self-transition on a timeout then has no bound.
        ("magicdraw/md18.0-timers.xml", "Timers", 10, None),
    ],
)
def test_figures(corpus, file, behavior, bcet, wcet):
    result = sysml2etpn.analyze(corpus / "xmi" / file, sysml2etpn.Options(behavior=behavior)).behaviors[0]
    figures = result.figures
    assert (figures["bcet"].value, figures["wcet"].value, figures["wcet"].is_unbounded) == (bcet, wcet, wcet is None)
    assert result.properties["deadlock_free"].holds
