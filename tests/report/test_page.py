"""What the page holds, and the command that writes it."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from lxml import etree, html
from support import diagrams
from support.xmi import Xmi, tag
from typer.testing import CliRunner

import sysml2etpn
from sysml2etpn import InputError, Options
from sysml2etpn.cli.commands import app
from sysml2etpn.report.html import game, section, timelines
from sysml2etpn.report.html.charts import Axis
from sysml2etpn.report.html.diagrams import sheets
from sysml2etpn.report.html.runs import runs_of

SAMPLES = Path(__file__).parents[2] / "samples"


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False)


def page_of(model, **options):
    return html.fromstring(sysml2etpn.to_html(sysml2etpn.analyze(model, Options(**options))))


def said(page, style):
    return [" ".join(element.text_content().split()) for element in page.find_class(style)]


def marked(page, style):
    return {group.findtext("title").split(",")[0] for group in page.find_class("sheets")[0].find_class(style)}


@pytest.fixture
def model(tmp_path):
    return Xmi().activity("init > A > B > final").costs(A=[(1, 2), (3, 4)], B=[(5, 6), (7, 8)]).save(tmp_path)


@pytest.mark.parametrize(
    ("rules", "status", "outcome"),
    [
        ([], 0, []),
        (["wcet <= 8 us"], 0, ["1 of 1 requirement passes"]),
        (["wcet < 8 us", "safe"], 1, ["1 of 2 requirements fails"]),
    ],
)
def test_the_page_is_written_whatever_the_verdicts(model, tmp_path, rules, status, outcome):
    done = report(model, "-o", tmp_path / "r.html", *(word for rule in rules for word in ("--require", rule)))
    page = html.parse(tmp_path / "r.html").getroot()
    assert (done.exit_code, said(page, "outcome")) == (status, outcome)
    assert said(page, "value") == ["6 µs", "8 µs", "10 nJ", "12 nJ", "10 nJ", "12 nJ"]
    assert ("breaks wcet < 8 us" in said(page, "pill")) == bool(status)


@pytest.mark.parametrize("name", ["model.uml", "requirements.toml", "costs.csv"])
def test_no_input_is_overwritten(model, tmp_path, name):
    (tmp_path / "costs.csv").write_text("element,time\nA,1 us\n")
    (tmp_path / "requirements.toml").write_text('[[requirement]]\nrule = "safe"\ncosts = "costs.csv"\n')
    before = (tmp_path / name).read_bytes()
    done = report(model, "-o", tmp_path / name)
    assert (done.exit_code, (tmp_path / name).read_bytes()) == (2, before)
    assert "would-overwrite-input" in done.stderr


def test_the_same_bytes_from_any_folder_and_no_path(tmp_path):
    xmi = diagrams.machine(diagrams.Par((diagrams.Step((1, 2), (3, 4)),) * 3)).cost("Main", "1")
    model = xmi.save(tmp_path)
    (tmp_path / "costs.csv").write_text("element,time\nMain,1\n")
    pages = []
    for seed, folder, given in (("1", tmp_path, Path()), ("2", tmp_path.parent, tmp_path)):
        command = [sys.executable, "-m", "sysml2etpn", "report", given / model.name, "--costs", given / "costs.csv"]
        subprocess.run(
            [*command, "-o", tmp_path / seed], cwd=folder, env=os.environ | {"PYTHONHASHSEED": seed}, check=True
        )
        pages.append((tmp_path / seed).read_text("utf-8"))
    assert pages[0] == pages[1]
    assert tmp_path.name not in pages[1] and "costs.csv:2" in pages[1]


def test_the_worst_path_is_marked_with_its_shares(tmp_path):
    xmi = Xmi().activity(
        "init > fork; fork > A > join; fork > dec; dec > B > merge; dec > C > merge; merge > join > D > final"
    )
    page = page_of(xmi.costs(A=1, B=2, C=6, D=2).save(tmp_path))
    assert marked(page, "node") - marked(page, "passed") == {"B"}
    assert marked(page, "edge") - marked(page, "passed") == {"dec → B", "B → merge"}
    assert marked(page, "critical") == {"C", "D"}
    assert [share for share in said(page, "share") if share] == ["75.0%", "25.0%"]


@pytest.mark.parametrize("draw", diagrams.KINDS.values(), ids=diagrams.KINDS)
def test_every_kind_marks_the_steps_of_the_longest_run(tmp_path, draw):
    a, b, c, d, e = (diagrams.Step((time, time), (1, 1)) for time in (1, 2, 3, 4, 9))
    program = diagrams.Seq((diagrams.Alt((a, diagrams.Loop(b, 2), c)), diagrams.Alt((diagrams.Par((d, e)), c))))
    (diagram,) = page_of(draw(program).save(tmp_path)).find_class("sheets")
    costs = [cost for group in diagram.find_class("passed") for cost in said(group, "muted") if "µs" in cost]
    assert sorted(costs) == ["2 µs · 1 nJ", "4 µs · 1 nJ", "9 µs · 1 nJ"]


def test_a_called_behavior_is_drawn_and_counts_for_its_call(tmp_path):
    xmi = Xmi().activity(
        "init > A > Call > final", tag("node", "CallBehaviorAction", id="Call", name="Call", behavior="Sub")
    )
    page = page_of(xmi.activity("init2 > B > C > final2", name="Sub").costs(A=5, B=2, C=3).save(tmp_path))
    assert [caption.text_content() for caption in page.iter("figcaption")] == ["Main activity", "Sub activity"]
    assert [share for share in said(page, "share") if share] == ["50.0%", "50.0%", "20.0%", "30.0%"]


def test_a_deadlock_is_shown_where_it_waits(tmp_path):
    page = page_of(
        Xmi().activity("init > dec; dec > A > join; dec > B > join; join > final").costs(A=1, B=1).save(tmp_path)
    )
    assert (said(page, "outcome"), marked(page, "stuck")) == (["A deadlock is possible"], {"join"})
    assert "final" not in marked(page, "passed") and said(page, "value") == ["none"] * 6


def test_no_costs_no_bound_and_an_error_stand_side_by_side(tmp_path):
    xmi = (
        Xmi()
        .activity("init > A > final", name="Plain")
        .activity("init2 > B", name="Broken")
        .cost("B", "(expr=$x,unit=s)")
    )
    xmi.activity("init3 > merge > C > dec > merge; dec > final3", name="Open").costs(C=1)
    page = page_of(xmi.save(tmp_path))
    plain, broken, unbounded = page.iter("article")
    assert said(plain, "value") == ["none"] * 6 and not plain.find_class("chart")
    assert not said(broken, "value") and "$x" in said(broken, "remarks")[0] and marked(broken, "action") == {"B"}
    assert said(unbounded, "value")[:2] == ["1 µs", "unbounded"] and "can repeat for ever" in said(unbounded, "key")[0]
    assert said(page, "outcome") == ["1 behavior not analysed"]


def test_a_latency_is_shown_as_a_span_of_its_run(tmp_path):
    model = Xmi().activity("init > A > B > C > D").costs(A=[1, 1], B=[(1, 2), 10], C=[6, 20], D=[9, 1]).save(tmp_path)
    page = page_of(model, span_from="B", span_to="C")
    assert [title.text for title in page.find_class("figures")[0].iter("dt")][:2] == [
        "least latency",
        "greatest latency",
    ]
    assert said(page, "bar-of-tools")[1].startswith("Longest span a span of 8 µs, 30 nJ")
    assert (marked(page, "critical"), [share for share in said(page, "share") if share]) == (
        {"B", "C"},
        ["25.0%", "75.0%"],
    )


def test_a_net_that_was_made_for_latencies_shows_verdicts_and_runs_only(tmp_path):
    report(SAMPLES / "can" / "can.xmi", "-o", tmp_path / "r.html", "--require", "latency(Send2, Send2) < 3 ms")
    once, released = html.parse(tmp_path / "r.html").iter("article")
    assert (said(once, "value")[1], said(released, "value")) == ("3 ms", [])
    assert said(released.find_class("run")[0], "limit") == ["latency(Send2, Send2) < 3 ms"]


def test_the_class_graph_has_tinas_size(tmp_path):
    (tmp_path / "n.net").write_text("pl a (1)\npl b (1)\ntr t [1,2] a -> c\ntr u [1,2] b -> d\n")
    (graph,) = page_of(tmp_path / "n.net").find_class("classes")
    assert (len(graph.find_class("node")), sorted(edge.findtext("text") for edge in graph.find_class("edge"))) == (
        4,
        [*"ttuu"],
    )


def test_what_is_too_large_gives_way_to_a_notice(model, monkeypatch):
    for module, name in (
        (sheets, "MOST_ELEMENTS"),
        (timelines, "MOST_BARS"),
        (game, "MOST_TRANSITIONS"),
        (section, "MOST_NODES"),
    ):
        monkeypatch.setattr(module, name, 1)
    page = page_of(model)
    assert len(said(page, "notice")) == 5  # the diagram, two runs, the game and the net
    assert said(page, "value")[1] == "8 µs" and len(page.find_class("shares")) == 2


def test_energy_over_time_adds_up_steps_side_by_side(tmp_path):
    model = (
        Xmi().activity("init > fork; fork > A > join; fork > B > join; join > C").costs(A=[2, 6], B=[4, 4], C=[0, 5])
    )
    (longest, *_) = runs_of(sysml2etpn.analyze(model.save(tmp_path)).behaviors[0])
    points = dict.fromkeys(
        (date * 10**6, used * 10**9) for date, used in timelines.energy_so_far(timelines.bars(longest))
    )
    assert list(points) == [(0, 0), (2, 8), (4, 10), (4, 15)]


def test_a_repeated_step_spans_its_loop(tmp_path):
    step = diagrams.Step((2, 2), (3, 3))
    model = diagrams.activity(diagrams.Seq((diagrams.Loop(step, 10**6), step))).save(tmp_path)
    bars = timelines.bars(runs_of(sysml2etpn.analyze(model).behaviors[0])[0])
    assert bars[0].step.count > 1 and bars[0].until == bars[1].step.start
    assert timelines.energy_so_far(bars)[-1] == (Fraction(2_000_002, 10**6), Fraction(3_000_003, 10**9))


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [
        ("0", "39.07", "0 5 10 15 20 25 30 35 40"),
        ("0.31", "0.62", "0.3 0.35 0.4 0.45 0.5 0.55 0.6 0.65"),
        ("0", "0", "0 0.2"),
        ("-3", "8", "-4 -2 0 2 4 6 8"),
    ],
)
def test_ticks_are_round(low, high, ticks):
    assert [words for _, words in Axis.over("", Fraction(low), Fraction(high)).ticks()] == ticks.split()


def test_results_and_nets_display_themselves(model):
    result = sysml2etpn.check(model, require="wcet <= 7 us")
    (behavior,) = result.behaviors
    for shown in (result._repr_html_(), behavior._repr_html_()):
        rows = [[cell.text_content().strip() for cell in row] for row in html.fromstring(shown).iter("tr")]
        assert ["WCET", "8 µs", "longest run"] in rows and rows[0][:2] == ["wcet <= 7 us", "fail"]
        assert "<script" not in shown and "<style" not in shown
    assert "t_ex_B" in etree.fromstring(behavior.draw_net()._repr_svg_()).itertext()


def test_a_behavior_with_an_error_has_no_net_to_draw(tmp_path):
    (behavior,) = sysml2etpn.analyze(Xmi().activity("init > A").cost("A", "(expr=$x,unit=s)").save(tmp_path)).behaviors
    assert "not analysed" in behavior._repr_html_()
    with pytest.raises(InputError, match=r"\$x"):
        behavior.draw_net()


def test_real_files_get_all_their_edges_drawn(corpus):
    drawn = 0
    for file in sorted((corpus / "xmi").glob("*/*")):
        try:
            result = sysml2etpn.analyze(file, Options(max_classes=500)) if file.stat().st_size < 60_000 else None
        except InputError:
            continue
        text = sysml2etpn.to_html(result) if result else "<p></p>"
        assert str(corpus) not in text
        for behavior, article in zip(
            result.behaviors if result else (), html.fromstring(text).iter("article"), strict=True
        ):
            own = behavior.subject.behavior
            if behavior.kind == "activity" and own.flows:
                assert len(next(article.iter("figure")).find_class("edge")) == len(own.flows), file
                drawn += 1
    assert drawn > 5
