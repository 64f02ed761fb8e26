"""The cost table's columns, and the ways in which people head them."""

from __future__ import annotations

import re
from typing import NamedTuple

from sysml2etpn import units
from sysml2etpn.units import Dimension

VERSION = 1
VERSION_HEADING = "table version"  # followed by the number; a heading survives any spreadsheet and any sorting

DIMENSIONS: dict[str, Dimension | None] = {
    **dict.fromkeys(("time", "time min", "time max"), Dimension.TIME),
    **dict.fromkeys(("energy", "energy min", "energy max"), Dimension.ENERGY),
    "power": Dimension.POWER,
    **dict.fromkeys(("repeat", "probability", "priority")),
}
NAMING = ("element", "behavior", "id")
UNIT_COLUMNS = ("time unit", "energy unit", "power unit", "unit")
COLUMNS = (*NAMING, *DIMENSIONS, "resource", *UNIT_COLUMNS)
REMARKS = ("kind", "note", "notes", "comment", "comments", "description", "remark", "remarks", "source", "line")

_SYNONYMS = {
    "step": "element", "behaviour": "behavior", "diagram": "behavior",
    "exectime": "time", "duration": "time", "bcet": "time min", "wcet": "time max",
    "minimum": "min", "best": "min", "maximum": "max", "worst": "max",
    "powerpeak": "power", "rep": "repeat", "prob": "probability", "resources": "resource", "units": "unit",
}  # fmt: skip
_BY_WORDS = {frozenset(column.split()): column for column in (*COLUMNS, *REMARKS)}
_BRACKETS = re.compile(r"[(\[]\s*(?:in\s)?([^()\[\]]*)[)\]]")
_FILLERS = ("in", "execution", "exec", "consumption", "case", "name")
_ENDS = ("min", "max", "minimum", "maximum")


class Heading(NamedTuple):
    column: str  # empty if it is none of ours
    unit: str = ""


def heading(cell: str) -> Heading:
    """Reads `Time min (ms)`, `min_time [ms]`, `TimeMin / ms` and the like."""
    cell = cell[:200]
    bracketed = [part.strip() for part in _BRACKETS.findall(cell)]
    plain = re.sub(r"(?i)(time|energy)(m[ia])|(min|max)(time|energy)", r"\1\3 \2\4", _BRACKETS.sub(" ", cell))
    words = re.findall(r"[^\W_]+|%", plain)
    # `time max (min)` is in minutes; `time (min)` may be either, and is left for the reader to refuse.
    if not any(word.lower() in _ENDS for word in words):
        ends = [part for part in bracketed if part.lower() in _ENDS][:1]
        if ends and not (len(bracketed) == 1 and ends[0].lower() == "min" and "time" in map(str.lower, words)):
            bracketed.remove(ends[0])
            words = [*ends, *words]
    if not bracketed and len(words) > 1 and words[-1].lower() not in _ENDS and (units.unit(words[-1]) or "%" in cell):
        bracketed = [words.pop()]
    key = " ".join(_SYNONYMS.get(word, word) for word in map(str.lower, words) if word not in _FILLERS)
    column = "element" if cell.strip().lower() == "name" else _BY_WORDS.get(frozenset(key.split()), "")
    return Heading(column, " ".join(bracketed) if column in DIMENSIONS else "")


def is_header(cells: list[str]) -> bool:
    columns = {heading(cell).column for cell in cells[:1000] if cell}
    return "element" in columns and not columns <= {*NAMING, *REMARKS, ""}
