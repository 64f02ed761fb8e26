import pytest
from support.interactions import figures, mapped, times, warnings

from sysml2etpn.diagnostics import InputError


@pytest.mark.parametrize(
    ("text", "time"),
    [
        pytest.param("A -> B m 10; A -> C n 4", 10, id="an asynchronous sender goes on"),
        pytest.param("A -> B m 10; B -> C n 4", 14, id="a lifeline keeps its order"),
        pytest.param("A => B m 10; B --> A r 2; A -> C n 4", 16, id="a caller waits for the reply"),
        pytest.param("A => B m 10; A -> C n 4", 14, id="or for the arrival"),
        pytest.param("A => B m 10; B ( x 5; ) x; A -> C n 4", 19, id="or for the execution"),
        pytest.param("A => B m 10; B ( x 5; A -> C n 4; ) x", 19, id="wherever its finish is listed"),
        pytest.param("A => B m 1; B ( x; B => C n 2; C ( y 4; ) x; ) y; A ( z 8; ) z", 15, id="through nested calls"),
        pytest.param("A => B m 1; B ( x 2; B -> C n 20; ) x; A ( z 8; ) z", 23, id="but not for what it only sends"),
        pytest.param(
            "A => B m 1; B ( x 2; B --> A r; B ( y 4; ) y; ) x; A ( z 8; ) z", 11, id="an early reply frees it"
        ),
        pytest.param("A => B m 1; A => B n 2; B --> A r 4", 7, id="a reply answers the latest call"),
        pytest.param("A ( x 5; A -> B m 1; A ( y 2; ) y; ) x", 7, id="an execution's cost comes first"),
        pytest.param("B ( x 5; ) x; A -> B m 1; B -> A n 1", 6, id="and occupies its lifeline"),
        pytest.param("A => A m 1; A ( x 2; ) x; A -> B n 4", 7, id="a self-call"),
        pytest.param("A -> _ m 10; A ( x 4; ) x", 10, id="only the end waits for a lost message"),
        pytest.param("A => _ m 10; A ( x 4; ) x", 14, id="but a caller waits for a lost call"),
        pytest.param("A ( x 4; ) x; _ -> A m 10; A -> B n 1", 15, id="a found message comes when it is wanted"),
        pytest.param("? m; B -> C n 4; A -> B m 10 !", 14, id="a receive listed before its send"),
        pytest.param("A -> B m 10 !; A -> B n 1; B -> C o 2; ? m", 10, id="a message that is overtaken"),
        pytest.param("A +> B m 10; B ( x 2; ) x; A /> B n 11", 12, id="create and delete are asynchronous"),
        pytest.param("A -> B m 3 rep=4", 12, id="rep repeats the cost"),
        pytest.param("A -> B m 3 on=bus; C -> D n 4 on=bus", 7, id="a shared resource"),
        pytest.param("", 0, id="an empty diagram"),
    ],
)
def test_time(text, time):
    assert times(text) == (time, time)
    assert not warnings(text)


@pytest.mark.parametrize(
    ("inside", "time"),
    [
        ("B => A back 2; A ( y 4; A --> B r; ) y; B ( w 8; ) w", 31),
        ("B => A back 2; A ( y 4; ) y; B ( w 8; ) w", 31),
        ("B => A back 2; A => C far 4; A --> B r; B ( w 8; ) w", 31),
        ("B => C on; C ( v; C => A back 2; A ( y 4; ) y; ) v; B ( w 8; ) w", 31),
        ("B -> A back 2; A ( y 4; ) y; B ( w 8; ) w", 25),
        ("alt F { B => A one 2; A ( y 4; ) y | B => A two 6 }; B ( w 8; ) w", 31),
    ],
)
def test_a_waiting_caller_handles_callbacks(inside, time):
    text = f"A => B m 1; B ( x; {inside}; ) x; A ( z 16; ) z"
    assert times(text) == (time, time)
    assert not warnings(text)


def test_a_waiting_caller_handles_nothing_else():
    assert times("A => B m 1; B ( x 10; C -> A other; A ( y 4; ) y; ) x") == (15, 15)


def test_a_reply_in_each_operand_frees_the_caller():
    text = "A => B m 1; B ( x; alt F { B --> A yes 2 | B --> A no 4 }; B ( y 8; ) y; ) x; A ( z 16; ) z"
    assert times(text) == (19, 21)


def test_a_caller_waits_where_the_reply_is_skipped():
    assert times("A => B m 1; B ( x 2; opt F { B --> A r 4 }; ) x; A ( z 8; ) z") == (11, 15)


def test_an_execution_runs_its_behavior():
    called = "C -> D one 2..3; C -> _ two 1..7"
    assert times("A => B m 1; B ( x calls=Sub; ) x; A ( z 8; ) z", Sub=called) == (11, 16)
    assert times("A ( x calls=Sub; ) x; A ( z 8; ) z", Sub="") == (8, 8)


def test_recursion_is_refused():
    with pytest.raises(InputError, match="Main → Sub → Main"):
        mapped("ref R Sub", Sub="A ( x calls=Main; ) x")


def test_every_message_and_execution_is_a_step():
    coverage = mapped("A -> B m; A => B n 1; B ( x - 2; B --> A r; ) x").coverage
    assert (coverage.steps, coverage.with_time, coverage.with_energy) == (4, 1, 1)


def test_a_long_row_needs_no_recursion():
    translation = mapped(";".join(f"A => B m{n} 1..2" for n in range(3000)))
    assert len(translation.net.transitions) == 3000
    assert figures(translation)[:2] == (3000, 6000)
