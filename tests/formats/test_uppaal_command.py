"""`convert --to uppaal`: which queries go into which file."""

import re
from pathlib import Path

import pytest
from support.uppaal import Model

from sysml2etpn import InputError, Options, check, convert

SAMPLES = Path(__file__).parents[2] / "samples"
OXIMETER, EXCITATION = SAMPLES / "oximeter.xmi", Options(behavior="Excitation")


def models(result, **how):
    return [Model(file.read_bytes(), **how) for behavior in result.behaviors for file in behavior.files]


def said(result, code):
    found = (*result.diagnostics, *(d for behavior in result.behaviors for d in behavior.diagnostics))
    return [diagnostic.message for diagnostic in found if diagnostic.code == code]


@pytest.fixture
def choice(tmp_path):
    path = tmp_path / "choice.net"
    path.write_text("pl start (1)\ntr fast : {energy 30} [1,6] start -> a\ntr slow : {energy 8..11} [5,9] start -> b\n")
    return path


def test_one_run_recomputes_the_published_example(tmp_path):
    result = convert(SAMPLES / "worked-example.xmi", output=tmp_path, to="uppaal", one_run=True)
    (model,) = models(result, horizon=151)
    *figures, is_deadlock_free = model.answers()
    assert figures[:2] == [42, 150] and is_deadlock_free
    assert figures == [figure.value for figure in result.behaviors[0].figures.values()]
    assert figures == [int(re.match(r"Expect (\d+)", comment)[1]) for _, comment in model.queries[:6]]


def test_the_can_sample_s_published_responses_come_out_of_its_automata(tmp_path):
    rules = [f"latency(Send{n}, Send{n}) <= 4 ms" for n in range(3)]
    result = convert(SAMPLES / "can" / "can.xmi", output=tmp_path, to="uppaal", require=rules)
    text = result.behaviors[0].files[0].read_text()
    tick = int(re.search(r"units of (\d+) us", text)[1])
    assert [tick * ticks for ticks in Model(text.encode(), horizon=4000 // tick, most=100_000).answers()[:3]] == [
        2000,
        3000,
        3500,
    ]


def test_queries_in_a_model_s_names_get_the_verdicts_of_check(tmp_path):
    rules = ["A[] not deadlock", "E<> A and B", "E<> B", "A<> A", "A<> C", "E[] not B", "A --> C", "C --> A"]
    model = SAMPLES / "worked-example.xmi"
    (automata,) = models(convert(model, output=tmp_path, to="uppaal", require=rules))
    verdicts = [found.verdict == "pass" for found in check(model, require=rules).behaviors[0].checks]
    assert automata.answers()[:-1] == verdicts == [True, False, True, False, True, True, True, False]


def test_a_limit_is_given_in_the_file_s_units_and_a_figure_gets_the_one_run_net(tmp_path):
    result = convert(OXIMETER, EXCITATION, output=tmp_path, to="uppaal", require="wcet <= 40 us")
    whole, lap = (file.read_text() for file in result.behaviors[0].files)
    assert "p_lap_" in lap and "p_lap_" not in whole
    assert "Expect 3907," in lap and "needs an answer &lt;= 4000." in lap
    assert "Excitation.2.uppaal.xml holds `wcet <= 40 us`" in said(result, "uppaal-other-net")[0]


def test_a_rule_without_a_form_is_reported_and_stands_in_the_file(choice, tmp_path):
    result = convert(choice, output=tmp_path, to="uppaal", require=["live", "safe", "E<> a == 3000000000"])
    (model,) = models(result)
    assert len(said(result, "uppaal-no-query")) == 2 and result.status == 0
    assert [comment for formula, comment in model.queries if not formula] == said(result, "uppaal-no-query")
    assert model.answers() == [True, False]


def test_the_requirements_beside_the_model_are_read_only_for_uppaal(choice, tmp_path):
    beside = choice.with_name("requirements.toml")
    beside.write_text('[[requirement]]\nid = "R7"\ntext = "It can be slow."\nrule = "E<> b"\n')
    (model,) = models(convert(choice, output=tmp_path, to="uppaal"))
    assert model.queries[0][1].startswith("R7 `E<> b`: It can be slow.") and model.answers()[0]
    beside.write_text("broken")
    assert convert(choice, output=tmp_path, to="ina,pnml").status == 0
    assert said(convert(choice, output=tmp_path, to="pnml", require="live"), "unused-option")


def test_a_bad_rule_writes_nothing_and_an_unknown_name_is_an_error(choice, tmp_path):
    with pytest.raises(InputError, match="bad-rule"):
        convert(choice, output=tmp_path / "out", to="pnml,uppaal", require="A[] (")
    assert not (tmp_path / "out").exists()
    result = convert(choice, output=tmp_path / "out", to="pnml,uppaal", require="E<> nowhere")
    assert result.status == 2 and said(result, "unknown-name")
    assert [file.name for file in result.behaviors[0].files] == ["choice.pnml", "choice.uppaal.xml"]


def test_a_span_given_as_options_is_timed(choice, tmp_path):
    (model,) = models(
        convert(choice, Options(span_from="slow", span_to="slow"), output=tmp_path, to="uppaal"), horizon=9
    )
    assert model.answers() == [5, 6, False]


def test_a_system_s_queries_speak_of_its_states_and_variables(tmp_path):
    lamp, options = SAMPLES / "lamp" / "lamp.xmi", Options(system=True)
    rules = [
        "A[] lamp.Bright imply lamp.presses == 2",
        "E<> lamp.Bright and lamp.presses == 1",
        "lamp.Dim --> lamp.Off",
    ]
    (model, *_) = models(convert(lamp, options, output=tmp_path, to="uppaal", require=rules))
    assert "v_lamp_presses() == 2" in model.queries[0][0]
    assert model.answers()[:3] == [True, False, True]


def test_a_behavior_that_only_a_requirement_names_gets_its_file(tmp_path):
    result = convert(SAMPLES / "lamp" / "lamp.xmi", output=tmp_path, to="uppaal")
    (system,) = (behavior for behavior in result.behaviors if behavior.kind == "system")
    answers = Model(system.files[0].read_bytes()).answers()
    assert len(answers) >= 5 and all(answers) and result.status == 0
