"""Writes systems as Papyrus saves them, from a few lines of text.

    design = Design().block("Lamp", "init > Off -press [n < 3] / n++-> On", n="int[0,3] = 0").whole(lamp="Lamp[2]")

A region is chains of transitions, parted by `|`. A vertex lies in the region that names it without `@`; `init` and
`final` are a region's own, and a name's first word gives its kind. Between `-` and `->` stand `name:`, `internal`, a trigger
(a signal, `after …` or `when …`), `[guard]` and `/ effect`. An element's id is `Block.Name`.
"""

import re

import sysml2etpn
from support.xmi import Xmi, tag

_ARROW = re.compile(r"(?s) (?:>|-(.*?)->) (?=@?\w+(?: >| -|$))")
_LABEL = re.compile(
    r"(?s)(?:(\w+):)?\s*(internal\b)?\s*(.*?)\s*(?:(?<!\w)\[(.*?)\](?=\s*(?:/|$)))?\s*(?:(?<!\S)/ (.*))?"
)
_KINDS = {"init": "initial", "history": "shallowHistory", "deep": "deepHistory"}
_KINDS |= {kind: kind for kind in ("choice", "junction", "fork", "join", "terminate")}
_PRIMITIVES = "pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml"


def body(text):
    return f"<body>{text.replace('&', '&amp;').replace('<', '&lt;')}</body>"


class Design(Xmi):
    def __init__(self):
        super().__init__()
        self._known = set()

    def _once(self, type_, name, *children, **attributes):
        if name not in self._known:
            self._known.add(name)
            self.add(type_, name, *children, **attributes)
        return name

    def signal(self, name):
        return self._once("Signal", name)

    def enumeration(self, name, *literals):
        self._once(
            "Enumeration",
            name,
            *(tag("ownedLiteral", "EnumerationLiteral", id=f"{name}.{k}", name=k) for k in literals),
        )
        return self

    def value(self, feature, text):
        return tag(feature, "OpaqueExpression", body(text), id=self.new_id())

    def attribute(self, owner, name, text):
        """From `[const] Type[*size] [= default]`. A type that the model lacks is made, with the text as its name."""
        is_constant, type_, size, default = re.fullmatch(r"(const )?(.+?)(?:\*(\S+))?(?: = (.+))?", text).groups()
        children = [self.value(f, given) for f, given in (("upperValue", size), ("defaultValue", default)) if given]
        if is_primitive := type_ in ("Boolean", "Integer", "Real"):
            children.append(tag("type", "PrimitiveType", href=f"{_PRIMITIVES}#{type_}"))
        type_ = None if is_primitive else self._once("DataType", type_)
        attributes = {"name": name, "type": type_, "isReadOnly": is_constant and "true"}
        return tag("ownedAttribute", "Property", *children, id=f"{owner}.{name}", **attributes)

    def part(self, owner, name, text, *children, aggregation="composite"):
        block, _, count = text.removesuffix("]").partition("[")
        children += (self.value("upperValue", count),) if count else ()
        return tag(
            "ownedAttribute",
            "Property",
            *children,
            id=f"{owner}.{name}",
            name=name,
            type=block,
            aggregation=aggregation,
        )

    def machine(self, name, *regions, states=None):
        machine = _Machine(self, name, states or {}).regions(regions, "")
        return tag("ownedBehavior", "StateMachine", machine, id=f"{name}.machine", name=f"{name}Machine")

    def block(self, name, *regions, more="", states=None, **attributes):
        """A block with a state machine. `states` gives a state its `regions`, `entry`, `do`, `exit` or `defer`."""
        behavior = self.machine(name, *regions, states=states)
        return self.owning(name, behavior + more, classifierBehavior=f"{name}.machine", **attributes)

    def owning(self, name, xml="", classifierBehavior=None, **attributes):
        own = (self.attribute(name, key, text) for key, text in attributes.items())
        self._once("Class", name, *own, xml, classifierBehavior=classifierBehavior)
        return self

    def whole(self, more="", name="Plant", **features):
        """The block around the others. A feature whose type is a block is a part."""
        parts = {
            key: text
            for key, text in features.items()
            if any(f'"uml:Class" xmi:id="{text.partition("[")[0]}"' in e for e in self.elements)
        }
        xml = "".join(self.part(name, key, text) for key, text in parts.items())
        return self.owning(name, xml + more, **{key: text for key, text in features.items() if key not in parts})

    def trigger(self, feature, text):
        event = self.new_id()
        if text.startswith("after "):
            when = tag("when", "TimeExpression", tag("expr", "LiteralString", id=self.new_id(), value=text[6:]))
            self.elements.append(tag("packagedElement", "TimeEvent", when, id=event, isRelative="true"))
        elif text.startswith("when "):
            self.elements.append(
                tag("packagedElement", "ChangeEvent", self.value("changeExpression", text[5:]), id=event)
            )
        else:
            event = self._once("SignalEvent", f"{text}Event", signal=self.signal(text))
        return tag(feature, "Trigger", id=self.new_id(), event=event)

    def behavior(self, feature, id_, text):
        if text.startswith("<"):
            return tag(feature, "Activity", text, id=id_)
        return tag(feature, "OpaqueBehavior", body(text), id=id_)

    def open(self, folder, **options):
        return Opened(self.save(folder), options)


