"""The states, variables and constants that a query can name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from sysml2etpn.diagnostics import InputError
from sysml2etpn.model.system import Structure
from sysml2etpn.net.etpn import Observable
from sysml2etpn.net.fragment import DraftPlace
from sysml2etpn.rules.system.instances import Cell, Instance, Member
from sysml2etpn.rules.system.names import Names
from sysml2etpn.rules.system.wiring import Wiring


def variables(names: Names) -> Iterator[tuple[Instance, Cell]]:
    """Those of the system's instances, and those of other blocks that it uses."""
    population = names.population
    for instance in population.everyone():
        for attribute in instance.block.attributes if instance in population.instances or instance.parent else ():
            with suppress(InputError):  # nothing uses it, or it would have been refused before
                names.cells(instance, attribute)
        for found in instance.values.values():
            for cell in found.values() if isinstance(found, dict) else [found]:
                if (
                    not cell.is_unknown
                    and cell.attribute.element.id not in names.outside
                    and (cell.is_assigned or cell.has_default)
                ):
                    yield instance, cell


def observables(
    names: Names, structure: Structure, wiring: Wiring, number: Mapping[DraftPlace, int]
) -> tuple[Observable, ...]:
    """A member goes by its own name and, where that is not ambiguous, by those of its block and its behavior."""
    members = names.population.members
    counts = Counter(alias for member in members for alias in _aliases(member))
    spellings = {m.name: [a for a in _aliases(m) if a == m.name or counts[a] == 1] for m in members}
    found: dict[str, Observable] = {}

    def add(spelled: list[str], observable: Observable) -> None:
        for name in spelled:
            found.setdefault(name, replace(observable, name=name))

    for mark, path in wiring.marks.items():
        if mark in number and mark.origin is not None:
            spelled = [f"{owner}.{path}" for owner in spellings[mark.origin.actor]]
            add([mark.origin.label] if spelled[0] in found else spelled, Observable("", ((number[mark], 1),)))
    for instance, cell in variables(names):
        own = cell.name.removeprefix(instance.named(""))
        owners = [name for m in members if instance in (m.scope, m.instance) for name in spellings[m.name]]
        owners += [] if instance.part or instance.parent else [instance.block.element.label]
        places = ((number[cell.place], 1),) if cell.is_assigned else ()
        spelled = [
            cell.name,
            *(f"{owner}.{own}" for owner in owners if not cell.attribute.is_static or not instance.part),
        ]
        add(spelled, Observable("", places, cell.low if places else cell.initial, cell.attribute.literals))
    known = {name.rpartition(".")[2] for name in found}
    return (*found.values(), *(Observable(n, (), value) for n, value in structure.variables.items() if n not in known))


def _aliases(member: Member) -> list[str]:
    index = f"[{member.instance.index}]" if member.instance.index else ""
    return list(dict.fromkeys((member.name, member.instance.block.element.label + index, member.behavior.name + index)))
