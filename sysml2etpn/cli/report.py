"""The report command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sysml2etpn
from sysml2etpn import Options, Source
from sysml2etpn.api.options import bad_option
from sysml2etpn.api.source import inputs
from sysml2etpn.cli.shared import ALL, PARALLEL, RANDOM, SPAN, AsJson, Model, Require, Requirements, finish, sharing
from sysml2etpn.formats.files import write_files
from sysml2etpn.net.etpn import Net
from sysml2etpn.report.words import tally_words

if TYPE_CHECKING:
    from sysml2etpn.api.requirements.requirement import Requirement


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
    from sysml2etpn.api.simulation.study import glance
    from sysml2etpn.report.console import console, heading

    if output.suffix.lower() == ".pdf":
        raise bad_option("The report is an HTML page.", "Name it like report.html, and print it to PDF in a browser.")
    source = sysml2etpn.load(model)
    wanted, remarks = gather(source, options, require or (), requirements or ())
    result = judge(source, options, wanted, remarks, in_full=True)
    keep = [*_read(source, options, wanted), *(requirements or ())]
    write_files({output: sysml2etpn.to_html(result, glance(source, options, wanted)).encode()}, keep)
    tally = f": {tally_words(result.checks)}" if result.checks else ""
    return finish(result, as_json, lambda: heading(console(), f"Wrote {output}{tally}"))


def _read(source: Source, options: Options, wanted: list["Requirement"]) -> list[Path]:
    """Every file that the result was made from."""
    from sysml2etpn.api.check import options_for

    paths = [path for own in (options, *(options_for(r, options) for r in wanted)) for path in inputs(source, own)]
    paths += [Path(file) for file in (options.baseline, *(r.at.file for r in wanted)) if file]
    return paths if isinstance(source.content, Net) else [*paths, *source.content[1].files]
