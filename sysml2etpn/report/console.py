"""Writing to a terminal. Text from a model is never read as markup, and its control characters are dropped."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from sysml2etpn.diagnostics import Diagnostic, Severity

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "yellow", Severity.NOTE: "cyan"}
_PIPED_WIDTH = 10_000  # so that a line in a file or a pipe is never broken, and can be searched for


def console(*, stderr: bool = False) -> Console:
    made = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not made.is_terminal:
        made.width = _PIPED_WIDTH
    return made


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", str(text)), style)


def print_table(
    out: Console, rows: Iterable[Sequence[Text | str]], header: Sequence[str] = (), numbers: Sequence[int] = ()
) -> None:
    rows = [[cell if isinstance(cell, Text) else plain(cell) for cell in row] for row in rows]
    if header:
        rows.insert(0, [Text(title, "dim") for title in header])
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    if sum(widths) + 2 * len(widths) > out.width:
        from rich.padding import Padding
        from rich.table import Table

        table = Table.grid(padding=(0, 2))
        for index, width in enumerate(widths):
            is_narrow = width < max(widths)
            table.add_column(
                justify="right" if index in numbers else "left", overflow="fold", no_wrap=is_narrow and width < 26
            )
        for row in rows:
            table.add_row(*row)
        out.print(Padding.indent(table, 2))
        return
    # A table that fits is written line by line: rich's own is slow, and pads every line with blanks.
    for row in rows:
        for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
            cell.align("right" if index in numbers else "left", width)
        line = Text("  ").join([Text(), *row])
        line.rstrip()
        out.print(line, soft_wrap=True)


def heading(out: Console, title: str) -> None:
    out.print(plain(title, "bold"), soft_wrap=True)


def section(out: Console, title: str) -> None:
    out.print()
    heading(out, title)


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    err = console(stderr=True)
    for diagnostic in dict.fromkeys(diagnostics):
        line = plain(diagnostic)
        label = f"{diagnostic.severity} [{diagnostic.code}]"
        line.stylize(_COLOURS[diagnostic.severity], line.plain.find(label), line.plain.find(label) + len(label))
        err.print(line, soft_wrap=True)
