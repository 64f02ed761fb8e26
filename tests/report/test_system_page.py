"""The page of a system of communicating machines."""

from lxml import html
from support.systems import Design

import sysml2etpn


def test_a_counterexample_is_a_sequence_chart_and_is_marked_on_each_machine(tmp_path):
    design = Design().block(
        "Master", "init > Idle -after 2 us / send poll-> Wait -answer-> Done | Wait -never [false]-> Lost"
    )
    design.block("Joint", "init > Rest -poll-> Measure -after 3 us / send answer-> Rest")
    result = design.whole(master="Master", joint="Joint").open(tmp_path).check("A[] not master.Done")
    page = html.fromstring(sysml2etpn.to_html(result))
    chart = page.find_class("sequence")[0]
    assert [name.text for name in chart.find_class("name")] == ["master", "joint"]
    assert [arrow.findtext("title") for arrow in chart.find_class("signal")] == [
        "poll: master to joint",
        "answer: joint to master",
    ]
    assert [text.text for text in chart.find_class("muted") if "µs" in text.text][-2:] == ["2 µs", "5 µs"]
    states = [
        {state.findtext("text"): "passed" in state.classes for state in figure.find_class("state")}
        for figure in page.find_class("sheets")[0].iter("figure")
    ]
    assert states == [{"Idle": True, "Wait": True, "Done": True, "Lost": False}, {"Rest": True, "Measure": True}]
