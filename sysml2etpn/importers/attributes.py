"""Reads an attribute that holds a value: its kind, its range, its default and its size."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from urllib.parse import unquote

from sysml2etpn.importers.document import Document, Xml
from sysml2etpn.importers.labels import name_of
from sysml2etpn.model.system import Attribute, ValueKind

_BOUND = r"-?\s?[\w$][\w$.]*?(?:\s?[-+*/]\s?[\w$]+)*"
_RANGE = re.compile(
    rf"(?:[a-z_]+\b\s?)?(?:[\[({{]\s?({_BOUND})\s?(?:,|;|\.\.\.?)\s?({_BOUND})\s?[\])}}]|({_BOUND})\s?(?:\.\.\.?| to )\s?({_BOUND}))",
    re.IGNORECASE,
)
_SIZED = re.compile(r"(u|unsigned )?int(8|16)(?:_t)?")
_BOOLEAN = re.compile(r"(?:e|nfp_)?bool(?:ean)?(?:object)?|bit")
_NATURAL = re.compile(r"(?:nfp_|unlimited)?natural|unsigned.*|uint.*|byte|size_t")
_INTEGER = re.compile(r"(?:e|nfp_|signed )?(?:int(?:eger)?(?:32|64)?(?:_t)?|short|long|char)")
_DECLARED = re.compile(r"(?P<name>[^:=]+?)\s?(?::\s?(?P<type>[^=]+?))?\s?(?::?=\s?(?P<default>.+))?")
_AND = re.compile(r"\band\b|&&|[;\n]", re.IGNORECASE)
_LONGEST = 300


def inherited(document: Document, classifier: Xml) -> list[Xml]:
    """The classifier, and then all that it specialises."""
    found = [classifier]
    for xml in found:
        generals = (document.ref(link, "general") for link in document.children(xml, "generalization"))
        found += [general for general in generals if general is not None and general not in found]
    return found


def multiplicity(document: Document, xml: Xml) -> tuple[str, str]:
    """Its bounds as written. The upper one is empty if there is just one value."""
    low, high = (document.text(document.ref(xml, f"{side}Value")) or xml.get(side, "") for side in ("lower", "upper"))
    return low, "" if high == "1" else "*" if high == "-1" else high


def literals_of(document: Document, enumeration: Xml) -> tuple[str, ...]:
    return tuple(map(name_of, document.children(enumeration, "ownedLiteral")))


class Attributes:
    def __init__(self, document: Document) -> None:
        self._document = document

    def read(self, xml: Xml) -> Attribute:
        document = self._document
        declared = _DECLARED.fullmatch(name_of(xml)[:_LONGEST])  # some type it all into the name
        name = declared["name"] if declared else name_of(xml)
        type_ = document.ref(xml, "type")
        types = [] if type_ is None else inherited(document, type_)
        names = [*map(name_of, types), *self._linked_names(xml, "type")]
        names += [
            n
            for t in types
            for link in document.children(t, "generalization")
            for n in self._linked_names(link, "general")
        ]
        names += [declared["type"]] if declared and declared["type"] else []
        bounds = [bound for text in names for bound in _of_type(text)]
        for subject in (xml, *types):
            own = re.escape(name) if subject is xml else rf"self|value|{re.escape(name_of(subject))}"
            bounds += (bound for text, is_on in self._statements(subject) for bound in _stated(text, own, is_on))
        bounds = [bound for bound in bounds if self._variables.isdisjoint(re.findall(r"(?<![$\w])\w+", bound[1]))]
        least, size = multiplicity(document, xml)
        literals = next(filter(None, (literals_of(document, each) for each in types)), ())
        return Attribute(
            document.element(xml),
            name,
            _kind([text.lower() for text in names], literals, bool(bounds)),
            lows=tuple(text for side, text in bounds if side == ">="),
            highs=tuple(text for side, text in bounds if side == "<="),
            literals=literals,
            default=document.text(document.ref(xml, "defaultValue"))
            or xml.get("default")
            or (declared and declared["default"])
            or "",
            size=size,
            least=least,
            is_constant=xml.get("isReadOnly") == "true",
            is_static=xml.get("isStatic") == "true",
        )

    def _linked_names(self, xml: Xml, feature: str) -> Iterator[str]:
        """The name of a library's type stands in the link to it, or in Cameo's note beside that."""
        for written, target in self._document.links(xml, feature):
            if target is None:
                paths = [inner.get("referentPath", "") for link in xml.iterchildren(feature) for inner in link.iter()]
                for path in filter(None, (*paths, unquote(written))):
                    yield re.split(r"[#/:.?-]|_(?=[A-Z])|^EA[A-Za-z]*_", path.rstrip("?"))[-1]

    def _statements(self, xml: Xml) -> Iterator[tuple[str, bool]]:
        """The texts that may bound it, each with whether it stands on this very element."""
        document, owner = self._document, xml.getparent()
        for rule in (*self._rules_on.get(xml, ()), *document.children(xml, "ownedRule", "ownedComment")):
            yield document.text(rule) or name_of(rule), True
        for rule in document.children(owner, "ownedRule") if owner is not None and xml.tag == "ownedAttribute" else ():
            yield document.text(rule) or name_of(rule), False
        for application in document.applications_on(xml):
            for tag, texts in application.tags.items():
                if side := {"min": ">=", "minValue": ">=", "max": "<=", "maxValue": "<="}.get(tag):
                    yield f"self {side} {texts[0]}", True
                elif tag == "range":
                    yield texts[0], True

    @cached_property
    def _variables(self) -> set[str]:
        """A constraint that compares with one of these is an invariant, and no range."""
        found = [xml for xml in self._document.of_metaclass("Property") if xml.get("isReadOnly") != "true"]
        changed = re.findall(r"(?<!\w)(\w+)\s*(?:[-+*/%:]?=(?!=)|\+\+|--)", "\n".join(self._effects()))
        return set(map(name_of, found)).intersection(changed)

    def _effects(self) -> Iterator[str]:
        return map(self._document.text, self._document.of_metaclass("OpaqueBehavior", "OpaqueAction"))

    @cached_property
    def _rules_on(self) -> dict[Xml, list[Xml]]:
        found = defaultdict(list)
        for metaclass, feature in (("Constraint", "constrainedElement"), ("Comment", "annotatedElement")):
            for rule in self._document.of_metaclass(metaclass):
                for subject in self._document.refs(rule, feature):
                    found[subject].append(rule)
        return found


def _kind(names: list[str], literals: tuple[str, ...], is_bounded: bool) -> ValueKind:
    if literals:
        return ValueKind.ENUMERATION
    if any(map(_BOOLEAN.fullmatch, names)):
        return ValueKind.BOOLEAN
    if any(word in name for name in names for word in ("real", "float", "double", "string")):
        return ValueKind.OTHER
    return ValueKind.INTEGER if is_bounded or any(map(_INTEGER.fullmatch, names)) else ValueKind.UNTYPED


def _of_type(name: str) -> list[tuple[str, str]]:
    if sized := _SIZED.fullmatch(name.lower().replace("byte", "uint8")):
        count = 1 << int(sized[2])
        low = 0 if sized[1] else -count // 2
        return [(">=", str(low)), ("<=", str(low + count - 1))]
    return _range(name) or ([(">=", "0")] if _NATURAL.fullmatch(name.lower()) else [])


def _range(text: str) -> list[tuple[str, str]]:
    found = _RANGE.fullmatch(text.strip()) if len(text) < _LONGEST else None
    return [(">=", found[1] or found[3]), ("<=", found[2] or found[4])] if found else []


def _stated(text: str, name: str, is_on: bool) -> Iterator[tuple[str, str]]:
    """The bounds in a text such as `0..3`, `n in [0, 3]`, `0 <= n <= 3` or `n >= 0 and n < 4`."""
    own = rf"(?:(?:self\.|this\.)?(?:{name}){'|self|value' * is_on})"
    text = text[:_LONGEST].replace("≤", "<=").replace("≥", ">=").strip().removeprefix("inv:")
    for part in _AND.split(text[1:-1] if text[:1] + text[-1:] == "{}" else text):
        part = " ".join(part.split())
        part = part[1:-1] if re.fullmatch(r"\([^()]*[<>][^()]*\)", part) else part
        if named := re.fullmatch(rf"(?:{own}{'|range' * is_on})\s?(?: in\b|:|∈|=| )(.+)", part):
            yield from _range(named[1])
        if is_on and not named:
            yield from _range(part)
        chain = re.fullmatch(rf"(?:({_BOUND})\s?([<>]=?)\s?)?{own}(?:\s?([<>]=?)\s?({_BOUND}))?", part)
        if chain and chain[1]:
            yield _bound(chain[2].translate(str.maketrans("<>", "><")), chain[1])
        if chain and chain[4]:
            yield _bound(chain[3], chain[4])


def _bound(relation: str, text: str) -> tuple[str, str]:
    return {"<": ("<=", f"{text} - 1"), ">": (">=", f"{text} + 1")}.get(relation, (relation, text))
