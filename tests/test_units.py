from fractions import Fraction as F

import pytest

from sysml2etpn.units import ANY, NOTHING, Dimension, Range, decimal, show, show_range, unit

TIME, ENERGY, POWER = Dimension


@pytest.mark.parametrize(
    ("spellings", "dimension", "size"),
    [
        ("us µs μs usec Microseconds 'us'", TIME, F(1, 10**6)),
        ("s sec. seconds S", TIME, 1),
        ("min mins minute", TIME, 60),
        ("h hr hrs hours", TIME, 3600),
        ("day days d", TIME, 86400),
        ("nJ ηJ nanojoules nWs", ENERGY, F(1, 10**9)),
        ("J j Ws", ENERGY, 1),
        ("kJ KJ", ENERGY, 1000),
        ("mWh", ENERGY, F(36, 10)),
        ("KWh kWh", ENERGY, 3_600_000),
        ("mW milliwatts", POWER, F(1, 1000)),
    ],
)
def test_spellings(spellings, dimension, size):
    assert {unit(text) for text in spellings.split()} == {(dimension, size)}


@pytest.mark.parametrize("text", ["", "m", "tick", "mAh", "MJ", "MW", "MWH"])
def test_what_is_no_unit_or_may_be_mega_is_not_guessed(text):
    assert unit(text) is None


def test_no_upper_bound_absorbs_except_in_no_passes():
    assert Range(F(1), F(2)) + ANY == Range(F(1), None)
    assert Range(F(1), F(2)).times(3) == Range(F(3), F(6))
    assert ANY.times(0) == NOTHING


def test_showing():
    assert show(F(3746, 10**8), TIME) == "37.46 µs"
    assert show(F(0), ENERGY) == "0 J"
    assert show_range(Range(F(1, 2000), F(1, 500)), TIME) == "0.5 to 2 ms"
    assert show_range(Range(F(1), None), TIME) == "1 s or more"
    assert decimal(F(1, 3), 3) == "≈0.333"
