"""Makes a system's instances, and tells which of them a part, a reference or a port stands for."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import permutations, product

from sysml2etpn.diagnostics import InputError, error
from sysml2etpn.model.common import Model
from sysml2etpn.model.system import ConnectorEnd, Part, PartKind, Structure
from sysml2etpn.rules.graphs import reachable
from sysml2etpn.rules.system.instances import Instance, Member, System, inside

MAX_INSTANCES = 500

_End = tuple[Instance, str]  # with the id of its port or reference; empty for the instance itself
_Hop = tuple[_End, Instance | None]  # with the owner of the connector that led there


class Population:
    def __init__(self, model: Model, structure: Structure, system: System) -> None:
        self._model, self._structure, self._system = model, structure, system
        blocks, placed = structure.blocks, set(inside(structure, system.roots))
        is_one = len(system.roots) == 1
        self.roots = [Instance("" if is_one else blocks[id_].element.label, blocks[id_]) for id_ in system.roots]
        # A block that is no part of them can still hold what they share.
        self.loners = {
            id_: Instance(block.element.label, block)
            for id_, block in blocks.items()
            if id_ not in placed and id_ not in model.behaviors
        }
        self.instances = list(self.roots)
        self.members: list[Member] = []

    def grow(self, count: Callable[[Instance, Part], int]) -> None:
        structure, chosen = self._structure, self._system.behaviors
        for instance in self.instances:
            for part in instance.block.parts:
                if part.kind is PartKind.PART and part.block is not None:
                    self._add_parts(instance, part, count(instance, part) if part.count else None)
        for instance in self.instances:
            for id_ in instance.block.behaviors:
                if not chosen or id_ in chosen:
                    self._add_member(instance, id_, is_named_by_part=len(instance.block.behaviors) == 1)
        running = {member.behavior.element.id for member in self.members}
        for id_ in (id_ for id_ in chosen if id_ not in running):
            block = structure.blocks[structure.owners.get(id_, id_)]
            homes = [i for i in dict.fromkeys((*self.instances, *self.loners.values())) if i.block is block]
            for home in homes or [Instance(block.element.label, block)]:
                self._add_member(home, id_, is_named_by_part=False)
                self.instances += [] if home in self.instances else [home]
        taken: Counter[str] = Counter()
        for member in self.members:
            taken[member.name] += 1
            member.name += f" #{taken[member.name]}" * (taken[member.name] > 1)

    def _add_parts(self, whole: Instance, part: Part, count: int | None) -> None:
        block = self._structure.blocks[part.block or ""]
        if any(around.block is block for around in whole.lineage()):
            cause = f"'{block.element.label}' is a part of itself, through '{part.name}'."
            raise InputError(
                error("recursion", part.element, cause, "Make it a reference: set its aggregation to none.")
            )
        if len(self.instances) + (count or 1) > MAX_INSTANCES:
            cause = f"With '{part.name}', the system has more than {MAX_INSTANCES} instances."
            raise InputError(error("net-too-large", part.element, cause, "Lower its multiplicity."))
        indices = [None] if count is None else range(1, count + 1)
        whole.parts[part.name] = [
            Instance(whole.named(part.name) + f"[{index}]" * bool(index), block, whole, part, index)
            for index in indices
        ]
        self.instances += whole.parts[part.name]

    def _add_member(self, instance: Instance, id_: str, is_named_by_part: bool) -> None:
        behavior, own = self._model.behaviors[id_], self._structure.blocks[id_]
        name = behavior.name
        if instance.part is not None:
            name = instance.name if is_named_by_part else instance.named(name)
        scope = instance if instance.block is own else Instance(name, own, instance)
        instance.members.append(member := Member(name, behavior, instance, scope))
        self.members.append(member)

    def everyone(self) -> list[Instance]:
        scopes = (member.scope for member in self.members)
        return list(dict.fromkeys((*self.instances, *scopes, *self.loners.values())))

    def called(self, name: str) -> list[Instance]:
        """The instances of a part, a block or a behavior with this name, anywhere in the system."""
        everyone = self.everyone()
        for is_same in (str.__eq__, lambda one, other: one.casefold() == other.casefold()):
            found = [i for i in everyone if i.part and is_same(i.part.name, name)]
            if found := found or [i for i in everyone if is_same(i.block.element.name.strip(), name)]:
                return found
        return []

    def behind(self, instance: Instance, part: Part) -> list[Instance]:
        """What a port or a reference leads to: by connectors; else a part with its name; else by its type."""
        found = self._reached([(instance, part.element.id)])
        if found or part.kind is PartKind.PORT:
            return found
        for around in list(instance.lineage())[1:]:
            if part.name in around.parts:
                return around.parts[part.name]
        typed = [other for other in self.everyone() if other.block.element.id == part.block]
        near = self.neighbours(instance)
        return [other for other in typed if other in near] or [o for o in typed if o is not instance] or typed

    def neighbours(self, instance: Instance) -> list[Instance]:
        """All that a connector joins it to."""
        return self._reached([end for end in self._links if end[0] is instance])

    def _reached(self, starts: list[_End]) -> list[Instance]:
        def onward(hop: _Hop) -> Iterator[_Hop]:
            # A port relays between its outside and its inside, but not between two connectors on one side.
            (instance, port), by = hop
            links = self._links.get((instance, port), ())
            return (k for k in links if by is None or (port and (k[1] is instance) != (by is instance)))

        firsts: list[_Hop] = [(start, None) for start in starts]
        hops = reachable(firsts, onward)
        ends = (hop[0] for hop in hops if hop[1] is not None and (not hop[0][1] or not any(onward(hop))))
        return list(dict.fromkeys(end[0] for end in ends if not (end[1] and end[0].parent is None)))

    @cached_property
    def _links(self) -> dict[_End, list[_Hop]]:
        links: dict[_End, list[_Hop]] = defaultdict(list)
        for owner in self.instances:
            for connector in owner.block.connectors:
                for ones, others in permutations([_ends(owner, end) for end in connector], 2):
                    are_paired = len(ones) == len(others) and ones[:1] and ones[0][0] is not others[0][0]
                    for one, other in zip(ones, others, strict=True) if are_paired else product(ones, others):
                        links[one] += [(other, owner)] * (one[0] is not other[0] or len(ones) == 1)
        return links


def _ends(owner: Instance, path: ConnectorEnd) -> list[_End]:
    found = [(owner, "")]
    for id_ in path:
        groups = [
            (i, [p for group in i.parts.values() for p in group if p.part and p.part.element.id == id_])
            for i, _ in found
        ]
        found = [end for instance, parts in groups for end in [(part, "") for part in parts] or [(instance, id_)]]
    return found if path else []
