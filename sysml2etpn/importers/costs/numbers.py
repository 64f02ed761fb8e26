"""Numbers as a spreadsheet writes them in any locale: `1,234.5`, `1.234,5`, `1 234,5`, `1'234.5`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from sysml2etpn.importers.costs.sheets import Stored
from sysml2etpn.importers.costs.syntax import BadValue, quoted

_NUMBER = re.compile(r"(?<![\w$])[0-9]+(?:[.,][0-9]+|[ '’][0-9]{3}(?![0-9]))*")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[0-9]+([.,])[0-9]+")
_DASHED = re.compile(r"([0-9.]+(?: ?[^\W\d]+)?) ?- ?([0-9.]+(?: ?[^\W\d]+)?)")
_UNAMBIGUOUS = re.compile(r"[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))? ?[a-zA-Z]*")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．", "0123456789.")
_NO_MARK = re.compile(r"(?<![0-9]),(?=[0-9])")


def _is_plain(cell: str) -> bool:
    """Within brackets a comma is the value language's own."""
    return not isinstance(cell, Stored) and "(" not in cell and "[" not in cell and "{" not in cell


class Notation:
    """The decimal marks that a sheet's cells prove it to use."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.marks: set[str] = set()
        for number in (number for cell in cells if _is_plain(cell) for number in _NUMBER.findall(cell)):
            if _EITHER.fullmatch(number):
                continue
            if grouped := _GROUPED.fullmatch(number):
                self.marks.update(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
            elif decimal := _DECIMAL.fullmatch(number):
                self.marks.add(decimal[1])

    def plain(self, cell: str) -> str:
        """The cell with decimal points, no grouping, and `2..5` for `2-5`. Raises BadValue if it is ambiguous."""
        if _UNAMBIGUOUS.fullmatch(cell) or not _is_plain(cell):
            return cell
        text = _NUMBER.sub(lambda found: self._number(found[0]), _NO_MARK.sub("0,", cell.translate(_FULL_WIDTH)))
        dashed = _DASHED.fullmatch(text)
        return f"{dashed[1]}..{dashed[2]}" if dashed and not dashed[1].lower().endswith("e") else text

    def may_be_grouped(self, cell: str) -> bool:
        """Whether nothing in the sheet shows that the point of this `1.234` is a decimal point."""
        return not self.marks and _is_plain(cell) and bool(_EITHER.fullmatch(cell))

    def _number(self, number: str) -> str:
        if either := _EITHER.fullmatch(number):
            mark = either[1]
            if self.marks != {mark} and (mark == "," or "," in self.marks):
                whole, decimal = number.replace(mark, ""), number.replace(mark, ".")
                cause = f"{quoted(number)} may mean {whole} or {decimal}0"
                raise BadValue("ambiguous-cell", cause, "Write whichever of those two is meant.")
        elif grouped := _GROUPED.fullmatch(number):
            number = number.replace(grouped[1], "")
        return number.replace(",", ".") if _DECIMAL.fullmatch(number) else number
