"""Reads the blocks around a model's behaviors. Only a system needs them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

from sysml2etpn.importers.actions import read_actions
from sysml2etpn.importers.attributes import Attributes, inherited, literals_of, multiplicity
from sysml2etpn.importers.costs.formulas import PLAIN, Scope
from sysml2etpn.importers.costs.syntax import BadValue, Word
from sysml2etpn.importers.costs.variables import Defaults
from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.labels import name_of
from sysml2etpn.importers.scope import DIAGRAMS, has_content
from sysml2etpn.model.common import Model
from sysml2etpn.model.system import Block, ConnectorEnd, Part, PartKind, Structure

_CLASSES = ("Class", "Component", "Actor", "Node", "Device", "ExecutionEnvironment", "Collaboration")
_QUEUE_TAGS = ("queueSize", "queueCapacity")


def read_structure(document: Document, model: Model, given: Mapping[str, str]) -> Structure:
    reader = _Reader(document, model)
    behaviors = {xml: id_ for id_ in model.behaviors if (xml := document.find(id_)) is not None}
    owners = {
        id_: document.id(owner)
        for xml, id_ in behaviors.items()
        if (owner := next(filter(reader.classes.__contains__, xml.iterancestors()), None)) is not None
    }
    blocks = {document.id(xml): reader.block(xml) for xml in (*reader.classes, *behaviors)}
    owners = {id_: owner for owner in map(document.id, reader.classes) for id_ in blocks[owner].behaviors} | owners
    return Structure(
        blocks,
        owners,
        frozenset(map(name_of, document.of_metaclass("Signal", "Reception"))),
        {name_of(xml): literals_of(document, xml) for xml in document.of_metaclass("Enumeration")},
        dict(_variables(document, given)),
        given,
        frozenset(id_ for xml, id_ in behaviors.items() if xml in reader.methods),
        {document.id(t): " ".join(map(name_of, document.refs(t, "port"))) for t in document.of_metaclass("Trigger")},
        read_actions(document, model),
    )


def _variables(document: Document, given: Mapping[str, str]) -> Iterator[tuple[str, int]]:
    defaults = Defaults(document)
    scope = Scope(given, partial(defaults.text, user=None))
    for name in sorted({*given, *defaults.mentioned()}):
        with suppress(BadValue):  # whatever needs it as a number says so
            value = scope.evaluate(Word(f"${name}"))
            if value.powers == PLAIN and value.amount.denominator == 1:
                yield name, int(value.amount)


class _Reader:
    def __init__(self, document: Document, model: Model) -> None:
        self._document, self._model, self._attributes = document, model, Attributes(document)
        self.classes = dict.fromkeys(document.of_metaclass(*_CLASSES))
        self.methods = {method for xml in document.of_metaclass("Operation") for method in document.refs(xml, "method")}
        self.methods.update(xml for xml in document.of_metaclass(*DIAGRAMS) if document.links(xml, "specification"))
        self._called = {callee for behavior in model.behaviors.values() for callee in behavior.callees()}
        properties = (xml for xml in document.of_metaclass("Property") if xml.tag != "ownedEnd")
        self._typing = Counter(document.ref(xml, "type") for xml in properties)

    def block(self, xml: Xml) -> Block:
        document, lineage = self._document, inherited(self._document, xml)
        features = {name_of(f) or document.id(f): f for owner in reversed(lineage) for f in self._features(owner)}
        behaviors = next(filter(None, map(self._behaviors, lineage)), ())
        # Users leave the aggregation unset. What only holds others, and is held by none, is a whole all the same.
        has_many = any(
            multiplicity(document, f)[1] not in ("", "*") and self._is_held_once(f) for f in features.values()
        )
        is_whole = xml not in self._typing and (has_many or not behaviors)
        kinds = {feature: self._kind(feature, is_whole) for feature in features.values()}
        return Block(
            document.element(xml),
            tuple(self._attributes.read(feature) for feature, kind in kinds.items() if kind is None),
            tuple(self._part(feature, kind) for feature, kind in kinds.items() if kind is not None),
            tuple(self._ends(found) for owner in lineage for found in document.children(owner, "ownedConnector")),
            behaviors,
            {name: text for owner in reversed(lineage) for name, text in self._methods(owner)},
            next(filter(None, map(self._queue_size, lineage)), ""),
        )

    def _is_held_once(self, feature: Xml) -> bool:
        type_ = self._document.ref(feature, "type")
        return type_ in self.classes and self._typing[type_] == 1

    def _features(self, owner: Xml) -> list[Xml]:
        return self._document.children(owner, "ownedAttribute", "ownedPort", "variable")

    def _behaviors(self, xml: Xml) -> tuple[str, ...]:
        """Its classifier behavior; failing that, its state machines or else its activities, but for called ones."""
        document = self._document
        if document.metaclass(xml) in DIAGRAMS:
            return (document.id(xml),)
        main = document.ref(xml, "classifierBehavior")
        if main is not None and document.id(main) in self._model.behaviors and has_content(document, main):
            return (document.id(main),)
        owned = [
            self._model.behaviors[id_]
            for found in document.children(xml, "ownedBehavior", "nestedClassifier")
            if (id_ := document.id(found)) in self._model.behaviors and id_ not in self._called
            if has_content(document, found) and found not in self.methods
        ]
        by_kind = ([b.element.id for b in owned if b.kind == kind] for kind in ("state-machine", "activity"))
        return tuple(next(filter(None, by_kind), ()))

    def _kind(self, xml: Xml, is_in_whole: bool) -> PartKind | None:
        document, type_ = self._document, self._document.ref(xml, "type")
        if xml.tag == "ownedPort" or document.metaclass(xml) == "Port":
            return PartKind.PORT
        if type_ is None or not (type_ in self.classes or document.id(type_) in self._model.behaviors):
            return None
        return PartKind.PART if xml.get("aggregation") == "composite" or is_in_whole else PartKind.REFERENCE

    def _part(self, xml: Xml, kind: PartKind) -> Part:
        document, type_ = self._document, self._document.ref(xml, "type")
        default = document.ref(xml, "defaultValue")
        instance = None if default is None else document.ref(default, "instance")
        values = {
            name_of(document.ref(slot, "definingFeature")): document.text(document.ref(slot, "value"))
            for slot in (() if instance is None else document.children(instance, "slot"))
        }
        low, high = multiplicity(document, xml)
        count = low if high in ("", "*") and low not in ("", "0", "1") else high
        block = None if type_ is None or kind is PartKind.PORT else document.id(type_)
        name = name_of(xml) or name_of(type_)
        return Part(document.element(xml), name, kind, block, count, values, self._queue_size(xml))

    def _ends(self, connector: Xml) -> tuple[ConnectorEnd, ...]:
        document, ends = self._document, []
        for end in document.children(connector, "end"):
            paths = (document.refs(found.xml, "propertyPath") for found in document.applications_on(end))
            path = next(filter(None, paths), None) or document.refs(end, "partWithPort")
            ends.append(tuple(map(document.id, (*path, *document.refs(end, "role")))))
        return tuple(ends)

    def _methods(self, xml: Xml) -> Iterator[tuple[str, str]]:
        document = self._document
        behaviors = document.children(xml, "ownedBehavior")
        pairs = [(behavior, behavior) for behavior in behaviors]
        pairs += [(named, behavior) for behavior in behaviors for named in document.refs(behavior, "specification")]
        pairs += [(o, m) for o in document.children(xml, "ownedOperation") for m in document.refs(o, "method")]
        for named, method in pairs:
            if (text := "\n".join(document.values(method, "body"))) and not document.children(named, "ownedParameter"):
                yield name_of(named), text

    def _queue_size(self, xml: Xml) -> str:
        tags = (found.tags for found in self._document.applications_on(xml))
        text = next((values[tag][0] for values in tags for tag in _QUEUE_TAGS if values.get(tag)), "")
        return "" if text == "0" else re.sub(r"^\(\s*(?:value\s*=)?([^,]*).*\)$", r"\1", text.strip())


def words_in_costs(document: Document) -> set[str]:
    """The names that a delay or a tagged value may use."""
    texts = [document.text(xml) for xml in document.of_metaclass("TimeEvent", "Comment")]
    texts += (text for found in document.applications for values in found.tags.values() for text in values)
    return set(re.findall(r"\w+", " ".join(texts)))


def words_in_structure(document: Document) -> set[str]:
    """The names that an attribute has, or that a guard, an effect, a default, a bound or a queue's size may use."""
    values = document.of_metaclass("OpaqueExpression", "OpaqueBehavior", "OpaqueAction", "LiteralString", "Expression")
    texts = [*map(document.text, values), *map(name_of, document.of_metaclass("Property", "DataType", "PrimitiveType"))]
    texts += (text for found in document.applications for tag in _QUEUE_TAGS for text in found.tags.get(tag, ()))
    return set(re.findall(r"\w+", " ".join(texts)))
