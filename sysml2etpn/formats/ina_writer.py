"""Writes INA's `.pnt` with its intervals (`.tim`), its values (`.val`) and our legend."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from sysml2etpn.diagnostics import Diagnostic, note, warning
from sysml2etpn.formats.extras import TOOL
from sysml2etpn.formats.plain import Capabilities, Plain, at_net, cannot_hold, labels, make_plain
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net
from sysml2etpn.units import NOTHING

_LARGEST = 2**31 - 1
_HEAVIEST = 65_535
INA = Capabilities(
    "INA",
    unfit=re.compile(r"[^A-Za-z0-9_]|\A\Z"),
    longest_name=16,
    largest_tick=_LARGEST,
    has_energy_ranges=False,
)
_VALUES = (
    "The .val file holds each transition's least energy, as INA looks for cheapest paths; the legend has the ranges."
)


def write_ina(net: Net, stem: str) -> Export:
    plain = make_plain(net, INA)
    _check(net, plain.net)
    numbered = list(enumerate(plain.net.transitions, 1))
    intervals = ((number, plain.ticks(transition)) for number, transition in numbered)
    files = {
        f"{stem}.pnt": _crlf(_structure(plain.net)),
        f"{stem}.tim": _crlf(f"{number:3}:{eft},{lft or 'oo'}" for number, (eft, lft) in intervals),
        f"{stem}.val": _crlf(f"{number:4}:{plain.quanta(t)[0]:>3};" for number, t in numbered) + b"@",
        f"{stem}.legend": _crlf(_legend(plain)),
    }
    return Export(files, (*plain.diagnostics, *_cautions(net, plain)))


def _crlf(lines: Iterable[str]) -> bytes:
    """With bare line feeds, INA for Windows never stops reading."""
    return "\r\n".join([*lines, ""]).encode()


def _check(net: Net, plain: Net) -> None:
    pairs = list(zip(net.transitions, plain.transitions, strict=True))
    if heavy := [own for own, t in pairs for _, weight in t.inputs + t.outputs if weight > _HEAVIEST]:
        raise cannot_hold(net, INA, f"the arcs of {labels(heavy)}: it reads a weight above {_HEAVIEST:,} as 1")
    if loose := [own for own, t in pairs if not t.inputs and not t.outputs]:
        raise cannot_hold(net, INA, f"{labels(loose)}: it drops a transition that moves no token")
    if any(place.tokens > _LARGEST for place in net.places):
        raise cannot_hold(net, INA, f"more than {_LARGEST:,} tokens in a place")


def _cautions(net: Net, plain: Plain) -> Iterator[Diagnostic]:
    if unbounded := [t for t in net.transitions if t.time.high is None]:
        message = f"INA's maximal time is wrong on paths through {labels(unbounded)}: it is finite where the lft is oo."
        yield warning("ina-infinite-lft", at_net(net), message, "Use INA for the minimal time only.")
    costly = [t for t in net.transitions if t.energy is not NOTHING]
    if any(t.energy.low != t.energy.high for t in costly):
        yield note("ina-least-energy", at_net(net), _VALUES)
    largest = _LARGEST * plain.scale.quantum
    if large := [t for t in costly if t.energy.low > largest]:
        message = f"The value of {labels(large)} is above {_LARGEST:,}, which may overflow in INA."
        yield warning("ina-large-value", at_net(net), message, "Give the model's energies with fewer digits.")


def _structure(net: Net) -> Iterator[str]:
    producers: list[list[str]] = [[] for _ in net.places]
    consumers: list[list[str]] = [[] for _ in net.places]
    for number, transition in enumerate(net.transitions, 1):
        for arcs, lists in ((transition.outputs, producers), (transition.inputs, consumers)):
            for index, weight in arcs:
                lists[index].append(f" {number}: {weight}" if weight > 1 else f" {number}")
    yield f"P   M   PRE,POST  NETZ 1:{net.name:16}"
    for index, place in enumerate(net.places):
        after = "," + "".join(consumers[index]) if consumers[index] else ""
        yield f"{index + 1:3} {place.tokens}    {''.join(producers[index])}{after}"
    yield "@"
    yield "place nr.             name capacity time"
    yield from (f"{number:8}: {place.name:16}       oo    0" for number, place in enumerate(net.places, 1))
    yield "@"
    yield "trans nr.             name priority time"
    yield from (f"{number:8}: {t.name:16}        0    0" for number, t in enumerate(net.transitions, 1))
    yield "@"


def _legend(plain: Plain) -> Iterator[str]:
    yield f"# What the names in the .pnt file stand for. {TOOL} reads this file back; INA does not need it."
    yield from (f"# {remark}" for remark in (*plain.remarks, _VALUES))
    yield f"net {plain.net.name} {plain.notes.net}"
    for number, (place, text) in enumerate(zip(plain.net.places, plain.notes.places, strict=True), 1):
        yield f"p{number} {place.name} {text}"
    for number, (transition, text) in enumerate(zip(plain.net.transitions, plain.notes.transitions, strict=True), 1):
        yield f"t{number} {transition.name} {text}"
