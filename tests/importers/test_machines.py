import pytest
from support.outline import codes

from sysml2etpn.importers.xmi import read_document, read_model


def machine(content, name="Main", points=""):
    region = f'<region @id="{name}.r" name="Region1">{content}</region>'
    return f'<packagedElement @type="StateMachine" @id="{name}" name="{name}">{points}{region}</packagedElement>'


def state(id, content="", name="", more=""):
    return f'<subvertex @type="State" @id="{id}" name="{name or id}" {more}>{content}</subvertex>'


def test_two_states_called_idle(read):
    on, off = (state(n, f'<region name="Region1">{state(n + "1", name="Idle")}</region>') for n in ("On", "Off"))
    labels = [vertex.element.label for vertex in read(machine(on + off))["Main"].vertices()]
    assert labels == ["On", "On::Idle", "Off", "Off::Idle"]


def test_only_effects_with_content_are_behaviors(read):
    busy = """<entry @type="OpaqueBehavior" @id="en"><body>x = 1</body></entry><exit @type="Activity" @id="ex"/>
      <doActivity @type="Activity" @id="do" name="Work"><node @type="OpaqueAction" @id="a"/></doActivity>"""
    found = read(machine(state("Busy", busy)))
    assert list(found) == ["Main", "Work"]
    effects = [(effect.element.label, effect.body, effect.calls) for effect in found["Main"].effects()]
    assert effects == [("entry of Busy", "x = 1", None), ("Work", "", "do"), ("exit of Busy", "", None)]


def test_guard_and_triggers(read):
    events = """<packagedElement @type="Signal" @id="s" name="Go"/><packagedElement @type="SignalEvent" @id="e1" signal="s"/>
      <packagedElement @type="TimeEvent" @id="e2"><when><expr @type="LiteralInteger" value="5"/></when></packagedElement>"""
    transition = """<transition @id="t" source="A" target="A" kind="internal" guard="g">
      <ownedRule @id="g"><specification @type="OpaqueExpression"><body>n &gt; 0</body></specification></ownedRule>
      <trigger @id="t1" event="e1"/><trigger @id="t2" event="e2"/></transition>"""
    (found,) = read(machine(state("A") + transition) + events)["Main"].transitions
    signal, timer = found.triggers
    assert (found.kind, found.guard, signal.kind, signal.event) == ("internal", "n > 0", "signal", "Go")
    assert (timer.kind, timer.expression, timer.is_relative, timer.element.label) == ("time", "5", False, "after 5")


def test_shared_trigger_has_an_element_for_each_use(save):
    uses = "".join(f'<transition @id="{n}" source="A" target="A"><trigger @idref="t"/></transition>' for n in "xy")
    document = read_document(save(machine(state("A") + uses) + '<packagedElement @type="Trigger" @id="t" name="go"/>'))
    first, second = (edge.triggers[0].element for edge in read_model(document).behaviors["Main"].transitions)
    assert first.id != second.id
    assert first.label != second.label
    assert document.find(first.id) is document.find(second.id) is document.find("t")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("after(5 s)", ("time", "5 s")), ("after 2 ms", ("time", "2 ms")), ("after lunch", ("signal", ""))],
)
def test_timeout_typed_as_a_name(read, name, expected):
    transition = f'<transition @id="t" source="A" target="A"><trigger @id="x" name="{name}"/></transition>'
    (trigger,) = read(machine(state("A") + transition))["Main"].transitions[0].triggers
    assert (trigger.kind, trigger.expression) == expected


def test_transition_named_as_a_timeout(read):
    main = read(machine(state("A") + '<transition @id="t" name="after(3 s)" source="A" target="A"/>'))["Main"]
    assert (main.transitions[0].triggers[0].expression, codes(main)) == ("3 s", ["warning timeout-by-name"])


def test_submachine_and_its_points(read):
    sub = machine("", "Sub", '<connectionPoint @id="out" kind="exitPoint"/>')
    user = state("S", '<connection @id="ref" exit="out"/>', more='submachine="Sub"')
    vertex, point = read(machine(user) + sub)["Main"].vertices()
    assert (vertex.submachine, point.kind, point.refers_to) == ("Sub", "exitPoint", ("out",))


def test_duplicate_id_of_an_event_stops_its_users(read):
    events = '<packagedElement @type="SignalEvent" @id="e"/><packagedElement @type="TimeEvent" @id="e"/>'
    transition = '<transition @id="t" source="A" target="A"><trigger @id="x" event="e"/></transition>'
    assert codes(read(machine(state("A") + transition) + events)["Main"]) == ["error duplicate-id"]


def test_second_entry_behavior_is_reported(read):
    entries = '<entry @type="OpaqueBehavior" @id="a"/><entry @type="OpaqueBehavior" @id="b"/>'
    assert codes(read(machine(state("A", entries)))["Main"]) == ["warning ignored-feature"]


def test_state_outside_any_region(read):
    assert codes(read(machine(state("A", state("B"))))["Main"]) == ["error misplaced-vertex"]
