"""The table and the plot that `sweep` and `simulate` write beside their results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from sysml2etpn.api.options import bad_option
from sysml2etpn.diagnostics import Diagnostic, InputError
from sysml2etpn.formats.files import write_files


def check_names(csv: Path | None, plot: Path | None, example: str) -> None:
    if plot is not None and plot.suffix.lower() not in (".svg", ""):
        cause = f"--plot writes SVG, and {plot.name} is named as something else."
        raise bad_option(cause, f"Name it like {example}.svg.")
    if csv is not None and (csv.suffix.lower() in (".xlsx", ".xls") or csv == plot):
        cause = f"--csv writes CSV, and {csv.name} is named as something else."
        raise bad_option(cause, f"Name it like {example}.csv.")


def write_beside(files: Mapping[Path, bytes], keep: Iterable[Path]) -> tuple[list[Path], tuple[Diagnostic, ...]]:
    """What was written. A file that cannot be is one more diagnostic, so that the results are still shown."""
    try:
        write_files(files, keep)
    except InputError as refusal:
        return [], tuple(replace(found, remedy="Choose another place.") for found in refusal.diagnostics)
    return list(files), ()
