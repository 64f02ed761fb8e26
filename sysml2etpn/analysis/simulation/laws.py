"""What each transition's time and energy are drawn from, in the engine's units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

from sysml2etpn.analysis import wording
from sysml2etpn.diagnostics import Diagnostic, error
from sysml2etpn.engine import draws, game
from sysml2etpn.net.etpn import Net, Repetition, Role, Transition
from sysml2etpn.units import ANY, Distribution, Range

_KINDS = {"exponential": (draws.EXPONENTIAL, 1), "normal": (draws.NORMAL, 2), "triangular": (draws.TRIANGULAR, 3)}
_ONCE = Range(Fraction(1), Fraction(1))
_FINEST = 1 << 42  # the longest step is at most this many units, so that a double holds sums of them exactly
_COARSEST_EXACT = 1 << 46  # with more ticks than that, times are rounded to about 14 digits
_LATEST = 1 << 59
_MOST_PASSES = 1 << 53
_LEAST_MASS = 1e-3  # of a distribution within its step's range; what falls outside is drawn again
_SLICES = 4000
_EXAMPLE = "such as exp(5 ms), normal(5, 1, ms) or triangular(1, 9, 4, ms)"

Law = tuple[float, ...]


def is_untimed_event(transition: Transition) -> bool:
    origin = transition.origin
    waits = origin is not None and origin.role in (Role.WAIT, Role.HELPER)
    return waits and transition.time == ANY and transition.time_distribution is None


class Laws:
    def __init__(self, net: Net, most_firings: int) -> None:
        transitions = net.transitions
        self.sorts = [_sort(transition) for transition in transitions]
        drawn = [t for t, sort in zip(transitions, self.sorts, strict=True) if sort == game.DRAWN]
        times = (a for t in drawn for a in _amounts(t, t.time, _once(t).time, t.time_distribution))
        self.tick = _unit(times, min(_FINEST, _LATEST // most_firings))
        self.quantum = _unit((a for t in drawn for a in self._energies(t)), _FINEST)
        self.laws: list[Law] = []
        self.steps: list[tuple[int, ...]] = []
        for transition, sort in zip(transitions, self.sorts, strict=True):
            if sort == game.DRAWN:
                self._add(transition)
            else:
                self.laws += [(0.0,) * draws.LAW_SIZE] * 2
                self.steps.append((1, 1, 0, 0, 0))

    def _energies(self, transition: Transition) -> Iterator[Fraction]:
        yield from _amounts(transition, transition.energy, _once(transition).energy, transition.energy_distribution)
        if transition.power and transition.power.high and transition.time_distribution:
            yield transition.power.high * max(transition.time_distribution.parameters)

    def _add(self, transition: Transition) -> None:
        once, time = _once(transition), transition.time
        # With a fixed time, the energy's own range says the same, and exactly.
        power = transition.power if once.time.low != once.time.high else None
        self.laws.append(_law(once.time, transition.time_distribution, self.tick))
        if power is None:
            self.laws.append(_law(once.energy, transition.energy_distribution, self.quantum))
        else:
            self.laws.append(_law(power, None, self.quantum / self.tick))
        least = round(time.low / self.tick) + transition.eft_open
        most = _LATEST if time.high is None else round(time.high / self.tick) - transition.lft_open
        passes = int(once.passes.low), int(once.passes.high or 0)
        self.steps.append((*passes, least, max(least, most), power is not None))


def faults(net: Net) -> Iterator[Diagnostic]:
    """What cannot be drawn."""
    for transition in net.transitions:
        if _sort(transition) != game.DRAWN:
            continue
        once, at, name = _once(transition), wording.location(transition), wording.name(transition)
        if once.passes.high is None or once.passes.high > _MOST_PASSES:
            cause = f"'{name}' is repeated with no bound, or too often, so the number of passes cannot be drawn."
            yield error("cannot-draw", at, cause, "Give its repeat an upper bound.")
        energy = ("power", transition.power, None) if transition.power else None
        for word, values, distribution in (
            ("time", once.time, transition.time_distribution),
            energy or ("energy", once.energy, transition.energy_distribution),
        ):
            if distribution is None and values.high is None:
                cause = f"The {word} of '{name}' has no upper bound and no distribution, so it cannot be drawn."
                yield error("cannot-draw", at, cause, f"Give it an upper bound, or a distribution {_EXAMPLE}.")
            elif distribution is not None and not _is_usable(values, distribution):
                cause = f"The distribution of the {word} of '{name}' is malformed, or lies outside its range."
                yield error("cannot-draw", at, cause, f"Give a distribution {_EXAMPLE}.")


def untimed_fault(transition: Transition) -> Diagnostic:
    cause = (
        f"Nothing says when '{wording.name(transition)}' comes, and no timeout limits it, so its delay cannot be drawn."
    )
    remedy = f"Give its trigger a time in the model or the cost table: a range, or a distribution {_EXAMPLE}."
    return error("cannot-draw", wording.location(transition), cause, remedy)


def _is_usable(values: Range, distribution: Distribution) -> bool:
    parameters = distribution.parameters
    if len(parameters) != _KINDS.get(distribution.name, (0, -1))[1] or min(parameters) < 0:
        return False
    if values.low == values.high:
        return True
    scale = max(parameters) or Fraction(1)
    high = math.inf if values.high is None else float(min(values.high / scale, Fraction(10**9)))
    low = float(min(values.low / scale, Fraction(10**9)))
    return _moments(distribution.name, low, high, tuple(float(p / scale) for p in parameters))[0] >= _LEAST_MASS


def _sort(transition: Transition) -> int:
    if transition.origin is not None and transition.origin.role is Role.CUT and transition.inputs:
        return game.CUTTING
    if is_untimed_event(transition):
        return game.UNTIMED
    is_free = transition.time.is_zero and transition.energy.is_zero and transition.repetition is None
    return game.FREE if is_free else game.DRAWN


def _once(transition: Transition) -> Repetition:
    return transition.repetition or Repetition(_ONCE, transition.time, transition.energy)


def _amounts(transition: Transition, total: Range, once: Range, distribution: Distribution | None) -> list[Fraction]:
    passes = _once(transition).passes.high or 1
    parameters = [count * p for p in distribution.parameters for count in (1, passes)] if distribution else []
    return [amount for amount in (total.low, total.high, once.low, once.high, *parameters) if amount]


def _unit(amounts: Iterable[Fraction], room: int) -> Fraction:
    """The common divisor, halved until the largest fills the room. So fixed values stay whole numbers."""
    distinct = set(amounts) or {Fraction(1)}
    unit = Fraction(math.gcd(*(a.numerator for a in distinct)), math.lcm(*(a.denominator for a in distinct)))
    largest = int(max(distinct) / unit)
    if largest > _COARSEST_EXACT:
        return unit * (largest // room)
    return unit / (1 << max(0, (room // largest).bit_length() - 1))


def _law(values: Range, distribution: Distribution | None, unit: Fraction) -> Law:
    low, high = float(values.low / unit), math.inf if values.high is None else float(values.high / unit)
    if distribution is None or low == high:
        return draws.UNIFORM, low, high, 0, 0, 0, (low + high) / 2, (high - low) ** 2 / 12
    parameters = tuple(float(parameter / unit) for parameter in distribution.parameters)
    _, mean, variance = _moments(distribution.name, low, high, parameters)
    return _KINDS[distribution.name][0], low, high, *(*parameters, 0, 0)[:3], mean, variance


@lru_cache(maxsize=1024)
def _moments(name: str, low: float, high: float, parameters: tuple[float, ...]) -> tuple[float, float, float]:
    """The distribution's mass within the range, and its mean and variance there, by the midpoint rule."""
    first, second, mode = (*parameters, 0, 0)[:3]
    start, end = {"exponential": (0, 30 * first), "normal": (first - 8 * second, first + 8 * second)}.get(
        name, (first, second)
    )
    if start >= end:
        return float(start == end and low <= start <= high), start, 0.0
    if name == "exponential" and (low, high) == (0, math.inf):
        return 1.0, first, first**2

    def density(x: float) -> float:
        if name == "exponential":
            return math.exp(-x / first) / first
        if name == "normal":
            return math.exp(-(((x - first) / second) ** 2) / 2) / (second * math.sqrt(math.tau))
        side = (x - first) / (mode - first) if x < mode else (second - x) / (second - mode or 1)
        return 2 * side / (second - first)

    start, end = max(start, low), min(end, high)
    if start >= end:
        return 0.0, low, 0.0
    step = (end - start) / _SLICES
    masses = [(x, density(x) * step) for x in (start + (index + 0.5) * step for index in range(_SLICES))]
    mass = sum(part for _, part in masses)
    mean = sum(x * part for x, part in masses) / mass
    return mass, mean, sum((x - mean) ** 2 * part for x, part in masses) / mass
