"""The geometry of redrawn diagrams, and the sequence chart of a system's run."""

import re
from fractions import Fraction
from itertools import combinations, pairwise

from lxml import html
from support.machines import Machine

from sysml2etpn.analysis.results import Firing, Witness
from sysml2etpn.net.etpn import Origin, Role, Transition
from sysml2etpn.report.html.diagrams.marks import Marks
from sysml2etpn.report.html.diagrams.sheets import sheets
from sysml2etpn.report.html.sequence_chart import events_of, sequence_chart
from sysml2etpn.report.words import Scale


def points(group):
    numbers = [float(number) for number in re.findall(r"-?[\d.]+", group.find("path").get("d"))]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def box(group):
    x, y, width, height = (float(group.find("rect").get(name)) for name in ("x", "y", "width", "height"))
    return x, y, x + width, y + height


def holds(outer, point, slack=0.0):
    return outer[0] - slack < point[0] < outer[2] + slack and outer[1] - slack < point[1] < outer[3] + slack


def test_states_nest_and_edges_across_levels_pass_through_no_other():
    machine = Machine(
        "init > A -go-> S > Z; A -jump-> @D; @B -quit-> Z", S=["init > B > C > T", "init > E > F"], T="init > G > D"
    )
    model, behavior = machine.model()
    (sheet,) = sheets(model, [behavior], Marks(), {})
    picture = html.fromstring(sheet.picture)
    boxes = {group.findtext("title"): box(group) for group in picture.find_class("state")}
    around = {"B": "S", "C": "S", "T": "S", "E": "S", "F": "S", "G": "ST", "D": "ST"}
    for (one, a), (other, b) in combinations(boxes.items(), 2):
        overlaps = a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
        assert overlaps == (one in around.get(other, "")), (one, other)
        assert not overlaps or (holds(a, b[:2]) and holds(a, b[2:]))
    edges = {group.findtext("title"): points(group) for group in picture.find_class("edge")}
    for source, target in ("AD", "BZ", "AS", "CT"):
        route = edges[f"{source} > {target}"]
        assert holds(boxes[source], route[0], 0.2) and holds(boxes[target], route[-1], 0.2)
        along = [(x + (u - x) * n / 20, y + (v - y) * n / 20) for (x, y), (u, v) in pairwise(route) for n in range(20)]
        assert not [name for name in "ABCDEFGZ" for point in along if holds(boxes[name], point, -0.2)]


def firing(date, actor, name="t", **fields):
    origin = Origin(f"{actor}.{name}", actor=actor, **fields)
    return Firing(Transition(name, origin=origin), Fraction(date), Fraction(date), Fraction(0))


def test_each_signal_goes_from_its_send_to_its_take():
    run = (
        firing(0, "master", "Off → On", signal="go"),
        firing(0, "master", signal="poll", receivers=("joint[0]", "joint[1]")),
        firing(1, "master", signal="poll", receivers=("joint[1]",)),
        firing(1, "master", role=Role.HELPER),
        firing(2, "joint[1]", "Rest → Moving", signal="poll"),
        firing(3, "joint[1]", "Moving", role=Role.WORK),
    )
    chart = html.fromstring(sequence_chart("Run", events_of(Witness(run, cycle=4)), Scale(None)))
    assert [name.text for name in chart.find_class("name")] == ["master", "joint[0]", "joint[1]"]
    arrows = [(group.findtext("title"), *(y for _, y in points(group))) for group in chart.find_class("signal")]
    top, row = arrows[0][1], arrows[1][1] - arrows[0][1]
    assert [(title, (start - top) / row, (end - top) / row) for title, start, end in arrows] == [
        ("go, from outside", 0, 0),
        ("poll: master to joint[0], not taken yet", 1, 1),
        ("poll: master to joint[1]", 1, 3),
        ("poll: master to joint[1], not taken yet", 2, 2),
    ]
    assert [text.text for text in chart.find_class("muted")] == [
        "the shaded part can repeat for ever",
        "0",
        "go: Off → On",
        "1",
        "2",
        "Rest → Moving",
        "3",
        "Moving",
    ]
