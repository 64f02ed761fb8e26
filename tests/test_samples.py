"""With no options, the samples give the totals and properties that Andrade (2009) publishes."""

from fractions import Fraction
from pathlib import Path

import pytest

import sysml2etpn

SAMPLES = Path(__file__).parent.parent / "samples"
OXIMETER = ("37.46e-6", "39.07e-6", "2182.39e-9", "2300.4e-9")  # table 5.1
TOTALS = {
    "worked-example.xmi": {"Example": ("42", "150", "104", "262")},  # table 3.4
    "oximeter.xmi": {"Excitation": OXIMETER, "ExcitationSequence": OXIMETER},
    "printer.xmi": {"PrintController": ("138.11e-3", "145.19e-3", "10295.22e-6", "10823.18e-6")},  # table 5.2
}


@pytest.mark.parametrize("file", TOTALS)
def test_totals(file):
    result = sysml2etpn.analyze(SAMPLES / file)
    assert [behavior.name for behavior in result.behaviors] == list(TOTALS[file])
    assert result.diagnostics == ()
    for behavior in result.behaviors:
        figures = [behavior.figures[name].value for name in ("bcet", "wcet", "ecbc", "ecwc")]
        assert figures == [Fraction(total) for total in TOTALS[file][behavior.name]]
        assert [found for found in behavior.diagnostics if found.severity != "note"] == []


@pytest.mark.parametrize("file", ["oximeter.xmi", "printer.xmi"])
def test_properties(file):
    behavior = sysml2etpn.analyze(SAMPLES / file).behaviors[0]
    published = {"deadlock_free": True, "reversible": False, "home_state": True, "live": False}
    assert {name: behavior.properties[name].holds for name in published} == published
    assert behavior.liveness == "L1"
