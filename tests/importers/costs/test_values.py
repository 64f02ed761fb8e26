from contextlib import suppress
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.annotated import milli

from sysml2etpn.importers.costs.formulas import Scope, Unset
from sysml2etpn.importers.costs.syntax import BadValue
from sysml2etpn.importers.costs.values import Doubt, ValueReader, parse_quantity
from sysml2etpn.units import Dimension, Distribution, Range

TIME, ENERGY, POWER = Dimension


def read(*texts, dimension=TIME, **variables):
    return ValueReader(Scope(variables), dimension).read(texts)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(10,'s')", milli(10_000)),
        ("[(35,s,max),(20,s,min)]", milli(20_000, 35_000)),
        ("[(14,69, μs, max), (14,11, μs, min)]", milli("0.01411", "0.01469")),
        ("(value=2,unit=ms,statQ=max)", milli(0, 2)),
        ("(value=2,unit=ms,statQ=min)", milli(2, None)),
        ("(value=2,5,unit=TimeUnitKind::ms)", milli("2.5")),
        ("(worst=5.0,value=3.0,best=2.0,unit=ms)", milli(2, 5)),
        ("(worst=5.0,value=0.0,best=2.0,unit=ms)", milli(2, 5)),
        ("(worst=0.080000,best=0.000,unit=s,statQ=calc,mode='')", milli(0, 80)),
        ("(min=2, max=5 ms)", milli(2, 5)),
        ("[(3,ms,mean),(5,ms,max)]", milli(0, 5)),
        ("(5, -, ms, max, est)", milli(0, 5)),
        ("{value=25, unit=ms}", milli(25)),
        ("4.5,ms", milli("4.5")),
        ("15 sec.", milli(15_000)),
        ("1.29665e+06 us", milli("1296.65")),
        ("0", milli(0)),
        ("(5,min)", milli(300_000)),
        ("(5,min,min)", milli(300_000, None)),
        ("(5 ms,min)", milli(5, None)),
        ("[2..5] ms", milli(2, 5)),
        ("[2,5] ms", milli(2, 5)),
        ("[2, 5 ms]", milli(2, 5)),
        ("[1,5..2,5] ms", milli("1.5", "2.5")),
        ("(value=[2..5],unit=ms,statQ=range)", milli(2, 5)),
        ("500 us to 2 ms", milli("0.5", 2)),
        ("2 ms..*", milli(2, None)),
        ("<= 2ms", milli(0, 2)),
        ("uniform(2,5,ms)", milli(2, 5)),
        ("(expr=(3.98*2+3.40)*2,unit=ms)", milli("22.72")),
        ("(expr=2^3^2-2*-3,unit=ms)", milli(518)),
        ("(expr=max(1,2)+ceil(7/2),unit=ms)", milli(6)),
        ("1/3 ms", milli("1/3")),
        ("10^-3 s", milli(1)),
        ("1 s + 2 ms", milli(1002)),
        ("48000 / 48 MHz", milli(1)),
        ("6 mJ / 2 W", milli(3)),
    ],
)
def test_forms(text, expected):
    assert read(text)[:2] == (expected, ())


@pytest.mark.parametrize("text", ["", "()", "(value=,unit=ms)", "null"])
def test_empty_is_no_value(text):
    assert read(text).range is None


@pytest.mark.parametrize(
    ("texts", "expected", "doubts"),
    [
        (["0.002"], milli(2), {Doubt.NO_UNIT}),
        (["[(35,max),(20,min)]"], milli(20_000, 35_000), {Doubt.NO_UNIT}),
        (["(expr=5,unit=ms,statQ=mean,source=est)"], milli(5), {Doubt.MEAN}),
        (["(value=7,unit=ms,statQ=max)", "(value=8,unit=ms,statQ=min)"], milli(7, 8), {Doubt.SWAPPED}),
        (["(value=7,unit=ms)", "(value=8,unit=ms)"], milli(7, 8), {Doubt.SEVERAL}),
        (["(best=2,value=9,worst=5,unit=ms)"], milli(2, 9), {Doubt.SEVERAL}),
        (["(1,500, ms)"], milli("1.5"), {Doubt.COMMA}),
        (["(expr=$unset,unit=s,statQ=max,source=req)"], None, {Doubt.REQUIREMENT}),
        (["(9,ms,max,req)", "(2,ms)"], milli(2), set()),
        (["(value=9,unit=ms,statQ=variance)"], None, {Doubt.VARIANCE}),
    ],
)
def test_doubts(texts, expected, doubts):
    value = read(*texts)
    assert (value.range, set(value.doubts)) == (expected, doubts)


def test_the_dissertations_energy():
    value = read("[(437,88 ηJ, min), (416,52, ηJ, max)]", dimension=ENERGY)
    assert value.range == Range(F("416.52e-9"), F("437.88e-9"))


def test_a_distribution_is_bounded_by_its_support():
    assert read("exp(17,ms)") == (milli(0, None), (), Distribution("exponential", (F(17, 1000),)))
    assert read("(triangular(1,4,2),ms)").range == milli(1, 4)


@pytest.mark.parametrize(
    ("variables", "text", "expected"),
    [
        ({"t": "2"}, "(expr=$t,unit=ms)", milli(2)),
        ({"t": "2 ms"}, "(expr=$t,unit=s)", milli(2)),
        ({"t": "2 s"}, "(expr=$t+3,unit=ms)", milli(2003)),
        ({"t": "(2,ms)"}, "3*$t", milli(6)),
        ({"t": "2..3 ms"}, "(expr=$t,unit=s)", milli(2, 3)),
        ({"t": "$n+1", "n": "2"}, "(expr=2*$t,unit=ms)", milli(6)),
        ({"rate": "4"}, "1000/$rate ms", milli(250)),
        ({"T": "5 ms"}, "Config::T", milli(5)),
    ],
)
def test_variables(variables, text, expected):
    assert read(text, **variables).range == expected


