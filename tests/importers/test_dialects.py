"""Each tool's oddities, in small files of our own."""

import pytest
from support.outline import codes, edges, events

from sysml2etpn.diagnostics import InputError
from sysml2etpn.importers.xmi import read_document, read_model

EA, VP = "Enterprise Architect", "Visual Paradigm"
LIFELINES = '<lifeline @id="A" name="A"/><lifeline @id="B" name="B"/>'
EMPTY_ALT = """<fragment @type="CombinedFragment" @id="alt" interactionOperator="alt">
  <operand @id="o1"/><operand @id="o2"/></fragment>"""


def message(name, content="", kind="OccurrenceSpecification"):
    return f"""<fragment @type="{kind}" @id="{name}s" covered="A"/><fragment @type="{kind}" @id="{name}r" covered="B"/>
      <message @type="Message" @id="{name}" name="{name}" sendEvent="{name}s" receiveEvent="{name}r">{content}</message>"""


def interaction(content):
    return f'<packagedElement @type="Interaction" @id="i" name="Main">{LIFELINES}{content}</packagedElement>'


def machine(content, more=""):
    return f"""<packagedElement @type="StateMachine" @id="m" name="Main"><region @id="r">{content}</region>{more}
      </packagedElement>"""


def ea_connector(id, y, diagram="d1"):
    points = f"PtStartX=10;PtStartY=-{y};PtEndX=90;PtEndY=-{y};"
    return f'<connector @idref="{id}"><extendedProperties diagram="{diagram}" sequence_points="{points}"/></connector>'


def ea_diagram(id, name, shapes):
    elements = "".join(f'<element subject="{subject}" geometry="{box}"/>' for subject, box in shapes.items())
    return f'<diagram @id="{id}"><properties name="{name}"/><elements>{elements}</elements></diagram>'


def ea_extension(entries="", diagrams=""):
    return f"<xmi:Extension>{entries}<diagrams>{diagrams}</diagrams></xmi:Extension>"


def test_ea_order_and_operands_come_from_the_drawing(read):
    frame = '<element @idref="alt"><xrefs value="@PAR;Name=else;Size=5;@PAR;Name=ok;Size=50;"/></element>'
    entries = frame + "".join(ea_connector(*found) for found in {"d": 300, "c": 170, "b": 120, "a": 50}.items())
    after = ea_extension(entries, ea_diagram("d1", "D", {"alt": "Left=0;Top=100;Right=99;Bottom=200;"}))
    main = read(interaction("".join(map(message, "dcba")) + EMPTY_ALT), exporter=EA, after=after)["Main"]
    assert (events(main), codes(main)) == ("!a ?a alt{!b ?b|!c ?c} !d ?d", ["warning operand-by-position"])


def test_ea_order_from_numbers_or_in_doubt(read):
    content = interaction(message("b") + message("a"))
    numbers = "".join(
        f'<connector @idref="{m}"><appearance seqno="{n}"/></connector>' for m, n in (("a", 9), ("b", 10))
    )
    assert events(read(content, exporter=EA, after=ea_extension(numbers))["Main"]) == "!a ?a !b ?b"
    assert codes(read(content, exporter=EA)["Main"]) == ["warning doubtful-order"]


def test_ea_interaction_is_split_by_diagram(read):
    content = "".join(map(message, "abc")) + '<fragment @type="InteractionUse" @id="use" name="Inner"/>'
    entries = ea_connector("a", 10) + ea_connector("b", 90) + ea_connector("c", 10, "d2")
    diagrams = ea_diagram("d1", "Outer", {"use": "Left=0;Top=40;Right=99;Bottom=60;"}) + ea_diagram("d2", "Inner", {})
    found = read(interaction(content), exporter=EA, after=ea_extension(entries, diagrams))
    assert (events(found["Main"]), events(found["Inner"])) == ("!a ?a ref !b ?b", "!c ?c")
    assert list(found["Main"].callees()) == [found["Inner"].element.id]


def test_ea_activity_as_a_node_stray_edge_and_join(read):
    found = read(
        """<packagedElement @type="Activity" @id="all" name="EA_Activity1">
          <node @type="Action" @id="a" name="A"/><node @type="ForkNode" @id="bar" name="Bar"/>
          <node @type="Action" @id="z" name="Z"/><edge @type="ControlFlow" @id="e1" source="a" target="bar"/>
        </packagedElement><packagedElement @type="Activity" @id="sub" name="Sub"/>
        <edge @type="ControlFlow" @id="e2" source="sub" target="bar"/>""",
        exporter=EA,
        after=ea_extension("", ea_diagram("d1", "One", {"a": ""}) + ea_diagram("d2", "Two", {"z": ""})),
    )
    main = found["EA_Activity1"]
    assert edges(main) == ["A>Bar", "Sub>Bar"]
    assert [(node.kind, node.calls) for node in main.nodes] == [("action", None), ("join", None), ("action", "sub")]
    assert [node.element.label for node in found["Two"].nodes] == ["Z"]


