"""Visual Paradigm's XMI 2.1."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.importers.dialects.gathering import Diagram, gather
from sysml2etpn.importers.dialects.ordering import Box, arrange
from sysml2etpn.importers.dialects.rewriting import Tree, move, numbers
from sysml2etpn.importers.parsing import Xml
from sysml2etpn.importers.tree import remove

_METACLASSES = {"EventOccurrence": "MessageOccurrenceSpecification", "InteractionOccurrence": "InteractionUse"}
# Control nodes are pseudostates; an empty element in the extension says which.
_MARKS = {
    "initialNode": "InitialNode",
    "activityFinalNode": "ActivityFinalNode",
    "flowFinalNode": "FlowFinalNode",
    "decisionNode": "DecisionNode",
    "mergeNode": "MergeNode",
    "forkNode": "ForkNode",
    "joinNode": "JoinNode",
}
_FEATURES = {"InteractionOperand": "operand", "Region": "region", "InterruptibleActivityRegion": "group"}
_SORTS = {
    "ReplyAction": "reply",
    "CreateObjectAction": "createMessage",
    "DestroyObjectAction": "deleteMessage",
}
_CATCH_ALLS = ("activity_id", "stateMachine_id")


def rewrite(tree: Tree) -> None:
    for element in list(tree.walk()):
        _rewrite_element(tree, element)
    shown_in: dict[Xml, Diagram] = {}
    boxes: dict[Xml, Box] = {}
    for drawing in tree.root.iter("{*}Diagram"):
        diagram = Diagram(drawing.get("name", ""), drawing)
        for shape in drawing.iter("{*}DiagramElement"):
            if (xml := tree.target(shape, "subject")) is not None:
                shown_in.setdefault(xml, diagram)
                if drawing.get("diagramType") == "InteractionDiagram" and (box := _box(xml, shape)):
                    boxes[xml] = box
    diagrams: dict[str, str] = {}
    for machine in tree.of_type("StateMachine"):
        _unwrap(tree, machine, diagrams)
    for state in tree.of_type("State"):
        if (submachine := state.get("submachine", "")) in diagrams:
            state.set("submachine", diagrams[submachine])
    gather(tree, shown_in, lambda behavior: tree.id(behavior) in _CATCH_ALLS)
    for interaction in tree.of_type("Interaction"):
        written = {message: _value(tree, message, "number") for message in interaction.iterchildren("message")}
        arrange(tree, interaction, boxes, written)
        _add_executions(tree, interaction)
        for hidden in interaction.iterfind(f"{tree.keys.extension}/vpumlChildModels/vpumlModel[@modelType='Message']"):
            message = f"A message to or from a gate (line {tree.file.line(hidden)}) is not exported as UML, so it is left out."
            tree.warn("ignored-feature", interaction, message, "Draw it as a lost or found message.")


def _value(tree: Tree, xml: Xml, path: str) -> str:
    found = tree.extension(xml, path)
    return "" if found is None else found.get(tree.keys.id.removesuffix("id") + "value") or found.get("value", "")


def _rewrite_element(tree: Tree, xml: Xml) -> None:
    metaclass = tree.type(xml)
    if metaclass in _METACLASSES:
        tree.retype(xml, _METACLASSES[metaclass])
    elif metaclass in _FEATURES and xml.tag == "ownedMember":
        xml.tag = _FEATURES[metaclass]
    elif metaclass == "Pseudostate":
        _rewrite_pseudostate(tree, xml)
    elif metaclass == "Transition":
        xml.set("kind", xml.get("kind", "external").lower())
    elif metaclass == "Message" and "messageSort" not in xml.attrib:
        sort = next((_SORTS.get(tree.type(action)) for action in xml.iterchildren("signature")), None)
        is_asynchronous = _value(tree, xml, "asynshronous") == "true"  # so spelt
        xml.set("messageSort", sort or ("asynchCall" if is_asynchronous else "synchCall"))
        for action in xml.findall("signature"):
            if tree.id(action):
                xml.set("signature", action.get("operation", ""))
                remove(action)
    elif xml.tag in ("trigger", "deferrableTrigger") and tree.id(xml):
        tree.retype(xml, "Trigger")
        if (event := tree.extension(xml, "eventType")) is not None:
            if tree.type(event) == "TimeEvent":
                event.set("isRelative", event.get("isRelative", "true"))
            event.attrib.pop("name", "")  # it names the kind of event
            move(event, xml, "event")
    tags = xml.findall(f"{tree.keys.extension}//taggedValue")
    if tags:
        tree.add_tags(xml, [(tag.get("tag") or tag.get("name", ""), tag.get("value", "")) for tag in tags], tags[0])


def _rewrite_pseudostate(tree: Tree, xml: Xml) -> None:
    marks = {mark.tag for mark in xml.iterfind(f"{tree.keys.extension}/*")}
    region = xml.getparent()
    if node := next((metaclass for mark, metaclass in _MARKS.items() if mark in marks), None):
        tree.retype(xml, node)
    elif "terminate" in marks:
        xml.set("kind", "terminate")
    elif xml.get("kind") == "final":
        tree.retype(xml, "FinalState")
    # What is drawn on a state's border is wrapped in a region that has no id.
    if xml.get("kind") in ("entryPoint", "exitPoint") and region is not None and region.tag == "region":
        state = region.getparent()
        if state is not None and not tree.id(region):
            move(xml, state, "connectionPoint")
            if not len(region):
                remove(region)


def _unwrap(tree: Tree, machine: Xml, diagrams: dict[str, str]) -> None:
    """A machine's diagram is exported as a second machine inside it."""
    inner = [xml for xml in machine.iterchildren("ownedBehavior") if tree.type(xml) == "StateMachine"]
    if len(inner) == 1 and machine.find("region") is None:
        state = machine.getparent()
        if machine.tag == "submachine" and state is not None:
            machine.tag = "ownedMember"
            state.set("submachine", tree.id(machine))
        diagrams[tree.id(machine)] = tree.id(inner[0])
        tree.retype(machine, "Package")


def _box(xml: Xml, shape: Xml) -> Box | None:
    sides = numbers(shape.get("geometry"))
    if len(sides) < 4:
        return None
    if xml.tag == "message":  # its points
        return Box(min(sides[::2]), sides[1], max(sides[::2]), sides[-1])
    return Box(sides[0], sides[1], sides[0] + sides[2], sides[1] + sides[3])


def _add_executions(tree: Tree, interaction: Xml) -> None:
    """Each message names the activations that it leaves and reaches; one lasts from its first event to its last."""
    order = {xml: rank for rank, xml in enumerate(interaction.iter("fragment"))}
    events = defaultdict(list)
    for message in interaction.iterchildren("message"):
        for end, side in (("sendEvent", "fromActivation"), ("receiveEvent", "toActivation")):
            event, activation = tree.target(message, end), _value(tree, message, f"{side}/activation")
            if activation and event is not None and event in order:
                events[activation].append(event)
    for group in events.values():
        start, finish = min(group, key=order.__getitem__), max(group, key=order.__getitem__)
        ends = {"start": tree.id(start), "finish": tree.id(finish), "covered": start.get("covered", "")}
        start.addnext(tree.add(interaction, "fragment", "BehaviorExecutionSpecification", start, **ends))
