"""The page, as a reader uses it in Chromium."""

import json
from fractions import Fraction
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
from support import diagrams
from support.diagrams import Alt, Loop, Par, Seq, Step
from support.xmi import Xmi

import sysml2etpn
from sysml2etpn import Options

SAMPLES = Path(__file__).parents[2] / "samples"
HOSTILE = "</script></title></svg><img src=x onerror=alert(1)>\"'&{{7*7}}<!--]]>"
KINDS = pytest.mark.parametrize("draw", diagrams.KINDS.values(), ids=diagrams.KINDS)
A, B, C = Step((1, 2), (10, 20)), Step((3, 5), (1, 2)), Step((4, 4), (7, 9))


@pytest.fixture
def choice(tmp_path):
    xmi = Xmi().activity("init > A > dec; dec >[far] B > merge; dec >[near] C > merge; merge > final")
    return sysml2etpn.analyze(xmi.costs(A=[(1, 2), (10, 20)], B=[(5, 6), (1, 2)], C=[3, 30]).save(tmp_path))


def totals(page):
    return page.locator(".totals dd").all_text_contents()


def names(page, selector):
    return page.locator(f"{selector} > .name").all_text_contents()


def move(page, name):
    page.locator(".moves button", has_text=name).click()


def test_playing_adds_up_time_and_energy_and_steps_back(opened, choice):
    page = opened(choice)
    page.click(".game summary")
    move(page, "A")
    assert totals(page) == ["2 µs", "20 nJ"]
    move(page, "dec → B")
    assert names(page, ".copies .active") == ["B"]
    page.locator(".pace").fill("50")
    page.click(".copies .active")
    assert (totals(page), page.text_content(".status")) == (["7.5 µs", "21.5 nJ"], "The run has ended.")
    page.click(".back")
    page.click(".back")
    assert totals(page) == ["2 µs", "20 nJ"]
    move(page, "dec → C")
    move(page, "C")
    assert totals(page) == ["5 µs", "50 nJ"]
    page.click(".restart")
    assert (totals(page), names(page, ".copies .active")) == (["0 µs", "0 nJ"], ["A"])


def test_tokens_move_on_the_net(opened, tmp_path):
    (tmp_path / "n.net").write_text("pl a (3)\ntr t [1,2] a*2 -> b\ntr u [5,6] a -> c\n")
    page = opened(sysml2etpn.analyze(tmp_path / "n.net"))
    assert page.locator(".moves button:disabled").all_text_contents() == ["uafter t"]
    page.click(".net .active .shape")
    assert page.locator(".net .tokens").all_text_contents() == ["●", "●", ""]
    move(page, "u")
    assert (totals(page)[0], page.text_content(".status")) == ("6", "Nothing can fire any more.")


def test_the_game_says_when_a_run_breaks_a_loops_bound(opened, tmp_path):
    model = Xmi().activity("init > merge > A > dec > merge; dec > final").costs(A=1).save(tmp_path)
    page = opened(sysml2etpn.analyze(model, Options(loop_bound=1)))
    page.click(".game summary")
    for remark in ("", "is past its bound"):
        assert page.text_content(".status") == ""
        move(page, "A")
        move(page, "dec → merge")
        assert remark in page.text_content(".status")


@KINDS
@pytest.mark.parametrize("passes", [3, 10**6])
def test_a_replay_comes_to_the_figures(opened, tmp_path, draw, passes):
    program = Seq((Loop(Seq((A, Alt((B, C)))), passes), A))
    page = opened(sysml2etpn.analyze(draw(program).save(tmp_path)))
    page.locator(".replay").first.click()
    page.click(".next")
    assert totals(page)[0] == "2 µs" and page.locator(".log li").count() == 1
    page.click(".end")
    assert totals(page) == ({3: ["23 µs", "86 nJ"], 10**6: ["7000002 µs", "22000020 nJ"]}[passes])
    assert ("replayed once" in page.text_content(".status")) == (passes > 3)