def test_ea_tagged_values_notes_and_local_transitions(save):
    content = machine(
        '<subvertex @type="State" @id="s"/><transition @type="Transition" @id="t" kind="local" source="s" target="s"/>'
    )
    entry = """<element @idref="s"><properties documentation="energy = 2 mJ"/>
      <operations><operation name="start"><type type="entry"/></operation></operations>
      <tags><tag name="MARTE::execTime" value="5 ms#NOTES#measured"/><tag name="ea_guid" value="1"/></tags></element>"""
    document = read_document(save(content, exporter=EA, after=ea_extension(entry)))
    assert [found.tags for found in document.applications_on(document.find("s"))] == [{"execTime": ("5 ms",)}]
    assert [document.values(xml, "body") for xml in document.of_metaclass("Comment")] == [["energy = 2 mJ"]]
    main = read_model(document).behaviors["m"]
    assert (main.transitions[0].kind, [effect.element.label for effect in main.effects()]) == ("external", ["start"])


def vp_diagram(name, kind, shapes):
    elements = "".join(f'<uml:DiagramElement subject="{subject}" geometry="{box}"/>' for subject, box in shapes.items())
    return f'<uml:Diagram @id="{name}" name="{name}" diagramType="{kind}">{elements}</uml:Diagram>'


def test_visual_paradigm_nodes_outside_their_activity(read):
    found = read(
        """<ownedMember @type="Pseudostate" @id="d" kind="junction"><xmi:Extension><decisionNode/></xmi:Extension>
        </ownedMember><ownedMember @type="AcceptEventAction" @id="w" name="Wait"><trigger @type="AnyReceiveEvent" @id="t">
          <xmi:Extension><eventType @type="TimeEvent" @id="e"><when body="2 s"/></eventType></xmi:Extension></trigger>
        </ownedMember><ownedMember @type="Activity" @id="activity_id">
          <edge @type="ControlFlow" @id="f" source="w" target="d"/></ownedMember>""",
        exporter=VP,
        after=vp_diagram("Poll", "ActivityDiagram", {"w": "", "d": ""}),
    )
    assert edges(found["Poll"]) == ["Wait>decision after Wait"]
    assert [(t.kind, t.expression) for node in found["Poll"].nodes for t in node.triggers] == [("time", "2 s")]


def test_visual_paradigm_messages(read):
    call = '<xmi:Extension><toActivation><activation xmi:value="x"/></toActivation><asynshronous xmi:value="true"/>'
    messages = message("b", '<signature @type="ReplyAction" @id="sb"/>', "EventOccurrence")
    messages += message("a", call + "</xmi:Extension>", "EventOccurrence")
    after = vp_diagram("D", "InteractionDiagram", {"a": "10,20;90,20;", "b": "10,60;90,60;"})
    main = read(interaction(messages), exporter=VP, after=after)["Main"]
    assert (events(main), [found.sort for found in main.messages]) == ("!a ?a ( ) !b ?b", ["reply", "asynchCall"])


def test_staruml_repeated_trigger_and_guard_as_text(save):
    content = machine("""<subvertex @type="State" @id="s"/><transition @id="t" source="s" target="s">
      <guard @type="Constraint" @id="g" specification="x is ok"/><ownedMember @type="AnyReceiveEvent" @id="e" name="go"/>
      <trigger @type="Trigger" @id="tr" event="e"/><trigger @type="AnyReceiveEvent" @id="e" name="go"/></transition>""")
    model = read_model(read_document(save(content, exporter="StarUML")))
    (transition,) = model.behaviors["m"].transitions
    assert (transition.guard, [(t.kind, t.event) for t in transition.triggers]) == ("x is ok", [("signal", "go")])
    assert codes(model) + codes(model.behaviors["m"]) == []


def test_staruml_fragments_are_empty(read):
    main = read(interaction(message("a") + message("b") + EMPTY_ALT), exporter="StarUML")["Main"]
    assert codes(main) == ["warning doubtful-order", "warning empty-fragment"]


def test_bouml_implicit_regions(read):
    state = '<subvertex @type="State" @id="s" name="S"><region @type="Region" @id="x" name="Bouml_Implicit_Region"/>'
    content = machine(state + "</subvertex>", '<transition @id="t" source="s" target="s"/>')
    main = read(content, exporter="Bouml")["Main"]
    assert (edges(main), [step.label for step in main.steps()]) == (["S>S"], ["S"])


