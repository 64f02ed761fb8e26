"""Nets and models as instances of our Ecore metamodels, in XMI, written and read by pyecore."""

from __future__ import annotations

import dataclasses
import re
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import Any

from lxml import etree
from pyecore.resources import ResourceSet
from pyecore.resources.xmi import XMIResource

from sysml2etpn.diagnostics import InputError, Position, error
from sysml2etpn.formats.extras import refuse_newer
from sysml2etpn.formats.metamodel import ROOTS, Buffer, Feature, Metamodel, features, metamodel, serialised
from sysml2etpn.formats.plain import at_net
from sysml2etpn.formats.records import decode, exact, field_defaults, portable
from sysml2etpn.formats.text import MOST_BYTES
from sysml2etpn.formats.validity import checked
from sysml2etpn.formats.writing import Export
from sysml2etpn.importers.parsing import XmlFile, parse_file
from sysml2etpn.model.common import Model
from sysml2etpn.net.etpn import Net, Place, Transition

_NODES = {Place: "places", Transition: "transitions"}
_LOCAL = re.compile(r"#?//@(places|transitions)\.[0-9]{1,9}")


def write_ecore(net: Net, stem: str) -> Export:
    try:
        return Export({f"{stem}.etpn.xmi": serialised(_Writer(metamodel("etpn")).instance(net))})
    except ValueError:
        message = "XMI cannot hold a name with a control character in it."
        raise InputError(error("format-cannot-hold", at_net(net), message, "Rename it, or use PNML.")) from None


def write_ecore_model(model: Model) -> bytes:
    return serialised(_Writer(metamodel("behavior")).instance(model))


def read_ecore_net(path: Path) -> Net:
    return checked(_read(path, "etpn"), str(path))


def read_ecore_model(path: Path) -> Model:
    model: Model = _read(path, "behavior")
    return model


class _Writer:
    def __init__(self, meta: Metamodel) -> None:
        self.meta = meta
        self.references: list[tuple[Any, Feature, Any]] = []  # set once every node is there

    def instance(self, root: Any) -> Any:
        eroot = self._object(root)
        for owner, feature, value in self.references:
            nodes = getattr(eroot, _NODES[feature.refers_to or Place])
            if feature.container:
                getattr(owner, feature.name).extend([nodes[index] for index in value])
            else:
                setattr(owner, feature.name, nodes[value])
        return eroot

    def _object(self, value: Any) -> Any:
        cls: Any = type(value)
        eobject, defaults = self.meta.classifiers[cls](), field_defaults(cls)
        for feature in features(cls):
            own = portable(feature.name, getattr(value, feature.name))
            if own is None or own == defaults.get(feature.name):
                continue
            own = own.items() if feature.container is dict else sorted(own) if feature.container is frozenset else own
            if feature.refers_to:
                self.references.append((eobject, feature, own))
            elif feature.container:
                getattr(eobject, feature.name).extend([self._value(item, feature) for item in own])
            else:
                setattr(eobject, feature.name, self._value(own, feature))
        return eobject

    def _value(self, value: Any, feature: Feature) -> Any:
        if isinstance(value, Enum):
            return self.meta.classifiers[type(value)].getEEnumLiteral(value.name)
        if isinstance(value, Fraction):
            return exact(value)
        if isinstance(value, str | int):
            return value
        return self._object(feature.items[0](*value) if feature.is_tuple else value)


def _read(path: Path, name: str) -> Any:
    meta, file = metamodel(name), parse_file(path, MOST_BYTES)
    package, _, version = (etree.QName(file.root).namespace or "").rpartition(":")
    if package == meta.package.nsURI.rpartition(":")[0]:
        refuse_newer(str(path), version)
    resource = _LocalResource(Buffer())
    resource.resource_set = ResourceSet()
    resource.resource_set.metamodel_registry[meta.package.nsURI] = meta.package
    try:
        _screen(file, meta, ROOTS[name])
        resource.uri.stream.write(etree.tostring(file.root))
        resource.uri.stream.seek(0)
        resource.load()
        return _Reader(meta, resource.contents[0]).value(resource.contents[0], ROOTS[name])
    except Exception as fault:  # pyecore answers a malformed instance with exceptions of every kind
        message = f"This is no valid instance of {name}.ecore: {str(fault)[:200] or type(fault).__name__}."
        raise InputError(error("ecore-invalid", Position(str(path)), message, "Export it again.")) from None


def _screen(file: XmlFile, meta: Metamodel, root: type) -> None:
    """Leaves pyecore nothing to fetch, and nothing that it would misread without a word."""
    if file.root.tag != f"{{{meta.package.nsURI}}}{root.__name__}":
        raise ValueError(f"its root is no {root.__name__}")
    file.root.attrib.pop("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation", "")
    if unknown := {str(key) for key in file.root.attrib if key[0] != "{"} - {f.name for f in features(root)}:
        raise ValueError(f"a {root.__name__} has no {min(unknown)}")
    classes: list[Any] = [cls for cls in meta.classifiers if dataclasses.is_dataclass(cls)]
    known = [feature for cls in classes for feature in features(cls)]
    flags = {f.name for f in known if f.items == (bool,)} - {f.name for f in known if f.items != (bool,)}
    for xml in file.root.iter():
        for key, value in xml.items():
            if key == "href" or str(key).endswith("schemaLocation"):
                raise ValueError(f"line {file.line(xml)} refers to another file")
            if key in flags and value not in ("true", "false"):
                raise ValueError(f"{key!s} on line {file.line(xml)} is neither true nor false")


class _LocalResource(XMIResource):  # type: ignore[misc]
    def _is_external(self, path: str) -> tuple[None, str]:
        if not _LOCAL.fullmatch(path):
            raise ValueError("a reference leads to no node of this net")
        return None, path.removeprefix("#")


class _Reader:
    def __init__(self, meta: Metamodel, root: Any) -> None:
        self.meta = meta
        self.indices = {node: at for nodes in _NODES.values() for at, node in enumerate(getattr(root, nodes, ()))}

    def value(self, value: Any, kind: Any) -> Any:
        if value is None:
            raise ValueError(f"a value of type {kind.__name__} is missing or unknown")
        if issubclass(kind, Enum):
            return kind[value.name]
        if not dataclasses.is_dataclass(kind):
            return decode(value, kind)
        cls, fields = self.meta.types[value.eClass], {}
        for feature in features(cls):
            own = getattr(value, feature.name)
            if feature.container:
                fields[feature.name] = feature.container(self._item(item, feature) for item in own)
            elif feature.is_optional and (own is None or not value.eIsSet(feature.name)):
                fields[feature.name] = None
            elif value.eIsSet(feature.name) or feature.name not in field_defaults(cls):
                fields[feature.name] = self._item(own, feature)
        return cls(**fields)

    def _item(self, value: Any, feature: Feature) -> Any:
        if feature.refers_to and value is not None:
            return self.indices[value]
        item = self.value(value, feature.items[0])
        return tuple(vars(item).values()) if feature.is_tuple else item
