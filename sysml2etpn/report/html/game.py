"""What the token game in the page's script works on. Numbers are exact: `numerator/denominator`, as text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from sysml2etpn.analysis import wording
from sysml2etpn.net.etpn import Net, Role, Transition
from sysml2etpn.report.html.charts import unit_for
from sysml2etpn.report.html.diagrams.marks import Tracer
from sysml2etpn.report.html.markup import TooLargeError, printable
from sysml2etpn.report.html.runs import Run
from sysml2etpn.report.words import Scale
from sysml2etpn.units import ZERO, Dimension, Range

MOST_TRANSITIONS = 10_000
_MOST_FIRINGS = 20_000


def game(net: Net, runs: Sequence[Run], scale: Scale, tracer: Tracer, keys: Mapping[str, int]) -> dict[str, Any]:
    """`keys` numbers the drawn elements."""

    def key(ids: list[str]) -> int | None:
        return keys.get(ids[0]) if ids else None

    if len(net.transitions) > MOST_TRANSITIONS:
        raise TooLargeError(
            f"The net has {len(net.transitions):,} transitions, and the game takes {MOST_TRANSITIONS:,}."
        )
    numbers = {transition.name: index for index, transition in enumerate(net.transitions)}
    units = {}
    for dimension in (Dimension.TIME, Dimension.ENERGY):
        ranges: list[Range] = [getattr(transition, dimension) for transition in net.transitions]
        symbol, size = unit_for(scale, dimension, max((r.high or r.low for r in ranges), default=ZERO))
        units[dimension.value] = [symbol, str(size)]
    return {
        "units": units,
        "isBare": net.is_bare,
        "places": [
            [
                place.tokens and str(place.tokens),
                place.kind.value,
                printable(wording.name(place)),
                key(tracer.waiting_at(at)),
            ]
            for at, place in enumerate(net.places)
        ],
        "transitions": [
            _transition(t) | {"key": key([tracer.drawn(t.origin.id)] if t.origin else [])} for t in net.transitions
        ],
        "implied": [[keys[id] for id in ids] for ids in tracer.implications() if all(id in keys for id in ids)],
        "outranks": net.outranks,
        "loops": [
            {
                "name": printable(loop.origin.label),
                "body": sorted(loop.body),
                "back": loop.back,
                "exits": loop.exits,
                "least": loop.least,
                "most": loop.most,
                "isEndless": loop.is_endless,
            }
            for loop in net.loops
        ],
        "replays": [_replay(net, run, numbers) for run in runs],
    }


def _exact(value: Fraction | None) -> str | None:
    return None if value is None else str(value)


def _transition(transition: Transition) -> dict[str, Any]:
    """What has its default is left out, which halves the page."""
    fields: dict[str, Any] = {
        kind: [[place, str(weight)] for place, weight in getattr(transition, kind)]
        for kind in ("inputs", "outputs", "reads", "inhibitors")
    }
    fields |= {
        "name": printable(transition.name),
        "label": printable(wording.name(transition)),
        "role": (transition.origin.role if transition.origin else Role.WORK).value,
        "time": not transition.time.is_zero and [_exact(transition.time.low), _exact(transition.time.high)],
        "energy": not transition.energy.is_zero and [_exact(transition.energy.low), _exact(transition.energy.high)],
        "eftOpen": transition.eft_open,
        "lftOpen": transition.lft_open and bool(transition.time.high),
        "priority": transition.priority and str(transition.priority),
    }
    return {name: value for name, value in fields.items() if value}


def _replay(net: Net, run: Run, numbers: dict[str, int]) -> dict[str, Any] | None:
    """Each firing is its transition, date, energy and count, and the places that it leaves empty by closing a lap."""
    firings = run.witness.firings
    if len(firings) > _MOST_FIRINGS or any(firing.transition.name not in numbers for firing in firings):
        return None
    laps = [loop for loop in net.loops if loop.is_endless and run.is_measured and not run.witness.span]
    needed: set[int] = set()  # the places that a later firing takes from
    rows = []
    for firing in reversed(firings):
        index, transition = numbers[firing.transition.name], firing.transition
        closed = [loop for loop in laps if index in loop.back and loop.head not in needed]
        withheld = [place for place, _ in transition.outputs if any(place in loop.body for loop in closed)]
        rows.append([index, str(firing.end), str(firing.energy), str(firing.count), withheld])
        needed.update(place for place, _ in transition.inputs)
    return {"firings": rows[::-1], "cycle": run.witness.cycle}
