"""Read a cost table: for each element that it names, the cells that override the model."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, errors, note, warning
from sysml2etpn.importers.costs import columns
from sysml2etpn.importers.costs.amounts import Row, readers
from sysml2etpn.importers.costs.columns import (
    COLUMNS,
    DIMENSIONS,
    NAMING,
    UNIT_COLUMNS,
    VERSION,
    VERSION_HEADING,
    Heading,
)
from sysml2etpn.importers.costs.findings import Findings, nearest
from sysml2etpn.importers.costs.formulas import POWERS, Scope, Unset, unit_size, wrong_unit
from sysml2etpn.importers.costs.matching import Names
from sysml2etpn.importers.costs.numbers import Notation
from sysml2etpn.importers.costs.placement import Placed
from sysml2etpn.importers.costs.resources import Resources
from sysml2etpn.importers.costs.sheets import TITLE_ROWS, Sheet, Spoiled, Stored, read_sheets
from sysml2etpn.importers.costs.steps import priority_of, probability_of
from sysml2etpn.importers.costs.syntax import MAX_LENGTH, BadValue, quoted, unreadable
from sysml2etpn.importers.costs.values import ValueReader
from sysml2etpn.model.common import Model
from sysml2etpn.units import UNITS, Dimension

_EMPTY = frozenset({"", "-", "–", "—", "n/a", "na", "null"})
_TOTALS = frozenset({"total", "totals", "sum", "subtotal", "grand total"})
_VERSION = re.compile(rf"{VERSION_HEADING}\s*([0-9]{{1,9}})", re.IGNORECASE)
_TWO_COUNTS = re.compile(r"[0-9]+,[1-9][0-9]*")

Rows = dict[str, dict[str, Row]]  # by behavior, then by element


def read_table(
    path: Path,
    model: Model,
    placed: Mapping[str, Mapping[str, Placed]],
    scope: Scope,
    default_units: Mapping[Dimension | None, Fraction],
    resources: Resources,
) -> tuple[Rows, tuple[Diagnostic, ...]]:
    """The rows and the warnings. Raises InputError with all that is wrong."""
    names = Names(model, placed)
    table = _Table(names, scope, default_units, resources)
    sheets = read_sheets(Path(path), columns.is_header, names.labels)
    if not sum(table.read(sheet) for sheet in sheets):
        message = "The cost table has no header: a row with `element` and at least one column of costs."
        remedy = f"The columns are {', '.join(COLUMNS)}. `sysml2etpn costs MODEL -o costs.csv` writes a table."
        raise InputError(error("bad-table", Position(str(path)), message, remedy))
    diagnostics = table.findings.diagnostics()
    if errors(diagnostics):
        raise InputError(*diagnostics)
    if not table.rows:
        diagnostics += (warning("empty-table", Position(str(path)), "The cost table gives no value."),)
    return table.rows, diagnostics


def _clean(cell: str) -> str:
    return (
        cell if isinstance(cell, Stored | Spoiled) else " ".join(cell[: MAX_LENGTH + 1].replace("\u200b", "").split())
    )


class _Table:
    def __init__(
        self, names: Names, scope: Scope, default_units: Mapping[Dimension | None, Fraction], resources: Resources
    ) -> None:
        self._names, self._scope, self._resources = names, scope, resources
        self._readers = readers(scope, default_units)
        self.findings = Findings()
        self.rows: Rows = defaultdict(dict)

    def read(self, sheet: Sheet) -> bool:
        """Whether the sheet has a header."""
        start = next((n for n, (_, cells) in enumerate(sheet.rows[:TITLE_ROWS]) if columns.is_header(cells)), None)
        if start is None:
            if sheet.rows:
                message = "This sheet has no header with `element`, so it is not read."
                self.findings.add(note("skipped-sheet", Position(sheet.name), message))
            return False
        header = [_clean(cell) for cell in sheet.rows[start][1]]
        body = [(line, [_clean(cell) for cell in cells]) for line, cells in sheet.rows[start + 1 :]]
        body = [(line, cells) for line, cells in body if cells != header]
        filled = {index for _, cells in body for index, cell in enumerate(cells) if cell}
        indices, column_readers = self._header(Position(sheet.name, sheet.rows[start][0]), header, filled)
        numeric = [index for column, index in indices.items() if column in DIMENSIONS]
        notation = Notation(cells[index] for _, cells in body for index in numeric if index < len(cells))
        width = max(index for index, cell in enumerate(header) if cell) + 1
        for line, cells in body:
            named = {column: cells[index] for column, index in indices.items() if index < len(cells)}
            at = Position(sheet.name, line, named.get("element", ""))
            if sheet.separator == "," and (len(cells) > len(header) and any(cells[width:])):
                message = "This row has more cells than the header, so a decimal comma may have split a number."
                self.findings.add_each(error("bad-table", at, message, "Use decimal points, or quote such cells."))
            else:
                self._row(at, named, column_readers, notation, sheet.separator)
        return True

    def _header(
        self, at: Position, header: list[str], filled: set[int]
    ) -> tuple[dict[str, int], dict[str, ValueReader]]:
        indices: dict[str, int] = {}
        column_readers = {}
        for index, cell in enumerate(header):
            heading = columns.heading(cell)
            if version := _VERSION.fullmatch(cell):
                if int(version[1]) > VERSION:
                    message = f"The cost table is of version {version[1]}; this release reads up to version {VERSION}."
                    raise InputError(error("newer-table", at, message, "Upgrade sysml2etpn."))
            elif heading.column in indices and index in filled:
                message = f"The cost table has two columns for `{heading.column}`."
                self.findings.add_each(error("bad-table", at, message, "Remove or rename one."))
            elif heading.column in COLUMNS and (index in filled or heading.column == "element"):
                indices.setdefault(heading.column, index)
                column_readers[heading.column] = self._reader(at, cell, heading)
            elif not heading.column and index in filled:
                name = quoted(cell) if cell else f"number {index + 1}, which has no heading,"
                message = f"The column {name} is not one of a cost table, so its cells are not used."
                self.findings.add_each(warning("unknown-column", at, message, nearest(cell, COLUMNS).strip()))
        return indices, column_readers

    def _reader(self, at: Position, cell: str, heading: Heading) -> ValueReader:
        dimension = DIMENSIONS.get(heading.column)
        size = unit_size(heading.unit.replace(" ", ""))
        if heading.column == "time" and heading.unit.lower() == "min":
            message = f"The heading {quoted(cell)} may mean the least time, or minutes."
            self.findings.add_each(error("ambiguous-cell", at, message, "Write `time min` or `time (minutes)`."))
        elif size and size.powers == POWERS[dimension]:
            return ValueReader(self._scope, dimension, size.amount)
        elif not heading.unit or not dimension:
            return self._readers[dimension]
        else:
            message = f"The heading {quoted(cell)} has {quoted(heading.unit)}, which is no unit of {dimension}."
            self.findings.add_each(error("wrong-unit", at, message, f"Use one of {', '.join(UNITS[dimension])}."))
        return ValueReader(self._scope, dimension, Fraction(1))  # its cells do not lack a unit too

    def _row(
        self,
        at: Position,
        cells: dict[str, str],
        column_readers: dict[str, ValueReader],
        notation: Notation,
        separator: str,
    ) -> None:
        name, behavior, id = (cells.get(column, "") for column in NAMING)
        cells = {column: cell for column, cell in cells.items() if cell.lower() not in _EMPTY}
        given = {column: cell for column, cell in cells.items() if column not in NAMING + UNIT_COLUMNS}
        if not given:
            return
        try:
            matches = self._names.find(name, behavior, id, suggest=not self.findings.is_full)
        except BadValue as fault:
            if fault.code == "unknown-element" and name.lower().rstrip(":") in _TOTALS:
                self.findings.add(note("skipped-row", at, f"The row {quoted(name)} is a total, so it is not read."))
            elif not name.startswith("#"):
                self.findings.add_each(error(fault.code, at, f"{fault.cause}.", fault.remedy))
            return
        if id and name and not self._names.is_called(matches[0], name):
            message = f"No element is called {quoted(name)}; by its id, the row is for {matches[0][1].label}."
            self.findings.add(warning("renamed-element", at, message, "Correct the name."))
        row = Row(at)
        for column, cell in given.items():
            subject = f"The {column} of {matches[0][1].label}"
            try:
                self._cell(row, column, cell, self._row_reader(column, cells) or column_readers[column], notation)
            except BadValue as fault:
                if isinstance(fault, Unset) and not fault.names[0].startswith("$"):
                    fault = unreadable(f"{quoted(cell)} is no number")
                self.findings.fault(fault, at, subject)
                continue
            for doubt in row.values[column].doubts if column in row.values else ():
                self.findings.doubt(doubt, at, subject, DIMENSIONS[column])
            if separator == ";" and column in DIMENSIONS and "." in cell and notation.may_be_grouped(cell):
                message = f"{subject} is {cell}, whose point is read as a decimal point."
                self.findings.add(warning("decimal-point", at, message, "If it marks thousands, leave it out."))
        for home, element in matches:
            self._merge(self.rows[home].setdefault(element.id, Row(at)), row)

    def _row_reader(self, column: str, cells: dict[str, str]) -> ValueReader | None:
        """The reader for a unit that stands in a column of its own."""
        dimension = DIMENSIONS.get(column)
        symbol = cells.get(f"{dimension} unit") or cells.get("unit")
        if not dimension or not symbol:
            return None
        size = unit_size(symbol)
        if size and size.powers == POWERS[dimension]:
            return ValueReader(self._scope, dimension, size.amount)
        if size and f"{dimension} unit" not in cells:
            return None  # it is another column's
        raise wrong_unit(f"{quoted(symbol)} is no unit of {dimension}", dimension)

    def _cell(self, row: Row, column: str, cell: str, reader: ValueReader, notation: Notation) -> None:
        if isinstance(cell, Spoiled):
            raise BadValue("bad-value", f"the cell {cell}", "Type the value again, with its unit, and save the table.")
        if not isinstance(cell, Stored):
            cell = cell.removeprefix("'")
        if column == "resource":
            self._resources.declare(cell)
            row.resources = cell
            return
        if column == "repeat" and _TWO_COUNTS.fullmatch(cell) and not re.search(",[0-9]{3}$", cell):
            low, high = cell.split(",")
            cause = f"{quoted(cell)} may be a range or a fraction"
            raise BadValue("ambiguous-cell", cause, f"Write {low}..{high} or {low}.{high}.")
        text = notation.plain(cell)
        if column == "priority":
            row.priority = priority_of(reader, text)
            return
        if "%" in text:
            reader = self._readers[DIMENSIONS[column]]
        value = reader.read([text])
        if value.range is None:
            raise unreadable(f"{quoted(cell)} gives no amount")
        if column == "probability":
            probability_of(value.range)
        is_endless = column.endswith(" max") and value.range.high is None
        if column.endswith((" min", " max")) and value.range.low != value.range.high and not is_endless:
            remedy = f"Write one amount, or put a range under `{DIMENSIONS[column]}`."
            raise BadValue("bad-value", f"{quoted(cell)} is not one amount", remedy)
        row.values[column] = value

    def _merge(self, known: Row, row: Row) -> None:
        """Several rows may speak of one element, if they agree."""
        pairs: dict[str, tuple[object, object]] = {
            column: (known.values.setdefault(column, value).range, value.range) for column, value in row.values.items()
        }
        pairs |= {"resource": (known.resources, row.resources), "priority": (known.priority, row.priority)}
        for column, (old, new) in pairs.items():
            if old is not None and new is not None and old != new:
                message = f"{row.at.label} has another {column} in row {known.at.line}."
                self.findings.add_each(error("conflicting-rows", row.at, message, "Remove one of the two."))
        known.resources = known.resources if row.resources is None else row.resources
        known.priority = known.priority if row.priority is None else row.priority
