"""What holds of a net whatever its marking and its times: invariants, and the four structural properties.

With C the incidence matrix (places × transitions), a net is structurally bounded if y·C ≤ 0 for some y > 0,
conservative if y·C = 0, repetitive if C·x ≥ 0 for some x > 0, and consistent if C·x = 0. HiGHS looks for such a
vector, or for the one that Farkas' lemma gives where there is none; an answer counts once integers confirm it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from importlib.util import find_spec
from itertools import accumulate
from math import gcd, inf, lcm

from sysml2etpn.analysis.invariants import Vector, minimal_invariants
from sysml2etpn.analysis.results import Verdict
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, listing, note
from sysml2etpn.net.etpn import Net

MOST_INVARIANTS = 1_000  # of each kind
_MOST_SEARCHES = 20  # for single invariants, where there are too many to find them all
_SOLVER_SECONDS = 20.0
_Bounds = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Invariant:
    """Places whose weighted sum of tokens never changes, or firing counts that give a marking back."""

    weights: tuple[tuple[str, int], ...]  # by the node's name
    tokens: int | None = None  # of a place invariant: that sum

    def __str__(self) -> str:
        terms = " + ".join(name if weight == 1 else f"{weight}·{name}" for name, weight in self.weights)
        return terms if self.tokens is None else f"{terms} = {self.tokens}"


@dataclass(frozen=True, slots=True)
class Invariants:
    minimal: tuple[Invariant, ...]
    is_complete: bool  # otherwise these are some of them


@dataclass(frozen=True, slots=True)
class Structure:
    place_invariants: Invariants
    transition_invariants: Invariants
    bounded: Verdict
    conservative: Verdict
    consistent: Verdict
    repetitive: Verdict
    diagnostics: tuple[Diagnostic, ...] = ()


def structure(net: Net) -> Structure:
    if find_spec("highspy") is None:
        message, remedy = "Structural analysis needs the solver HiGHS.", "Run: pip install 'sysml2etpn[structural]'"
        raise InputError(error("missing-extra", Position(), message, remedy))
    places, transitions = [place.name for place in net.places], [transition.name for transition in net.transitions]
    losses = [_losses(transition.inputs, transition.outputs) for transition in net.transitions]
    gains = [{at: -loss for at, loss in row.items()} for row in _transposed(losses, len(places))]
    tokens = [place.tokens for place in net.places]
    of_places, are_all_places = _invariants(gains, len(transitions))
    of_transitions, are_all_transitions = _invariants(losses, len(places))

    def exactly_zero(matrix: list[Vector], width: int, found: list[Vector], are_all: bool) -> list[int] | None:
        uncovered = sorted(set(range(len(matrix))).difference(*found))
        return uncovered if are_all or not uncovered else _obstacle(matrix, width, is_equation=True)

    unconserved = exactly_zero(gains, len(transitions), of_places, are_all_places)
    inconsistent = exactly_zero(losses, len(places), of_transitions, are_all_transitions)
    growing = [] if unconserved == [] else _obstacle(gains, len(transitions), is_equation=False)
    running_out = [] if inconsistent == [] else _obstacle(losses, len(places), is_equation=False)
    found = _named(of_places, are_all_places, places, tokens), _named(of_transitions, are_all_transitions, transitions)
    return Structure(
        *found,
        bounded=_verdict(growing, places, "from some marking, tokens can pile up in {}"),
        conservative=_verdict(unconserved, places, "no place invariant covers {}"),
        consistent=_verdict(inconsistent, transitions, "no transition invariant covers {}"),
        repetitive=_verdict(running_out, transitions, "from no marking can {} fire again and again"),
        diagnostics=tuple(_notes(net, *found)),
    )


def _losses(inputs: Sequence[tuple[int, int]], outputs: Sequence[tuple[int, int]]) -> Vector:
    taken, given = dict(inputs), dict(outputs)
    return {place: loss for place in taken | given if (loss := taken.get(place, 0) - given.get(place, 0))}


def _transposed(matrix: Sequence[Vector], width: int) -> list[Vector]:
    columns: list[Vector] = [{} for _ in range(width)]
    for index, row in enumerate(matrix):
        for column, value in row.items():
            columns[column][index] = value
    return columns


def _invariants(matrix: list[Vector], width: int) -> tuple[list[Vector], bool]:
    every = minimal_invariants(matrix, MOST_INVARIANTS)
    if every is not None:
        return every, True
    found: list[Vector] = []
    uncovered, columns = set(range(len(matrix))), _transposed(matrix, width)
    for _ in range(_MOST_SEARCHES):
        # A vertex of this polyhedron is a minimal invariant; elimination on its support alone confirms that.
        bounds: list[_Bounds] = [*[(0, 0)] * width, (1, 1)]
        vertex = _solution([*columns, dict.fromkeys(uncovered, 1)], bounds, len(matrix), (0, inf))
        support = sorted(vertex or ())
        exact = minimal_invariants([matrix[at] for at in support], MOST_INVARIANTS) or []
        new = [{support[at]: weight for at, weight in invariant.items()} for invariant in exact]
        new = [invariant for invariant in new if not uncovered.isdisjoint(invariant)]
        found += new
        uncovered.difference_update(*new)
        if not new or not uncovered:
            break
    return found, False


def _obstacle(matrix: list[Vector], width: int, is_equation: bool) -> list[int] | None:
    """Rows that no v > 0 with v·matrix ≤ 0 (or = 0) can have; none if there is such a v; None if undecided."""
    columns = _transposed(matrix, width)
    least = 0 if is_equation else -inf
    weights = _solution(columns, [(least, 0)] * width, len(matrix), (1, inf)) or {}
    is_positive = len(weights) == len(matrix) and all(weight > 0 for weight in weights.values())
    if is_positive and all(least <= _product(column, weights) <= 0 for column in columns):
        return []
    total = {at: value for at, column in enumerate(columns) if (value := sum(column.values()))}
    bounds: list[_Bounds] = [*[(0, inf)] * len(matrix), (1, inf)]
    free = -inf if is_equation else 0
    counts = _solution([*matrix, total], bounds, width, (free, inf)) or {}
    effects = [_product(row, counts) for row in matrix]
    if any(effects) and min(effects) >= 0 and min(counts.values()) >= free:
        return [at for at, effect in enumerate(effects) if effect]
    return None


def _product(one: Vector, other: Vector) -> int:
    return sum(value * other.get(at, 0) for at, value in one.items())


def _solution(rows: list[Vector], bounds: Sequence[_Bounds], width: int, values: _Bounds) -> Vector | None:
    """A multiple in whole numbers of a point at which each row's product is within its bounds. Unchecked."""
    import highspy

    problem = highspy.HighsLp()
    problem.num_col_, problem.num_row_ = width, len(rows)
    problem.col_cost_ = [float(values[0] > -inf)] * width
    problem.col_lower_, problem.col_upper_ = [values[0]] * width, [values[1]] * width
    problem.row_lower_, problem.row_upper_ = [low for low, _ in bounds], [high for _, high in bounds]
    problem.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    problem.a_matrix_.start_ = list(accumulate(map(len, rows), initial=0))
    problem.a_matrix_.index_ = [at for row in rows for at in row]
    problem.a_matrix_.value_ = [float(value) for row in rows for value in row.values()]
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    solver.setOptionValue("time_limit", _SOLVER_SECONDS)
    solver.passModel(problem)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    floats = {at: value for at, value in enumerate(solver.getSolution().col_value) if abs(value) > 1e-9}
    unit = min(map(abs, floats.values()), default=1.0)
    point = {at: Fraction(value / unit).limit_denominator(100_000) for at, value in floats.items()}
    factor = Fraction(lcm(*(v.denominator for v in point.values())), gcd(*(v.numerator for v in point.values())) or 1)
    return {at: int(value * factor) for at, value in point.items()}


