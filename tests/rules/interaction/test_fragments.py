from fractions import Fraction

import pytest
from support.interactions import figures, is_sound, mapped, times, warnings

from sysml2etpn.diagnostics import InputError
from sysml2etpn.rules.context import MAX_NESTING
from sysml2etpn.rules.options import Encoding, RuleOptions

BUSY = "B ( busy 30; ) busy; "


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        pytest.param(BUSY + "alt F { A -> B m 10 | A => B n 20..25 }", (30, 30), id="alt is no barrier"),
        pytest.param(BUSY + "alt F { A -> C m 40 | B -> C n 1 }", (31, 40), id="its choice delays nobody"),
        pytest.param("alt F { A -> B m 1..2 | B -> A n 5..7 }", (1, 7), id="and is made once"),
        pytest.param("alt F { A -> B m 9 | A -> C n 8 }; A ( x 2; ) x", (8, 9), id="nor is its end a barrier"),
        pytest.param("alt F { [ok]; A -> B m 3 }", (0, 3), id="alt with one guarded operand"),
        pytest.param("A ( x 5; ) x; opt F { A -> B m 1 }; B ( y 3; ) y", (5, 9), id="opt"),
        pytest.param("A -> B m 2; opt F { A -> B n 5 }; B ( y 1; ) y", (3, 6), id="opt in a stream"),
        pytest.param("par F { A ( x 5; ) x | A ( y 3; ) y }; A -> B m 1", (6, 6), id="par"),
        pytest.param("par F { A -> B m 9 | C -> D n 1 }; D ( x 2; ) x", (9, 9), id="par is no barrier"),
        pytest.param("seq F { A -> B m 9 | C -> D n 2 }", (9, 9), id="seq"),
        pytest.param("strict F { A -> B m 9 | C -> D n 2 }", (11, 11), id="strict"),
        pytest.param("strict F { A -> _ m 9 | C -> D n 2 }", (11, 11), id="strict waits for a lost message"),
        pytest.param("loop F rep=2..5 { A -> B m 3..4 }", (6, 20), id="lifelines meet after each pass"),
        pytest.param(BUSY + "loop F rep=1..3 { A -> B m 10 }", (30, 50), id="but not before the first"),
        pytest.param(BUSY + "loop F rep=0..1 { A -> B m 1 }; A ( x 5; ) x", (30, 35), id="nor without a pass"),
        pytest.param(BUSY + "loop F rep=0 { A -> B m 1 }; A ( x 5; ) x", (30, 30), id="a loop of no passes"),
        pytest.param(BUSY + "loop F rep=2 covers=B { A -> C m 1 }", (31, 31), id="a covered lifeline meets too"),
        pytest.param("loop F rep=2 { loop G rep=3 { A => B m 1 } }", (6, 6), id="nested loops"),
        pytest.param("loop F { @ rep=3; A => B m 1 }", (3, 3), id="bounds on the operand"),
        pytest.param(BUSY + "loop F rep=2.. { A -> B m 1 }", (31, "unbounded"), id="an open loop"),
        pytest.param("A => B m 1; break F { A => B n 2 }; A => B o 4", (3, 5), id="break"),
        pytest.param("seq G { break F { A => B n 2 }; A => B o 4 }; A => B p 8", (10, 12), id="ends its operand"),
        pytest.param("A => B m; B ( x 4; break F { B => C n 1 }; ) x; A ( y 2; ) y", (5, 6), id="inside a call"),
        pytest.param("loop L rep=3 { A => B m 1; break F { A => B n 10 }; A => B o 4 }", (11, 21), id="ends a loop"),
        pytest.param(BUSY + "loop L rep=1 { A -> B m; break F { A -> B n 40 } }", (30, 40), id="in its first pass"),
        pytest.param(
            "assert F { A => B m 1 }; ignore G { A => B n 2 }; consider H { A => B o 4 }", (7, 7), id="as drawn"
        ),
        pytest.param("critical F { A -> B m 9 }; A ( x 2; ) x", (9, 9), id="critical on its own"),
        pytest.param("par P { critical F { A => B m 2 } | critical G { C => B n 3 } }", (5, 5), id="regions exclude"),
        pytest.param("par P { critical F { A => B m 2 } | critical G { C => D n 3 } }", (3, 3), id="on one lifeline"),
        pytest.param(
            "par P { critical F { A => B m 5 } | C => B n 1; B ( x 3; ) x }", (8, 8), id="and keep events out"
        ),
    ],
)
def test_time(text, bounds):
    assert times(text) == bounds
    assert not warnings(text)


def test_a_million_passes_are_only_a_bound():
    text = BUSY + "loop F rep=0..1000000 { A -> B m 1..2 3 }"
    assert figures(mapped(text)) == (30, 30 + 2 * 999_999, 0, 3_000_000, 0, 3_000_000)


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        (RuleOptions(loop_bound=3), (30, 50)),
        (RuleOptions(loop_bound=0), (30, 30)),
        (RuleOptions(loop_bounds={"F": 4}), (30, 60)),
    ],
)
def test_the_users_bound_counts_the_first_pass(options, bounds):
    text = BUSY + "loop F { A -> B m 10 }"
    assert times(text, options) == bounds
    assert mapped(text, options).loop_names["F"] == {"F"}


def test_the_assumption_gives_the_bounds_as_drawn():
    assumptions = mapped(BUSY + "loop F rep=0..4 { [more]; A -> B m 10 }").assumptions
    texts = {assumption.code: assumption.text for assumption in assumptions}
    assert "F runs 0 to 4 times" in texts["loop-bounds"]
    assert "[more]" in texts["free-guards"]


