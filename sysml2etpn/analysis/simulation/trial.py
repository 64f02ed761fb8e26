"""Plays an experiment in batches until there is enough.

The batches, and the order in which they are added, depend on the experiment and the seed alone. So does the result.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from sysml2etpn.analysis.executors import Executor, Lost
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.simulation import laws
from sysml2etpn.analysis.simulation.estimates import Tally
from sysml2etpn.analysis.simulation.experiment import Experiment
from sysml2etpn.analysis.simulation.player import Batch, Player
from sysml2etpn.diagnostics import InputError
from sysml2etpn.engine import simulator, tallies

FIRST_BATCH = 1000
_PILOT_RUNS, _PILOT_FIRINGS = 32, 20_000
_BATCH_FIRINGS = 3_000_000


class Trial:
    """Raises InputError if something in the net cannot be drawn."""

    def __init__(self, experiment: Experiment, seed: int) -> None:
        if faults := list(dict.fromkeys(laws.faults(experiment.net))):
            raise InputError(*faults)
        self.experiment = experiment
        self._player = player = Player(experiment, seed)
        self.most_firings = player.most_firings
        self._restart()
        # A few runs tell how long a run is, and where the values lie.
        while self.runs < _PILOT_RUNS and self.firings < _PILOT_FIRINGS:
            self._add(player(range(self.runs, self.runs + 1)))
        self.effort = self.firings // self.runs + len(experiment.net.places) // 8 + 1  # of a run, in firings
        player.measure_from([tally.gauge() for tally in self.tallies])
        self._restart()

    def _restart(self) -> None:
        player = self._player
        self.tallies = [
            Tally(player.unit(series.quantity), origin)
            for series, (origin, _) in zip(self.experiment.series, player.gauges, strict=True)
        ]
        self.runs = self.firings = 0
        self.outcomes = [0] * (simulator.RUN_UNTIMED + 1)
        self.stuck: Counter[int] = Counter()
        self.why_stopped = ""  # a sentence, if it did before there was enough

    def play(self, most: int, is_enough: Callable[[Trial], bool], executor: Executor, running: Limits) -> None:
        for batch in executor.map(self._player, self._batches(most), running.expired):
            if isinstance(batch, Lost):
                self.why_stopped = "" if batch.is_interrupted else f"A batch of runs was lost. {batch.cause}"
                break
            self._add(batch)
            if self.runs == most or is_enough(self):
                return
            if running.progress is not None:
                running.progress("simulation", self.runs)
        is_late = running.expired() is not None and not running.is_interrupted
        self.why_stopped = self.why_stopped or ("The time ran out." if is_late else "It was interrupted.")

    def _batches(self, most: int) -> Iterator[range]:
        done = 0
        while done < most:
            size = min(max(done, FIRST_BATCH), max(1, _BATCH_FIRINGS // self.effort), most - done)
            yield range(done, done + size)
            done += size

    def _add(self, batch: Batch) -> None:
        if batch.outcomes[simulator.RUN_UNTIMED]:
            source = self._player.random.sources[batch.untimed]
            raise InputError(laws.untimed_fault(self.experiment.net.transitions[source]))
        self.outcomes = [old + new for old, new in zip(self.outcomes, batch.outcomes, strict=True)]
        self.runs = sum(self.outcomes) - self.outcomes[simulator.RUN_RETRIED]
        self.firings += batch.firings
        self.stuck.update(batch.stuck)
        for index, tally in enumerate(self.tallies):
            sums = batch.sums[tallies.SUMS * index : tallies.SUMS * (index + 1)]
            tally.sums = [old + new for old, new in zip(tally.sums, sums, strict=True)]
            tally.runs = self.runs - self.outcomes[simulator.RUN_IMPOSSIBLE]
        by_series = [tally.bins for tally in self.tallies]
        for key, count, low, high in zip(
            batch.keys, batch.counts, batch.extremes[::2], batch.extremes[1::2], strict=True
        ):
            bins = by_series[key // (2 * tallies.BINS_A_SIDE)]
            if (known := bins.get(key)) is None:
                bins[key] = [low, high, count]
            else:
                known[2] += count
                if low < known[0]:
                    known[0] = low
                if high > known[1]:
                    known[1] = high
