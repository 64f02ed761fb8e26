"""Errors, warnings and assumptions, each with a stable code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


class Located(Protocol):
    """Anything that stands somewhere in a file: a model's element, or the origin of a net's node."""

    @property
    def file(self) -> str: ...
    @property
    def line(self) -> int | None: ...
    @property
    def label(self) -> str: ...


@dataclass(frozen=True, slots=True)
class Position:
    """A place in a file that is no element of a model."""

    file: str = ""
    line: int | None = None
    label: str = ""


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """What is wrong (`message`, with what it means for the result), where, and what to do (`remedy`)."""

    severity: Severity
    code: str
    message: str
    remedy: str = ""
    file: str = ""
    line: int | None = None
    element: str = ""

    def __str__(self) -> str:
        where = "".join(f"{part}:" for part in (self.file, self.line) if part)
        return f"{where} {self.severity} [{self.code}]: {self.message} {self.remedy}".strip()


def error(code: str, at: Located, message: str, remedy: str) -> Diagnostic:
    return Diagnostic(Severity.ERROR, code, message, remedy, at.file, at.line, at.label)


def warning(code: str, at: Located, message: str, remedy: str = "") -> Diagnostic:
    return Diagnostic(Severity.WARNING, code, message, remedy, at.file, at.line, at.label)


def note(code: str, at: Located, message: str, remedy: str = "") -> Diagnostic:
    return Diagnostic(Severity.NOTE, code, message, remedy, at.file, at.line, at.label)


def errors(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [found for found in diagnostics if found.severity is Severity.ERROR]


class InputError(Exception):
    """A file or an option that cannot be used. `diagnostics` holds every problem that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


@dataclass(frozen=True, slots=True)
class Assumption:
    """Something that the model left open and that shaped a figure."""

    code: str
    text: str


def listing(names: Iterable[str], most: int = 6) -> str:
    """Names for a message: `A, B and C`, or the first few and how many more there are."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most:
        distinct[most - 1 :] = [f"{len(distinct) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), *distinct[-1:]]))