def test_the_rule_allows_every_witness_of_every_kind(opened, tmp_path):
    laps = "init > fork; fork > merge1 > A > merge1; fork > merge2 > B > C > merge2"
    models = [draw(Loop(Par((Seq((A, B)), Alt((A, C)))), 2)) for draw in diagrams.KINDS.values()]
    models.append(Xmi().activity(laps).costs(A=[(1, 2), 1], B=[(3, 4), 2], C=[5, 3]))
    script = """() => JSON.parse(document.querySelector("article script").textContent).game.replays.map((replay) => {
      const play = new Play(JSON.parse(document.querySelector("article script").textContent).game);
      play.replay(replay);
      return play.entries.at(-1).isRetold ? null : `${play.entries.at(-1).state.now}`;
    })"""
    for model in [*(xmi.save(tmp_path, f"{n}.uml") for n, xmi in enumerate(models)), SAMPLES / "printer.xmi"]:
        result = sysml2etpn.analyze(model)
        ends, figures = opened(result).evaluate(script), result.behaviors[0].figures
        assert None not in ends
        assert [Fraction(end) for end in ends[:2]] == [figures["wcet"].value, figures["bcet"].value]


def test_another_run_can_be_marked(opened, choice):
    page = opened(choice)
    assert names(page, ".sheets .passed") == ["A", "B"]
    page.select_option(".marked", label="Run with the greatest energy")
    assert names(page, ".sheets .passed") == ["A", "C"]
    assert page.locator(".sheets .critical .share").all_text_contents() == ["40.0%", "60.0%"]
    page.select_option(".marked", label="No run")
    assert names(page, ".sheets .passed") == []


@KINDS
def test_hostile_names_stay_text(opened, tmp_path, draw):
    model = draw(Seq((A, Alt((B, C))))).save(tmp_path, "<b>&'.uml")
    model.write_text(model.read_text().replace(' name="', f' name="{escape(HOSTILE, {chr(34): "&quot;"})}'))
    rules = tmp_path / "rules.toml"
    rules.write_text(f'[[requirement]]\nid = {json.dumps(HOSTILE)}\ntext = {json.dumps(HOSTILE)}\nrule = "wcet < 1 us"')
    page = opened(result := sysml2etpn.check(model, requirements=rules))
    page.locator(".replay").first.click()
    page.click(".end")
    assert page.text_content("h1") == "<b>&'.uml"
    for part in ("h2", ".verdicts", ".shares", "table.steps", ".log", ".sheets title", ".etpn > title"):
        assert any(HOSTILE in text for text in page.locator(part).all_text_contents()), part
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    assert "<img" not in result._repr_html_() + result.behaviors[0].draw_net().svg


def test_pan_and_zoom(opened, choice):
    page = opened(choice)
    picture, pane = page.locator(".sheets svg"), page.locator(".sheets .pane")
    width = picture.bounding_box()["width"]
    for _ in range(4):
        page.click(".sheets [title='Zoom in']")
    assert picture.bounding_box()["width"] == pytest.approx(width * 1.4**4, rel=0.01)
    box, left = pane.bounding_box(), pane.evaluate("pane => pane.scrollLeft")
    page.mouse.move(box["x"] + 200, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 60)
    assert pane.evaluate("pane => pane.scrollLeft") == pytest.approx(left + 50, abs=1)
    page.mouse.up()
    page.click(".sheets [title='Show all of it']")
    assert picture.bounding_box()["width"] == pytest.approx(width, abs=1)


def test_it_suits_a_phone_the_dark_and_paper(opened):
    result = sysml2etpn.check(SAMPLES / "oximeter.xmi", require="wcet < 38 us")
    page = opened(result, viewport={"width": 360, "height": 700}, color_scheme="dark")
    page.locator(".replay").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    brightness = "getComputedStyle(document.body).color.match(/\\d+/g).reduce((sum, part) => sum + +part, 0)"
    assert page.evaluate(brightness) > 600
    page.emulate_media(media="print")
    assert page.evaluate(brightness) < 200
    assert page.locator("button:visible, select:visible").count() == 0


def test_it_can_be_read_without_a_script(opened, choice):
    page = opened(choice, java_script_enabled=False)
    page.click(".game summary")
    assert page.is_visible(".sheets .critical") and page.is_visible(".chart") and page.is_visible(".etpn")
    assert page.locator("button:visible").count() == 0


def test_a_thousand_steps(opened, tmp_path):
    page = opened(sysml2etpn.analyze(diagrams.activity(Seq((A,) * 1000)).save(tmp_path)))
    assert page.locator(".sheets .critical").count() == page.locator(".run .bar.critical").count() == 1000
    page.locator(".replay").first.click()
    page.click(".end")
    page.click(".back")
    assert totals(page) == ["1.998 ms", "19.98 µJ"]
    stage, active = (page.locator(f".copies {part}").bounding_box() for part in (".pane", ".active"))
    assert stage["y"] <= active["y"] <= stage["y"] + stage["height"]
