"""Requirement files, in TOML. docs/requirements.md gives the format."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sysml2etpn.api.options import Options, StrPath
from sysml2etpn.api.requirements.requirement import Requirement
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing
from sysml2etpn.formats.text import read_text
from sysml2etpn.importers.costs.findings import nearest

VERSION = 1
_BESIDE_THE_MODEL = "requirements.toml"
_HEADER = re.compile(r"^[ \t]*\[\[\s*requirements?\s*\]\]", re.MULTILINE)
# Each option's key in the file, with its field of `Options` and the types that it takes.
_OPTIONS: dict[str, tuple[str, tuple[type, ...]]] = {
    "behavior": ("behavior", (str, list)),
    "set": ("variables", (dict,)),
    "costs": ("costs", (str,)),
    "time-unit": ("time_unit", (str,)),
    "energy-unit": ("energy_unit", (str,)),
    "loop-bound": ("loop_bound", (int, dict)),
    "encoding": ("encoding", (str,)),
    "environment": ("environment", (str,)),
    "from": ("span_from", (str,)),
    "to": ("span_to", (str,)),
    "strict-uml": ("strict_uml", (bool,)),
    "runs": ("runs", (int,)),
    "seed": ("seed", (int,)),
    "confidence": ("confidence", (float,)),
    "occurrences": ("occurrences", (int,)),
    "warm-up": ("warm_up", (int,)),
    "max-firings": ("max_firings", (int,)),
    "allocate": ("allocate", (bool,)),
    "system": ("system", (bool,)),
    "queue-size": ("queue_size", (int,)),
}
_TYPES = {
    str: "text in quotes",
    list: "a list",
    dict: "a table",
    int: "a whole number",
    float: "a number such as 0.99",
    bool: "true or false",
}
_Complain = Callable[[str, str], None]


def requirement_files(model: Path, require: str | Sequence[str], given: StrPath | Sequence[StrPath]) -> list[Path]:
    """Those that are given; with no file and no rule, the one beside the model, if there is one."""
    files = [Path(file) for file in given] if isinstance(given, list | tuple) else [Path(str(given))]
    if files or isinstance(require, str) or require:
        return files
    return [beside] if (beside := model.parent / _BESIDE_THE_MODEL).is_file() else []


def with_their_tables(files: Iterable[Path]) -> list[Path]:
    """Requirement files and the cost tables that they name: the inputs that they add to a command's."""
    paths = []
    for file in files:
        paths.append(file)
        with suppress(InputError):  # reported where the file is read for its requirements
            paths += [found.options["costs"] for found in read_requirements(file) if "costs" in found.options]
    return paths


def read_requirements(path: Path) -> list[Requirement]:
    """Raises InputError with every fault in the file."""
    text = read_text(path)
    data = _parse(text, path)
    faults: list[Diagnostic] = []

    def complainer(at: Position) -> _Complain:
        return lambda cause, remedy: faults.append(error("bad-requirements", at, cause, remedy))

    complain = complainer(Position(str(path)))
    version = data.pop("version", VERSION)
    if version != VERSION:
        cause = f"The file has version {version!r}, and this release reads version {VERSION}."
        raise InputError(error("bad-requirements", Position(str(path)), cause, "Upgrade sysml2etpn."))
    tables = [table for key in ("requirement", "requirements") for table in _tables(data.pop(key, []), complain)]
    shared = _options(data, path, complain)
    lines = [text.count("\n", 0, match.start()) + 1 for match in _HEADER.finditer(text)]
    found: list[Requirement] = []
    for index, table in enumerate(tables):
        at = Position(str(path), lines[index] if len(lines) == len(tables) else None, str(table.get("id", "")))
        requirement = _requirement(table, at, shared, complainer(at))
        if requirement.id and (twin := next((other for other in found if other.id == requirement.id), None)):
            complainer(at)(f"The id {requirement.id!r} is also on line {twin.at.line}.", "Give each its own.")
        found.append(requirement)
    if not found:
        complain("The file holds no requirement.", 'Add a [[requirement]] table with rule = "…".')
    if faults:
        raise InputError(*faults)
    return found


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as fault:
        line = re.search(r"at line (\d+)", str(fault))
        at = Position(str(path), int(line[1]) if line else None)
        remedy = 'Text goes in quotes, as in rule = "wcet <= 40 us", and a Windows path in single quotes.'
        raise InputError(error("bad-requirements", at, f"This is not valid TOML: {fault}.", remedy)) from None


def _tables(value: object, complain: _Complain) -> Iterator[dict[str, Any]]:
    for table in value if isinstance(value, list) else [value]:
        if isinstance(table, dict):
            yield table
        else:
            complain("A requirement must be a table.", 'Write [[requirement]], and below it rule = "…".')


def _requirement(table: dict[str, Any], at: Position, shared: dict[str, Any], complain: _Complain) -> Requirement:
    rule, id_, text = (str(table.pop(key, "")) for key in ("rule", "id", "text"))
    if not rule.strip():
        complain("This requirement has no rule.", 'Add one, such as rule = "wcet <= 40 us".')
    own = _options(table, Path(at.file), complain)
    options = shared | {key: shared.get(key, {}) | v if isinstance(v, dict) else v for key, v in own.items()}
    behaviors = options.pop("behavior", ())
    try:
        Options(**options)
    except InputError as refusal:
        complain(refusal.diagnostics[0].message, refusal.diagnostics[0].remedy)
    return Requirement(
        rule, id_, text, at, (behaviors,) if isinstance(behaviors, str) else tuple(map(str, behaviors)), options
    )


def _options(table: dict[str, Any], path: Path, complain: _Complain) -> dict[str, Any]:
    """Options stand in the table itself, or in its `options`."""
    nested = table.pop("options") if isinstance(table.get("options"), dict) else {}
    options: dict[str, Any] = {}
    for key, value in (table | nested).items():
        field, types = _OPTIONS.get(key.replace("_", "-"), ("", ()))
        if not field:
            known = [*_OPTIONS, "id", "text", "rule", "requirement"]
            complain(f"There is no key {key!r}.", nearest(key, known) or f"There are {listing(known, len(known))}.")
        elif type(value) not in types:
            complain(f"{key} cannot be {value!r}.", f"Give {' or '.join(_TYPES[kind] for kind in types)}.")
        elif field == "costs":
            options[field] = path.parent / value
        else:
            options["loop_bounds" if field == "loop_bound" and isinstance(value, dict) else field] = value
    return options
