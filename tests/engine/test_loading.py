"""Which engine runs, and that both give the same."""

import pytest
from hypothesis import given
from support.random_nets import random_nets

from sysml2etpn import engine
from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.figures import measure
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.engine import kernel, sources

compiled = pytest.mark.skipif(not engine.is_compiled(), reason="the engine is not compiled")


def test_the_environment_forces_the_plain_source(monkeypatch):
    monkeypatch.setenv("SYSML2ETPN_PURE", "1")
    assert not engine.is_compiled()
    assert engine.load() is kernel


@compiled
def test_a_stale_build_is_not_used(monkeypatch):
    monkeypatch.setattr(sources, "fingerprint", lambda: -1)
    monkeypatch.setattr(engine, "_built", engine._built.__wrapped__)
    assert engine.load() is kernel
    assert "source has changed" in engine.why_uncompiled()


@compiled
@given(random_nets(open_bounds=True))
def test_both_engines_agree(net):
    def analyse():
        limits = Limits(max_classes=80)
        size, figures, properties = count_classes(net, limits), measure(net, limits), judge(net, limits)
        return size.is_complete and not figures.diagnostics and (size, figures, properties)

    fast = analyse()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYSML2ETPN_PURE", "1")
        assert analyse() == fast
