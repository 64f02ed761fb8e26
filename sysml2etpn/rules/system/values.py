"""An attribute's cells, with the range and the initial value that it declares."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from sysml2etpn.diagnostics import InputError, error
from sysml2etpn.model.system import Attribute, ValueKind
from sysml2etpn.net.etpn import Origin, PlaceKind
from sysml2etpn.rules.context import RulePlace, stem
from sysml2etpn.rules.system.instances import Cell

MAX_VALUES = 1_000_000
MAX_CELLS = 1000
_LIST = re.compile(r"\s*[\[{(](.*,.*)[\]})]\s*", re.DOTALL)

Constant = Callable[[str, tuple[str, ...]], int | None]  # the value of a text, in which these literals may stand


def cells(
    name: str, attribute: Attribute, default: str, constant: Constant, indices: set[str]
) -> Cell | dict[int, Cell]:
    """`indices` are those that the model writes after its name. Without a list of defaults, they may start at 0 or 1."""
    listed = _LIST.fullmatch(default)
    if attribute.size and not (indices or listed):
        # Users put an integer's range where its multiplicity goes.
        if attribute.size != "*" and not attribute.highs:
            attribute = replace(attribute, lows=(*attribute.lows, attribute.least or "0"), highs=(attribute.size,))
        attribute = replace(attribute, size="")
    if not attribute.size:
        return _cell(name, attribute, default, constant)
    defaults = listed[1].split(",") if listed else []
    size = len(defaults) if attribute.size == "*" else _number(attribute, attribute.size, constant)
    if size > MAX_CELLS or (defaults and len(defaults) != size):
        cause = (
            f"'{name}' has {size:,} elements, and {f'{len(defaults)} defaults' if defaults else 'that is too many'}."
        )
        remedy = f"Give it at most {MAX_CELLS:,} elements, and one default for all or one for each."
        raise InputError(error("bad-attribute", attribute.element, cause, remedy))
    texts = enumerate(defaults, int("0" not in indices)) if defaults else ((i, default) for i in range(size + 1))
    return {index: _cell(f"{name}[{index}]", attribute, text, constant) for index, text in texts}


def _cell(name: str, attribute: Attribute, default: str, constant: Constant) -> Cell:
    element, kind = attribute.element, attribute.kind
    origin = Origin(name, id=element.id, metaclass=element.metaclass, file=element.file, line=element.line)
    cell = Cell(RulePlace(f"var_{stem(name)}", origin, PlaceKind.MEMORY), name=name, attribute=attribute)
    initial = constant(default, attribute.literals) if default.strip() else None
    cell.has_default, cell.is_unknown = initial is not None, bool(default.strip()) and initial is None
    if kind is ValueKind.OTHER:
        cell.is_unknown = initial is None
    if kind is ValueKind.UNTYPED and default.strip().lower() in ("true", "false"):
        kind = ValueKind.BOOLEAN
    low: int | None = 0
    high: int | None = max(1, len(attribute.literals)) - 1 if attribute.literals else 1
    if kind not in (ValueKind.BOOLEAN, ValueKind.ENUMERATION):
        low = max((_number(attribute, text, constant) for text in attribute.lows), default=None)
        high = min((_number(attribute, text, constant) for text in attribute.highs), default=None)
    cell.initial = initial if initial is not None else max(low or 0, min(high or 0, 0))
    cell.low, cell.high = (cell.initial if bound is None else bound for bound in (low, high))
    cell.is_open = low is None, high is None
    if not cell.low <= cell.initial <= cell.high:
        shown = f"{'' if low is None else low}..{'' if high is None else high}"
        cause = f"'{name}' starts at {cell.initial}, which is outside its range {shown}."
        raise InputError(error("bad-attribute", element, cause, "Correct its default or its range."))
    return cell


def _number(attribute: Attribute, text: str, constant: Constant) -> int:
    value = constant(text, ())
    if value is None:
        cause = (
            f"'{attribute.name}' has `{text}` in its range or its multiplicity, which is no whole number that is known."
        )
        remedy = "Write a number or a constant, or give a $variable its value with --set."
        raise InputError(error("bad-attribute", attribute.element, cause, remedy))
    return value