def test_every_unset_variable_is_named():
    with pytest.raises(Unset) as caught:
        read("(expr=$a*$b+$c,unit=s,statQ=min)", "($e,s,max)", b="$d")
    assert set(caught.value.names) == {"$a", "$c", "$d", "$e"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("(2,mJ)", "wrong-unit"),
        ("2 ms + 1 mJ", "wrong-unit"),
        ("2 parsecs", "unknown-unit"),
        ("-1 ms", "bad-value"),
        ("2-5 ms", "bad-value"),
        ("1/0", "bad-value"),
        ("0^-1", "bad-value"),
        ("2^0.5", "bad-value"),
        ("(2,5)", "bad-value"),
        ("(2, 5, ms)", "bad-value"),
        ("1 min 30 s", "bad-value"),
        ("(value=2,unti=ms)", "bad-value"),
        ("(value=2,value=3)", "bad-value"),
        ("(value=2,unit=ms,statQ=mx)", "bad-value"),
        ("(value=2,unit=ms", "bad-value"),
        ("*..2", "bad-value"),
        ("__import__('os').getcwd()", "bad-value"),
        ("1e999999999", "value-limit"),
        ("1e-999999999", "value-limit"),
        ("1.000E+100", "value-limit"),
        ("9^9^9^9", "value-limit"),
        pytest.param("9" * 5000, "value-limit", id="digits"),
        pytest.param("(" * 4000 + "1" + ")" * 4000, "value-limit", id="brackets"),
        pytest.param("-" * 4000 + "1", "value-limit", id="signs"),
        pytest.param("*".join(["1e99"] * 1000), "value-limit", id="product"),
        pytest.param("1+" * 10**6 + "1", "value-limit", id="length"),
    ],
)
def test_refusals(text, code):
    with pytest.raises(BadValue) as caught:
        read(text)
    assert caught.value.code == code
    assert len(str(caught.value)) < 400


def test_a_long_sum_is_no_deep_one():
    assert read("+".join(["1"] * 4000) + " ms").range == milli(4000)


@pytest.mark.parametrize("link", ["$v{}", "1+$v{}", "(" * 30 + "$v{}" + ")" * 30, "[($v{0}),($v{0})]"])
def test_variables_cannot_nest_without_end(link):
    for count in (1, 2000):
        with pytest.raises(BadValue, match=r"by itself|too deeply"):
            read("$v0", **{f"v{n}": link.format((n + 1) % count) for n in range(count)})


def test_a_variable_is_worked_out_once():
    doubling = {f"v{n}": f"$v{n + 1}+$v{n + 1}" for n in range(30)}
    assert read("$v0", v30="1 ms", **doubling).range == milli(2**30)


digits = st.builds(
    str, st.integers(0, 10**12 - 1) | st.builds("{}.{:03}".format, st.integers(0, 99), st.integers(0, 10**9))
)
usual = st.tuples(digits, st.sampled_from(["ps", "us", "ms", "s", "min", "day"]), st.sampled_from(["", "min", "max"]))


@given(st.lists(usual, min_size=1, max_size=2))
def test_the_fast_path_agrees_with_the_parser(parts):
    texts = [f"(value={amount},unit={unit}{',statQ=' * bool(end)}{end})" for amount, unit, end in parts]
    assert read(*texts) == read(*(text.replace("(", "( ") for text in texts))
    amount, unit, _ = parts[0]
    assert read(f"{amount} {unit}") == read(f"({amount} {unit})")
    in_ms = ValueReader(Scope({}), TIME, F(1, 1000))
    assert in_ms.read([amount]) == in_ms.read([f"({amount})"])


def _joined(parts):
    (left, first), operator, (right, second) = parts
    return f"({left}{operator}{right})", {"+": first + second, "*": first * second, "/": first / second}[operator]


formulas = st.recursive(
    st.integers(1, 99).map(lambda n: (str(n), F(n))),
    lambda inner: st.tuples(inner, st.sampled_from("+*/"), inner).map(_joined),
    max_leaves=8,
)


@given(formulas)
def test_formulas_are_exact(formula):
    assert read(f"(expr={formula[0]},unit=ms)").range == milli(formula[1])


TOKENS = [
    *"()[]{},;=+-*/^.'$% ",
    *("..", "<=", "to", "0", "1", "2,5", "1e9", "ms", "min", "max", "mJ", "Hz", "$a", "$b", "inf", "req", "²", "٣"),
    *("value=", "unit=", "statQ=", "best=", "worst=", "exp(", "uniform(", "triangular(", "ceil(", "max("),
]
soup = st.lists(st.sampled_from(TOKENS), max_size=12).map("".join)


@given(soup | st.text(max_size=20), soup, soup, st.sampled_from([*Dimension, None]))
def test_any_text_is_an_ordered_range_or_a_clear_refusal(text, a, b, dimension):
    with suppress(BadValue):
        values = read(text, dimension=dimension, a=a, b=b).range
        assert values is None or (values.low >= 0 and (values.high is None or values.low <= values.high))


def test_quantities_in_options():
    assert parse_quantity("40 us", TIME) == F(40, 10**6)
    assert parse_quantity("2mWh", ENERGY) == F(72, 10)
    assert parse_quantity("0", TIME) == 0


@pytest.mark.parametrize(
    ("text", "says"),
    [("8 J", "an energy"), ("8", "no unit"), ("1..2 s", "not one"), ("soon", "no number"), ("1,000 us", "thousands")],
)
def test_bad_quantities_in_options(text, says):
    with pytest.raises(ValueError, match=says):
        parse_quantity(text, TIME)
