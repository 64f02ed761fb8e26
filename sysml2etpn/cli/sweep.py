"""The sweep command."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import sysml2etpn
from sysml2etpn import Options, Sweep
from sysml2etpn.cli.outputs import check_names, write_beside
from sysml2etpn.cli.shared import (
    NETS,
    PARALLEL,
    RANDOM,
    SPAN,
    AsJson,
    Model,
    Require,
    Requirements,
    clear_progress,
    print_diagnostics,
    sharing,
)
from sysml2etpn.diagnostics import Position, warning

_RANGE = "NAME=LOW..HIGH[:STEP]"
_VARY = "The values to try, such as clock=12,24,48 or v=1.8..3.3:0.5. Each one multiplies the points; variables in the same one move together. Default: the lists in the model's analysis context."


@sharing(NETS + SPAN + RANDOM + PARALLEL)
def sweep(
    model: Model,
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUES", help=_VARY)] = None,
    largest: Annotated[
        str | None, typer.Option(metavar=_RANGE, help="Search for the largest value at which the requirements hold.")
    ] = None,
    smallest: Annotated[str | None, typer.Option(metavar=_RANGE, help="Likewise, for the smallest.")] = None,
    require: Require = None,
    requirements: Requirements = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the points as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also plot time against energy, as SVG.")] = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Give figures and verdicts over the values of $variables, or find how far one can go."""
    from sysml2etpn.report.sweeps.terminal import print_sweep

    check_names(csv, plot, "sweep")
    result = sysml2etpn.sweep(
        model,
        options,
        vary=vary or (),
        largest=largest,
        smallest=smallest,
        require=require or (),
        requirements=requirements or (),
    )
    result, written = _write(result, csv, plot)
    clear_progress()
    if as_json:
        print(sysml2etpn.to_json(result))
    else:
        print_sweep(result)
        for path in written:
            print(f"Wrote {path}")
    sys.stdout.flush()
    print_diagnostics(result.diagnostics)
    return result.status


def _write(result: Sweep, csv: Path | None, plot: Path | None) -> tuple[Sweep, list[Path]]:
    from sysml2etpn.report.sweeps.data import to_csv
    from sysml2etpn.report.sweeps.plot import to_svg

    files = {} if csv is None else {csv: to_csv(result)}
    diagnostics = result.diagnostics
    if plot is not None:
        if picture := to_svg(result):
            files[plot] = picture
        else:
            cause = "The plot is not written: no point has both a WCET and a greatest energy."
            diagnostics += (warning("nothing-to-plot", Position(str(plot)), cause, "Use --csv."),)
    written, faults = write_beside(files, result.inputs)
    return replace(result, diagnostics=diagnostics + faults), written
