"""A behavior's properties are explained in its designer's words; a bare net's in tokens and markings."""

import pytest
from support.random_nets import net_of, step
from support.results import analysed
from support.xmi import Xmi

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.solve import find_properties


@pytest.mark.parametrize(
    ("flows", "name", "explanation"),
    [
        ("init > A > final", "live", "It can end at 'final', and then nothing happens again."),
        ("init > A > spend", "reversible", "It can end, and never return to its start."),
        (
            "init > merge > A > merge",
            "reversible",
            "It can go on for ever from 'merge', and never return to its start.",
        ),
        ("init > fork > merge > A > spend; fork > B > merge", "safe", "2 flows can be at 'A' at once."),
        (
            "init > dec > final; dec > merge > A > merge",
            "home_state",
            "No state can be reached from everywhere: it can end at 'final', or go on for ever from 'merge'.",
        ),
    ],
)
def test_a_behavior_is_not_explained_in_tokens(tmp_path, flows, name, explanation):
    assert analysed(Xmi().activity(flows).costs(A=5, B=1), tmp_path).properties[name].explanation == explanation


def test_a_bare_net_is():
    verdict = find_properties(net_of("a", step("t", "a", "b")), Limits()).reversible
    assert verdict.explanation == "It can stop with tokens at 'b', and never return to the initial marking."
