"""A sweep on a terminal."""

from __future__ import annotations

from sysml2etpn.api.results import FAIL, OPEN, PASS
from sysml2etpn.api.sweeps.results import ERROR, Sweep
from sysml2etpn.report.console import console, heading, plain, print_table, section
from sysml2etpn.report.sweeps import words

_STYLES = {PASS: "green", FAIL: "red", OPEN: "yellow", ERROR: "bold red"}


def print_sweep(sweep: Sweep) -> None:
    out = console()
    for points in words.by_behavior(sweep).values():
        heading(out, words.title(points))
        if len(sweep.searches) < 2:  # the answers of several searches would drown in their points
            header, rows = words.table(points)
            for column in range(len(header) - 2):
                _align_points(rows, column)
            cells = [[*map(plain, row[:-2]), plain(row[-2], _STYLES.get(row[-2], "")), plain(row[-1])] for row in rows]
            print_table(out, cells, header, range(len(header) - 2))
        if assumptions := words.assumptions(points):
            section(out, "Assumptions")
            print_table(out, [("-", text) for text in assumptions])
        out.print()
    for line in words.search_words(sweep.searches) if sweep.searches else [words.tally(sweep.points)]:
        heading(out, line)


def _align_points(rows: list[list[str]], column: int) -> None:
    decimals = [len("".join(row[column].partition(".")[1:])) for row in rows]
    if all(row[column][-1].isdigit() or row[column].isalpha() for row in rows):  # not before a unit
        most = max(decimals)
        for row, count in zip(rows, decimals, strict=True):
            row[column] += " " * (most - count)
