"""A file that has been opened: a model, or a net."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sysml2etpn.api.options import Options, StrPath, cost_table
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error
from sysml2etpn.formats.reading import read_net
from sysml2etpn.model.common import Model
from sysml2etpn.net.etpn import Net

if TYPE_CHECKING:
    from sysml2etpn.importers.document import Document


@dataclass(frozen=True, repr=False)
class Source:
    """What `load` gives. Pass it in place of a path to analyse one file many times."""

    path: Path
    content: Net | tuple[Model, Document]
    diagnostics: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"Source({str(self.path)!r})"


def load(model: StrPath | Source) -> Source:
    """Open a model or a net, recognised by its content. Raises InputError if it cannot be used."""
    if isinstance(model, Source):
        return model
    path = Path(model)
    if found := read_net(path):
        return Source(path, *found)
    from sysml2etpn.importers.xmi import read_document, read_model

    document = read_document(path)
    structure = read_model(document)
    if not structure.behaviors:
        cause = "The file holds no state machine, activity or sequence diagram."
        remedy = "Export the package that holds the diagrams, or the whole model."
        raise InputError(*structure.diagnostics, error("no-behavior", Position(str(path)), cause, remedy))
    return Source(path, (structure, document))


def with_costs(content: tuple[Model, Document], options: Options) -> Model:
    from sysml2etpn.importers.costs.annotate import CostOptions, annotate

    variables = {name: str(value) for name, value in options.variables.items()}
    units = options.time_unit, options.energy_unit
    model = annotate(*content, CostOptions(variables, cost_table(options), *units, options.allocate))
    if not (options.system and variables):
        return model
    from sysml2etpn.importers.structure import words_in_structure

    used = words_in_structure(content[1])
    told = (found for found in model.diagnostics if not (found.code == "unused-variable" and found.element in used))
    return replace(model, diagnostics=tuple(told))


def inputs(model: Source | Path, options: Options) -> list[Path]:
    """The files that nothing may be written over. Of a model that could not be opened, only its path is known."""
    paths = [model.path if isinstance(model, Source) else model]
    if isinstance(model, Source) and not isinstance(model.content, Net):
        paths += model.content[1].files
    return paths + [Path(file) for file in (options.costs, options.baseline) if file is not None]
