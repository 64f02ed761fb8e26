"""The simulate command."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import sysml2etpn
from sysml2etpn import InputError, Options, Simulation
from sysml2etpn.api.options import bad_option
from sysml2etpn.cli.shared import NETS, PARALLEL, PRECISION, RANDOM, SPAN, AsJson, Model, finish, sharing
from sysml2etpn.diagnostics import Position, warning
from sysml2etpn.formats.files import write_files

_EVENT = "Such as 'time <= 38 us', 'latency(A, B) < 2 ms and count(Retry) == 0' or 'reach Done within 3 ms'."
_VARY = "Simulate at each of these values, such as rate=100,1000. As for sweep."


@sharing(NETS + SPAN + PRECISION + RANDOM + PARALLEL)
def simulate(
    model: Model,
    probability: Annotated[list[str] | None, typer.Option(metavar="EVENT", help=_EVENT)] = None,
    requirements: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Estimate the probabilities in this file's rules.")
    ] = None,
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUES", help=_VARY)] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write histograms and curves as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw them, as SVG.")] = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Give typical times and energies, and probabilities, from random runs."""
    from sysml2etpn.report.simulation.terminal import print_simulation

    if plot is not None and plot.suffix.lower() not in (".svg", ""):
        raise bad_option(f"--plot writes SVG, and {plot.name} is named as something else.", "Name it like runs.svg.")
    if csv is not None and (csv.suffix.lower() in (".xlsx", ".xls") or csv == plot):
        raise bad_option(f"--csv writes CSV, and {csv.name} is named as something else.", "Name it like runs.csv.")
    result = sysml2etpn.simulate(
        model, options, probability=probability or (), requirements=requirements or (), vary=vary or ()
    )
    result, written = _write(result, csv, plot)

    def show() -> None:
        print_simulation(result)
        for path in written:
            print(f"Wrote {path}")

    return finish(result, as_json, show)


def _write(result: Simulation, csv: Path | None, plot: Path | None) -> tuple[Simulation, list[Path]]:
    """A file that cannot be written is one more diagnostic, so that the results are still shown."""
    from sysml2etpn.report.simulation.data import to_csv

    files, told = {} if csv is None else {csv: to_csv(result)}, list(result.diagnostics)
    if plot is not None:
        from sysml2etpn.report.simulation.plot import to_svg

        if picture := to_svg(result):
            files[plot] = picture
        else:
            told.append(warning("nothing-to-plot", Position(str(plot)), "No run gave a time or an energy to draw."))
    try:
        write_files(files, result.inputs)
    except InputError as refusal:
        files = {}
        told += (replace(found, remedy="Choose another place.") for found in refusal.diagnostics)
    return replace(result, diagnostics=tuple(told)), list(files)