def test_rhapsody_sequence_numbers(read):
    numbers = [f'<R:RhpMessage xmlns:R="urn:r" base_Message="{m}" sequenceNumber="{n}."/>' for n, m in enumerate("ab")]
    main = read(interaction(message("b") + message("a")), exporter="Rhapsody", after="".join(numbers))["Main"]
    assert events(main) == "!a ?a !b ?b"


def test_modelio_default_names(read):
    content = machine(
        '<subvertex @type="State" @id="s" name="S"/><transition name="Transition" source="s" target="s"/>'
    )
    assert read('<eAnnotations source="Objing"/>' + content)["Main"].transitions[0].element.label == "S → S"


def test_rsa_timeout_and_redefined_state(read):
    content = machine("""<subvertex @type="State" @id="s" name="S"><redefinedState href="base.emx#b"/></subvertex>
      <transition @id="t" target="s"><source href="base.emx#b"/>
      <trigger @id="x"><event href="platform:/plugin/p/RTClasses.emx#_1?RTClasses/Timing/timeout?"/></trigger></transition>""")
    main = read('<eAnnotations source="uml2.diagrams"/>' + content)["Main"]
    assert (edges(main), main.transitions[0].triggers[0].kind) == (["S>S"], "time")


def test_magicdraw_values_in_extensions_and_missing_profile(save):
    content = """<packagedElement href="UML_Standard_Profile.xml#p"/><ownedAttribute @id="part"><xmi:Extension>
      <modelExtension><upperValue @type="LiteralUnlimitedNatural" @id="u" value="3"/></modelExtension>
      </xmi:Extension></ownedAttribute>"""
    document = read_document(save(content, exporter="MagicDraw UML"))
    assert (document.text(document.ref(document.find("part"), "upperValue")), codes(document)) == ("3", [])


@pytest.fixture
def gaphor(tmp_path):
    """Opens records of (kind, id, features), in which a value that starts with `>` is a link."""

    def feature(name, value):
        links = "".join(f'<ref refid="{id}"/>' for id in value[1:].split())
        return f"<{name}>{f'<reflist>{links}</reflist>' if value[0] == '>' else f'<val>{value}</val>'}</{name}>"

    def open_records(*records):
        lines = [f'<{k} id="{id}">{"".join(feature(*f) for f in more.items())}</{k}>' for k, id, more in records]
        path = tmp_path / "m.gaphor"
        path.write_text("\n".join(['<gaphor xmlns="https://gaphor.org/model"><model>', *lines, "</model></gaphor>"]))
        return read_document(path)

    return open_records


def test_gaphor_machine_and_stereotype(gaphor):
    document = gaphor(
        ("State", "s", {"name": "S", "container": ">r", "entry": ">e"}),
        ("Transition", "t", {"container": ">r", "source": ">s", "target": ">s", "guard": ">g", "trigger": ">x"}),
        ("Region", "r", {"stateMachine": ">m"}),
        ("StateMachine", "m", {"name": "Main"}),
        ("Constraint", "g", {"specification": "is ready"}),
        ("Behavior", "e", {"name": "wake"}),
        ("Behavior", "x", {"name": "after(2 s)"}),
        ("InstanceSpecification", "i", {"extended": ">s", "slot": ">v"}),
        ("Slot", "v", {"definingFeature": ">p", "value": "3 ms"}),
        ("Property", "p", {"name": "execTime"}),
    )
    main = read_model(document).behaviors["m"]
    assert [(step.label, step.line) for step in main.steps()] == [("S", 2), ("wake", 7)]
    assert (main.transitions[0].guard, main.transitions[0].triggers[0].expression) == ("is ready", "2 s")
    assert [found.tags for found in document.applications_on(document.find("s"))] == [{"execTime": ("3 ms",)}]


def test_gaphor_messages_are_ordered_by_height(gaphor):
    records = [("Lifeline", "A", {"name": "A"})]
    for name, y in (("late", 90), ("early", 20)):
        records += [
            ("Message", name, {"name": name, "sendEvent": f">{name}s"}),
            ("MessageOccurrenceSpecification", f"{name}s", {"covered": ">A"}),
            (
                "MessageItem",
                f"{name}i",
                {"subject": f">{name}", "matrix": f"(1, 0, 0, 1, 0, {y})", "points": "[(0, 0)]"},
            ),
        ]
    assert [events(found) for found in read_model(gaphor(*records)).behaviors.values()] == ["!early !late"]


def test_gaphor_owners_in_a_ring(gaphor):
    with pytest.raises(InputError, match="nested-too-deep"):
        gaphor(("Package", "a", {"package": ">b"}), ("Package", "b", {"package": ">a"}))


def test_edge_that_ends_on_itself(read):
    content = machine('<transition @type="Transition" @id="t" source="t" target="t"/>')
    assert codes(read(content, exporter=EA)["Main"]) == ["error foreign-end"] * 2
