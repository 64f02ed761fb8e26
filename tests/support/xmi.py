"""Writes small models as Papyrus saves them. Times are in µs and energies in nJ."""

import re
from itertools import count, pairwise
from xml.sax.saxutils import escape, quoteattr

_NAMESPACES = (
    'xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" '
    'xmlns:GQAM="http://www.eclipse.org/papyrus/GQAM/1"'
)
_CONTROL_NODES = {
    "init": "InitialNode",
    "final": "ActivityFinalNode",
    "spend": "FlowFinalNode",
    "fork": "ForkNode",
    "join": "JoinNode",
    "dec": "DecisionNode",
    "merge": "MergeNode",
}


def tag(tag_, type_=None, *children, id=None, **attributes):
    attributes = {"xmi:type": type_ and f"uml:{type_}", "xmi:id": id, **attributes}
    text = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items() if value is not None)
    return f"<{tag_}{text}>\n{''.join(children)}</{tag_}>\n" if children else f"<{tag_}{text}/>\n"


class Xmi:
    def __init__(self):
        self.elements, self.applications = [], []
        self._ids = count(1)

    def new_id(self):
        return f"_{next(self._ids)}"

    def cost(self, id, time=None, energy=None, **attributes):
        """A time or an energy is a number, a pair (least, greatest), or the text of a MARTE value."""
        values = []
        for name, unit, given in (("execTime", "us", time), ("energy", "nJ", energy)):
            if isinstance(given, str):
                values.append(f"<{name}>{escape(given)}</{name}>")
            elif given is not None:
                bounds = given if isinstance(given, tuple) else (given, given)
                for bound, value in zip(("min", "max"), bounds, strict=True):
                    if value is not None:
                        values.append(f"<{name}>(value={value},unit={unit},statQ={bound})</{name}>")
        self.applications.append(
            tag("GQAM:GaStep", None, *values, id=self.new_id(), base_NamedElement=id, **attributes)
        )
        return self

    def apply(self, stereotype, base, **tags):
        """The application's own id is that of its base, a colon and the stereotype."""
        attributes = "".join(f" {name}={quoteattr(str(value))}" for name, value in tags.items())
        self.applications.append(
            f'<GQAM:{stereotype} xmi:id="{base}:{stereotype}" base_NamedElement="{base}"{attributes}/>\n'
        )
        return self

    def costs(self, **costs):
        """Each is a time, or a list of a time and an energy."""
        for id, cost in costs.items():
            self.cost(id, *(cost if isinstance(cost, list) else [cost]))
        return self

    def add(self, type_, name, *children, **attributes):
        self.elements.append(tag("packagedElement", type_, *children, id=name, name=name, **attributes))
        return self

    def flows(self, text, *more, edge_attributes=None):
        """Nodes and flows from chains such as `init > A > dec; dec >[yes] B > final`.

        A node's name is its id, and names that start with a key of `_CONTROL_NODES` are such nodes. The flow from A
        to B has the id `A.B`. `more` is further XML; a node that has its id there is not made again.
        """
        nodes, edges, extra = {}, [], "".join(more)
        for chain in filter(str.strip, text.split(";")):
            hops = [re.fullmatch(r"(?:\[(.*)\])?\s*(\S+)", hop.strip()).groups() for hop in chain.split(">")]
            for _, name in hops:
                kind = next((k for start, k in _CONTROL_NODES.items() if name.startswith(start)), "OpaqueAction")
                if f'xmi:id="{name}"' not in extra:
                    nodes[name] = tag("node", kind, id=name, name=name)
            for (_, source), (guard, target) in pairwise(hops):
                id = f"{source}.{target}"
                id += "'" * sum(f'xmi:id="{id}' in edge and f'target="{target}"' in edge for edge in edges)
                children = [tag("guard", "LiteralString", id=self.new_id(), value=guard)] if guard else []
                attributes = {"source": source, "target": target, **(edge_attributes or {}).get(id, {})}
                edges.append(tag("edge", attributes.pop("type", "ControlFlow"), *children, id=id, **attributes))
        return "".join([*nodes.values(), *edges, extra])

    def activity(self, text, *more, name="Main", edge_attributes=None):
        return self.add("Activity", name, self.flows(text, *more, edge_attributes=edge_attributes))

    def accept(self, name, *, signal=None, after=None):
        """An accept action, for `more`."""
        events = []
        if signal:
            events.append(self.new_id())
            self.elements.append(tag("packagedElement", "SignalEvent", id=events[-1], signal=self.signal(signal)))
        if after:
            events.append(self.new_id())
            when = tag("when", "TimeExpression", tag("expr", "LiteralString", id=self.new_id(), value=after))
            self.elements.append(tag("packagedElement", "TimeEvent", when, id=events[-1], isRelative="true"))
        triggers = [tag("trigger", "Trigger", id=self.new_id(), event=event) for event in events]
        return tag("node", "AcceptEventAction", *triggers, id=name, name=name)

    def signal(self, name):
        if not any(f'xmi:id="{name}"' in element for element in self.elements):
            self.add("Signal", name)
        return name

    def text(self):
        model = tag("uml:Model", None, *self.elements, id="_model", name="Model")
        head = f'<?xml version="1.0" encoding="UTF-8"?>\n<xmi:XMI xmi:version="20131001" {_NAMESPACES}>\n'
        return f"{head}{model}{''.join(self.applications)}</xmi:XMI>\n"

    def save(self, folder, name="model.uml"):
        (folder / name).write_text(self.text(), encoding="utf-8")
        return folder / name
