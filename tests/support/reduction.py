"""Checks that the reductions change nothing."""

from dataclasses import replace

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.analysis.run import one_run
from sysml2etpn.analysis.solve import find_figures, find_properties

from . import oracle

LIMITS = Limits(max_classes=20_000)


def values(figures):
    found = {name: getattr(figures, name) for name in FIGURES}
    return {name: oracle.UNBOUNDED if figure.is_unbounded else figure.value for name, figure in found.items()}


def check_figures(net):
    """Returns the reduced figures, or None if the whole net is too large to compare them."""
    whole = find_figures(net, LIMITS, reduce=False)
    if whole.diagnostics:
        return None
    reduced = find_figures(net, LIMITS)
    assert values(reduced) == values(whole)
    lapped = one_run(replace(net, loops=tuple(loop for loop in net.loops if loop.is_endless)))
    for name in FIGURES:
        figure = getattr(reduced, name)
        assert figure.is_attained == getattr(whole, name).is_attained
        assert bool(figure.explanation) == bool(getattr(whole, name).explanation)
        if figure.value is not None and figure.is_attained:
            check_witness(lapped, name, figure)
    return reduced


def check_witness(net, name, figure):
    firings = figure.witness.firings
    if name in ("bcet", "wcet"):
        assert (firings[-1].end if firings else 0) == figure.value
    else:
        assert sum(firing.energy * firing.count for firing in firings) == figure.value
    if all(firing.count == 1 for firing in firings):
        marking = oracle.replay(net, figure.witness)
        assert not oracle.enabled(net, marking)
        assert net.is_end([place for place, tokens in enumerate(marking) if tokens])


def check_properties(net):
    whole = find_properties(net, LIMITS, reduce=False)
    if whole.liveness is None:
        return None
    reduced = find_properties(net, LIMITS)
    assert reduced.liveness == whole.liveness
    for name in PROPERTIES:
        verdict, expected = getattr(reduced, name), getattr(whole, name)
        assert verdict.holds == expected.holds or (expected.on_class_graph and verdict.holds is False), name
        assert verdict.on_class_graph <= expected.on_class_graph, name
        if verdict.witness is not None and all(firing.count == 1 for firing in verdict.witness.firings):
            marking = oracle.replay(net, verdict.witness)
            assert name != "deadlock_free" or not oracle.enabled(net, marking)
            assert name != "safe" or max(marking) > 1
    assert {found.code for found in reduced.diagnostics} == {found.code for found in whole.diagnostics}
    return reduced
