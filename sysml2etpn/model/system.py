"""The structure around the behaviors: blocks with their parts, attributes and connectors, and who sends to whom.

Bounds, sizes and defaults are expressions as written, since they may name constants and `$variables`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from sysml2etpn.model.common import Element
from sysml2etpn.model.statements import Statement


class ValueKind(StrEnum):
    BOOLEAN = "boolean"
    INTEGER = "integer"
    ENUMERATION = "enumeration"
    UNTYPED = "untyped"  # its default says which of those it is, if any
    OTHER = "other"


@dataclass(frozen=True, slots=True)
class Attribute:
    element: Element
    name: str
    kind: ValueKind
    lows: tuple[str, ...] = ()  # every bound that its type and its constraints give
    highs: tuple[str, ...] = ()
    literals: tuple[str, ...] = ()
    default: str = ""
    size: str = ""  # its multiplicity's upper bound, if that is not 1
    least: str = ""  # the lower one
    is_constant: bool = False
    is_static: bool = False


class PartKind(StrEnum):
    PART = "part"
    REFERENCE = "reference"
    PORT = "port"


@dataclass(frozen=True, slots=True)
class Part:
    """An attribute that stands for other instances, or leads to them."""

    element: Element
    name: str
    kind: PartKind
    block: str | None = None
    count: str = ""  # its multiplicity's upper bound, if that is not 1
    values: Mapping[str, str] = field(default_factory=dict)  # its own defaults for its block's attributes
    queue_size: str = ""


# The ids of the parts that lead to one end of a connector, from the block that owns it; the last may be a port.
ConnectorEnd = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Block:
    """A class, with what it inherits. A behavior is one too, since it can have attributes."""

    element: Element
    attributes: tuple[Attribute, ...] = ()
    parts: tuple[Part, ...] = ()
    connectors: tuple[tuple[ConnectorEnd, ...], ...] = ()
    behaviors: tuple[str, ...] = ()  # those that an instance runs
    methods: Mapping[str, str] = field(default_factory=dict)  # the texts of its operations without parameters
    queue_size: str = ""


@dataclass(frozen=True, slots=True)
class Structure:
    blocks: Mapping[str, Block] = field(default_factory=dict)
    owners: Mapping[str, str] = field(default_factory=dict)  # by behavior: the block around it
    signals: frozenset[str] = frozenset()
    enumerations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    variables: Mapping[str, int] = field(default_factory=dict)  # the `$variables` that are whole numbers
    given: Mapping[str, str] = field(default_factory=dict)  # by the user; these override defaults too
    methods: frozenset[str] = frozenset()  # the behaviors that are operations' methods
    ports: Mapping[str, str] = field(default_factory=dict)  # by trigger: the names of those that it listens at
    actions: Mapping[str, tuple[Statement, ...]] = field(default_factory=dict)  # what UML's own actions do, by id
