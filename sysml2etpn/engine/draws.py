"""Drawing the time and the energy of a step."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.primitives import Dice, Int, Longs, Real, Reals, floor_of, log, native, sqrt

UNIFORM: Int = 0
EXPONENTIAL: Int = 1
NORMAL: Int = 2
TRIANGULAR: Int = 3

# A law is its kind, its range, three parameters, and its mean and variance within that range.
LAW_SIZE: Int = 8
MOST_TERMS: Int = 1000  # a longer sum is drawn as one normal value with its mean and variance


class Draws:
    """Transition t has two laws, for one pass: 2t for its time, and 2t + 1 for its energy or its power."""

    dice: Dice
    laws: Reals
    # Five for each transition: its least and most passes, its least and most time in all, and whether it has a power.
    steps: Longs
    passes: Int  # these three are the last draw
    time: Int
    energy: Real

    def __init__(self, dice: Dice, laws: Sequence[Sequence[float]], steps: Sequence[Sequence[int]]) -> None:
        self.dice = dice
        self.laws = Reals([value for law in laws for value in law])
        self.steps = Longs([value for step in steps for value in step])
        self.passes = self.time = 0
        self.energy = 0.0

    @native
    def draw(self, transition: Int) -> Int:
        at: Int = 5 * transition
        passes: Int = self.steps.data[at]
        if self.steps.data[at + 1] > passes:
            passes += self.below(self.steps.data[at + 1] - passes + 1)
        self.passes = passes
        self.energy = 0.0
        time: Real = 0.0
        if passes > MOST_TERMS:
            time = self._long_sum(transition)
        else:
            for _ in range(passes):
                part = self._value(2 * transition)
                time += part
                self.energy += self._value(2 * transition + 1) * (part if self.steps.data[at + 4] else 1.0)
        self.time = min(max(floor_of(time + 0.5), self.steps.data[at + 2]), self.steps.data[at + 3])
        return 0

    @native
    def below(self, count: Int) -> Int:
        return min(floor_of(self.dice.roll() * count), count - 1)

    @native
    def _value(self, law: Int) -> Real:
        laws = self.laws.data
        at: Int = LAW_SIZE * law
        low, high = laws[at + 1], laws[at + 2]
        if low == high:
            return low
        if laws[at] == UNIFORM:
            return low + (high - low) * self.dice.roll()
        while True:
            value = self._unbounded(at)
            if low <= value <= high:
                return value

    @native
    def _unbounded(self, at: Int) -> Real:
        laws = self.laws.data
        if laws[at] == EXPONENTIAL:
            return -laws[at + 3] * log(1.0 - self.dice.roll())
        if laws[at] == NORMAL:
            return laws[at + 3] + laws[at + 4] * self._normal()
        low, high, mode = laws[at + 3], laws[at + 4], laws[at + 5]
        share = self.dice.roll()
        if share * (high - low) < mode - low:
            return low + sqrt(share * (high - low) * (mode - low))
        return high - sqrt((1.0 - share) * (high - low) * (high - mode))

    @native
    def _normal(self) -> Real:
        """Marsaglia's polar method."""
        while True:
            x = 2.0 * self.dice.roll() - 1.0
            y = 2.0 * self.dice.roll() - 1.0
            square = x * x + y * y
            if 0.0 < square < 1.0:
                return x * sqrt(-2.0 * log(square) / square)

    @native
    def _long_sum(self, transition: Int) -> Real:
        laws = self.laws.data
        first: Int = LAW_SIZE * 2 * transition
        second: Int = first + LAW_SIZE
        count: Real = self.passes
        time = count * laws[first + 6] + sqrt(count * laws[first + 7]) * self._normal()
        time = min(max(time, count * laws[first + 1]), count * laws[first + 2])
        amount, squares = count, count
        if self.steps.data[5 * transition + 4]:
            amount, squares = time, count * (laws[first + 7] + laws[first + 6] * laws[first + 6])
        energy = amount * laws[second + 6] + sqrt(squares * laws[second + 7]) * self._normal()
        self.energy = min(max(energy, amount * laws[second + 1]), amount * laws[second + 2])
        return time
