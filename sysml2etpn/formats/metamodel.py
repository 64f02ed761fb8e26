"""The two Ecore metamodels, derived from the dataclasses of `model` and `net`.

`python -m sysml2etpn.formats.metamodel FOLDER` writes them as `behavior.ecore` and `etpn.ecore`.
"""

from __future__ import annotations

import dataclasses
import io
import pkgutil
import sys
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, get_args, get_origin

from pyecore import ecore
from pyecore.resources import URI, ResourceSet
from pyecore.resources.xmi import XMIResource

from sysml2etpn import model
from sysml2etpn.formats.extras import VERSION
from sysml2etpn.formats.files import write_files
from sysml2etpn.formats.records import alternatives, exact, field_defaults, field_types
from sysml2etpn.model.common import Model
from sysml2etpn.net.etpn import Arcs, Loop, Net, Place, Transition

ROOTS: dict[str, type] = {"behavior": Model, "etpn": Net}
_DOCUMENTATION = "http://www.eclipse.org/emf/2002/GenModel"


@dataclasses.dataclass(frozen=True)
class Arc:
    """Joins its transition to a place."""

    place: int
    weight: int = 1


@dataclasses.dataclass(frozen=True)
class Precedence:
    """One [0,0] transition does not fire while the other is enabled."""

    higher: int
    lower: int


# The fields that hold a node's index. In Ecore they are references.
INDICES: dict[tuple[type, str], type] = {
    (Arc, "place"): Place,
    (Precedence, "higher"): Transition,
    (Precedence, "lower"): Transition,
    (Loop, "head"): Place,
    (Loop, "body"): Place,
    (Loop, "back"): Transition,
    (Loop, "exits"): Transition,
}


@dataclasses.dataclass(frozen=True, slots=True)
class Feature:
    """A dataclass's field as Ecore sees it."""

    name: str
    container: Any  # tuple, frozenset or dict; None for a single value
    items: tuple[Any, ...]  # the types that a value may have
    is_optional: bool
    is_tuple: bool  # its values are plain tuples, for which `items[0]` is a dataclass made for Ecore
    refers_to: type | None


@cache
def features(cls: Any) -> tuple[Feature, ...]:
    inherited = {f.name: f for base in cls.__bases__ if hasattr(base, "__dataclass_fields__") for f in features(base)}
    return tuple(inherited.get(name) or _feature(cls, name, hint) for name, hint in field_types(cls).items())


def _feature(cls: Any, name: str, hint: Any) -> Feature:
    origin, arguments = get_origin(hint), get_args(hint)
    title = cls.__name__ + name.title().replace("_", "")
    container: Any = None
    row = None
    if origin in (Mapping, dict):
        container, row = dict, _row(f"{title}Entry", {"key": arguments[0], "value": arguments[1]})
    elif origin is frozenset or (origin is tuple and arguments[-1] is ...):
        container, hint = origin, arguments[0]
    items, is_optional = alternatives(hint)
    if get_origin(items[0]) is tuple:
        known = Precedence if name == "outranks" else Arc if items == get_args(Arcs)[:1] else None
        row = known or _row(f"{title}Item", {f"part{at}": part for at, part in enumerate(get_args(items[0]), 1)})
    return Feature(name, container, (row,) if row else items, is_optional, bool(row), INDICES.get((cls, name)))


def _row(name: str, fields: dict[str, Any]) -> type:
    return dataclasses.make_dataclass(name, fields.items(), frozen=True)