@pytest.mark.parametrize(("before", "time"), [("", 10), (BUSY, 30)])
def test_a_loop_that_is_always_true_counts_for_one_lap(before, time):
    translation = mapped(before + "loop F { [true]; A -> B m 10 2 }")
    assert figures(translation) == (time, time, 2, 2, 2, 2)
    assert is_sound(translation)
    assert "one-lap" in {assumption.code for assumption in translation.assumptions}


def test_what_follows_an_endless_loop_is_reported():
    text = "loop F { [forever]; A => B m 10 }; A => B n 1"
    assert times(text) == (10, 10)
    assert warnings(text) == {"unreachable"}


def test_a_bound_or_a_break_ends_it_all_the_same():
    assert times("loop F { [true]; A => B m 10 }", RuleOptions(loop_bound=3)) == (0, 30)
    assert times("loop F { [true]; A => B m 10; break G { A => B n 1 } }")[1] == "unbounded"


def test_neg_is_no_part_of_a_run():
    text = "A => B m 1; neg F { A => B n 2; B ( x 4; ) x }"
    assert times(text) == (1, 1)
    assert warnings(text) == {"negative-fragment", "unused-cost"}


def test_a_break_further_in_does_not_end_the_loop():
    text = "loop L rep=3 { opt F { break G { A => B m 1 } }; A => B n 2 }"
    assert times(text) == (6, 9)
    assert warnings(text) == {"nested-break"}


def test_a_critical_region_is_a_race():
    text = "par P { critical F { A => B m 2..4 } | A => B n 3 }"
    assert "interval-encoding" in warnings(text, RuleOptions(Encoding.AUTO))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param("seq F 9 7 { A => B m 1 2 }", (1, 1, 2, 2), id="the parts count"),
        pytest.param("seq F 9 7 { A => B m 1 }", (1, 1, 7, 7), id="as far as they have a cost"),
        pytest.param(BUSY + "seq F - 7 { A -> B m 9 }", (30, 30, 7, 7), id="an energy delays nobody"),
        pytest.param(BUSY + "seq F 9 { A -> B m }", (39, 39, 0, 0), id="a time occupies all lifelines"),
        pytest.param("alt F { @ 3 1; A => B m | @ 5 2 }", (3, 5, 1, 2), id="operands"),
        pytest.param("opt F 3 1 { A => B m }", (0, 3, 0, 1), id="opt"),
        pytest.param("loop F 3 1 rep=2..4 { A => B m }", (6, 12, 2, 4), id="each pass of a loop"),
        pytest.param("alt F rep=2 { A => B m 1 | A => B n 5 }", (2, 10, 0, 0), id="rep"),
        pytest.param("par P { seq F on=r { A => B m 2 } | C => D n 3 on=r }", (5, 5, 0, 0), id="a resource"),
        pytest.param("@ 9 7; A -> B m 1", (1, 1, 7, 7), id="the diagram"),
    ],
)
def test_a_cost_on_a_whole(text, expected):
    translation = mapped(text)
    bcet, wcet, _, _, least, most = figures(translation)
    assert (bcet, wcet, least, most) == expected
    assert is_sound(translation)
    assert "unused-cost" not in warnings(text)


def test_parts_that_count_are_compared_with_their_whole():
    ((cost, net),) = mapped("seq F 9 { A => B m 1 }").wholes
    assert cost.element.label == "F"
    assert [t.time.high for t in net.transitions if t.time.high] == [1]


@pytest.mark.parametrize(
    "text",
    [
        "alt F { @ prob=1/4; A => B m | @ prob=3/4; A => B n }",
        "alt F { @ prob=1/4; A -> B m | @ prob=3/4; A -> B n }",
        "opt F { @ prob=1/4; A => B m }",
        "opt F prob=1/4 { A => B m }",
        "break F prob=1/4 { A => B m }; A => B n",
        "loop L rep=2 { A => B n; break F prob=1/4 { A => B m } }",
    ],
)
def test_choices_have_their_operands_probabilities(text):
    weights = [t.probability for t in mapped(text).net.transitions if t.probability is not None]
    assert weights == [Fraction(1, 4), Fraction(3, 4)]


@pytest.mark.parametrize(
    "call", ["A => {0} m{1}; {0} --> A r{1}", "A => {0} m{1}; {0} ( x{1}; ) x{1}", "A -> {0} m{1}; {0} -> A r{1}"]
)
def test_one_thread_of_control_has_one_token(call):
    one, two, three, four, five, six = (call.format("BBCDCB"[n], n) for n in range(6))
    text = f"A => B first; alt F {{ {one} | opt G {{ {two}; {three} }} }}; loop L rep=0..3 {{ {four}; opt H {{ {five} }} }}; {six}; A => B last"
    assert {(len(t.inputs), len(t.outputs)) for t in mapped(text).net.transitions} == {(1, 1)}


@pytest.mark.parametrize("operator", ["alt", "opt", "par", "strict", "break", "critical", "loop"])
def test_the_deepest_nesting_is_mapped_and_a_deeper_one_refused(operator):
    def nested(depth):
        closing = " | }" if operator in ("alt", "par", "strict") else " }"
        return "".join(f"{operator} F{n}x - 1 {{ " for n in range(depth)) + "A => B m 1" + closing * depth

    assert any(transition.time.high for transition in mapped(nested(MAX_NESTING)).net.transitions)
    with pytest.raises(InputError, match="too-deep"):
        mapped(nested(MAX_NESTING + 1))
