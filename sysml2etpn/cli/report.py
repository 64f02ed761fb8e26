"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

import sysml2etpn
from sysml2etpn import Options
from sysml2etpn.api.options import bad_option
from sysml2etpn.api.source import inputs
from sysml2etpn.cli.shared import ALL, PARALLEL, RANDOM, SPAN, AsJson, Model, Require, Requirements, finish, sharing
from sysml2etpn.formats.files import write_files
from sysml2etpn.report.words import tally_words


@sharing(ALL + SPAN + RANDOM + PARALLEL)
def report(
    model: Model,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The page to write.")] = Path(
        "report.html"
    ),
    require: Require = None,
    requirements: Requirements = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Write one HTML page: verdicts, figures, the diagram with the worst path marked, and the runs."""
    from sysml2etpn.api.check import gather, judge
    from sysml2etpn.api.requirements.files import requirement_files, with_their_tables
    from sysml2etpn.api.simulation.study import glance
    from sysml2etpn.report.console import console, heading

    if output.suffix.lower() == ".pdf":
        raise bad_option("The report is an HTML page.", "Name it like report.html, and print it to PDF in a browser.")
    source = sysml2etpn.load(model)
    wanted, remarks = gather(source, options, require or (), requirements or ())
    result = judge(source, options, wanted, remarks, in_full=True)
    keep = inputs(source, options) + with_their_tables(requirement_files(model, require or (), requirements or ()))
    write_files({output: sysml2etpn.to_html(result, glance(source, options, wanted)).encode()}, keep)
    tally = f": {tally_words(result.checks)}" if result.checks else ""
    return finish(result, as_json, lambda: heading(console(), f"Wrote {output}{tally}"))
