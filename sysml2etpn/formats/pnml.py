"""Reads PNML: ISO place/transition nets, ours, Tina's timed flavour, and those of PIPE, WoPeD, TAPAAL and pm4py."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from sysml2etpn.diagnostics import listing
from sysml2etpn.formats.draft import Draft, DraftPlace, DraftTransition, number, quoted
from sysml2etpn.formats.extras import TOOL, refuse_newer
from sysml2etpn.formats.tina import read_label
from sysml2etpn.importers.parsing import Xml, XmlFile
from sysml2etpn.units import Range

_ARC_KINDS = (
    dict.fromkeys(("", "normal", "regular", "timed", "transport", "arc", "inputarc", "outputarc"), "inputs")
    | dict.fromkeys(("test", "read"), "reads")
    | dict.fromkeys(("inhibitor", "inhibition", "tapninhibitor", "inhibitorarc"), "inhibitors")
)
_ARC_TAGS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")
_CLOSURES = {"closed": (False, False), "open": (True, True), "closed-open": (False, True), "open-closed": (True, False)}
_READ = {"name", "label", "initialMarking", "capacity", "delay", "inscription", "type", "arctype", "toolspecific"}
_COSMETIC = {"graphics", "orientation", "arcpath", "tagged", "description", "infiniteServer"}
_COLOURED = {"hlinitialMarking", "hlinscription", "condition"}
# TAPAAL's attributes for the age of tokens, with the values that ask for nothing.
_AGES = {"invariant": ("<inf",), "urgent": ("false",)}


def parse_pnml(file: XmlFile) -> Draft:
    return _Reader(file).read()


def _tag(xml: Xml) -> str:
    return str(xml.tag).rpartition("}")[2]


def _children(xml: Xml) -> dict[str, Xml]:
    """By name, with our own tool-specific elements as `ours:name`."""
    children = {}
    for child in xml:
        children[tag := _tag(child)] = child
        if tag == "toolspecific" and child.get("tool") == TOOL:
            children["ours"] = child
            children.update({f"ours:{_tag(inner)}": inner for inner in child})
    return children


def _text(label: Xml | None) -> str:
    if label is None:
        return ""
    inner = next((child for child in label if _tag(child) in ("text", "value")), label)
    return (inner.text or label.get("value") or "").strip()


class _Reader:
    def __init__(self, file: XmlFile) -> None:
        self.file = file
        self.draft = Draft(str(file.path), file.path.stem)
        self.draft.diagnostics += file.diagnostics
        self.references: dict[str, str] = {}
        self.lines: dict[str, int | None] = {}
        self.ignored: dict[str, int | None] = {}

    def read(self) -> Draft:
        draft, net = self.draft, self._net()
        labels = self._labels(net, is_node=False)
        draft.name = _text(labels.get("name")) or draft.name
        draft.note = _text(labels.get("ours:data"))
        arcs = []
        for xml in _objects(net):
            if (tag := _tag(xml)) in _ARC_TAGS:
                arcs.append(xml)
            elif tag == "place":
                self._place(xml)
            elif tag == "transition":
                self._transition(xml)
            elif tag in ("referencePlace", "referenceTransition"):
                self.references[self._id(xml)] = xml.get("ref", "")
        for xml in arcs:
            self._arc(xml)
        if self.ignored:
            message = f"Ignored: {listing(self.ignored)}. The results are those of the net without them."
            line = next(iter(self.ignored.values()))
            draft.warn("net-label-ignored", line, message, "A transition with no interval counts as [0, ∞[.")
        return draft

    def _net(self) -> Xml:
        nets = [child for child in self.file.root if _tag(child) == "net"]
        if not nets:
            self.draft.refuse("net-empty", self.file.line(self.file.root), "The file has no net.", "Export it again.")
        if len(nets) > 1:
            message = f"The file has {len(nets)} nets. Only the first is read."
            self.draft.warn("several-nets", self.file.line(nets[1]), message, "Save each in a file of its own.")
        if nets[0].get("type", "").endswith(("symmetricnet", "highlevelnet", "hlpng")):
            self._refuse_colours(nets[0])
        return nets[0]

    def _refuse_colours(self, xml: Xml) -> None:
        remedy = "Unfold it into a place/transition net."
        self.draft.refuse("coloured-net", self.file.line(xml), "This is a high-level (coloured) net.", remedy)

    def _labels(self, xml: Xml, is_node: bool = True) -> dict[str, Xml]:
        labels = _children(xml)
        if "ours" in labels:
            refuse_newer(self.draft.file, labels["ours"].get("version"))
        if not is_node:
            return labels
        for label in xml:
            if (tag := _tag(label)) in _COLOURED:
                self._refuse_colours(label)
            elif (
                tag == "toolspecific"
                and label is not labels.get("ours")
                and _text(_children(label).get("time")) not in ("", "0")
            ):
                self.ignored.setdefault(f"the times of {quoted(label.get('tool', ''))}", self.file.line(label))
            elif tag not in _READ and tag not in _COSMETIC:
                self.ignored.setdefault(f"the label {quoted(tag)}", self.file.line(label))
        if any(xml.get(name, idle[0]).replace(" ", "") not in idle for name, idle in _AGES.items()):
            self._ignore_ages(xml)
        return labels

    def _ignore_ages(self, xml: Xml) -> None:
        self.ignored.setdefault("TAPAAL's urgency and limits on the age of tokens", self.file.line(xml))

    def _id(self, xml: Xml) -> str:
        key, line = xml.get("id", ""), self.file.line(xml)
        if not key:
            self.draft.problem("net-missing-id", line, f"This {_tag(xml)} has no id.", "Give it one.")
        elif key in self.lines:
            message = f"The id {quoted(key)} is also used on line {self.lines[key]}."
            self.draft.problem("duplicate-id", line, message, "Give each node an id of its own.")
        self.lines[key] = line
        return key

    def _name(self, node: DraftPlace | DraftTransition, xml: Xml) -> dict[str, Xml]:
        labels = self._labels(xml)
        node.name = _text(labels.get("name")) or xml.get("name") or node.name
        node.note = _text(labels.get("ours:data"))
        return labels

    def _count(self, text: str, xml: Xml, what: str, least: int) -> int:
        text = text.removeprefix("Default,")  # PIPE names its one colour
        return self.draft.count(text, self.file.line(xml), what, least) if text else least

    def _place(self, xml: Xml) -> None:
        place = self.draft.place(self._id(xml), self.file.line(xml))
        labels = self._name(place, xml)
        marking = _text(labels.get("initialMarking")) or xml.get("initialMarking", "")
        place.tokens = self._count(marking, xml, "marking", 0)
        place.capacity = self._count(_text(labels.get("capacity")), xml, "capacity", 0) or None

    def _transition(self, xml: Xml) -> None:
        transition = self.draft.transition(self._id(xml), self.file.line(xml))
        labels = self._name(transition, xml)
        read_label(self.draft, transition, _text(labels.get("label")), transition.line)
        if (energy := labels.get("ours:energy")) is not None:
            transition.energy = self._range(energy, [energy.get("min", ""), energy.get("max", "")])
        if (time := labels.get("ours:time")) is not None:
            self._interval(transition, time, [time.get("eft", ""), time.get("lft", "")])
        if (delay := labels.get("delay")) is not None:
            interval = _children(delay).get("interval", delay)
            self._interval(transition, interval, [_text(bound) or _tag(bound) for bound in interval])

    def _interval(self, transition: DraftTransition, xml: Xml, bounds: list[str]) -> None:
        transition.time = self._range(xml, bounds)
        if (closure := xml.get("closure", "closed")) in _CLOSURES:
            transition.eft_open, transition.lft_open = _CLOSURES[closure]
        else:
            message, remedy = f"{quoted(closure)} is no closure.", f"Write one of {listing(_CLOSURES)}."
            self.draft.problem("net-bad-interval", self.file.line(xml), message, remedy, transition.name)

    def _range(self, xml: Xml, bounds: list[str]) -> Range:
        if len(bounds) == 2:
            low, high = map(number, bounds)
            if low is not None and (high is not None or bounds[1] in ("inf", "infty", "infinity")):
                return Range(low, high)
        message = f"The bounds {quoted(', '.join(bounds))} cannot be used."
        self.draft.problem("net-bad-number", self.file.line(xml), message, "Give two numbers, neither negative.")
        return Range(Fraction(0), None)

    def _node(self, xml: Xml, end: str) -> DraftPlace | DraftTransition | None:
        key, passed = xml.get(end, ""), set()
        while key in self.references and key not in passed:
            passed.add(key)
            key = self.references[key]
        self.references.update(dict.fromkeys(passed, key))
        node = self.draft.places.get(key) or self.draft.transitions.get(key)
        if node is None:
            message = f"The {end} of this arc, {quoted(xml.get(end, ''))}, is no place or transition."
            self.draft.problem("net-unknown-node", self.file.line(xml), message, "Mend or remove the arc.")
        return node

    def _arc(self, xml: Xml) -> None:
        labels = self._labels(xml)
        inscription = xml.get("inscription", "").replace(" ", "")
        is_age = inscription.startswith(("[", "("))
        if is_age and not inscription.startswith("[0,inf)"):
            self._ignore_ages(xml)
        weight = _text(labels.get("inscription")) or xml.get("weight") or ("" if is_age else inscription)
        count = self._count(weight, xml, "weight", 1)
        if _tag(xml) == "transportArc":
            self._join(xml, "source", "transition", "arc", count)
            self._join(xml, "transition", "target", "arc", count)
        else:
            kind = _text(labels.get("type")) or _text(labels.get("arctype")) or xml.get("type") or _tag(xml)
            self._join(xml, "source", "target", kind.lower(), count)

    def _join(self, xml: Xml, first: str, second: str, kind: str, weight: int) -> None:
        source, target, line = self._node(xml, first), self._node(xml, second), self.file.line(xml)
        match source, target, _ARC_KINDS.get(kind):
            case (None, _, _) | (_, None, _):
                pass
            case DraftPlace() as place, DraftTransition() as transition, str(field):
                transition.connect(field, place.index, weight)
            case DraftPlace(), DraftTransition() as transition, _ if "stopwatch" in kind:
                self.draft.refuse_stopwatch(transition, line)
            case DraftTransition() as transition, DraftPlace() as place, "inputs":
                transition.connect("outputs", place.index, weight)
            case DraftTransition() as higher, DraftTransition() as lower, "inputs":
                self.draft.priorities.append(([higher], [lower], line))
            case DraftPlace(), DraftPlace(), _:
                self.draft.problem("net-bad-arc", line, "This arc joins two places.", "Mend or remove it.")
            case _:
                remedy = "Use normal arcs, or read and inhibitor arcs from a place."
                self.draft.problem("net-bad-arc", line, f"An arc of type {quoted(kind)} is not supported here.", remedy)


def _objects(net: Xml) -> Iterator[Xml]:
    """All that stands in the net or on its pages, at any depth, in the file's order."""
    pending = list(reversed(net))
    while pending:
        xml = pending.pop()
        if _tag(xml) == "page":
            pending += reversed(xml)
        else:
            yield xml
