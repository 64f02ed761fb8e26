from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysml2etpn.analysis import structure as module
from sysml2etpn.analysis.structure import structure
from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.tina import read_tina
from sysml2etpn.net.etpn import Net, Place, Transition


def of(text):
    return structure(read_tina(text, "n"))


def verdicts(found):
    return [verdict.holds for verdict in (found.bounded, found.conservative, found.consistent, found.repetitive)]


def test_mutual_exclusion():
    found = of("pl m (1) pl a (1) pl b (1) tr ea a m -> A tr xa A -> a m tr eb b m -> B tr xb B -> b m")
    assert list(map(str, found.place_invariants.minimal)) == ["m + A + B = 1", "a + A = 1", "b + B = 1"]
    assert list(map(str, found.transition_invariants.minimal)) == ["ea + xa", "eb + xb"]
    assert (verdicts(found), found.diagnostics) == ([True] * 4, ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tr t a -> b*3", [True, True, False, False]),
        ("tr t a ->", [True, False, False, False]),
        ("tr t a -> a b", [False, False, False, True]),
        ("tr make -> a tr use a*2 ->", [False, False, True, True]),
        ("tr t a -> b*2 tr u b*3 -> a", [True, False, False, False]),
        ("pl a", [True] * 4),
        ("tr t", [True] * 4),
    ],
)
def test_small_nets(text, expected):
    assert verdicts(of(text)) == expected


def test_a_no_names_its_cause():
    found = of("tr t a -> a queue tr once c ->")
    assert "pile up in queue" in found.bounded.explanation
    assert "once" in found.repetitive.explanation


def test_read_and_inhibitor_arcs_are_left_out_and_said_to_be():
    found = of("tr t a?-1 -> a")
    assert (found.bounded.holds, [d.code for d in found.diagnostics]) == (False, ["structure-ignores-tests"])


def test_weights_beyond_floating_point_are_exact():
    found = of(" ".join(f"tr t{n} p{n} -> p{n + 1}*10" for n in range(40)))
    assert dict(found.place_invariants.minimal[0].weights) == {f"p{n}": 10 ** (40 - n) for n in range(41)}
    assert verdicts(found)[:3] == [True, True, False]


def test_too_many_invariants_are_capped_and_the_verdicts_stay():
    found = of(" ".join(f"tr {arm}{n} p{n} -> p{(n + 1) % 30}" for n in range(30) for arm in "ab"))  # 2^30 cycles
    cycles = found.transition_invariants
    assert not cycles.is_complete and {len(invariant.weights) for invariant in cycles.minimal} == {30}
    assert (verdicts(found), [d.code for d in found.diagnostics]) == ([True] * 4, ["invariants-capped"])


def test_a_wrong_answer_from_the_solver_is_not_believed(monkeypatch):
    monkeypatch.setattr(module, "_solution", lambda rows, bounds, width, values: dict.fromkeys(range(width), 1))
    assert of("tr t a -> b*2 tr u b*3 -> a").bounded.holds is None


def test_a_missing_solver_names_the_extra(monkeypatch):
    monkeypatch.setattr(module, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"sysml2etpn\[structural\]"):
        of("pl a")


def rank(rows):
    rows, found = [list(map(Fraction, row)) for row in rows], 0
    while rows := [row for row in rows if any(row)]:
        pivot, found = rows.pop(), found + 1
        at = next(at for at, value in enumerate(pivot) if value)
        rows = [[a - b * row[at] / pivot[at] for a, b in zip(row, pivot, strict=True)] for row in rows]
    return found


def minimal_supports(matrix):
    """A circuit of rows is one if its only dependency has one sign; small entries keep that dependency small."""
    for size in range(1, len(matrix[0]) + 2):
        for support in combinations(range(len(matrix)), size):
            rows = [matrix[at] for at in support]
            is_circuit = rank(rows) < size and all(rank(fewer) == size - 1 for fewer in combinations(rows, size - 1))
            if is_circuit and any(not any(times(weights, rows)) for weights in product(range(1, 5), repeat=size)):
                yield support


def times(weights, rows):
    return [
        sum(weight * value for weight, value in zip(weights, column, strict=True)) for column in zip(*rows, strict=True)
    ]


def net_of(matrix):
    def arcs(column, sign):
        return tuple((place, 1) for place, value in enumerate(column) if value == sign)

    transitions = (Transition(f"t{at}", arcs(c, -1), arcs(c, 1)) for at, c in enumerate(zip(*matrix, strict=True)))
    return Net("n", tuple(Place(str(at)) for at in range(len(matrix))), tuple(transitions))


def matrices(most_places):
    return st.lists(st.tuples(*[st.integers(-1, 1)] * 3), min_size=1, max_size=most_places)


@given(matrices(8))
def test_invariants_against_a_search_of_all_supports(matrix):
    found = structure(net_of(matrix)).place_invariants.minimal
    supports = [tuple(int(name) for name, _ in invariant.weights) for invariant in found]
    assert sorted(supports) == sorted(minimal_supports(matrix))
    for invariant, support in zip(found, supports, strict=True):
        assert not any(times([weight for _, weight in invariant.weights], [matrix[at] for at in support]))


@given(matrices(3))
def test_verdicts_against_a_search_of_small_vectors(matrix):
    def effects(rows):
        return [times(weights, rows) for weights in product(range(1, 9), repeat=len(rows))]

    on_sums, on_places = effects(matrix), effects(list(zip(*matrix, strict=True)))
    assert verdicts(structure(net_of(matrix))) == [
        any(max(effect) <= 0 for effect in on_sums),
        any(not any(effect) for effect in on_sums),
        any(not any(effect) for effect in on_places),
        any(min(effect) >= 0 for effect in on_places),
    ]
