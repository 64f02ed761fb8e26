"""Diagrams that real tools saved. The times are sums of the values in their XML."""

from fractions import Fraction

import pytest

import sysml2etpn


@pytest.mark.parametrize(
    ("file", "behavior", "bcet", "wcet"),
    [
        # The sensor's message (4) comes while the first two are under way; then the `alt` may stop and load.
        ("magicdraw-emf/marte-easier-agv-alt.uml", "MoveToStation", 15 + 1, 15 + 1 + 2 + 5),
        ("magicdraw-emf/marte-easier-agv-alt.uml", "SendVehicleStatus", 11 + 2 + 5, 11 + 2 + 5),
        ("papyrus/marte-easier-train-ticket.uml", "Rebook a ticket", 96 + 648, 96 + 648),
        ("papyrus/marte-easier-train-ticket.uml", "Login", Fraction(12300 + 560 + 345, 1000), Fraction("13.205")),
    ],
)
def test_times(corpus, file, behavior, bcet, wcet):
    results = sysml2etpn.analyze(corpus / "xmi" / file).behaviors
    (result,) = (result for result in results if result.name == behavior)
    assert (result.figures["bcet"].value, result.figures["wcet"].value) == (bcet, wcet)
