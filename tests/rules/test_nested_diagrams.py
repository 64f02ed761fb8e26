"""Random nested diagrams of all three kinds, from the file to the figures, against arithmetic."""

import pytest
from hypothesis import given, settings
from support import diagrams
from support.random_diagrams import programs
from support.results import analysed

EXAMPLES = settings(max_examples=settings().max_examples // 2)


@pytest.mark.parametrize("kind", diagrams.KINDS)
@pytest.mark.parametrize("encoding", ["interval", "two-point"])
@pytest.mark.parametrize("reduce", [True, False])
@EXAMPLES
@given(program=programs())
def test_figures_equal_arithmetic(tmp_path, kind, encoding, reduce, program):
    result = analysed(diagrams.KINDS[kind](program), tmp_path, encoding=encoding, reduce=reduce)
    assert {name: figure.value for name, figure in result.figures.items()} == diagrams.figures(program)
    assert [result.properties[name].holds for name in ("deadlock_free", "safe", "live")] == [True, True, False]


@pytest.mark.parametrize("kind", diagrams.KINDS)
@EXAMPLES
@given(program=programs())
def test_reductions_keep_the_properties(tmp_path, kind, program):
    reduced, plain = (analysed(diagrams.KINDS[kind](program), tmp_path, reduce=reduce) for reduce in (True, False))
    assert {name: found.holds for name, found in reduced.properties.items()} == {
        name: found.holds for name, found in plain.properties.items()
    }
    assert reduced.liveness == plain.liveness


@pytest.mark.parametrize("kind", diagrams.KINDS)
@EXAMPLES
@given(program=programs())
def test_a_witness_adds_up_to_its_figure(tmp_path, kind, program):
    result = analysed(diagrams.KINDS[kind](program), tmp_path)
    for name in ("ecbc", "ecwc", "energy_min", "energy_max"):
        figure = result.figures[name]
        assert sum(step.energy * step.count for step in figure.run) == figure.value


@pytest.mark.parametrize("kind", diagrams.KINDS)
def test_a_long_diagram_meets_no_recursion_limit(tmp_path, kind):
    program = diagrams.Seq((diagrams.Step((1, 2), (3, 5)),) * 1500)
    result = analysed(diagrams.KINDS[kind](program), tmp_path)
    assert result.figures["wcet"].value * 10**6 == 3000
    assert len([step for step in result.figures["wcet"].run if step.energy]) == 1500


@pytest.mark.parametrize("kind", diagrams.KINDS)
@pytest.mark.parametrize("reduce", [True, False])
def test_a_diagram_that_is_all_loop_still_starts_only_once(tmp_path, kind, reduce):
    program = diagrams.Loop(diagrams.Step((1, 2), (3, 5)), 3)
    assert analysed(diagrams.KINDS[kind](program), tmp_path, reduce=reduce).liveness == "L1"
