"""Figures, properties, runs and advice on a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from sysml2etpn.api import advice
from sysml2etpn.api.inventory import Inventory
from sysml2etpn.api.results import BehaviorResult, Figure, Property, Result, Step
from sysml2etpn.diagnostics import Severity
from sysml2etpn.report.console import console, heading, plain, print_table, section
from sysml2etpn.report.words import (
    FIGURE_TITLES,
    PROPERTY_TITLES,
    RUN_TITLES,
    STRUCTURAL_TITLES,
    Scale,
    battery_words,
    change_words,
    figure_titles,
    figure_words,
    measured,
    percent,
    property_words,
    step_words,
)
from sysml2etpn.units import Dimension

if TYPE_CHECKING:
    from sysml2etpn.analysis.structure import Structure

_MOST_STEPS = 24
_MOST_LISTED = 6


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
        print_extras(out, behavior, scale)
        if witnesses is not None:
            _print_details(out, behavior, scale, witnesses)
        if behavior.structure is not None:
            _print_structure(out, behavior.structure)


def print_summary(out: Console, behavior: BehaviorResult, scale: Scale) -> None:
    if behavior.files:
        print_table(out, [("wrote", str(path)) for path in behavior.files])
        out.print()
    if behavior.span is not None:
        print_table(out, [(f"From a start of '{behavior.span.start}' to an end of '{behavior.span.end}':",)])
    rows: list[tuple[str, Text, Text]] = []
    for name, title in figure_titles(behavior).items():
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
            title = RUN_TITLES.get(name) or f"Run that shows why '{PROPERTY_TITLES[name]}' fails"
            section(out, measured(behavior, title) if name in FIGURE_TITLES else title)
            print_run(out, run, scale, None if wanted else f"--witness {name}")
    if behavior.span is not None and not wanted and (run := behavior.span.always_ends.run):
        section(out, "Run in which the span does not end")
        print_run(out, run, scale, "--json")
    print_time_shares(out, behavior, scale)
    print_energy_shares(out, behavior, scale, "energy_max")


def print_time_shares(out: Console, behavior: BehaviorResult, scale: Scale) -> None:
    title = measured(behavior, "What makes up the longest run")
    _print_shares(out, title, advice.time_shares(behavior), scale, Dimension.TIME)
    spare = sorted(
        ((time, step) for step, time in (advice.slack(behavior) or {}).items() if time), key=lambda s: float(s[0])
    )
    if spare:
        section(out, "Slack: how much longer a step may take before the WCET grows")
        rows = [(step, scale.show(time, Dimension.TIME)) for time, step in spare[:_MOST_LISTED]]
        print_table(out, rows + _more(len(spare), 2), numbers=(1,))


def print_energy_shares(out: Console, behavior: BehaviorResult, scale: Scale, figure: str) -> None:
    title = f"What makes up the {FIGURE_TITLES[figure]}"
    _print_shares(out, title, advice.energy_shares(behavior, figure), scale, Dimension.ENERGY)


def _print_shares(out: Console, title: str, shares: list[advice.Share], scale: Scale, dimension: Dimension) -> None:
    if shares:
        section(out, title)
        rows = [(s.element, scale.show(s.amount, dimension), percent(s.share)) for s in shares[:_MOST_LISTED]]
        print_table(out, rows + _more(len(shares), 3), numbers=(1, 2))


def _more(count: int, columns: int) -> list[Any]:
    return [(f"… {count - _MOST_LISTED:,} more", *[""] * (columns - 1))] * (count > _MOST_LISTED)


def print_extras(out: Console, behavior: BehaviorResult, scale: Scale) -> None:
    if behavior.battery is not None:
        section(out, "Battery")
        print_table(out, [(line,) for line in battery_words(behavior.battery)])
    if behavior.changes:
        section(out, "Against the baseline")
        rows = [change_words(c, scale) for c in behavior.changes if c.name in FIGURE_TITLES or c.before != c.after]
        print_table(out, rows, ("", "before", "now", "change"), numbers=(1, 2))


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


def print_run(out: Console, run: Sequence[Step], scale: Scale, in_full: str | None = None) -> None:
    """A long run is cut to its ends, if `in_full` says how to see all of it."""
    steps = sorted(run, key=lambda step: (step.is_in_cycle, step.is_in_span, float(step.start)))
    hidden = len(steps) - _MOST_STEPS if in_full and len(steps) > _MOST_STEPS + 1 else 0
    head = _MOST_STEPS // (6 if steps and steps[-1].is_in_span else 2)
    if hidden:
        del steps[head : head + hidden]
    rows = [step_words(step, scale) for step in steps]
    if hidden:
        rows.insert(head, ["", "", "", f"… {hidden:,} more steps: see {in_full}"])
    print_table(out, rows, ("start", "end", "energy", "step"), numbers=(0, 1, 2))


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
