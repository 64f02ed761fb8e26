"""Dataclasses as JSON values and back, by their field types."""

from __future__ import annotations

import dataclasses
from enum import Enum
from fractions import Fraction
from functools import cache, lru_cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from sysml2etpn.formats.draft import LARGEST_COUNT, number


@cache
def field_types(cls: Any) -> dict[str, Any]:
    hints = get_type_hints(cls)
    return {field.name: hints[field.name] for field in dataclasses.fields(cls)}


@cache
def field_defaults(cls: Any) -> dict[str, Any]:
    return {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(cls)
        if field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
    }


@cache
def alternatives(hint: Any) -> tuple[tuple[Any, ...], bool]:
    """The types that a hint allows other than None, and whether it allows None."""
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    return tuple(option for option in options if option is not NoneType), NoneType in options


def portable(field: str, value: Any) -> Any:
    """What we write names a file without the folders of the user's machine."""
    return value.replace("\\", "/").rpartition("/")[2] if field == "file" else value


def exact(value: Fraction) -> str:
    """The value as a decimal if it is one, else as a fraction."""
    return exact_ratio(*value.as_integer_ratio())


@lru_cache(maxsize=4096)  # a model has few distinct numbers, and integers hash much faster than fractions
def exact_ratio(numerator: int, denominator: int) -> str:
    places = denominator.bit_length()
    digits, rest = divmod(abs(numerator) * 10**places, denominator)
    if rest:
        return str(Fraction(numerator, denominator))
    text = str(digits).zfill(places + 1)
    return f"{'-' * (numerator < 0)}{text[:-places]}.{text[-places:]}".rstrip("0").rstrip(".")


def signed_number(text: str) -> Fraction:
    value = number(text.removeprefix("-"))
    if value is None:
        raise ValueError("a number cannot be read")
    return -value if text.startswith("-") else value


def encode(value: Any) -> Any:
    """For `json`: what stands for a value that it does not know. A dataclass leaves out its defaults."""
    cls: Any = type(value)
    if cls is Fraction:
        return exact(value)
    if cls is frozenset:
        return sorted(value)
    names, values, defaults = _columns(cls)
    fields = {name: own for name, own, default in zip(names, values(value), defaults, strict=False) if own != default}
    if "file" in fields:
        fields["file"] = portable("file", fields["file"])
    return fields


def differences(value: Any, other: Any) -> dict[str, Any]:
    """The fields in which a dataclass differs from another of its class."""
    cls: Any = type(value)
    names, values, _ = _columns(cls)
    rows = zip(names, values(value), values(other), strict=False)
    return {name: own for name, own, theirs in rows if own is not theirs and own != theirs}


@cache
def _columns(cls: Any) -> tuple[list[str], attrgetter[tuple[Any, ...]], list[Any]]:
    names = list(field_types(cls))
    values = attrgetter(*names, "__class__")  # the extra name makes it give a tuple for a single field too
    return names, values, [field_defaults(cls).get(name, ...) for name in names]


def decode(data: Any, hint: Any) -> Any:
    """Raises ValueError or TypeError where the data do not have the type."""
    (kind,), is_optional = alternatives(hint)
    if data is None and is_optional:
        return None
    if kind in (str, int, bool) and type(data) is kind:
        if kind is str:
            data.encode()  # JSON can hold half a character
        if kind is not int or abs(data) <= LARGEST_COUNT:
            return data
    elif isinstance(data, list) and get_origin(kind) in (tuple, frozenset):
        items = get_args(kind)
        if items[-1] is ... or len(items) == 1:
            items = items[:1] * len(data)
        return get_origin(kind)(decode(*pair) for pair in zip(data, items, strict=True))
    elif isinstance(data, dict) and isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**decode_fields(data, kind))
    elif isinstance(data, str) and kind is Fraction:
        return signed_number(data)
    elif isinstance(data, str) and isinstance(kind, type) and issubclass(kind, Enum):
        return kind(data)
    raise ValueError("a value has the wrong type")


def decode_fields(data: dict[str, Any], cls: Any) -> dict[str, Any]:
    types = field_types(cls)
    if not data.keys() <= types.keys():
        raise ValueError("a field is unknown")
    return {name: decode(value, types[name]) for name, value in data.items()}
