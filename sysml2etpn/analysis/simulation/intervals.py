"""Confidence intervals."""

from __future__ import annotations

import math
from statistics import NormalDist

_FEW = 200  # with more of both outcomes, the binomial distribution is as good as normal


def critical(confidence: float, samples: float = math.inf) -> float:
    """Student's t for a two-sided interval, by its Cornish-Fisher expansion."""
    z = NormalDist().inv_cdf(0.5 + confidence / 2)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / (samples - 1) ** power for power, term in enumerate(terms, 1))


def proportion(share: float, trials: float, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's interval; for many hits and misses, Wilson's with the continuity correction."""
    hits, misses = share * trials, (1 - share) * trials
    if hits > misses:
        low, high = proportion(1 - share, trials, confidence)
        return 1 - high, 1 - low
    if hits > _FEW:
        z = critical(confidence)
        return _wilson((hits - 0.5) / trials, trials, -z), _wilson((hits + 0.5) / trials, trials, z)
    # An effective number of trials is no whole number. Rounding outward keeps the confidence.
    tail, count = (1 - confidence) / 2, max(1, math.floor(trials + 1e-6))
    fewer, more = math.floor(hits + 1e-6), math.ceil(hits - 1e-6)
    return _chance_with(fewer - 1, count, 1 - tail) if fewer else 0.0, _chance_with(more, count, tail)


def order_statistics(share: float, count: int, confidence: float) -> tuple[int, int]:
    """The ranks between which a quantile of at least one half lies. 0 and `count` + 1 are beyond all values."""
    if (1 - share) * count > _FEW:
        margin = critical(confidence) * math.sqrt(share * (1 - share) * count) + 1
        return math.floor(share * count + 0.5 - margin), math.ceil(share * count + 0.5 + margin)
    tail, upper = (1 - confidence) / 2, count + 1
    above, chance = 0, share**count  # that exactly so many values lie above the quantile
    at_most = chance
    while at_most < 1 - tail and above < count:
        upper = count - above if at_most <= tail else upper
        chance *= (count - above) / (above + 1) * (1 - share) / share
        above, at_most = above + 1, at_most + chance
    return count - above, upper


def _wilson(share: float, trials: float, z: float) -> float:
    spread = z * math.sqrt(share * (1 - share) / trials + (z / trials) ** 2 / 4)
    return (share + z * z / (2 * trials) + spread) / (1 + z * z / trials)


def _chance_with(hits: int, trials: int, wanted: float) -> float:
    """The chance at which no more than that many hits have the wanted probability."""
    if hits >= trials:
        return 1.0
    ways = [0.0]
    for count in range(hits):
        ways.append(ways[-1] + math.log((trials - count) / (count + 1)))
    low, high = 0.0, min(1.0, (2 * hits + 60) / trials)
    for _ in range(44):
        chance = (low + high) / 2
        hit, miss = math.log(chance), math.log1p(-chance)
        at_most = sum(math.exp(way + k * hit + (trials - k) * miss) for k, way in enumerate(ways))
        low, high = (chance, high) if at_most > wanted else (low, chance)
    return (low + high) / 2
