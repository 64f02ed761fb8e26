"""Costs in the forms that particular tools and profiles have."""

import pytest
from support.annotated import activity, annotated, applied, milli, told
from support.results import analysed, times
from support.xmi import Xmi

import sysml2etpn
from sysml2etpn.diagnostics import InputError

STEP = """<packagedElement @type="Activity" @id="a" name="Main">
  <node @type="OpaqueAction" @id="n" name="A"><xmi:Extension extender="{}">{}</xmi:Extension></node></packagedElement>"""


def wcet(path):
    return sysml2etpn.analyze(path).behaviors[0].figures["wcet"].value


@pytest.mark.parametrize(
    ("tool", "extension"),
    [
        ("StarUML", '<tag execTime="3 ms"/>'),
        ("StarUML", '<documentation value="execTime = 3 ms"/>'),
        ("Visual Paradigm", '<taggedValues><taggedValue tag="execTime" value="3 ms"/></taggedValues>'),
    ],
)
def test_tagged_values_and_notes(save, tool, extension):
    assert wcet(save(STEP.format(tool, extension), exporter=tool)) == milli(3).low


def test_a_note_and_a_requirement_in_gaphor(tmp_path):
    path = tmp_path / "m.gaphor"
    path.write_text(
        """<gaphor xmlns="https://gaphor.org/model"><model>
        <Activity id="a"><name><val>Main</val></name></Activity>
        <Action id="n"><activity><ref refid="a"/></activity><note><val>execTime = 3 ms</val></note></Action>
        <Requirement id="r"><externalId><val>R1</val></externalId><text><val>wcet &lt; 3 ms</val></text></Requirement>
        <Satisfy id="s"><sourceContext><ref refid="a"/></sourceContext><targetContext><ref refid="r"/></targetContext>
        </Satisfy></model></gaphor>"""
    )
    [check] = sysml2etpn.check(path).behaviors[0].checks
    assert (check.id, check.verdict, check.value) == ("R1", "fail", milli(3).low)


def test_the_wcet_of_an_operation_in_chess(tmp_path):
    call = '<node xmi:type="uml:CallOperationAction" xmi:id="call" name="Call" operation="op"/>'
    block = (
        '<packagedElement xmi:type="uml:Class" xmi:id="c"><ownedOperation xmi:type="uml:Operation" xmi:id="op"/>'
        '<ownedComment xmi:type="uml:Comment" xmi:id="note"/></packagedElement>'
    )
    tags = applied("note", "CHRtSpecification", links='context="op"', localWCET="(value=50,unit=ms)")
    assert annotated(tmp_path, activity(inside=call) + block, tags).behaviors["main"].costs["call"].time == milli(0, 50)
    assert told(annotated(tmp_path, activity("A") + block, tags), "unused-cost")


def test_a_time_constraint_is_reported(tmp_path):
    constraint = '<ownedRule xmi:type="uml:TimeConstraint" xmi:id="at" constrainedElement="main0"/>'
    assert told(annotated(tmp_path, activity("A", inside=constraint)).behaviors["main"], "time-constraint")


def test_an_activity_with_only_an_initial_node_is_empty_unless_it_has_a_cost(tmp_path):
    with pytest.raises(InputError, match="empty-behavior"):
        analysed(Xmi().activity("init"), tmp_path)
    assert times(analysed(Xmi().activity("init").costs(Main=3), tmp_path)) == (3, 3)
