"""The instances of a system, and the members: the behaviors that they run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from sysml2etpn.model.common import Behavior, Element, Model
from sysml2etpn.model.system import Attribute, Block, Part, PartKind, Structure
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.system.terms import Variable


@dataclass(frozen=True, slots=True)
class System:
    """What the user has chosen to run together."""

    element: Element
    roots: tuple[str, ...]  # blocks, each with all its parts
    behaviors: tuple[str, ...] = ()  # only these; one that no part runs gets an instance of its own


@dataclass(eq=False, slots=True, kw_only=True)
class Cell(Variable):
    """An attribute of one instance, or one element of it."""

    name: str
    attribute: Attribute
    initial: int = 0
    has_default: bool = False
    is_open: tuple[bool, bool] = (False, False)  # no lower, no upper bound is declared
    is_assigned: bool = False
    is_unknown: bool = False


@dataclass(eq=False, slots=True)
class Instance:
    """A behavior's own attributes are an instance too, inside that of its block and with its name."""

    name: str  # such as `arm.joint[2]`; empty for the one block whose parts make the system
    block: Block
    parent: Instance | None = None
    part: Part | None = None
    index: int | None = None  # from 1, in a part with a multiplicity
    parts: dict[str, list[Instance]] = field(default_factory=dict)
    members: list[Member] = field(default_factory=list)
    values: dict[str, Cell | dict[int, Cell]] = field(default_factory=dict)  # as far as they were needed

    def lineage(self) -> Iterator[Instance]:
        instance: Instance | None = self
        while instance is not None:
            yield instance
            instance = instance.parent

    def descendants(self) -> list[Instance]:
        """Itself first."""
        return list(reachable([self], lambda found: (i for group in found.parts.values() for i in group)))

    def runners(self) -> list[Member]:
        """Those that get a signal which is sent to it."""
        return self.members or [member for instance in self.descendants() for member in instance.members]

    def named(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


@dataclass(eq=False, slots=True)
class Member:
    name: str
    behavior: Behavior
    instance: Instance
    scope: Instance  # where its names are looked up first
    takes: set[str] = field(default_factory=set)  # the events that it has a trigger for
    takes_any: bool = False

    def diagrams(self, model: Model) -> list[Behavior]:
        """Its behavior, and all that this calls."""
        called = reachable([self.behavior.element.id], lambda id_: model.behaviors[id_].callees())
        return [model.behaviors[id_] for id_ in called]


def inside(structure: Structure, roots: tuple[str, ...]) -> list[str]:
    """These blocks and those of their parts, at any depth."""

    def parts(id_: str) -> Iterator[str]:
        return (part.block for part in structure.blocks[id_].parts if part.kind is PartKind.PART and part.block)

    return list(reachable(roots, parts))
