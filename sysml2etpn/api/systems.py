"""Which systems a command works on, and their nets."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sysml2etpn.api.options import Options
from sysml2etpn.api.selection import find, select
from sysml2etpn.api.source import with_costs
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, listing, note
from sysml2etpn.importers.document import Document
from sysml2etpn.importers.structure import read_structure, words_in_costs
from sysml2etpn.model.common import Behavior, Element, Model
from sysml2etpn.model.system import PartKind
from sysml2etpn.rules.options import RuleOptions
from sysml2etpn.rules.system.instances import System, inside
from sysml2etpn.rules.system.reading import conditions_of, effects_of
from sysml2etpn.rules.system.translate import translate_system
from sysml2etpn.rules.translate import Translation


class Systems:
    def __init__(self, content: tuple[Model, Document], model: Model, options: Options) -> None:
        """`model` is that of the content, with its costs."""
        self._content, self._model, self._options = content, model, options
        given = {name.strip().removeprefix("$"): str(value) for name, value in options.variables.items()}
        self._structure = read_structure(content[1], model, given)
        self._costed: dict[frozenset[tuple[str, str]], Model] = {frozenset(): model}
        self._words = words_in_costs(content[1]) - given.keys()

    def chosen(self) -> tuple[list[System], tuple[Diagnostic, ...]]:
        """The named behaviors, or each named block. With no name: each outermost block, or else all behaviors."""
        model, blocks, roots = self._model, self._structure.blocks, self._roots()
        names = [self._options.behavior] if isinstance(self._options.behavior, str) else list(self._options.behavior)
        named = [self._find(name) for name in names]
        wholes = [id_ for id_ in named if id_ not in model.behaviors]
        if named and len(wholes) == len(named) and all(map(self._has_parts, wholes)):
            return [System(blocks[id_].element, (id_,)) for id_ in dict.fromkeys(wholes)], ()
        if not named and roots:
            return [System(blocks[id_].element, (id_,)) for id_ in roots], self._left_out(roots)
        ids = [id_ for found in named for id_ in ([found] if found in model.behaviors else self._run_by([found]))]
        behaviors, skipped = select(model, ids or names)
        idle = [behavior for behavior in behaviors if not named and behavior.element.id in self._structure.methods]
        if len(idle) < len(behaviors):
            behaviors, skipped = [b for b in behaviors if b not in idle], (*skipped, *_not_run(idle))
        return [self._of(behaviors)], skipped

    def alone(self, behavior: Behavior) -> System:
        return System(behavior.element, (), (behavior.element.id,))

    def _of(self, behaviors: Sequence[Behavior]) -> System:
        """These behaviors, in the block that has them as parts if there is one."""
        ids = tuple(behavior.element.id for behavior in behaviors)
        roots = [root for root in self._roots() if not set(ids).isdisjoint(self._run_by([root]))][:1]
        if len(behaviors) == 1 and not roots:
            return self.alone(behaviors[0])
        first = behaviors[0].element
        name = (*first.owners, "System")[0]
        element = self._structure.blocks[roots[0]].element if roots else Element("", name, name, file=self._model.file)
        return System(element, tuple(roots), ids)

    def has_variables(self, behavior: Behavior) -> bool:
        """Whether its guards or effects name an attribute."""
        texts = " ".join((*conditions_of(behavior), *(text for _, text in effects_of(behavior))))
        attributes = {attribute.name for block in self._structure.blocks.values() for attribute in block.attributes}
        return not attributes.isdisjoint(re.findall(r"\w+", texts))

    def translator(self, system: System) -> Callable[[RuleOptions], Translation]:
        return partial(translate_system, self._with_values, self._structure, system)

    def _with_values(self, values: Mapping[str, str]) -> Model:
        """An instance may have delays and costs of its own."""
        own = {name: value for name, value in values.items() if name in self._words}
        if (key := frozenset(own.items())) not in self._costed:
            options = replace(self._options, variables={**own, **self._options.variables})
            self._costed[key] = with_costs(self._content, options)
        return self._costed[key]

    def _find(self, name: str) -> str:
        blocks = self._structure.blocks
        parts = {p.element.id: p for block in blocks.values() for p in block.parts if p.kind is PartKind.PART}
        wholes = [
            block.element for id_, block in blocks.items() if id_ not in self._model.behaviors and self._run_by([id_])
        ]
        behaviors = [behavior.element for behavior in self._model.behaviors.values()]
        # A block and its behavior often have one name.
        wholes = [w for w in wholes if self._has_parts(w.id) or not any(b.name == w.name for b in behaviors)]
        behaviors = [b for b in behaviors if not any(w.name == b.name for w in wholes)]
        at = Position(self._model.file)
        try:
            return find(name, (*wholes, *behaviors), "behavior or block", at).id
        except InputError:
            if len(fitting := {part.block for part in parts.values() if part.name == name.strip()}) != 1:
                raise
            return fitting.pop() or ""

    def _run_by(self, roots: list[str]) -> list[str]:
        return [
            id_ for block in inside(self._structure, tuple(roots)) for id_ in self._structure.blocks[block].behaviors
        ]

    def _has_parts(self, id_: str) -> bool:
        return bool(self._run_by(inside(self._structure, (id_,))[1:]))

    def _roots(self) -> list[str]:
        wholes = [id_ for id_ in self._structure.blocks if id_ not in self._model.behaviors and self._has_parts(id_)]
        held = {inner for id_ in wholes for inner in inside(self._structure, (id_,))[1:]}
        return [id_ for id_ in wholes if id_ not in held] or wholes[:1]

    def _left_out(self, roots: list[str]) -> tuple[Diagnostic, ...]:
        running = set(self._run_by(roots))
        return _not_run([b for b in select(self._model, ())[0] if b.element.id not in running])


def _not_run(behaviors: list[Behavior]) -> tuple[Diagnostic, ...]:
    if not behaviors:
        return ()
    cause = (
        f"No instance runs {listing(repr(behavior.name) for behavior in behaviors)}, so it is no member of the system."
    )
    remedy = "Make it the classifier behavior of a part's block, or name all members with --behavior."
    return (note("not-a-member", behaviors[0].element, cause, remedy),)
