"""An exported net gives the model's figures and properties."""

from fractions import Fraction
from pathlib import Path

import pytest
from support.stored_nets import MICRO, NANO, READABLE, retry_net, store

import sysml2etpn
from sysml2etpn.analysis.run import one_run
from sysml2etpn.formats.ecore import read_ecore_model, write_ecore_model

SAMPLES = Path(__file__).parents[2] / "samples"
MAIN_FIGURES = ("bcet", "wcet", "ecbc", "ecwc")


def figures(path):
    (result,) = sysml2etpn.analyze(path).behaviors
    return [result.figures[name].value for name in MAIN_FIGURES]


def answers(result):
    values = {name: (figure.value, figure.is_unbounded) for name, figure in result.figures.items()}
    return values, {name: verdict.holds for name, verdict in result.properties.items()}, result.liveness


def without_extra_data(path):
    path.with_suffix(".legend").unlink(missing_ok=True)
    path.write_bytes(path.read_bytes().partition(b"\nnt ")[0])
    return path


@pytest.mark.parametrize("format", READABLE)
@pytest.mark.parametrize("sample", ["oximeter", "printer", "worked-example"])
def test_the_samples_keep_their_answers(sample, format, tmp_path):
    for result in sysml2etpn.convert(SAMPLES / f"{sample}.xmi", output=tmp_path, to=format).behaviors:
        assert list(map(answers, sysml2etpn.analyze(result.files[0]).behaviors)) == [answers(result)]


@pytest.mark.parametrize("format", READABLE)
def test_a_loop_bound_still_counts(format, tmp_path):
    assert figures(store(retry_net(), format, tmp_path)) == [4 * MICRO, 18 * MICRO, Fraction(3, 2) * NANO, 9 * NANO]


def test_the_one_run_net_needs_no_extra_data(tmp_path):
    """One to three passes of 2 to 3 ticks and 1 to 2 quanta."""
    assert figures(without_extra_data(store(one_run(retry_net()), "tina", tmp_path))) == [2, 9, 1, 6]


def test_inas_own_files_give_the_oximeters_published_figures(tmp_path):
    options = sysml2etpn.Options(behavior="Excitation")
    (result,) = sysml2etpn.convert(SAMPLES / "oximeter.xmi", options, output=tmp_path, to="ina", one_run=True).behaviors
    assert figures(without_extra_data(result.files[0])) == [3746, 3907, 218239, 230040]  # of 10 ns and 10 pJ


@pytest.mark.parametrize(("name", "times"), [("choice", [6, 13]), ("forkjoin", [5, 11])])
def test_we_find_the_times_that_ina_finds(corpus, name, times):
    assert figures(corpus / f"formats/ina/{name}.pnt")[:2] == times


@pytest.mark.parametrize("sample", ["oximeter", "printer"])
def test_a_samples_model_goes_through_ecore(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    model = sysml2etpn.load(f"{sample}.xmi").content[0]
    (path := tmp_path / "model.xmi").write_bytes(write_ecore_model(model))
    assert read_ecore_model(path) == model
