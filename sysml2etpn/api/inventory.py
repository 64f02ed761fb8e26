"""What a file holds: its behaviors, their steps, and the size of their class graphs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from sysml2etpn.analysis.results import GraphSize
from sysml2etpn.api.mapping import subjects
from sysml2etpn.api.options import Options, StrPath, bad_option, limits
from sysml2etpn.api.results import BAD_INPUT, DONE, UNDECIDED
from sysml2etpn.api.selection import select
from sysml2etpn.api.source import Source, inputs, load, with_costs
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, errors
from sysml2etpn.formats.files import write_files
from sysml2etpn.model.common import Behavior
from sysml2etpn.net.etpn import Net
from sysml2etpn.rules.accounts import Coverage


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One behavior of a file, as `list` and `classes` show it."""

    name: str
    kind: str
    id: str = ""
    line: int | None = None
    nodes: int = 0
    edges: int = 0
    coverage: Coverage | None = None
    called_by: tuple[str, ...] = ()
    graph: GraphSize | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class Inventory:
    file: Path
    tool: str
    behaviors: tuple[Entry, ...]
    diagnostics: tuple[Diagnostic, ...] = ()
    status: int = DONE


def list_behaviors(model: StrPath | Source, options: Options | None = None) -> Inventory:
    """Every behavior in the file, called and faulty ones too."""
    source, options = load(model), options or Options()
    if isinstance(source.content, Net):
        net = source.content
        (subject,), _ = subjects(source, options)
        coverage = subject.translation.coverage if subject.translation else None
        entry = Entry(name=net.name, kind="net", nodes=len(net.places), edges=len(net.transitions), coverage=coverage)
        return Inventory(source.path, "", (entry,), subject.diagnostics)
    costed = with_costs(source.content, options)
    callers: dict[str, list[str]] = {}
    for behavior in costed.behaviors.values():
        for callee in dict.fromkeys(behavior.callees()):
            callers.setdefault(callee, []).append(behavior.name)
    own = [behavior for id_, behavior in costed.behaviors.items() if id_ not in costed.foreign]
    shown = select(costed, options.behavior)[0] if options.behavior else own
    entries = tuple(_entry(behavior, callers.get(behavior.element.id, [])) for behavior in shown)
    return Inventory(source.path, costed.tool, entries, costed.diagnostics)


def _entry(behavior: Behavior, callers: list[str]) -> Entry:
    timers = {trigger.element.id for trigger in behavior.triggers()}
    costs = [cost for id_, cost in behavior.costs.items() if cost.is_given and id_ not in timers]
    steps = {element.id for element in behavior.steps()} | {cost.element.id for cost in costs}
    timed, powered = sum(c.time is not None for c in costs), sum(c.energy is not None for c in costs)
    nodes, edges = behavior.size()
    return Entry(
        name=behavior.name,
        kind=behavior.kind,
        id=behavior.element.id,
        line=behavior.element.line,
        nodes=nodes,
        edges=edges,
        coverage=Coverage(len(steps), timed, powered),
        called_by=tuple(callers),
        diagnostics=behavior.diagnostics,
    )


def count_classes(model: StrPath | Source, options: Options | None = None) -> Inventory:
    """The size of each net's plain, unreduced state-class graph. For a model, it is the net that `convert` writes."""
    from sysml2etpn.analysis.classes import count_classes as count

    source, options = load(model), options or Options()
    chosen, diagnostics = subjects(source, options)
    entries = []
    for subject in chosen:
        entry = Entry(name=subject.name, kind=subject.kind, line=subject.at.line, diagnostics=subject.diagnostics)
        if subject.translation is not None:
            net = subject.whole.written().net
            graph = count(net, limits(options))
            remarks = entry.diagnostics + graph.diagnostics
            entry = replace(entry, nodes=len(net.places), edges=len(net.transitions), graph=graph, diagnostics=remarks)
        entries.append(entry)
    status = DONE if all(entry.graph and entry.graph.is_complete for entry in entries) else UNDECIDED
    is_faulty = any(errors(entry.diagnostics) for entry in entries)
    return Inventory(source.path, "", tuple(entries), diagnostics, BAD_INPUT if is_faulty else status)


def cost_table(model: StrPath | Source, options: Options | None = None, *, xlsx: bool = False) -> bytes:
    """A table of every step with its known costs, to complete and pass as `Options.costs`."""
    from sysml2etpn.importers.costs.template import table_bytes

    source, options = load(model), options or Options()
    if isinstance(source.content, Net):
        cause = "This is a net, and a cost table belongs to a model."
        raise InputError(error("not-a-model", Position(str(source.path)), cause, "Give the modelling tool's file."))
    costed = with_costs(source.content, options)
    return table_bytes(costed, select(costed, options.behavior)[0], xlsx)


def write_cost_table(model: StrPath | Source, output: Path, options: Options, *, overwrite: bool) -> None:
    source = load(model)
    if output.is_file() and output.stat().st_size and not overwrite:
        remedy = "Choose another name, or pass --force to replace it."
        raise bad_option(f"{output} exists, and may hold costs that someone has filled in.", remedy)
    table = cost_table(source, options, xlsx=output.suffix.lower() == ".xlsx")
    write_files({output: table}, inputs(source, options))
