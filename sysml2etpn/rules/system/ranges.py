"""The range of an integer that declares none: all that its assignments can give it, or else a default."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from sysml2etpn.diagnostics import Diagnostic, error, listing, warning
from sysml2etpn.rules.system.instances import Cell
from sysml2etpn.rules.system.programs import Store
from sysml2etpn.rules.system.terms import COMPARISONS, Term, Variable, leaves, operation
from sysml2etpn.rules.system.values import MAX_VALUES

DEFAULT_BOUND = 127  # or twice the largest number that the variable meets
_ROUNDS = 8


def settle_ranges(stores: list[Store], tests: Iterable[Term]) -> Iterator[Diagnostic]:
    bounds: dict[Cell, int] = defaultdict(lambda: DEFAULT_BOUND)
    for term in (*tests, *(("=", store.cell, store.value) for store in stores)):
        inside = list(leaves(term))
        numbers = [
            abs(leaf.initial if isinstance(leaf, Cell) else leaf) for leaf in inside if isinstance(leaf, int | Cell)
        ]
        for cell in (leaf for leaf in inside if isinstance(leaf, Cell)):
            bounds[cell] = max(bounds[cell], min(2 * max(numbers), MAX_VALUES // 4))
    defaulted: dict[Cell, set[int]] = defaultdict(set)
    rounds = 0
    while grown := [(store.cell, side) for store in stores for side in _widen(store, defaulted.get(store.cell, set()))]:
        rounds += 1
        for cell, side in grown if rounds % _ROUNDS == 0 else ():
            defaulted[cell].add(side)
            bound = bounds[cell]
            cell.low, cell.high = (
                (cell.low, max(bound, cell.initial)) if side else (min(-bound, cell.initial), cell.high)
            )
    by_attribute = defaultdict(list)
    for cell in dict.fromkeys(store.cell for store in stores):
        by_attribute[cell.attribute.element].append(cell)
    for element, cells in by_attribute.items():
        remedy = "Give it a range, such as a constraint 0..7 or a type int[0,7]."
        if any(cell.high - cell.low >= MAX_VALUES for cell in cells):
            yield error(
                "range-too-large", element, f"'{element.label}' can have more than {MAX_VALUES:,} values.", remedy
            )
        elif guessed := [cell for cell in cells if cell in defaulted]:
            names = listing((f"'{cell.name}'" for cell in guessed), 3)
            cause = f"No range is declared for {names}, so {guessed[0].low}..{guessed[0].high} is taken. Leaving it is reported."
            yield warning("default-range", element, cause, remedy)


def _widen(store: Store, fixed: set[int]) -> list[int]:
    """The sides, 0 for low and 1 for high, on which the store makes its cell's range grow."""
    cell = store.cell
    sides = [side for side in (0, 1) if cell.is_open[side] and side not in fixed]
    low, high = _hull(store.value) if sides else (0, 0)
    grown = [side for side in sides if (high > cell.high if side else low < cell.low)]
    cell.low, cell.high = low if 0 in grown else cell.low, high if 1 in grown else cell.high
    return grown


def _hull(term: Term) -> tuple[int, int]:
    if isinstance(term, Variable):
        return term.low, term.high
    if not isinstance(term, tuple):
        return (term, term) if isinstance(term, int) else (0, 0)
    operator = term[0]
    if operator in ("&&", "||", "!", *COMPARISONS):
        return 0, 1
    hulls = [_hull(operand) for operand in term[{"?": 2, "pick": 4}.get(operator, 1) :]] or [(0, 0)]
    lows, highs = zip(*hulls, strict=True)
    size = max(map(abs, (*lows, *highs)))
    if operator == "+":
        return sum(lows), sum(highs)
    if operator in ("?", "pick"):
        return min(lows), max(highs)
    if operator in ("-", "*", "min", "max", "<<", ">>"):
        corners = [operation(operator, *corner) for corner in product(*hulls)]
        values = [corner if isinstance(corner, int) else 0 for corner in corners]
        return min(values), max(values)
    if operator == "%":
        size = max(map(abs, hulls[1])) - 1
    elif operator in ("&", "|", "^"):
        size = (1 << size.bit_length()) - (min(lows) >= 0)
    return 0 if operator == "abs" or min(lows) >= 0 else -size, size
