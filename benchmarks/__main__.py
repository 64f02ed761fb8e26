"""python3 run.py benchmark [SECTION …] [--net FILE] [--peer 'COMMAND {}']"""

from __future__ import annotations

import argparse
import os
import platform
import shlex
import tempfile
from pathlib import Path

from benchmarks import models
from benchmarks.measuring import Measurement, heading, measure, ours, row
from tests.support.diagrams import KINDS, interaction
from tests.support.xmi import Xmi

SAMPLES = Path(__file__).parent.parent / "samples"
FIGURES = ("bcet", "wcet", "ecbc", "ecwc", "energy_min", "energy_max", "properties")
PATIENCE = 10  # seconds that the unreduced analysis is given
PURE_CLASSES = 100_000  # the uncompiled engine's speed is taken over this many


def startup(folder: Path, _: argparse.Namespace) -> None:
    heading("Start-up", "Command", "Time", "Memory")
    row("`convert samples/oximeter.xmi`", *ours("convert", SAMPLES / "oximeter.xmi", "-o", folder).cells)


def reductions(folder: Path, _: argparse.Namespace) -> None:
    heading("Reductions", "Model", "Time", "Memory", "With `--no-reduce`")

    def compare(title: str, xmi: Xmi) -> None:
        path = xmi.save(folder)
        reduced = ours("analyze", path, "--json")
        plain = ours("analyze", path, "--json", "--no-reduce", "--timeout", PATIENCE, statuses=(0, 3))
        if plain.status:
            return row(title, *reduced.cells, f"undecided after {PATIENCE} s")
        if any(plain.behavior[name] != reduced.behavior[name] for name in FIGURES):
            raise SystemExit(f"{title}: the reductions change the result.")
        return row(title, *reduced.cells, f"{plain.seconds / reduced.seconds:.1f} times as long")

    compare("4 branches of 4 steps, activity", KINDS["activity"](models.wide(4, 4)))
    for kind, draw in KINDS.items():
        compare(f"50 branches of 20 steps, {kind}", draw(models.wide(50, 20)))
    compare("2,000 asynchronous messages, 20 lifelines", models.chatter(2000, 20))
    for passes in (5, 1_000_000):
        compare(f"`loop(1,{passes})`", interaction(models.loop(passes)))


def scaling(folder: Path, _: argparse.Namespace) -> None:
    heading("Scaling", "Flat behavior", "Time", "Memory", "Time and memory against a tenth of the size")
    for kind, sizes in (
        ("activity", (1000, 10_000, 100_000)),
        ("state-machine", (10_000,)),
        ("interaction", (10_000,)),
    ):
        before: Measurement | None = None
        for size in sizes:
            now = ours("analyze", KINDS[kind](models.flat(size)).save(folder), "--json")
            ratios = f"{now.seconds / before.seconds:.1f} and {now.bytes / before.bytes:.1f} times" if before else ""
            row(f"{size:,} {'calls with replies' if kind == 'interaction' else 'steps'}, {kind}", *now.cells, ratios)
            before = now


def engine(folder: Path, arguments: argparse.Namespace) -> None:
    (folder / "mutex.net").write_text(models.mutex(6))
    (folder / "tiny.net").write_text(models.mutex(1))
    idle = ours("classes", folder / "tiny.net")
    heading("Engine", "Net", "Classes", "Time", "Memory", "Classes a second", "Bytes a class", "Against")
    for net in [folder / "mutex.net", *arguments.net]:
        whole = ours("classes", net, "--json")
        count = whole.behavior["graph"]["classes"]
        rate = count / (whole.seconds - idle.seconds)
        limited = ("classes", net, "--json", "--max-classes", PURE_CLASSES)
        pure = ours(*limited, environment={"SYSML2ETPN_PURE": "1"}, statuses=(0, 3))
        against = [
            f"{rate * (pure.seconds - idle.seconds) / pure.behavior['graph']['classes']:.0f} times the uncompiled speed"
        ]
        if arguments.peer and (net in arguments.net or not arguments.net):
            peer = measure([word.replace("{}", str(net)) for word in shlex.split(arguments.peer)])
            agrees = "the same count" if str(count) in peer.output.replace(",", "") else "A DIFFERENT COUNT"
            ratios = f"{peer.seconds / whole.seconds:.0f} and {peer.bytes / whole.bytes:.1f} times ours"
            against.append(f"the peer takes {' and '.join(peer.cells)}, {ratios}, for {agrees}")
        per_class = f"{(whole.bytes - idle.bytes) / count:.0f}"
        row(f"`{net.name}`", f"{count:,}", *whole.cells, f"{rate:,.0f}", per_class, "; ".join(against))


def systems(folder: Path, _: argparse.Namespace) -> None:
    heading("Systems", "`check` of a sample's requirements", "Time", "Memory")
    for name in ("lamp", "can", "biphase"):
        row(f"`{name}`", *ours("check", SAMPLES / name / f"{name}.xmi").cells)
    for joints in (3, 20, 40):
        row(
            f"`robot`, {joints} joints",
            *ours("check", SAMPLES / "robot" / "robot.xmi", "--set", f"N={joints}", statuses=(0, 1)).cells,
        )


def simulation(folder: Path, _: argparse.Namespace) -> None:
    heading("Simulation and sweeps", "Command", "Time", "Memory", "With `--workers 1`")
    study = SAMPLES / "can-errors"
    commands = {
        "a million oximeter runs": ("simulate", SAMPLES / "oximeter.xmi", "--behavior", "Excitation", "--runs", 10**6),
        "the CAN study: 6 designs, 40,000 runs each": (
            *("simulate", study / "can-errors.xmi", "--requirements", study / "requirements.toml"),
            *("--vary", "bit=8,6,5", "--vary", "rate=100,1000", "--runs", 40_000, "--plot", folder / "can.svg"),
        ),
        "a sweep of 772 designs": (
            "sweep",
            SAMPLES / "oximeter-clock" / "oximeter-clock.xmi",
            "--vary",
            "clock=12..60:0.25",
        ),
    }
    for title, command in commands.items():
        all_cores, one = ours(*command), ours(*command, "--workers", 1)
        row(title, *all_cores.cells, f"{one.seconds / all_cores.seconds:.1f} times as long")


SECTIONS = {section.__name__: section for section in (startup, reductions, scaling, engine, systems, simulation)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py benchmark", description="Prints its tables as Markdown.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--net", type=Path, action="append", default=[], help="a further net for the engine to count")
    parser.add_argument(
        "--peer",
        help="another tool's command that counts the classes of each --net, or else of our own; {} stands for the file",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {unknown.pop()}")
    version = ours("--version").output.strip()
    print(f"{version}, Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.sections or SECTIONS:
            SECTIONS[name](Path(folder), arguments)


if __name__ == "__main__":
    main()
