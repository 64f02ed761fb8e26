"""An experiment in the engine's terms. It is sent to the workers, each of which builds its own engine once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sysml2etpn.analysis.instructions import instructions
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.predicates import Operation, Tokens, conjunction, marked, negation
from sysml2etpn.analysis.run import is_counted
from sysml2etpn.analysis.simulation.arms import RandomNet
from sysml2etpn.analysis.simulation.experiment import ENERGY, FIRST_COUNT, TIME, Condition, Experiment
from sysml2etpn.analysis.simulation.laws import Laws
from sysml2etpn.analysis.simulation.shortcuts import onward_outputs
from sysml2etpn.analysis.spans import Starts
from sysml2etpn.engine import game, simulator, watch
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.units import ANY, NOTHING

if TYPE_CHECKING:
    from sysml2etpn.engine import kernel

_FEWEST_FIRINGS, _MOST_FIRINGS = 100_000, 100_000_000
_FIRINGS_A_STEP = 8  # with a counter's resets, and cuts
_SIGNS = {PlaceKind.FLOW: simulator.STILL_WAITING, PlaceKind.LAP: simulator.LAP_DONE}


@dataclass(frozen=True, slots=True)
class Batch:
    """What some runs gave. The last four are `Tallies.take`."""

    outcomes: list[int]
    stuck: dict[int, int]
    firings: int
    untimed: int
    sums: list[float]
    keys: list[int]
    counts: list[int]
    extremes: list[float]


class Player:
    def __init__(self, experiment: Experiment, seed: int) -> None:
        self.experiment, self.seed = experiment, seed
        self.random = RandomNet(experiment.net, experiment.is_whole_run)
        self.most_firings = experiment.most_firings or _enough_firings(experiment)
        self.laws = Laws(self.random.net, self.most_firings)
        self.events = [
            self.random.add_absence(index, experiment.timeouts) if sort == game.UNTIMED else ([], -1, False)
            for index, sort in enumerate(self.laws.sorts)
        ]
        self.gauges = [(0.0, 1.0)] * len(experiment.series)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_simulator"}

    def unit(self, quantity: int | None) -> Fraction:
        return {TIME: self.laws.tick, ENERGY: self.laws.quantum}.get(-1 if quantity is None else quantity, Fraction(1))

    def measure_from(self, gauges: list[tuple[float, float]]) -> None:
        self.gauges = gauges
        self._simulator.tallies.measure_from(gauges)

    def __call__(self, runs: range) -> Batch:
        playing = self._simulator
        playing.play(self.seed, runs.start, len(runs))
        stuck = {place: count for place, count in enumerate(playing.stuck.values()) if count}
        return Batch(playing.outcomes.values(), stuck, playing.firings, playing.untimed, *playing.tallies.take())

    @cached_property
    def _simulator(self) -> kernel.Simulator:
        experiment, random, laws, net = self.experiment, self.random, self.laws, self.random.net
        spans, events, counted, sizes = self._watched()
        integers = self._tables([bool(own or counts) for own, counts in zip(events, counted, strict=True)])
        engine = integers.engine
        dice, watching = engine.Dice(), engine.Watch(spans, events, counted, sizes)
        series = [
            (each.span, -1 if each.quantity is None else each.quantity, list(map(self._condition, each.conditions)))
            for each in experiment.series
        ]
        tallies = engine.Tallies(watching, series)
        tallies.measure_from(self.gauges)
        playing = engine.Game(integers.tables, engine.Draws(dice, laws.laws, laws.steps), watching, laws.sorts)
        levels = sorted({0, *(transition.priority for transition in net.transitions)})
        transitions = [
            (
                2 * levels.index(t.priority) + (not random.is_contested[index]),
                random.choice[index],
                *self.events[index],
                any(net.places[place].kind is PlaceKind.OVERRUN for place, _ in t.outputs),
            )
            for index, t in enumerate(net.transitions)
        ]
        signs = [simulator.NO_SIGN if net.is_bare else _SIGNS.get(p.kind, simulator.NO_SIGN) for p in net.places]
        horizon = integers.infinity // 2
        if experiment.horizon is not None:
            horizon = min(horizon, math.floor(experiment.horizon / laws.tick))
        settings = (2 * levels.index(0), experiment.is_whole_run, horizon, self.most_firings)
        parts = (playing, engine.Choices(dice, random.arms), tallies, self._goals(integers))
        places = list(zip(random.rivals, signs, strict=True))
        return engine.Simulator(parts, transitions, places, settings)  # type: ignore[no-any-return]

    def _tables(self, is_watched: list[bool]) -> IntegerNet:
        """They hold the arcs, and which transitions are [0,0]. The delays are drawn in units of their own."""
        net, sees_markings = self.random.net, not all(isinstance(goal, Starts) for goal in self.experiment.goals)
        pairs = zip(self.laws.sorts, is_watched, strict=True)
        outputs = onward_outputs(net, [sort == game.FREE and not (watched or sees_markings) for sort, watched in pairs])
        shapes = (
            replace(t, outputs=arcs, time=NOTHING if t.is_immediate else ANY, energy=NOTHING)
            for t, arcs in zip(net.transitions, outputs, strict=True)
        )
        return IntegerNet(replace(net, transitions=tuple(shapes)))

    def _goals(self, integers: IntegerNet) -> Any:
        """The predicates as one number, in which bit i says whether that of span i holds."""
        is_settled = negation(marked(sorted(integers.net.transient)))
        bits = [
            Operation("<<", (conjunction(is_settled, goal), Tokens(offset=span)))
            for span, goal in enumerate(self.experiment.goals)
            if not isinstance(goal, Starts)
        ]
        code = instructions(Operation("+", tuple(bits))) if bits else []
        return integers.engine.Condition(integers.markings(), code)

    def _watched(self) -> tuple[list[tuple[int, bool]], list[list[int]], list[list[int]], tuple[int, int, int]]:
        """What the engine's `Watch` takes."""
        experiment, random = self.experiment, self.random
        events: list[list[int]] = [[] for _ in random.net.transitions]
        counted: list[list[int]] = [[] for _ in random.net.transitions]

        def add(span: int, event: int, originals: frozenset[int]) -> None:
            for index in random.in_variants(originals):
                events[index].append(4 * span + event)

        for span, (latency, _) in enumerate(experiment.latencies):
            add(span, watch.BEGAN_EARLIER, latency.starts.own)
            add(span, watch.FINISHES, latency.ends)
            for source, count in latency.starts.after.items():
                for _ in range(count):
                    add(span, watch.BEGINS, frozenset([source]))
        for span, goal in enumerate(experiment.goals):
            if isinstance(goal, Starts):
                add(span, watch.FINISHES, frozenset(goal.after))
                add(span, watch.REACHES, frozenset(random.sources) if goal.initial else goal.own)
        for quantity, originals in enumerate(experiment.counted, FIRST_COUNT):
            for index in random.in_variants(originals):
                counted[index].append(quantity)
        spans = [(latency.starts.initial, is_in_order) for latency, is_in_order in experiment.latencies]
        sizes = FIRST_COUNT + len(experiment.counted), experiment.skipped, experiment.kept
        return spans or [(1, False)] * max(1, len(experiment.goals)), events, counted, sizes

    def _condition(self, condition: Condition) -> tuple[float, ...]:
        limit = float(min(condition.limit / self.unit(condition.quantity), Fraction(10**300)))
        low, high = {"<=": (-math.inf, limit), ">": (-math.inf, limit), "==": (limit, limit), "!=": (limit, limit)}.get(
            condition.operator, (limit, math.inf)
        )
        return condition.quantity, low, high, condition.operator in ("<=", ">=", "==")


def _enough_firings(experiment: Experiment) -> int:
    """Room for every pass that the loops' bounds allow, and for every occurrence that is measured."""
    net = experiment.net
    passes = [1] * len(net.places)
    for loop in filter(is_counted, net.loops):
        for place in loop.body:
            passes[place] = min(_MOST_FIRINGS, passes[place] * (1 + max(loop.least, loop.most or 0)))
    lap = _FIRINGS_A_STEP * (sum(passes) + len(net.transitions))
    return min(_MOST_FIRINGS, _FEWEST_FIRINGS + (lap + 1000) * (experiment.skipped + experiment.kept))
