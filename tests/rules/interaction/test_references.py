import pytest
from support.interactions import figures, mapped, times, warnings

from sysml2etpn.diagnostics import InputError


@pytest.mark.parametrize(
    ("text", "inside", "bounds"),
    [
        pytest.param("B ( x 30; ) x; ref R Sub; A ( y 5; ) y", "A -> B m 10", (30, 30), id="no barrier"),
        pytest.param("A:p ( x 30; ) x; ref R Sub", "C:p -> A:q m 10", (40, 40), id="what they represent comes first"),
        pytest.param("A ( x 3; ) x; ref R Sub", "A => Helper m 10", (13, 13), id="a lifeline of its own"),
        pytest.param(
            "ref R Sub covers=A; ref S Sub covers=A", "alt F { A => B m 1 | A => B n 5 }", (2, 10), id="twice"
        ),
        pytest.param("ref R Sub covers=A; A => B o 8", "break F { A => B m 1 }; A => B n 2", (9, 10), id="break"),
        pytest.param("ref R Sub 9 covers=A; A => B o 1", "A => B m", (10, 10), id="its own cost"),
        pytest.param("ref R Sub covers=A; A => B o 1", "@ 9; A => B m", (10, 10), id="the diagram's own cost"),
        pytest.param("ref R Sub rep=3 covers=A", "A => B m 2", (6, 6), id="rep"),
        pytest.param("ref R _ 9 covers=A; A => B o 1", "", (10, 10), id="a cost in place of a diagram"),
        pytest.param(
            "A => R@go m 1; ref R Sub covers=B; R@done --> A r; A ( y 8; ) y",
            "@go => B n; B ( x 2; B --> @done s 4; ) x",
            (15, 15),
            id="gates",
        ),
        pytest.param(
            "A => R@go m 1; ref R Sub covers=B; A ( y 8; ) y", "@go => B n; B ( x 2; ) x", (11, 11), id="a call"
        ),
        pytest.param(
            "A => R@go m 1; ref R Sub; A ( y 8; ) y", "@go => Own n; Own ( x 2; ) x", (11, 11), id="to its own lifeline"
        ),
        pytest.param(
            "A => R@go m; ref R Sub covers=B; R@done --> A r; A ( y 8; ) y",
            "@go => B n 1; alt F { B --> @done yes 2 | B --> @done no 4 }",
            (11, 13),
            id="a gate in each operand",
        ),
    ],
)
def test_time(text, inside, bounds):
    assert times(text, Sub=inside) == bounds
    assert not warnings(text, Sub=inside)


def test_a_message_from_one_ref_to_another_through_a_third():
    text = "ref R One covers=A; R@g -> S@h m 1; ref S Two covers=B"
    others = {
        "One": "A ( x 2; ) x; A -> @g n",
        "Two": "@h -> T@i o; ref T Three covers=B",
        "Three": "@i -> B p; B ( y 4; ) y",
    }
    assert times(text, **others) == (7, 7)
    assert not warnings(text, **others)


def test_a_cost_on_both_sides_of_a_gate_counts_once():
    text, inside = "A -> R@g m 1; ref R Sub covers=B", "@g -> B n 2"
    assert times(text, Sub=inside) == (2, 2)
    assert warnings(text, Sub=inside) == {"unused-cost"}


def test_a_gate_with_no_partner():
    text, inside = "A -> R@g m 5; ref R Sub covers=B", "@other -> B n 2"
    assert times(text, Sub=inside) == (5, 5)
    assert warnings(text, Sub=inside) == {"unmatched-gate"}


def test_a_diagram_on_other_lifelines_runs_in_the_refs_place():
    text, inside = "A => B m 1; ref R Sub covers=A,B; A => B o 4", "X -> Y n 2"
    assert times(text, Sub=inside) == (7, 7)
    assert warnings(text, Sub=inside) == {"unmatched-lifeline"}


def test_its_steps_are_named_after_the_ref():
    net = mapped("ref R Sub; ref S Sub covers=A", Sub="A => B m 1").net
    assert [t.origin.label for t in net.transitions if t.time.high] == ["R/m", "S/m"]


def test_refs_that_multiply_are_refused(monkeypatch):
    monkeypatch.setattr("sysml2etpn.rules.context.MAX_TRANSITIONS", 1000)
    levels = {f"L{n}": f"ref R L{n + 1}; ref S L{n + 1}" for n in range(40)}
    with pytest.raises(InputError, match="net-too-large"):
        figures(mapped("ref R L0", **levels, L40=""))


def test_costed_fragments_in_a_chain_of_calls_are_refused_in_time(monkeypatch):
    monkeypatch.setattr("sysml2etpn.rules.context.MAX_TRANSITIONS", 1000)
    levels = {f"L{n}": f"seq F 1 {{ A ( x calls=L{n + 1}; ) x }}" for n in range(40)}
    with pytest.raises(InputError, match="net-too-large"):
        mapped("ref R L0", **levels, L40="")
