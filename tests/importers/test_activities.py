import pytest
from support.outline import codes, edges

from sysml2etpn.importers.xmi import read_document


def activity(content, name="Main"):
    return f'<packagedElement @type="Activity" @id="{name}" name="{name}">{content}</packagedElement>'


def node(id, metaclass="OpaqueAction", more=""):
    return f'<node @type="{metaclass}" @id="{id}" name="{id}" {more}/>'


def flow(source, target, content="", metaclass="ControlFlow"):
    return f'<edge @type="{metaclass}" @id="{source}{target}" source="{source}" target="{target}">{content}</edge>'


def test_three_spellings_of_a_reference_and_back_links(read):
    main = read(
        activity(
            node("A", more='outgoing="e2"')
            + node("B")
            + """<edge @type="ControlFlow" @id="e1"><source @idref="B"/><target href="#A"/></edge>
            <edge @type="ControlFlow" @id="e2" target="B"/>"""
        )
    )["Main"]
    assert (edges(main), codes(main)) == (["A>B", "B>A"], [])


def test_labels(read):
    content = """<node @type="InitialNode" @id="i"/><node @type="DecisionNode" @id="d"/>
      <node @type="OpaqueAction" @id="r" name=" Read&#10;it"/><node @type="CallBehaviorAction" @id="c" behavior="Sub"/>
      <node @type="OpaqueAction" @id="w1" name="Wait"/><node @type="OpaqueAction" @id="w2" name="Wait"/>
      <edge @type="ControlFlow" @id="named" name="Sub" source="d" target="c"/>"""
    main = read(activity(content + flow("i", "r") + flow("r", "d")) + activity("", "Sub"))["Main"]
    assert {element.id: element.label for element in main.elements()} == {
        "i": "initial",
        "r": "Read it",
        "d": "decision after Read it",
        "c": "Sub",
        "w1": "Wait #1",
        "w2": "Wait #2",
        "named": "Sub #2",
        "ir": "initial → Read it",
        "rd": "Read it → decision after Read it",
    }


def test_pins_structured_nodes_and_regions(read):
    content = f"""<structuredNode @type="LoopNode" @id="L" name="L" bodyPart="A" isTestedFirst="true">
        <node @type="OpaqueAction" @id="A" name="A"><outputValue @id="pin"/></node>
        {flow("pin", "B", '<weight @type="LiteralInteger" value="2"/>', "ObjectFlow")}</structuredNode>
      {node("B", more='inInterruptibleRegion="R"')}{node("C", "NovelNode")}
      <group @type="InterruptibleActivityRegion" @id="R" interruptingEdge="BC"/>{flow("B", "C")}"""
    main = read(activity(content))["Main"]
    loop, inner, _, unknown = main.nodes
    assert (loop.loop_body, loop.is_tested_first, inner.parent, unknown.kind) == (("A",), True, "L", "unknown")
    first, second = main.flows
    assert (first.source, first.source_pin, first.is_object, first.weight) == ("A", "pin", True, "2")
    assert (second.interrupts, main.regions[0].nodes) == ("R", ("B",))


def test_structured_nodes_inside_each_other(read):
    ring = node("A", "StructuredActivityNode", 'node="B"') + node("B", "StructuredActivityNode", 'node="A"')
    assert codes(read(activity(ring))["Main"]) == ["error nested-too-deep"]


def test_calls(read):
    library = """<packagedElement @type="OpaqueBehavior" @id="code"/>
      <packagedElement @type="Class" @id="c"><ownedOperation @id="op" name="op" method="Sub"/></packagedElement>"""
    calls = node("A", "CallBehaviorAction", 'behavior="code"') + node("B", "CallOperationAction", 'operation="op"')
    main = read(activity(calls) + activity(node("X"), "Sub") + library)["Main"]
    assert [found.calls for found in main.nodes] == [None, "Sub"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [(("true", "x"), ["", "x"]), (("false", "x"), ["false", "x"]), (("true", "false"), ["is true", "is false"])],
)
def test_true_beside_false_names_an_outcome(read, written, expected):
    guards = [f'<guard @type="LiteralString" value="{text}"/>' for text in written]
    content = node("D", "DecisionNode") + node("A") + node("B") + flow("D", "A", guards[0]) + flow("D", "B", guards[1])
    assert [edge.guard for edge in read(activity(content))["Main"].flows] == expected


def test_a_fault_stays_in_its_behavior(read):
    found = read(activity(node("A") + flow("A", "gone")) + activity(node("B"), "Other"))
    assert (codes(found["Main"]), codes(found["Other"])) == (["error dangling-reference"], [])
    assert "gone" in found["Main"].diagnostics[0].message
    assert found["Main"].size() == (1, 1)


def test_edge_without_ends_is_counted_and_left_out(read):
    main = read(activity(node("A") + '<edge @type="ControlFlow" @id="e" source="A"/>'))["Main"]
    assert (main.flows, main.size(), codes(main)) == ((), (1, 1), ["warning loose-edge"])


def test_edges_left_behind_by_extracting_an_activity(read):
    outer = node("Call", "CallBehaviorAction", 'behavior="Sub"') + flow("A", "B") + flow("B", "Call")
    found = read(activity(node("A") + node("B"), "Sub") + activity(outer))
    assert (edges(found["Main"]), codes(found["Main"])) == ([], ["warning misplaced-edge"] * 2)
    assert (edges(found["Sub"]), codes(found["Sub"])) == (["A>B"], ["warning misplaced-edge"])


def test_edge_into_an_unrelated_activity(read):
    found = read(activity(node("A") + flow("A", "B")) + activity(node("B"), "Other"))
    assert codes(found["Main"]) == ["error foreign-end"]


def test_edge_where_no_reader_looks(read):
    assert codes(read(activity(f"<odd>{flow('A', 'A')}</odd>" + node("A")))["Main"]) == ["error misplaced-edge"]


def test_duplicate_id_gives_both_lines(read):
    (found,) = read(activity(f'\n{node("A")}\n\n<node @type="OpaqueAction" @id="A" name="B"/>'))["Main"].diagnostics
    assert (found.code, found.severity) == ("duplicate-id", "error")
    assert "`A` on line 2 and `B` on line 4" in found.message


def test_exact_repeat_is_read_once(read, save):
    content = activity(node("A") * 2 + '<xmi:Extension><node @id="A"/></xmi:Extension>')
    assert (read(content)["Main"].size(), codes(read(content)["Main"])) == ((1, 0), [])
    assert codes(read_document(save(content))) == ["warning repeated-element"]


def test_decision_input_is_reported(read):
    assert codes(read(activity(node("D", "DecisionNode", 'decisionInput="Main"')))["Main"]) == [
        "warning ignored-feature"
    ]


def test_decision_waits_for_its_input_flow(read):
    content = node("A") + node("B") + node("D", "DecisionNode", 'decisionInputFlow="BD"')
    main = read(activity(content + flow("A", "D") + flow("B", "D", metaclass="ObjectFlow")))["Main"]
    assert edges(main) == ["A>inputs of D", "B>inputs of D", "inputs of D>D"]
    assert (main.nodes[-1].kind, main.size()[1]) == ("join", 2)


def test_asynchronous_call(read):
    call = node("A", "CallBehaviorAction", 'isSynchronous="false"')
    assert read(activity(call))["Main"].nodes[0].is_asynchronous
