"""Reads Snoopy's own files: time Petri nets, and plain or extended ones as untimed."""

from __future__ import annotations

from sysml2etpn.diagnostics import listing
from sysml2etpn.formats.draft import Draft, DraftPlace, DraftTransition, number, quoted
from sysml2etpn.formats.extras import TOOL
from sysml2etpn.formats.tina import read_label
from sysml2etpn.importers.parsing import Xml, XmlFile
from sysml2etpn.units import Range

_NET_CLASSES = ("Time Petri Net", "Petri Net", "Extended Petri Net")
_EDGE_CLASSES = {"Edge": "inputs", "Read Edge": "reads", "Inhibitor Edge": "inhibitors"}


def parse_snoopy(file: XmlFile) -> Draft:
    draft, root = Draft(str(file.path), file.path.stem), file.root
    draft.diagnostics += file.diagnostics
    net_class = next((xml.get("name", "") for xml in root.iterfind("netclass")), "")
    if net_class not in _NET_CLASSES:
        message = f"Snoopy's net class {quoted(net_class)} is not supported."
        draft.refuse("net-class", file.line(root), message, f"These are: {listing(_NET_CLASSES)}.")
    for xml in root.iterfind("metadataclasses/metadataclass[@name='General']/metadata"):
        draft.name, draft.note = _value(xml, "Name") or draft.name, _note(_value(xml, "Description"))
    for xml in root.iterfind("nodeclasses/nodeclass[@name='Place']/node"):
        place = draft.place(_id(draft, file, xml), file.line(xml))
        _name(place, xml)
        place.tokens = draft.count(_value(xml, "Marking") or "0", place.line, "marking")
    unset = []
    for xml in root.iterfind("nodeclasses/nodeclass[@name='Transition']/node"):
        transition = draft.transition(_id(draft, file, xml), file.line(xml))
        _name(transition, xml)
        read_label(draft, transition, _value(xml, "Comment").partition("\n")[0].partition(TOOL)[0], transition.line)
        if net_class == "Time Petri Net" and not _interval(draft, transition, xml):
            unset.append(transition.name)
    if unset:
        message = f"No interval is set for {listing(unset)}, so it counts as [0, ∞[. Durations are not read."
        draft.warn("net-label-ignored", None, message, "Fill in EFT and LFT.")
    for edges in root.iterfind("edgeclasses/edgeclass"):
        for xml in edges.iterfind("edge"):
            _edge(draft, file.line(xml), xml, edges.get("name", ""))
    return draft


def _value(xml: Xml, name: str) -> str:
    return next(((child.text or "").strip() for child in xml if child.get("name") == name), "")


def _note(comment: str) -> str:
    start = comment.find(f"{TOOL} {{")
    return comment[start + len(TOOL) :].partition("\n")[0] if start >= 0 else ""


def _id(draft: Draft, file: XmlFile, xml: Xml) -> str:
    key = xml.get("id", "")
    if other := draft.places.get(key) or draft.transitions.get(key):
        message = f"The id {quoted(key)} is also used on line {other.line}."
        draft.problem("duplicate-id", file.line(xml), message, "Save the net again.")
    return key


def _name(node: DraftPlace | DraftTransition, xml: Xml) -> None:
    node.name, node.note = _value(xml, "Name") or f"n{node.name}", _note(_value(xml, "Comment"))


def _interval(draft: Draft, transition: DraftTransition, xml: Xml) -> bool:
    """Takes the interval from the list that is active. False if it has not been filled in."""
    table = xml.find("attribute[@name='Interval']/colList")
    rows = {} if table is None else {row.get("nr"): row for row in table.iterfind("colList_body/colList_row")}
    row = () if table is None else rows.get(table.get("active_row", "0"), ())
    cells = [(cell.text or "").strip() for cell in row][1:]
    if set(cells) <= {"?"}:
        return False
    eft, lft = number(cells[0]), number(cells[-1])
    if len(cells) == 2 and eft is not None and (lft is not None or cells[1] == "oo"):
        transition.time = Range(eft, lft)
    else:
        message = f"The interval {quoted(', '.join(cells))} of {transition.name} cannot be used."
        draft.problem("net-bad-number", transition.line, message, "Write two numbers; LFT may be oo.", transition.name)
    return True


def _edge(draft: Draft, line: int | None, xml: Xml, edge_class: str) -> None:
    source, target = xml.get("source", ""), xml.get("target", "")
    weight = draft.count(_value(xml, "Multiplicity") or "1", line, "weight", 1)
    if edge_class in _EDGE_CLASSES and source in draft.places and target in draft.transitions:
        draft.transitions[target].connect(_EDGE_CLASSES[edge_class], draft.places[source].index, weight)
    elif edge_class == "Edge" and source in draft.transitions and target in draft.places:
        draft.transitions[source].connect("outputs", draft.places[target].index, weight)
    else:
        message = f"This {quoted(edge_class)} is of an unsupported kind, or does not join a place and a transition."
        draft.problem("net-bad-arc", line, message, "Use normal arcs, or read and inhibitor arcs from a place.")