class Metamodel:
    """An EPackage, and which of its classifiers stands for which type."""

    def __init__(self, name: str) -> None:
        self.package = ecore.EPackage(name, nsURI=f"urn:sysml2etpn:{name}:{VERSION}", nsPrefix=name)
        self.classifiers: dict[Any, Any] = {str: ecore.EString, int: ecore.ELong, bool: ecore.EBoolean}
        rational = ecore.EDataType("Rational", instanceClassName="java.lang.String")
        self._add(Fraction, rational, "An exact decimal, or a fraction such as 1/3; in seconds, joules or watts.")
        self._classifier(ROOTS[name])
        self.types = {classifier: cls for cls, classifier in self.classifiers.items()}

    def _add(self, key: Any, classifier: Any, documentation: str | None) -> Any:
        if documentation and not documentation.startswith(f"{classifier.name}("):  # dataclasses invent such a one
            annotation = ecore.EAnnotation(source=_DOCUMENTATION)
            annotation.details["documentation"] = " ".join(documentation.partition("\n\n")[0].split())
            classifier.eAnnotations.append(annotation)
        self.classifiers[key] = classifier
        self.package.eClassifiers.append(classifier)
        return classifier

    def _classifier(self, cls: Any) -> Any:
        if cls in self.classifiers:
            return self.classifiers[cls]
        if issubclass(cls, Enum):
            return self._add(cls, ecore.EEnum(cls.__name__, literals=[member.name for member in cls]), cls.__doc__)
        eclass = self._add(cls, ecore.EClass(cls.__name__), cls.__doc__)
        bases: list[Any] = [base for base in cls.__bases__ if dataclasses.is_dataclass(base)]
        eclass.eSuperTypes.extend(map(self._classifier, bases))
        inherited = {name for base in bases for name in field_types(base)}
        eclass.eStructuralFeatures.extend([self._structural(cls, f) for f in features(cls) if f.name not in inherited])
        # A dataclass with slots leaves a discarded twin among its base's subclasses.
        kinds = {getattr(sys.modules[sub.__module__], sub.__name__) for sub in cls.__subclasses__()}
        for subclass in sorted(kinds, key=lambda kind: kind.__name__):
            eclass.abstract = True
            self._classifier(subclass)
        return eclass

    def _either(self, items: tuple[Any, ...]) -> Any:
        """A union is an abstract class, named after its alias."""
        if len(items) == 1:
            return self._classifier(items[0])
        if items not in self.classifiers:
            aliases = (
                name for name, value in vars(sys.modules[items[0].__module__]).items() if get_args(value) == items
            )
            name = next(aliases, "Or".join(item.__name__ for item in items))
            union = self._add(items, ecore.EClass(name, abstract=True), None)
            for item in items:
                self._classifier(item).eSuperTypes.append(union)
        return self.classifiers[items]

    def _structural(self, cls: Any, feature: Feature) -> Any:
        is_required = not (feature.container or feature.is_optional or feature.name in field_defaults(cls))
        bounds = {"lower": int(is_required), "upper": -1 if feature.container else 1}
        if feature.refers_to:
            return ecore.EReference(feature.name, self._classifier(feature.refers_to), **bounds)
        if dataclasses.is_dataclass(feature.items[0]):
            return ecore.EReference(feature.name, self._either(feature.items), containment=True, **bounds)
        (kind,) = feature.items
        nullable = {int: ecore.ELongObject, bool: ecore.EBooleanObject}.get(kind) if feature.is_optional else None
        attribute = ecore.EAttribute(feature.name, nullable or self._classifier(kind), **bounds)
        if feature.container:
            attribute.unique = False
        elif (default := field_defaults(cls).get(feature.name)) is not None:
            attribute.defaultValueLiteral = _literal(default)
        return attribute


def _literal(value: Any) -> str:
    if isinstance(value, Enum):
        return value.name
    return exact(value) if isinstance(value, Fraction) else value if isinstance(value, str) else str(value).lower()


@cache
def metamodel(name: str) -> Metamodel:
    for module in pkgutil.iter_modules(model.__path__, f"{model.__name__}."):
        import_module(module.name)  # each kind of behavior is found as a subclass
    return Metamodel(name)


class Buffer(URI):  # type: ignore[misc]
    """Lets pyecore read and write bytes, and no file."""

    def __init__(self, content: bytes = b"") -> None:
        super().__init__("buffer.xmi")
        self.stream = io.BytesIO(content)

    def create_instream(self) -> io.BytesIO:
        return self.stream

    create_outstream = create_instream


def serialised(root: Any) -> bytes:
    resource = XMIResource(buffer := Buffer())
    resource.resource_set = ResourceSet()
    resource.append(root)
    resource.save()
    return buffer.stream.getvalue()


def ecore_files() -> dict[str, bytes]:
    return {f"{name}.ecore": serialised(metamodel(name).package) for name in ROOTS}


def metamodel_file(name: str) -> Path:
    """Where `behavior.ecore` or `etpn.ecore` is: in the project's folder, or among the installed files."""
    in_project = Path(__file__).parents[2] / "metamodels" / f"{name}.ecore"
    if in_project.is_file():
        return in_project
    installed = (file for file in metadata.files("sysml2etpn") or () if file.name == in_project.name)
    return Path(str(next(installed).locate())).resolve()


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    write_files({folder / name: content for name, content in ecore_files().items()}, ())
