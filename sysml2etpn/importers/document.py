"""The one layer that owns XML, ids and links.

A `Document` is a model file and the neighbouring files that it links to. Each tool's dialect has been rewritten
into the shape that Eclipse UML2 saves, so readers need not know the tool.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, warning
from sysml2etpn.importers.dialects import normalise
from sysml2etpn.importers.links import Paths, neighbour
from sysml2etpn.importers.parsing import MAX_BYTES, XmlFile, parse_file
from sysml2etpn.importers.parsing import Xml as Xml
from sysml2etpn.importers.tree import IMPLIED_METACLASS, XmiKeys, is_application, is_copy, local_name, one_line, remove
from sysml2etpn.model.common import Element

MAX_FILES = 1000
_UNIVERSAL_ID_LENGTH = 20
_PROFILE_LINKS = frozenset({"appliedProfile", "references", "importedProfile", "metamodelReference"})
# Features whose elements must not share an id even with an exact copy: links to them would cross between diagrams.
_DRAWN = frozenset({"node", "edge", "subvertex", "transition", "region", "lifeline", "message", "fragment"})
_LITERAL_DEFAULTS = {
    "LiteralInteger": "0",
    "LiteralReal": "0",
    "LiteralUnlimitedNatural": "0",
    "LiteralBoolean": "false",
}


@dataclass(frozen=True, slots=True)
class Application:
    """A stereotype on some elements. Tagged values without a stereotype are one too, named `TaggedValues`."""

    xml: Xml  # `Document.refs(xml, tag)` follows a tag that holds references, such as `subUsage`
    stereotype: str  # without its namespace, such as `GaStep`
    bases: tuple[Xml, ...]  # what it is applied to; empty if the file does not say
    tags: Mapping[str, tuple[str, ...]]  # each tag's values as written, whether attributes or children


class _Source:
    """One file of the document, with its own ids."""

    def __init__(self, file: XmlFile) -> None:
        self.file = file
        self.name = str(file.path)
        self.keys = XmiKeys.of(file.root)
        self.by_id: dict[str, Xml] = {}
        self.paths = Paths(file.root)
        self.links: dict[str, _Source | None] = {"": self}  # by the part of an href before its `#`


class Document:
    """A model file and its neighbours. An id here is unique across them all, and every element has one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.diagnostics: list[Diagnostic] = []  # those of the files as wholes
        self.remarks: list[tuple[Xml, Diagnostic]] = []  # those that belong to the behavior around an element
        self.applications: list[Application] = []
        self.duplicates: list[tuple[Xml, Xml]] = []  # each later element with an id, and the first that has it
        self._entries: dict[Xml, tuple[str, str, _Source]] = {}  # id, metaclass, file
        self._by_id: dict[str, Xml] = {}
        self._by_metaclass: dict[str, list[tuple[int, Xml]]] = defaultdict(list)  # with their ranks
        self._applied: dict[Xml, list[Application]] = defaultdict(list)
        self._owners: dict[Xml, tuple[str, ...]] = {}
        self._sources: dict[Xml, _Source] = {}  # by root
        self._own: set[_Source] = set()
        self.tool = self._load()

    @property
    def files(self) -> list[Path]:
        """All that were read."""
        return [source.file.path for source in self._sources.values()]

    # Elements

    def find(self, id: str) -> Xml | None:
        """The XML element behind the id of a model's `Element`."""
        return self._by_id.get(id)

    def id(self, xml: Xml) -> str:
        return self._entry(xml)[0]

    def alias(self, xml: Xml) -> str:
        """One more id for an element, so that each use of a shared one can be told apart."""
        id = f"{self.id(xml)}@@{len(self._by_id)}"
        self._by_id[id] = xml
        return id

    def metaclass(self, xml: Xml) -> str:
        """Such as `OpaqueAction`, also where only the tag implies it. An application's is its stereotype."""
        return self._entry(xml)[1]

    def of_metaclass(self, *metaclasses: str) -> list[Xml]:
        """The elements of exactly these metaclasses, in the order of the files."""
        groups = (self._by_metaclass.get(metaclass, ()) for metaclass in metaclasses)
        return [xml for _, xml in heapq.merge(*groups)]

    def is_foreign(self, xml: Xml) -> bool:
        """Whether it stands in a neighbouring file that is no part of the model itself."""
        return self._entry(xml)[2] not in self._own

    def position(self, xml: Xml) -> Position:
        source = self._entry(xml)[2]
        return Position(source.name, source.file.line(xml), one_line(xml.get("name", "")))

    def element(self, xml: Xml, label: str = "") -> Element:
        """Any XML element as its author knows it. Only a behavior's own elements have labels that are unique."""
        id, metaclass, source = self._entry(xml)
        name, line = xml.get("name", ""), source.file.line(xml)
        label = label or one_line(name) or f"{metaclass or xml.tag} at line {line}"
        return Element(id, name, label, metaclass, source.name, line, self.owners(xml))

    def owners(self, xml: Xml) -> tuple[str, ...]:
        """The names of the named elements around it, outermost first."""
        parent = xml.getparent()
        if parent is None:
            return ()
        if parent not in self._owners:
            name = one_line(parent.get("name", ""))
            self._owners[parent] = (*self.owners(parent), name) if name else self.owners(parent)
        return self._owners[parent]

    def applications_on(self, xml: Xml) -> list[Application]:
        return self._applied.get(xml, [])

    # Features

    def children(self, xml: Xml, *features: str) -> list[Xml]:
        """The elements that it contains in these features, or in any. Children that are links are left out."""
        return [child for child in xml.iterchildren(*features) if child in self._entries] if len(xml) else []

    def refs(self, xml: Xml, feature: str) -> list[Xml]:
        """What a feature holds: the elements that it names, in any spelling, or contains. Dead links are left out."""
        return [target for _, target in self.links(xml, feature) if target is not None]

    def ref(self, xml: Xml, feature: str) -> Xml | None:
        for _, target in self.links(xml, feature):
            if target is not None:
                return target
        return None

    def links(self, xml: Xml, feature: str) -> list[tuple[str, Xml | None]]:
        """Each value of a feature as written (empty for a contained element), and the element that it leads to."""
        found: list[tuple[str, Xml | None]] = []
        if written := xml.get(feature):
            source = self._entry(xml)[2]
            if (whole := source.by_id.get(written)) is not None:
                found.append((written, whole))
            else:
                found += [(id, self._resolve(id, source)) for id in written.split() if not id.startswith("uml:")]
        if len(xml):
            for child in xml.iterchildren(feature):
                if child in self._entries:
                    found.append(("", child))
                else:
                    source = self._entry(xml)[2]
                    written = child.get(source.keys.idref) or child.get("href", "")
                    found += [(written, self._resolve(written, source))] if written else []
        return found

    def values(self, xml: Xml, feature: str) -> list[str]:
        """The texts of a feature, such as a comment's `body`, whether it is an attribute or children."""
        attribute = xml.get(feature)
        texts = [child.text or "" for child in xml.iterchildren(feature)]
        return texts if attribute is None else [attribute, *texts]

    def text(self, xml: Xml | None) -> str:
        """What a value specification, a constraint or a time event says, as written; empty if nothing."""
        seen = set()
        while xml is not None and xml not in seen:
            seen.add(xml)
            metaclass = self.metaclass(xml)
            for feature in ("body", "value", "symbol"):
                if written := "\n".join(filter(str.strip, self.values(xml, feature))):
                    return written.strip()
            if metaclass in _LITERAL_DEFAULTS:
                return _LITERAL_DEFAULTS[metaclass]
            if metaclass == "InstanceValue" and (instance := self.ref(xml, "instance")) is not None:
                return instance.get("name", "")
            inner = (self.ref(xml, feature) for feature in ("specification", "when", "expr", "changeExpression"))
            xml = next((found for found in inner if found is not None), None)
        return ""

    # Loading

    def _entry(self, xml: Xml) -> tuple[str, str, _Source]:
        return self._entries.get(xml) or ("", "", self._sources[xml.getroottree().getroot()])

    def _resolve(self, written: str, source: _Source) -> Xml | None:
        if (found := source.by_id.get(written)) is not None:
            return found
        location, _, fragment = written.rpartition("#")
        fragment = unquote(fragment.partition("?")[0])
        if home := source.links.get(location):
            return home.paths.follow(fragment) if fragment.startswith("/") else home.by_id.get(fragment)
        # The file is not there, but this one may embed the element. Only a long id is sure to mean the same one.
        return source.by_id.get(fragment) if len(fragment) >= _UNIVERSAL_ID_LENGTH else None

    def _load(self) -> str:
        file = parse_file(self.path)
        tool = normalise(file)
        pending = [_Source(file)]
        self._own.add(pending[0])
        by_path: dict[Path, _Source | None] = {self.path.resolve(): pending[0]}
        applications: list[Xml] = []
        for source in pending:  # grows as links are followed
            self._sources[source.file.root] = source
            self.diagnostics += source.file.diagnostics
            self.remarks += source.file.remarks
            for link in self._index(source, applications):
                location = link.get("href", "").partition("#")[0]
                if location not in source.links:
                    path = neighbour(source.file.path, location)
                    if path and path.resolve() not in by_path:
                        by_path[path.resolve()] = self._open(path, source, link, pending)
                    source.links[location] = by_path[path.resolve()] if path else None
                if link.tag == "packagedElement" and source in self._own:
                    self._adopt(source.links[location], source, link)
        for xml in applications:
            self._apply(xml)
        return tool

    def _open(self, path: Path, source: _Source, link: Xml, opened: list[_Source]) -> _Source | None:
        try:
            if len(opened) >= MAX_FILES:
                cause = f"The model already has {MAX_FILES} files."
            else:
                file = parse_file(path, MAX_BYTES - sum(other.file.size for other in opened))
                normalise(file)
                opened.append(_Source(file))
                return opened[-1]
        except InputError as refusal:
            if refusal.diagnostics[0].code == "not-a-model":  # such as a profile's Ecore file
                return None
            cause = refusal.diagnostics[0].message
        message = f"The linked file {path.name} is left out. {cause}"
        self.diagnostics.append(warning("unreadable-link", Position(source.name, source.file.line(link)), message))
        return None

    def _adopt(self, part: _Source | None, source: _Source, link: Xml) -> None:
        """A package that is saved in a file of its own is still part of the model."""
        if part:
            self._own.add(part)
        else:
            message = f"A part of the model is in {link.get('href')}, which cannot be read. Its behaviors are left out."
            at = Position(source.name, source.file.line(link))
            self.diagnostics.append(warning("missing-file", at, message, "Put that file beside the model."))

    def _index(self, source: _Source, applications: list[Xml]) -> Iterator[Xml]:
        """Enter each element of a file, and yield its links to other files."""
        keys, entries = source.keys, self._entries
        repeats: list[Xml] = []
        skipped: set[Xml] = set()
        for xml in source.file.root.iter(etree.Element):
            id, tag = xml.get(keys.id), xml.tag
            if xml.get("href") is not None:
                if tag not in _PROFILE_LINKS:
                    yield xml
                continue
            if xml in skipped or (id is None and (xml.get(keys.idref) or _is_text(xml))):
                continue
            if id and (first := source.by_id.setdefault(id, xml)) is not xml:
                if not is_copy(xml, first):
                    self.duplicates.append((xml, first))
                elif xml.getparent() is first.getparent():
                    repeats.append(xml)
                    skipped.update(xml.iter())
                    self._report_repeat(xml, first, source)
                    continue
                elif tag in _DRAWN:
                    self.duplicates.append((xml, first))
            if not id or id in self._by_id:
                id = f"{id or tag}@{len(entries)}"
            has_namespace = tag[0] == "{"
            metaclass = local_name(tag) if has_namespace else keys.type_of(xml) or IMPLIED_METACLASS.get(tag, "")
            self._by_id[id] = xml
            entries[xml] = id, metaclass, source
            if has_namespace and is_application(xml):
                applications.append(xml)
            elif metaclass:
                self._by_metaclass[metaclass].append((len(entries), xml))
        for xml in repeats:
            remove(xml)

    def _report_repeat(self, xml: Xml, first: Xml, source: _Source) -> None:
        at = Position(source.name, source.file.line(xml), one_line(xml.get("name", "")))
        message = (
            f"Line {at.line} repeats the element `{xml.get(source.keys.id)}` of line {source.file.line(first)} exactly. "
            "It is read once."
        )
        self.diagnostics.append(warning("repeated-element", at, message, "Delete the repeat."))

    def _apply(self, xml: Xml) -> None:
        tags: dict[str, tuple[str, ...]] = {str(k): (str(v),) for k, v in xml.items() if str(k)[0] != "{"}
        children: dict[str, list[str]] = defaultdict(list)
        idref = self._entry(xml)[2].keys.idref
        for child in xml.iterchildren(etree.Element):
            children[child.tag].append(child.text or child.get(idref) or child.get("href") or child.get("value", ""))
        tags |= {tag: (*tags.get(tag, ()), *texts) for tag, texts in children.items()}
        ends = [tag for tag in tags if tag.startswith("base_")]
        bases = tuple(dict.fromkeys(base for end in ends for base in self.refs(xml, end)))
        for end in ends:
            del tags[end]
        application = Application(xml, self.metaclass(xml), bases, tags)
        self.applications.append(application)
        for base in bases:
            self._applied[base].append(application)


def _is_text(xml: Xml) -> bool:
    """Whether it only wraps a feature's text, as `<body>` does."""
    return not len(xml) and not xml.attrib and xml.tag not in IMPLIED_METACLASS
