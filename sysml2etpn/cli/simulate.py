"""The simulate command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import sysml2etpn
from sysml2etpn import Options, Simulation
from sysml2etpn.cli.outputs import check_names, write_beside
from sysml2etpn.cli.shared import NETS, PARALLEL, PRECISION, RANDOM, SPAN, AsJson, Model, finish, sharing
from sysml2etpn.diagnostics import Position, warning

_EVENT = "Estimate how likely this is, such as 'time <= 38 us', 'latency(A, B) < 2 ms and count(Retry) == 0' or 'reach Done within 3 ms'."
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
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw histograms and curves, as SVG.")] = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Give typical times and energies, and probabilities, from random runs."""
    from sysml2etpn.report.simulation.terminal import print_simulation

    check_names(csv, plot, "runs")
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
    from sysml2etpn.report.simulation.data import to_csv

    files, told = {} if csv is None else {csv: to_csv(result)}, list(result.diagnostics)
    if plot is not None:
        from sysml2etpn.report.simulation.plot import to_svg

        if picture := to_svg(result):
            files[plot] = picture
        else:
            told.append(warning("nothing-to-plot", Position(str(plot)), "No run gave a time or an energy to draw."))
    written, faults = write_beside(files, result.inputs)
    return replace(result, diagnostics=(*told, *faults)), written
