"""The models that the benchmarks measure, from fixed seeds."""

from __future__ import annotations

from random import Random

from tests.support.diagrams import Alt, Chart, Loop, Par, Seq, Step
from tests.support.xmi import Xmi


def _step(random: Random) -> Step:
    time, energy = random.randint(1, 40), random.randint(1, 900)
    return Step((time, time + random.randint(0, 9)), (energy, energy + random.randint(0, 99)))


def wide(branches: int, steps: int) -> Par:
    """Parallel branches, in which every third step is a decision between two."""
    random = Random(1)

    def branch() -> Seq:
        return Seq(tuple(Alt((_step(random), _step(random))) if n % 3 == 2 else _step(random) for n in range(steps)))

    return Par(tuple(branch() for _ in range(branches)))


def flat(steps: int) -> Seq:
    random = Random(2)
    return Seq(tuple(_step(random) for _ in range(steps)))


def loop(passes: int) -> Loop:
    return Loop(wide(2, 3), passes)


def chatter(messages: int, lifelines: int) -> Xmi:
    """Asynchronous messages between random lifelines."""
    random, chart = Random(3), Chart([f"Node{n}" for n in range(lifelines)])
    sent = (chart.message(*random.sample(chart.lifelines, 2), "asynchCall", _step(random)) for _ in range(messages))
    return chart.finish("".join(sent))


def mutex(processes: int) -> str:
    """Processes that compete for one lock, in Tina's format. No reduction applies."""
    lines = ["net mutex", "pl lock (1)"]
    for n in range(processes):
        lines += [
            f"tr ask{n} [{n + 1},{2 * n + 4}] idle{n} -> waiting{n}",
            f"tr enter{n} [0,0] waiting{n} lock -> inside{n}",
            f"tr leave{n} [1,{n % 3 + 2}] inside{n} -> idle{n} lock",
            f"pl idle{n} (1)",
        ]
    return "\n".join([*lines, ""])
