"""Half-finished and oddly saved diagrams: the evident reading, with a warning, and never a deadlock."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.interactions import is_sound, mapped, times, warnings


@pytest.mark.parametrize(
    ("code", "text", "bounds"),
    [
        ("empty-operand", "alt F { A => B m 3 | }", (0, 3)),
        ("empty-fragment", "loop F covers=A,B { }; A => B m 3", (3, 3)),
        ("empty-ref", "ref R _; A => B m 3", (3, 3)),
        ("loose-message", "_ -> _ n 5; A => B m 3", (3, 3)),
        ("reply-without-call", "B --> A r 2; A ( x 1; ) x", (3, 3)),
        ("send-before-reply", "A => B m 2; A -> C n 4; B --> A r 1", (4, 4)),
        ("split-message", "opt F { A -> B m 3 ! }; ? m; B ( x 1; ) x", (1, 4)),
        ("split-message", "A -> B m 3 !; loop F rep=2 { ? m; B ( x 1; ) x }", (5, 5)),
        ("split-message", "alt F { A -> B m 3 ! | ? m; B ( x 1; ) x }", (1, 3)),
        ("split-message", "A -> B m 3 !; break F { B ( x 1; ) x }; ? m", (3, 4)),
        ("split-execution", "A => B m 1; B ( x 2; opt F { ) x; A => C n 4 }", (3, 7)),
        ("split-execution", "opt F { A => B m 1; B ( x 2 }; ) x; A => C n 4", (4, 7)),
        ("contradictory-order", "? m; A -> A m 3 !", (3, 3)),
        ("contradictory-order", "? r; A => B m 1; B --> A r 2 !", (3, 3)),
        ("unknown-operator", "sometimes F { A => B m 3 }", (3, 3)),
    ],
)
def test_reading(code, text, bounds):
    assert times(text) == bounds
    assert warnings(text) == {code}


def test_a_fragment_takes_in_the_lifelines_of_its_content():
    assert times("C ( x 5; ) x; loop F rep=2 covers=A { C => D m 1 }") == (7, 7)


def jumble(rng, gates, refs=""):
    """Events in any order, with fragments around any of them."""
    ends = [*"ABC", *"ABC", "_", *gates]
    statements = [f"ref {name} Sub covers={rng.choice('AB')}" for name in refs]
    for n in range(rng.randint(1, 4)):
        sender, receiver = rng.choice(ends), rng.choice(ends)
        statements.append(f"{sender} {rng.choice(['->', '=>', '=>', '-->'])} {receiver} m{n} 1 !")
        statements += [f"? m{n}"] * (receiver in "ABC" and rng.random() < 0.9)
    rng.shuffle(statements)
    for n in range(rng.randint(0, 2)):
        start, finish = sorted(rng.choices(range(len(statements) + 1), k=2))
        statements[start:finish] = [f"{rng.choice('ABC')} ( x{n} 1", *statements[start:finish], f") x{n}"]
    operators = ["alt", "opt", "par", "par", "strict", "seq", "loop", "break", "critical", "critical", "neg"]
    for n in range(rng.randint(0, 3)):
        first, middle, last = sorted(rng.choices(range(len(statements) + 1), k=3))
        operands = " | ".join(map("; ".join, (statements[first:middle], statements[middle:last])))
        cost = rng.choice(["", "", "1", "- 1", "rep=0..2", f"on=r{n}{refs}", "covers=C"])
        statements[first:last] = [f"{rng.choice(operators)} F{n}x {cost} {{ {operands} }}"]
    return "; ".join(statements)


@settings(max_examples=4 * settings().max_examples)
@given(st.integers(0, 10**9))
def test_any_jumble_is_mapped_to_a_sound_net(seed):
    rng = random.Random(seed)
    text = jumble(rng, ["R@g", "R@h"], "R") if rng.random() < 0.3 else jumble(rng, ["@g"])
    inside = jumble(rng, ["@g", "@h"])
    assert is_sound(mapped(text, Sub=inside)), (text, inside)