class _Machine:
    def __init__(self, design, name, states):
        self.design, self.name, self.states = design, name, states

    def regions(self, texts, owner):
        return "".join(self._region(text, f"{owner}{number}") for number, text in enumerate(texts))

    def _region(self, text, region):
        names, transitions = {}, []
        for chain in text.split(" | "):
            parts = _ARROW.split(chain.strip())
            ends = [f"{name}#{region}" if name in ("init", "final") else name for name in parts[::2]]
            names.update(dict.fromkeys(name for name in ends if not name.startswith("@")))
            for at, label in enumerate(parts[1::2]):
                transitions.append(self._transition(ends[at].lstrip("@"), ends[at + 1].lstrip("@"), label or ""))
        return tag("region", "Region", *transitions, *map(self._vertex, names), id=self.design.new_id())

    def _vertex(self, name):
        design, id_, own = self.design, f"{self.name}.{name}", self.states.get(name, {})
        if kind := _KINDS.get(re.match("[A-Za-z]*", name)[0]):
            return tag("subvertex", "Pseudostate", id=id_, name=name.partition("#")[0], kind=kind)
        features = {"entry": "entry", "do": "doActivity", "exit": "exit"}
        children = [
            design.behavior(feature, f"{id_}.{key}", own[key]) for key, feature in features.items() if key in own
        ]
        children += (design.trigger("deferrableTrigger", event) for event in own.get("defer", ()))
        children.append(self.regions(own.get("regions", ()), name))
        type_ = "FinalState" if name.startswith("final") else "State"
        return tag("subvertex", type_, *children, id=id_, name=name.partition("#")[0])

    def _transition(self, source, target, label):
        design, (name, is_internal, trigger, guard, effect) = self.design, _LABEL.fullmatch(label).groups()
        id_ = f"{self.name}.{name or f'{source}.{target}'}"
        id_ += design.new_id() if id_ in design._known else ""
        design._known.add(id_)
        children = [design.trigger("trigger", trigger)] if trigger else []
        if guard:
            children.append(tag("ownedRule", "Constraint", design.value("specification", guard), id=f"{id_}.guard"))
        children += [design.behavior("effect", f"{id_}.effect", effect)] if effect else []
        ends = {"source": f"{self.name}.{source}", "target": f"{self.name}.{target}"}
        return tag(
            "transition", "Transition", *children, id=id_, guard=guard and f"{id_}.guard", kind=is_internal, **ends
        )


class Opened:
    def __init__(self, path, options):
        self.source, self.options = sysml2etpn.load(path), sysml2etpn.Options(**{"system": True} | options)

    def analyze(self):
        result = sysml2etpn.analyze(self.source, self.options)
        assert len(result.behaviors) == 1
        return result.behaviors[0]

    def check(self, *rules):
        return sysml2etpn.check(self.source, self.options, require=rules)

    def holds(self, *rules):
        """For each rule: True or False. Anything else is a failure of the test."""
        result = self.check(*rules)
        told = [*result.diagnostics, *(found for behavior in result.behaviors for found in behavior.diagnostics)]
        assert [c.verdict in ("pass", "fail") for c in result.checks] == [True] * len(rules), (result.checks, told)
        verdicts = {check.rule: check.verdict == "pass" for check in result.checks}
        return [verdicts[" ".join(rule.split())] for rule in rules]

    def times(self):
        """BCET and WCET in µs."""
        figures = self.analyze().figures
        return tuple(
            "unbounded" if f.is_unbounded else f.value and f.value * 10**6 for f in (figures["bcet"], figures["wcet"])
        )

    def codes(self):
        return {diagnostic.code for diagnostic in self.analyze().diagnostics}
