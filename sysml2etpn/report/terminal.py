"""Results on a terminal. Text from a model is never read as markup, and its control characters are dropped."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from sysml2etpn.api.inventory import Inventory
from sysml2etpn.api.results import BehaviorResult, Figure, Property, Result, Step
from sysml2etpn.api.shares import energy_shares, time_shares
from sysml2etpn.diagnostics import Diagnostic, Severity
from sysml2etpn.report.words import (
    FIGURE_TITLES,
    PROPERTY_TITLES,
    STRUCTURAL_TITLES,
    Scale,
    figure_words,
    property_words,
)
from sysml2etpn.units import Dimension

if TYPE_CHECKING:
    from sysml2etpn.analysis.structure import Structure

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "yellow", Severity.NOTE: "cyan"}
_MOST_STEPS = 24
_MOST_LISTED = 5
_PIPED_WIDTH = 10_000  # so that a line in a file or a pipe is never broken, and can be searched for
RUN_TITLES = {
    "bcet": "Shortest run",
    "wcet": "Longest run",
    "ecbc": "Shortest run",
    "ecwc": "Longest run",
    "energy_min": "Run with the least energy",
    "energy_max": "Run with the greatest energy",
    "deadlock_free": "Run into the deadlock",
}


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


def print_result(result: Result, witnesses: Sequence[str] | None = None) -> None:
    """`witnesses` names the runs to show in full; if it is empty, the telling ones are shown; if None, no run."""
    out = console()
    for index, behavior in enumerate(result.behaviors):
        if index:
            out.print()
        heading(out, f"{behavior.name} ({behavior.kind})")
        if not behavior.is_analysed:
            out.print("  not analysed: see its errors")
            continue
        scale = Scale.of(behavior)
        print_summary(out, behavior, scale)
        if witnesses is not None:
            _print_details(out, behavior, scale, witnesses)
        if behavior.structure is not None:
            _print_structure(out, behavior.structure)


def print_summary(out: Console, behavior: BehaviorResult, scale: Scale) -> None:
    if behavior.files:
        print_table(out, [("wrote", str(path)) for path in behavior.files])
        out.print()
    rows: list[tuple[str, Text, Text]] = []
    for name, title in FIGURE_TITLES.items():
        value, remark = figure_words(behavior, name, scale)
        is_exact = behavior.figures[name].value is not None
        remark = "as above" if not is_exact and any(remark == row[2].plain for row in rows) else remark
        rows.append((title, plain(value, "bold" if is_exact else "yellow"), plain(remark, "dim" if is_exact else "")))
    for name, title in PROPERTY_TITLES.items():
        value, remark = property_words(behavior, name)
        is_alarming = name in ("deadlock_free", "bounded") and behavior.properties[name].holds is False
        rows.append(
            (title, plain(value, "bold red" if is_alarming else ""), plain(remark, "" if is_alarming else "dim"))
        )
    print_table(out, rows)
    if behavior.assumptions:
        section(out, "Assumptions")
        print_table(out, [("-", assumption.text) for assumption in behavior.assumptions])


def _print_details(out: Console, behavior: BehaviorResult, scale: Scale, wanted: Sequence[str]) -> None:
    findings: dict[str, Figure | Property] = {**behavior.figures, **behavior.properties}
    telling = ["bcet", "wcet", "deadlock_free", "bounded" if findings["bounded"].run else "safe"]
    if behavior.figures["energy_max"].is_unbounded and not behavior.figures["wcet"].is_unbounded:
        telling.append("energy_max")
    for name in wanted or telling:
        if run := findings[name].run:
            section(out, RUN_TITLES.get(name) or f"Run that shows why '{PROPERTY_TITLES[name]}' fails")
            print_run(out, run, scale, None if wanted else f"--witness {name}")
    for title, dimension, shares in (
        ("Most time in the longest run", Dimension.TIME, time_shares(behavior)),
        ("Most energy in the hungriest run", Dimension.ENERGY, energy_shares(behavior)),
    ):
        if len(shares) > 1:
            section(out, title)
            rows = [(s.element, scale.show(s.amount, dimension), percent(s.share)) for s in shares[:_MOST_LISTED]]
            print_table(out, rows, numbers=(1, 2))


def _print_structure(out: Console, structure: Structure) -> None:
    section(out, "Structure, whatever the marking and the times")
    answers = {True: "yes", False: "no", None: "undecided"}
    verdicts = {title: getattr(structure, name) for name, title in STRUCTURAL_TITLES.items()}
    print_table(out, [(title, answers[found.holds], found.explanation) for title, found in verdicts.items()])
    for sort, invariants in (("place", structure.place_invariants), ("transition", structure.transition_invariants)):
        count = len(invariants.minimal)
        section(out, f"Minimal {sort} invariants: {'' if invariants.is_complete else 'at least '}{count:,}")
        rest = [f"… {count - _MOST_LISTED:,} more: see --json"] * (count > _MOST_LISTED)
        print_table(out, [(str(line),) for line in (*invariants.minimal[:_MOST_LISTED], *rest)])


def percent(share: Fraction) -> str:
    return f"{float(share):.1%}"


def print_run(out: Console, run: Sequence[Step], scale: Scale, in_full: str | None = None) -> None:
    """A long run is cut to its ends, if `in_full` says how to see all of it."""
    steps = sorted(run, key=lambda step: (step.is_in_cycle, float(step.start)))
    hidden = len(steps) - _MOST_STEPS if in_full and len(steps) > _MOST_STEPS + 1 else 0
    if hidden:
        del steps[_MOST_STEPS // 2 : -_MOST_STEPS // 2]
    rows = [_row(step, scale) for step in steps]
    if hidden:
        rows.insert(_MOST_STEPS // 2, ["", "", "", f"… {hidden:,} more steps: see {in_full}"])
    print_table(out, rows, ("start", "end", "energy", "step"), numbers=(0, 1, 2))


def _row(step: Step, scale: Scale) -> list[str]:
    remarks = {
        "cut short": step.kind == "cut",
        "waiting": step.kind == "wait" and step.end > step.start,
        f"{step.count:,} times": step.count > 1,
        "again and again": step.is_in_cycle,
    }
    remark = ", ".join(words for words, applies in remarks.items() if applies)
    times = (scale.show(date, Dimension.TIME) for date in (step.start, step.end))
    energy = scale.show(step.energy, Dimension.ENERGY) if step.energy else ""
    return [*times, energy, f"{step.element} ({remark})" if remark else step.element]


def print_inventory(inventory: Inventory) -> None:
    out = console()
    heading(out, f"{inventory.file} ({inventory.tool})" if inventory.tool else str(inventory.file))
    rows = []
    for entry in inventory.behaviors:
        faults = sum(diagnostic.severity is Severity.ERROR for diagnostic in entry.diagnostics)
        remarks = [f"called by {', '.join(entry.called_by[:3])}"] * bool(entry.called_by) + ["has errors"] * bool(
            faults
        )
        coverage = entry.coverage
        counts = (f"{n}/{coverage.steps}" for n in (coverage.with_time, coverage.with_energy)) if coverage else ("", "")
        sizes = (str(entry.line or ""), str(entry.nodes), str(entry.edges))
        rows.append((entry.name, entry.kind, *sizes, *counts, "; ".join(remarks)))
    header = ("behavior", "kind", "line", "nodes", "edges", "with time", "with energy", "")
    print_table(out, rows, header, numbers=range(2, 7))


def print_graph_sizes(inventory: Inventory) -> None:
    rows = [
        (entry.name, *(f"{n:,}" for n in (g.classes, g.edges, g.markings, g.dead)), "" if g.is_complete else "so far")
        for entry in inventory.behaviors
        if (g := entry.graph)
    ]
    print_table(console(), rows, ("net", "classes", "edges", "markings", "dead", ""), numbers=range(1, 5))
