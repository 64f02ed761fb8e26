"""A net in each format that we write."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error
from sysml2etpn.net.etpn import Net

# Each writer's module and function. It is imported when it is used, as some bring a heavy library.
_WRITERS = {
    "pnml": ("pnml_writer", "write_pnml"),
    "ina": ("ina_writer", "write_ina"),
    "ecore": ("ecore", "write_ecore"),
    "tina": ("tina_writer", "write_tina"),
    "tina-pnml": ("pnml_writer", "write_tina_pnml"),
    "snoopy": ("snoopy_writer", "write_snoopy"),
    "uppaal": ("uppaal.document", "write_uppaal"),
    "dot": ("dot", "write_dot"),
    "svg": ("svg", "write_svg"),
}
FORMATS = tuple(_WRITERS)


@dataclass(frozen=True, slots=True)
class Export:
    files: Mapping[str, bytes]  # by file name
    diagnostics: tuple[Diagnostic, ...] = ()


def render(net: Net, format: str, stem: str) -> Export:
    """The files that hold the net, each named `stem` and an extension. Raises InputError if the format cannot."""
    if format not in _WRITERS:
        remedy = f"Choose from {', '.join(FORMATS)}."
        raise InputError(error("unknown-format", Position(), f"There is no format {format!r}.", remedy))
    module, function = _WRITERS[format]
    export: Export = getattr(import_module(f"{__package__}.{module}"), function)(net, stem)
    return export
