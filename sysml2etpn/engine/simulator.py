"""Random runs: which transition fires next, and how a run ends."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.choices import Choices
from sysml2etpn.engine.conditions import Condition
from sysml2etpn.engine.game import Game
from sysml2etpn.engine.primitives import Int, Ints, Longs, native, nogil
from sysml2etpn.engine.tables import Rows
from sysml2etpn.engine.tallies import Tallies

# How a run turns out.
RUN_ENDED: Int = 0
RUN_DEADLOCKED: Int = 1
RUN_CUT_OFF: Int = 2  # it had not ended after the most firings
RUN_IMPOSSIBLE: Int = 3  # every try broke a loop's bound
RUN_RETRIED: Int = 4  # counts the tries that did
RUN_UNTIMED: Int = 5  # it waits for an event that has no distribution

# What a token in a place says once nothing can fire.
NO_SIGN: Int = 0
STILL_WAITING: Int = 1
LAP_DONE: Int = 2

MOST_TRIES: Int = 1000


class Simulator:
    """At one instant [0,0] transitions go first, but those that yield wait for the delays that end at that instant.

    Among them, what is no choice goes first, so that a choice is made with all its arms open. Ties are drawn.
    """

    game: Game
    choices: Choices
    tallies: Tallies
    goals: Condition  # bit i of its value says that span i finishes; it may have no code
    rank: Ints  # by transition: twice its priority, plus 1 if it is no arm of a choice
    top_rank: Int
    ordinary_rank: Int  # those below it yield
    choice: Ints  # by transition: the place whose takers are its rivals, or -1
    rivals: Rows  # by place
    # By untimed event: the timers that it has to beat, its arm for not coming (else -1), and whether it
    # can wait with no timer running, since a [0,0] copy of it fires in the end.
    timers: Rows
    absent: Ints
    can_wait: Ints
    sign: Ints  # by place
    breaks_bound: Ints  # by transition
    is_whole_run: Int  # span 0 finishes with the run; else the run is over when the watch has all its records
    horizon: Int  # a date after which nothing is of interest
    most_firings: Int
    outcomes: Longs
    stuck: Longs  # by place: the runs that deadlocked with a flow there
    firings: Int
    untimed: Int  # the event of RUN_UNTIMED

    def __init__(
        self,
        parts: tuple[Game, Choices, Tallies, Condition],
        transitions: Sequence[tuple[int, int, Sequence[int], int, bool, bool]],
        places: Sequence[tuple[Sequence[int], int]],
        settings: tuple[int, bool, int, int],
    ) -> None:
        self.game, self.choices, self.tallies, self.goals = parts
        self.goals.tokens = self.game.tokens
        self.rank, self.choice = Ints([each[0] for each in transitions]), Ints([each[1] for each in transitions])
        self.top_rank = max(self.rank.values(), default=0)
        self.timers, self.absent = Rows([each[2] for each in transitions]), Ints([each[3] for each in transitions])
        self.can_wait = Ints([each[4] for each in transitions])
        self.breaks_bound = Ints([each[5] for each in transitions])
        self.rivals, self.sign = Rows([each[0] for each in places]), Ints([each[1] for each in places])
        self.ordinary_rank, self.is_whole_run, self.horizon, self.most_firings = settings
        self.outcomes, self.stuck = Longs(), Longs()
        self.firings = 0
        self.untimed = -1

    def play(self, seed: Int, first: Int, count: Int) -> None:
        """Adds these runs to the tallies. Each has random numbers of its own, whatever was played before it."""
        with nogil:
            self.outcomes.fill(RUN_UNTIMED + 1, 0)
            self.stuck.fill(self.sign.size, 0)
            self.firings = 0
            for run in range(first, first + count):
                self.choices.dice.start(seed, run)
                if self._add_run() == RUN_UNTIMED:
                    break

    @native
    def _add_run(self) -> Int:
        outcomes = self.outcomes.data
        outcome: Int = RUN_IMPOSSIBLE
        for _ in range(MOST_TRIES):
            outcome = self._run()
            if outcome != RUN_IMPOSSIBLE:
                self.tallies.add_run()
                break
            outcomes[RUN_RETRIED] += 1
        outcomes[outcome] += 1
        return outcome

    @native
    def _run(self) -> Int:
        self.game.reset()
        for _ in range(self.most_firings):
            if self.goals.code.size:
                self._reach_goals()
            if self.game.watch.missing == 0:
                return RUN_ENDED
            transition = self._next()
            if transition < 0:
                return self._verdict() if transition == -1 else RUN_UNTIMED
            if self.game.now > self.horizon:
                return RUN_ENDED if 2 * self.horizon < self.game.never else RUN_CUT_OFF
            self.firings += 1
            if self.breaks_bound.data[transition]:
                return RUN_IMPOSSIBLE
            self.game.fire(transition)
        return RUN_CUT_OFF

    @native
    def _reach_goals(self) -> Int:
        reached = self.goals._run(0)
        for span in range(min(self.game.watch.initial.size, 60)):
            if reached >> span & 1:
                self.game.watch.finish(span, self.game.now)
        return 0

    @native
    def _verdict(self) -> Int:
        signs: Int = 0
        for place in range(self.sign.size):
            if self.game.tokens.data[place]:
                signs |= self.sign.data[place]
        if signs != STILL_WAITING:
            if self.is_whole_run:
                self.game.watch.finish(0, self.game.now)
            return RUN_ENDED
        for place in range(self.sign.size):
            if self.game.tokens.data[place] and self.sign.data[place] == STILL_WAITING:
                self.stuck.data[place] = self.stuck.data[place] + 1
        return RUN_DEADLOCKED

    @native
    def _next(self) -> Int:
        """Moves on to its date. -1 if nothing is enabled, and -2 for an event that cannot be timed."""
        if self.game.instant.size:
            pivot = self._pivot()
            if self.rank.data[pivot] < self.ordinary_rank:
                timed = self._earliest()
                if timed >= 0 and self.game.due.data[timed] == self.game.now:
                    return timed
            return pivot if self.rank.data[pivot] & 1 else self._choose(pivot)
        if self.game.running.size == 0:
            return -1
        for index in range(self.game.running.size):
            transition: Int = self.game.running.data[index]
            if -1 - self.game.now <= self.game.due.data[transition] < 0 and not self._settle(transition):
                return -2
        transition = self._earliest()
        if transition < 0:
            return -2
        self.game.now = self.game.due.data[transition]
        return transition

    @native
    def _pivot(self) -> Int:
        """One of the enabled [0,0] transitions of the highest rank."""
        if self.game.instant.size == 1 and self.game.net.outranked_by.items.size == 0:
            return self.game.instant.data[0]
        best: Int = -1
        ties: Int = 0
        for index in range(self.game.instant.size):
            transition: Int = self.game.instant.data[index]
            rank: Int = self.rank.data[transition]
            if (best >= 0 and rank < self.rank.data[best]) or self._is_outranked(transition):
                continue
            if rank == self.top_rank and rank & 1:
                return transition
            ties = ties + 1 if best >= 0 and rank == self.rank.data[best] else 1
            if ties == 1 or self.game.draws.below(ties) == 0:
                best = transition
        return best

    @native
    def _is_outranked(self, transition: Int) -> Int:
        starts = self.game.net.outranked_by.starts.data
        for at in range(starts[transition], starts[transition + 1]):
            if self.game.position.data[self.game.net.outranked_by.items.data[at]] >= 0:
                return 1
        return 0

    @native
    def _choose(self, pivot: Int) -> Int:
        place: Int = self.choice.data[pivot]
        self.choices.arms.size = 0
        for at in range(self.rivals.starts.data[place], self.rivals.starts.data[place + 1]):
            rival: Int = self.rivals.items.data[at]
            is_open: Int = self.game.position.data[rival] >= 0 and self.game.net.upper.data[rival] == 0
            if is_open and self.rank.data[rival] == self.rank.data[pivot] and not self._is_outranked(rival):
                self.choices.arms.push(rival)
        return self.choices.choose(self.game.tokens)

    @native
    def _earliest(self) -> Int:
        due = self.game.due.data
        best: Int = -1
        ties: Int = 0
        for index in range(self.game.running.size):
            transition: Int = self.game.running.data[index]
            if due[transition] >= 0 and (best < 0 or due[transition] <= due[best]):
                ties = ties + 1 if best >= 0 and due[transition] == due[best] else 1
                if ties == 1 or self.game.draws.below(ties) == 0:
                    best = transition
        return best

    @native
    def _settle(self, event: Int) -> Int:
        """Of the events that wait for one token, one comes before the next timer expires, or none does until then."""
        due = self.game.due.data
        deadline = self.game.never
        self.untimed = event
        for at in range(self.timers.starts.data[event], self.timers.starts.data[event + 1]):
            if self.game.position.data[self.timers.items.data[at]] >= 0:
                deadline = min(deadline, due[self.timers.items.data[at]])
        if deadline == self.game.never:
            return self.can_wait.data[event]
        place: Int = self.choice.data[event]
        self.choices.arms.size = 0
        self.choices.arms.push(self.absent.data[event])
        for at in range(self.rivals.starts.data[place], self.rivals.starts.data[place + 1]):
            rival: Int = self.rivals.items.data[at]
            if self.game.position.data[rival] >= 0 and self.absent.data[rival] >= 0 and due[rival] < 0:
                due[rival] = -1 - deadline
                self.choices.arms.push(rival)
        chosen = self.choices.choose(self.game.tokens)
        if chosen != self.absent.data[event]:
            due[chosen] = self.game.now + self.game.draws.below(max(deadline - self.game.now, 1))
        return 1