def _named(found: list[Vector], are_all: bool, names: list[str], tokens: list[int] | None = None) -> Invariants:
    minimal = tuple(
        Invariant(
            tuple((names[at], weight) for at, weight in weights),
            None if tokens is None else sum(tokens[at] * weight for at, weight in weights),
        )
        for weights in sorted(sorted(vector.items()) for vector in found)[:MOST_INVARIANTS]
    )
    return Invariants(minimal, are_all and len(found) <= MOST_INVARIANTS)


def _verdict(obstacle: list[int] | None, names: list[str], why_not: str) -> Verdict:
    if obstacle is None:
        return Verdict(None, "the solver gave no answer that exact arithmetic confirms")
    return Verdict(False, why_not.format(listing(names[at] for at in obstacle))) if obstacle else Verdict(True)


def _notes(net: Net, of_places: Invariants, of_transitions: Invariants) -> Iterator[Diagnostic]:
    at = Position(label=net.name)
    for kind, invariants in (("place", of_places), ("transition", of_transitions)):
        if not invariants.is_complete:
            message = f"The net has too many minimal {kind} invariants to list; {len(invariants.minimal)} are given."
            yield note("invariants-capped", at, message)
    if any(transition.reads or transition.inhibitors for transition in net.transitions):
        message = (
            "Read and inhibitor arcs move no tokens, so the structural answers leave them out. The invariants, a yes to "
            "bounded or conservative, and a no to consistent or repetitive hold with them too; "
            "with inhibitor arcs, a no to bounded and a yes to consistent or repetitive need not."
        )
        yield note("structure-ignores-tests", at, message)
