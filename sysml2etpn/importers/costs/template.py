"""Write a cost table to fill in: a row for each step, with all that is known of its cost."""

from __future__ import annotations

import csv
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction

from sysml2etpn.importers.costs import drawn
from sysml2etpn.importers.costs.columns import VERSION, VERSION_HEADING
from sysml2etpn.importers.costs.resources import resource_text
from sysml2etpn.model.activity import Activity, NodeKind
from sysml2etpn.model.common import Behavior, Cost, Element, Model
from sysml2etpn.model.machine import StateMachine, TransitionKind, VertexKind
from sysml2etpn.units import UNITS, Dimension, Range, decimal, fitting_unit

HEADER = (
    "element", "behavior", "kind", "time min", "time max", "energy min", "energy max", "power",
    "repeat", "probability", "resource", "priority", "id", f"{VERSION_HEADING} {VERSION}",
)  # fmt: skip
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'", "＝", "＋", "－", "＠")
_EPOCH = datetime(2000, 1, 1)


def table_bytes(model: Model, behaviors: Sequence[Behavior], xlsx: bool) -> bytes:
    """The table for these behaviors and all that they call, as xlsx or CSV."""
    chosen = {behavior.element.id: behavior for behavior in behaviors}
    pending = list(behaviors)
    for behavior in pending:  # grows with the callees
        for id in behavior.callees():
            if id not in chosen and id in model.behaviors:
                chosen[id] = model.behaviors[id]
                pending.append(chosen[id])
    rows = [list(HEADER), *(row for behavior in chosen.values() for row in _rows(behavior))]
    return _workbook(rows) if xlsx else csv_bytes(rows)


def _rows(behavior: Behavior) -> Iterator[list[str]]:
    kinds = {step.id: (step, step.metaclass) for step in behavior.steps()}
    kinds |= {timer.element.id: (timer.element, "timer") for timer in drawn.timers(behavior)}
    kinds |= {loop.element.id: (loop.element, "loop") for loop in drawn.loops(behavior)}
    if isinstance(behavior, Activity):
        looping = (NodeKind.LOOP, NodeKind.EXPANSION)
        kinds |= {node.element.id: (node.element, "loop") for node in behavior.nodes if node.kind in looping}
    if isinstance(behavior, StateMachine):
        internal = (found.element for found in behavior.transitions if found.kind is TransitionKind.INTERNAL)
        kinds |= {element.id: (element, "internal transition") for element in internal}
    kinds |= {edge.id: (edge, "edge back") for edge in _edges_back(behavior)}
    for id, cost in behavior.costs.items():
        kinds.setdefault(id, (cost.element, cost.element.metaclass))
    for id, (element, kind) in kinds.items():
        yield [element.label, behavior.name, kind, *_cells(behavior.costs.get(id) or Cost(element)), id, ""]


def _edges_back(behavior: Behavior) -> Iterator[Element]:
    """The edges that lead to a node on the path by which a search from the start reached them."""
    onward: dict[str, list[tuple[str, Element | None]]] = defaultdict(list)
    if isinstance(behavior, Activity):
        starts = [node.element.id for node in behavior.nodes if node.kind is NodeKind.INITIAL]
        for flow in behavior.flows:
            onward[flow.source].append((flow.target, flow.element))
    elif isinstance(behavior, StateMachine):
        starts = [vertex.element.id for vertex in behavior.vertices() if vertex.kind is VertexKind.INITIAL]
        for transition in behavior.transitions:
            if transition.kind is not TransitionKind.INTERNAL:
                onward[transition.source].append((transition.target, transition.element))
        for vertex in behavior.vertices():
            inner = [found for region in vertex.regions for found in region.vertices]
            onward[vertex.element.id] += [(v.element.id, None) for v in inner if v.kind is VertexKind.INITIAL]
    else:
        return
    is_on_path: dict[str, bool] = {}
    path: list[tuple[str, Iterator[tuple[str, Element | None]]]] = [
        ("", iter([(start, None) for start in (*starts, *onward)]))
    ]
    while path:
        node, edges = path[-1]
        for target, edge in edges:
            if target not in is_on_path:
                is_on_path[target] = True
                path.append((target, iter(onward[target])))
                break
            if is_on_path[target] and edge:
                yield edge
        else:
            is_on_path[node] = False
            path.pop()


def _cells(cost: Cost) -> list[str]:
    # Energy that comes from a power is left to follow from it, whatever time is filled in.
    energy = None if cost.power else cost.energy
    return [
        *_ends(cost.time, Dimension.TIME),
        *_ends(energy, Dimension.ENERGY),
        "..".join(dict.fromkeys(_ends(cost.power, Dimension.POWER))),
        "..".join(dict.fromkeys(_ends(cost.repeat, None))),
        "" if cost.probability is None else _exact(cost.probability, None),
        resource_text(cost.resources),
        "" if cost.priority is None else str(cost.priority),
    ]


def _ends(values: Range | None, dimension: Dimension | None) -> tuple[str, str]:
    if values is None:
        return "", ""
    return _exact(values.low, dimension), "unbounded" if values.high is None else _exact(values.high, dimension)


def _exact(amount: Fraction, dimension: Dimension | None) -> str:
    """With its unit in the cell, a number is text to a spreadsheet, which no locale turns into a date."""
    symbol = fitting_unit(amount, dimension) if dimension else ""
    if dimension:
        amount /= UNITS[dimension][symbol]
    digits = decimal(amount, 15)
    if digits.startswith("≈"):
        digits = f"({amount.numerator}/{amount.denominator})"
    elif len(digits.partition(".")[2]) == 3:
        digits += "0"  # 1.234 is a thousand and more where the comma marks decimals
    return f"{digits} {symbol.replace('µ', 'u')}".strip()


def csv_bytes(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    for row in rows:
        cells = [f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell for cell in row]
        # Where the semicolon separates, what follows one in a name must not start a cell.
        is_risky = any(";" in cell or "\t" in cell for cell in cells)
        csv.writer(text, quoting=csv.QUOTE_ALL if is_risky else csv.QUOTE_MINIMAL).writerow(cells)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(rows: list[list[str]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.properties.creator = "sysml2etpn"
    book.properties.created = book.properties.modified = _EPOCH
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Costs", "B2"
    for line, row in enumerate(rows, 1):
        for column, text in enumerate(row, 1):
            if text:
                sheet.cell(line, column, text).data_type = "s"  # never a formula
    for column, texts in enumerate(zip(*rows, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(40, max(12, *map(len, texts)) + 2)
    stamped, result = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    # Packed again without the time of day, so that the same model gives the same bytes.
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
