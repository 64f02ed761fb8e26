"""The commands. Each calls the API and prints what comes back."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import sysml2etpn
from sysml2etpn import InputError, Options, Result, Source
from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.api.inventory import write_cost_table
from sysml2etpn.api.options import bad_option
from sysml2etpn.api.results import DONE
from sysml2etpn.api.source import inputs
from sysml2etpn.cli.report import report
from sysml2etpn.cli.shared import (
    ALL,
    NETS,
    PARALLEL,
    RANDOM,
    READING,
    SPAN,
    AsJson,
    Model,
    Require,
    Requirements,
    finish,
    sharing,
)
from sysml2etpn.cli.simulate import simulate
from sysml2etpn.cli.sweep import sweep
from sysml2etpn.diagnostics import listing
from sysml2etpn.formats.files import write_files
from sysml2etpn.formats.writing import FORMATS

app = typer.Typer(
    help="Exact time and energy bounds for SysML and UML behaviors, through time Petri nets.\n\nStart with list and analyze. If the model has no MARTE, costs writes a table to fill in.",
    epilog="Exit status: 0 done, 1 a requirement fails, 2 bad input or usage, 3 undecided (a limit was hit).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(is_asked: bool) -> None:
    if is_asked:
        from sysml2etpn.engine import is_compiled

        engine = "compiled engine" if is_compiled() else "uncompiled engine, which is slower on large graphs"
        print(f"sysml2etpn {sysml2etpn.__version__} ({engine})")
        raise typer.Exit()


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and the engine.")
    ] = False,
) -> None:
    pass


def _print_result(result: Result, witnesses: list[str] | None = None) -> None:
    from sysml2etpn.report.terminal import print_result

    print_result(result, witnesses)


@app.command("convert")
@sharing(ALL)
def convert(
    model: Model,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write to.")] = Path(
        "out"
    ),
    to: Annotated[
        list[str] | None, typer.Option(metavar="FORMATS", help=f"Any of {', '.join(FORMATS)}. Default: pnml,ina.")
    ] = None,
    one_run: Annotated[
        bool, typer.Option("--one-run", help="Write the net that is measured: laps cut, loop bounds as arcs.")
    ] = False,
    require: Require = None,
    requirements: Requirements = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Write each behavior's net, and print its figures and properties.

    With --to uppaal, the requirements become queries.
    """
    result = sysml2etpn.convert(
        model,
        options,
        output=output,
        to=to or (),
        one_run=one_run,
        require=require or (),
        requirements=requirements or (),
    )
    return finish(result, as_json, lambda: _print_result(result))


@app.command("analyze")
@sharing(ALL + SPAN)
def analyze(
    model: Model,
    witness: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show the whole run behind this, such as ecwc or safe.")
    ] = None,
    structural: Annotated[
        bool, typer.Option("--structural", help="Add the net's invariants and its structural properties.")
    ] = False,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Print figures and properties, the runs behind them, and the largest consumers."""
    names = [name.lower().replace("-", "_") for name in witness or ()]
    if unknown := [name for name in names if name not in FIGURES + PROPERTIES]:
        raise bad_option(f"There is no witness {unknown[0]!r}.", f"There are {listing(FIGURES + PROPERTIES, 12)}.")
    result = sysml2etpn.analyze(model, options, structural=structural)
    return finish(result, as_json, lambda: _print_result(result, names))


@app.command("check")
@sharing(ALL + SPAN + RANDOM + PARALLEL)
def check(
    model: Model,
    require: Require = None,
    requirements: Requirements = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the verdicts as JUnit XML.")] = None,
    as_json: AsJson = False,
    *,
    options: Options,
) -> int:
    """Judge requirements: those given here, and those that the model states."""
    from sysml2etpn.api.requirements.files import requirement_files, with_their_tables
    from sysml2etpn.report.junit import to_junit
    from sysml2etpn.report.terminal_checks import print_checks

    source: Source | Path = model

    def write_junit(result: Result) -> None:
        if junit is not None:
            files = requirement_files(model, require or (), requirements or ())
            write_files({junit: to_junit(result)}, inputs(source, options) + with_their_tables(files))

    try:
        source = sysml2etpn.load(model)
        result = sysml2etpn.check(source, options, require=require or (), requirements=requirements or ())
    except InputError as refusal:
        write_junit(Result(model, (), refusal.diagnostics))  # or CI would show an earlier run's passes
        raise
    status = finish(result, as_json, lambda: print_checks(result))
    write_junit(result)
    return status


app.command("report")(report)
app.command("simulate")(simulate)
app.command("sweep")(sweep)


@app.command("list")
@sharing(READING)
def list_(model: Model, as_json: AsJson = False, *, options: Options) -> int:
    """List the behaviors in a file, their sizes, and how much of each has costs."""
    from sysml2etpn.report.terminal import print_inventory

    inventory = sysml2etpn.list_behaviors(model, options)
    return finish(inventory, as_json, lambda: print_inventory(inventory))


@app.command("costs")
@sharing(READING)
def costs(
    model: Model,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="A .csv or .xlsx file. Default: print CSV.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    *,
    options: Options,
) -> int:
    """Write a table of every step, to fill in and pass to --costs."""
    if output is None:
        sys.stdout.buffer.write(sysml2etpn.cost_table(model, options))
        sys.stdout.flush()
    elif output.suffix.lower() in (".xls", ".ods"):
        raise bad_option(f"{output.name} is named as neither CSV nor xlsx.", "Name it like costs.csv or costs.xlsx.")
    else:
        write_cost_table(model, output, options, overwrite=force)
        print(f"Wrote {output}. Fill it in, and pass it with --costs.")
    return DONE


@app.command("classes")
@sharing(NETS)
def classes(model: Model, as_json: AsJson = False, *, options: Options) -> int:
    """Count the plain state-class graph, to compare with Tina."""
    from sysml2etpn.report.terminal import print_graph_sizes

    inventory = sysml2etpn.count_classes(model, options)
    return finish(inventory, as_json, lambda: print_graph_sizes(inventory))
