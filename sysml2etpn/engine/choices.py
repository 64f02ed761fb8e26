"""Choosing among the arms of one choice, by their chances."""

from __future__ import annotations

from collections.abc import Sequence

from sysml2etpn.engine.primitives import Dice, Int, Ints, Longs, Real, Reals, native, power

# How a loop's bound changes the chance of an arm that stays in the loop.
UNSTEERED: Int = 0
EVEN_PASSES: Int = 1  # every number of passes that is left is equally likely
WITHIN_BOUND: Int = 2  # the chance of staying, given that the flow leaves before the bound is broken


class Choices:
    """An arm without a probability (-1) gets its `share` of what the others leave."""

    dice: Dice
    probability: Reals
    share: Reals
    steering: Ints
    counter: Ints  # of a steered arm: the place that holds the returns that are left
    arms: Ints  # the caller fills it
    weights: Reals

    def __init__(self, dice: Dice, arms: Sequence[tuple[float, float, int, int]]) -> None:
        self.dice = dice
        self.probability, self.share = Reals([arm[0] for arm in arms]), Reals([arm[1] for arm in arms])
        self.steering, self.counter = Ints([arm[2] for arm in arms]), Ints([arm[3] for arm in arms])
        self.arms, self.weights = Ints(), Reals([0.0] * len(arms))

    @native
    def choose(self, tokens: Longs) -> Int:
        if self.arms.size == 1:
            return self.arms.data[0]
        total = self._steer(self._weigh(), tokens)
        left = self.dice.roll() * total
        chosen: Int = 0
        for index in range(self.arms.size):
            if self.weights.data[index] > 0.0 and left >= 0.0:
                chosen = index
                left -= self.weights.data[index]
        return self.arms.data[chosen]

    @native
    def _weigh(self) -> Real:
        arms, weights = self.arms.data, self.weights.data
        given: Real = 0.0
        shares: Real = 0.0
        for index in range(self.arms.size):
            if self.probability.data[arms[index]] < 0.0:
                shares += self.share.data[arms[index]]
            else:
                given += self.probability.data[arms[index]]
        rest = max(1.0 - given, 0.0) / shares if shares > 0.0 else 0.0
        total: Real = 0.0
        for index in range(self.arms.size):
            weight = self.probability.data[arms[index]]
            if weight < 0.0:
                weight = rest * self.share.data[arms[index]]
            elif given == 0.0 and shares == 0.0:
                weight = 1.0  # the flow has to go on, and only such arms are open
            weights[index] = weight
            total += weight
        return total

    @native
    def _steer(self, total: Real, tokens: Longs) -> Real:
        arms, weights = self.arms.data, self.weights.data
        staying: Real = 0.0
        for index in range(self.arms.size):
            if self.steering.data[arms[index]] != UNSTEERED:
                staying += weights[index]
        if staying == 0.0 or staying == total:
            return total
        steered: Real = 0.0
        for index in range(self.arms.size):
            if self.steering.data[arms[index]] != UNSTEERED:
                returns: Real = tokens.data[self.counter.data[arms[index]]]
                is_even: Int = self.steering.data[arms[index]] == EVEN_PASSES
                weights[index] = weights[index] * (returns if is_even else 1.0 - power(staying / total, returns))
            steered += weights[index]
        return steered
