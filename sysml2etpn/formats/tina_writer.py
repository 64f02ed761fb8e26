"""Writes Tina's textual `.net` format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from sysml2etpn.formats.extras import TOOL
from sysml2etpn.formats.plain import Capabilities, Plain, make_plain, priority_levels
from sysml2etpn.formats.tina import KEYWORDS
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net, Transition

TINA = Capabilities("Tina's format", largest_tick=1_073_741_822, has_open_bounds=True, has_tests=True)
_BARE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_']*")


def write_tina(net: Net, stem: str) -> Export:
    plain = make_plain(net, TINA)
    return Export({f"{stem}.net": "".join(f"{line}\n" for line in _lines(net, plain)).encode()}, plain.diagnostics)


def _lines(net: Net, plain: Plain) -> Iterator[str]:
    places = [_name(place.name) for place in plain.net.places]
    transitions = [_name(transition.name) for transition in plain.net.transitions]
    yield from (f"# {remark}" for remark in plain.remarks)
    yield f"net {_name(plain.net.name)}"
    for name, place in zip(places, plain.net.places, strict=True):
        yield f"pl {name} ({place.tokens})" if place.tokens else f"pl {name}"
    for name, transition in zip(transitions, plain.net.transitions, strict=True):
        yield " ".join(("tr", name, *_transition(transition, plain, places)))
    for sides in (*pairwise(priority_levels(net)), *(([higher], [lower]) for higher, lower in net.outranks)):
        yield "pr " + " > ".join(" ".join(transitions[index] for index in side) for side in sides)
    yield f"nt {TOOL} 0 {_name(plain.notes.net)}"
    names = [place.name for place in plain.net.places] + [transition.name for transition in plain.net.transitions]
    for name, note in zip(names, plain.notes.places + plain.notes.transitions, strict=True):
        yield f"nt {_name(f'{TOOL} {name}')} 0 {_name(note)}"


def _transition(transition: Transition, plain: Plain, places: list[str]) -> Iterator[str]:
    if label := plain.energy_label(transition):
        yield f": {_name(label)}"
    eft, lft = plain.ticks(transition)
    yield f"{']' if transition.eft_open else '['}{eft},{lft or 'w'}{'[' if transition.lft_open or not lft else ']'}"
    yield from (places[place] + f"*{weight}" * (weight > 1) for place, weight in transition.inputs)
    yield from (f"{places[place]}?{weight}" for place, weight in transition.reads)
    yield from (f"{places[place]}?-{weight}" for place, weight in transition.inhibitors)
    yield "->"
    yield from (places[place] + f"*{weight}" * (weight > 1) for place, weight in transition.outputs)


def _name(text: str) -> str:
    if _BARE_NAME.fullmatch(text) and text not in KEYWORDS:
        return text
    return "{" + text.replace("\\", "\\\\").replace("{", "\\{").replace("}", "\\}") + "}"
