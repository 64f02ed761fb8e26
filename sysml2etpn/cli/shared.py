"""The options that commands share, declared once, and the way every command ends."""

from __future__ import annotations

import inspect
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sysml2etpn import engine
from sysml2etpn.api.options import Options, bad_option
from sysml2etpn.api.results import BAD_INPUT, UNDECIDED, Result
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, note
from sysml2etpn.report.json import envelope, to_json
from sysml2etpn.rules.options import Encoding, Environment
from sysml2etpn.units import Dimension, unit

if TYPE_CHECKING:
    from sysml2etpn import Inventory, Simulation

Model = Annotated[Path, typer.Argument(metavar="MODEL", help="A modelling tool's file, or a net.", show_default=False)]
Require = Annotated[
    list[str] | None,
    typer.Option("--require", metavar="RULE", help="A rule, such as 'wcet <= 40 us' or deadlock-free."),
]
Requirements = Annotated[
    list[Path] | None,
    typer.Option("--requirements", metavar="FILE", help="A TOML file. Default: requirements.toml beside the model."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in seconds and joules.")]
Command = Callable[..., int]
_SLOW = 3.0  # seconds, after which it is worth saying that the engine is not compiled


def _option(panel: str, flag: str, kind: object, help: str, metavar: str | None = None, default: object = None) -> Any:
    name = flag.removeprefix("--").replace("-", "_") + "_"
    option = typer.Option(flag, help=help, metavar=metavar, rich_help_panel=panel, show_default=bool(default))
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


# fmt: off
READING = [
    _option("Model", "--behavior", list[str] | None, "The behavior to work on. Default: all that no other calls.", "NAME"),
    _option("Model", "--system", bool, "Run the chosen behaviors, or those of a block's parts, as one net.", default=False),
    _option("Model", "--set", list[str] | None, "Give a $variable its value.", "NAME=VALUE"),
    _option("Model", "--costs", Path | None, "A cost table (CSV or xlsx) that overrides the model's costs.", "FILE"),
    _option("Model", "--time-unit", str | None, "The unit of times that have none. Default: s.", "UNIT"),
    _option("Model", "--energy-unit", str | None, "The unit of energies that have none. Default: J.", "UNIT"),
]
MAPPING = [
    _option("Mapping", "--loop-bound", list[str] | None, "Go back at most N times in each open loop, or in the named one.", "[NAME=]N"),
    _option("Mapping", "--encoding", Encoding, "How a step with a cost is written in the net.", default=Encoding.AUTO),
    _option("Mapping", "--environment", Environment | None, "Whether outside events come at once, or at any time. Default: prompt, but patient in queries and systems."),
    _option("Mapping", "--strict-uml", bool, "Keep to UML: several flows into an action always join, and a system looks at a guard with no trigger once.", default=False),
    _option("Mapping", "--queue-size", int | None, "How many signals can wait for a member of a system. Default: the model's, else at least 8.", "N"),
    _option("Mapping", "--allocate", bool, "Let steps compete for the hosts that they are deployed on.", default=False),
]
SPAN = [
    _option("Latency", "--from", str | None, "Measure from each start of this element, in place of a whole run.", "NAME"),
    _option("Latency", "--to", str | None, "The element at whose end that span stops.", "NAME"),
]
ADVICE = [
    _option("Advice", "--battery", str | None, "Show how many runs it lasts: 2400J, 0.7Wh or 230mAh@3V.", "ENERGY"),
    _option("Advice", "--period", str | None, "The time from one run to the next, for the battery's lifetime.", "TIME"),
    _option("Advice", "--baseline", Path | None, "Compare with an earlier result, saved with --json.", "FILE"),
]
LIMITS = [
    _option("Analysis", "--no-reduce", bool, "Explore the net as it is. The results are the same.", default=False),
    _option("Analysis", "--max-classes", int | None, "Give up on a graph at this many state classes. Default: 20 million.", "N"),
    _option("Analysis", "--max-memory", str | None, "Give up at this much memory, such as 500MB. Default: 4GB, or half of all if that is less.", "SIZE"),
    _option("Analysis", "--timeout", str | None, "Give up after this long, such as 30s or 5min. Default: 15min.", "TIME"),
]
PRECISION = [
    _option("Simulation", "--precision", str | None, "Run until means are known to this share, and probabilities to this difference. Default: 0.5%.", "SHARE"),
]
RANDOM = [
    _option("Simulation", "--runs", int | None, "How many random runs to make; for a probability rule, at most.", "N"),
    _option("Simulation", "--seed", int, "The same seed gives the same runs.", "S", default=0),
    _option("Simulation", "--confidence", str | None, "How sure a result must be. Default: 95% for intervals, 99% for verdicts.", "SHARE"),
    _option("Simulation", "--occurrences", int | None, "How many occurrences of a latency each run measures. Default: 100.", "N"),
    _option("Simulation", "--warm-up", int, "How many occurrences each run lets pass first.", "N", default=0),
    _option("Simulation", "--max-firings", int | None, "Cut a run off after this many firings.", "N"),
]
PARALLEL = [
    _option("Parallel work", "--workers", int | None, "How many processes work at once. Default: all cores, if the work is large.", "N"),
    _option("Parallel work", "--scheduler", str | None, "Work on the Dask cluster at this address.", "ADDRESS"),
]
# fmt: on
NETS = READING + MAPPING + LIMITS
ALL = READING + MAPPING + ADVICE + LIMITS


def sharing(shared: list[inspect.Parameter]) -> Callable[[Command], Callable[..., None]]:
    """Gives a command these options, which it receives as `options`. What it returns is the exit status."""

    def decorate(command: Command) -> Callable[..., None]:
        @wraps(command)
        def run(**values: Any) -> None:
            given = {parameter.name: values.pop(parameter.name) for parameter in shared}
            try:
                with _progress() as progress:
                    status = command(**values, options=_options(given, progress))
            except InputError as refusal:
                status = _refuse(refusal, values.get("as_json", False))
            except MemoryError:
                at = Position(str(values["model"]))
                _refuse(InputError(error("out-of-memory", at, "The memory ran out.", "Lower --max-memory.")), False)
                status = UNDECIDED
            except KeyboardInterrupt:
                print("Interrupted before anything was known.", file=sys.stderr)
                status = UNDECIDED
            raise typer.Exit(status)

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != "options"] + shared
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        del run.__wrapped__
        return run

    return decorate


def finish(result: Result | Inventory | Simulation, as_json: bool, printer: Callable[[], None]) -> int:
    """Prints the result, and then its diagnostics, so that they are the last thing on the screen."""
    kept: list[object] = [result]
    kept.append(kept)  # a cycle outlives the command, which spares freeing a large net piece by piece
    clear_progress()
    if as_json:
        print(to_json(result))
    else:
        printer()
    sys.stdout.flush()
    if diagnostics := [*result.diagnostics, *(d for behavior in result.behaviors for d in behavior.diagnostics)]:
        print_diagnostics(diagnostics)
    if time.process_time() > _SLOW and not engine.is_compiled():
        cause = f"The engine runs uncompiled, since {engine.why_uncompiled()}. Large graphs take many times as long."
        print_diagnostics([note("uncompiled", Position(), cause, "Install sysml2etpn again where a C compiler works.")])
    return result.status


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    from sysml2etpn.report import console  # rich is slow to import, and JSON does without it

    console.print_diagnostics(diagnostics)


def _refuse(refusal: InputError, as_json: bool) -> int:
    print_diagnostics(refusal.diagnostics)
    if as_json:
        print(envelope([], refusal.diagnostics))
    return BAD_INPUT


@contextmanager
def _progress() -> Iterator[Callable[[str, int], None] | None]:
    """One line on a terminal, which is gone before anything else is printed."""
    if not sys.stderr.isatty():
        yield None
        return

    begun = time.monotonic()

    def show(phase: str, classes: int) -> None:
        if time.monotonic() < begun + 1:
            return
        count = f"{classes:,} {'runs' if phase == 'simulation' else 'classes'}"
        print(f"\r\x1b[K{phase}: {count} (Ctrl-C shows what is known)\r", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        clear_progress()


def clear_progress() -> None:
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)


def _options(given: dict[str, Any], progress: Callable[[str, int], None] | None) -> Options:
    bounds = dict(_loop_bound(text) for text in given.get("loop_bound_") or ())
    return Options(
        behavior=given.get("behavior_") or (),
        variables=dict(map(assignment, given.get("set_") or ())),
        costs=given.get("costs_"),
        time_unit=given.get("time_unit_"),
        energy_unit=given.get("energy_unit_"),
        loop_bound=bounds.pop("", None),
        loop_bounds=bounds,
        encoding=given.get("encoding_", Encoding.AUTO),
        environment=given.get("environment_"),
        span_from=given.get("from_"),
        span_to=given.get("to_"),
        strict_uml=given.get("strict_uml_", False),
        allocate=given.get("allocate_", False),
        system=given.get("system_", False),
        queue_size=given.get("queue_size_"),
        battery=given.get("battery_"),
        period=given.get("period_"),
        baseline=given.get("baseline_"),
        reduce=not given.get("no_reduce_"),
        max_classes=given.get("max_classes_"),
        max_memory=_size(given.get("max_memory_")),
        timeout=_seconds(given.get("timeout_")),
        runs=given.get("runs_"),
        seed=given.get("seed_", 0),
        precision=_share("--precision", given.get("precision_")),
        confidence=_share("--confidence", given.get("confidence_"), percent_from=50),
        occurrences=given.get("occurrences_"),
        warm_up=given.get("warm_up_", 0),
        max_firings=given.get("max_firings_"),
        workers=given.get("workers_"),
        scheduler=given.get("scheduler_"),
        progress=progress,
    )


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise bad_option(f"{text!r} is not of the form NAME=VALUE.", "Write it like --set rate=5.")
    return name.strip(), value.strip()


def _loop_bound(text: str) -> tuple[str, int]:
    name, _, count = text.rpartition("=")
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", count):
        raise bad_option(f"--loop-bound {text} gives no whole number.", "Write --loop-bound 3 or --loop-bound Retry=3.")
    return name.strip(), int(count)


def _share(flag: str, text: str | None, percent_from: float = float("inf")) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{0,3}\.?[0-9]{1,15}(?:[eE]-[0-9]{1,2})?)\s*(%?)\s*", text)
    if match is None:
        raise bad_option(f"{flag} {text} is no share.", "Write it like 0.95 or 95%.")
    return float(Decimal(match[1]) / 100) if match[2] or float(match[1]) >= percent_from else float(match[1])


def _size(text: str | None) -> int | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,15}(?:\.[0-9]{1,9})?)\s*(?:([kmgt])i?b?|(b))?\s*", text.lower())
    if match is None:
        raise bad_option(f"--max-memory {text} is no size.", "Write it like 500MB or 8GB. A bare number is in MB.")
    return int(float(match[1]) * 1024 ** "bkmgt".index(match[2] or match[3] or "m"))


def _seconds(text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{0,12}\.?[0-9]{1,9})\s*(\D*)", text)
    known = unit(match[2] or "s") if match else None
    if match is None or known is None or known[0] is not Dimension.TIME:
        raise bad_option(f"--timeout {text} is no time.", "Write it like 30, 90s or 5min.")
    return float(match[1]) * known[1]
