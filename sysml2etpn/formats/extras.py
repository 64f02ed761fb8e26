"""Our extra data: all of a net that a format has no place for, as one JSON note per node and one for the net.

A note holds the fields in which the net differs from the plain net that other tools see. The net's note also holds
a fingerprint of that plain net, so that notes are not applied to a file that has been rewired since.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from json.encoder import encode_basestring_ascii as _quoted
from operator import attrgetter
from typing import Any, TypeVar

from sysml2etpn.diagnostics import InputError, Position, error
from sysml2etpn.formats.draft import ARC_KINDS, Draft
from sysml2etpn.formats.records import decode, decode_fields, differences, encode, exact, field_types
from sysml2etpn.formats.validity import checked
from sysml2etpn.net.etpn import Arcs, Net, Place, Transition
from sysml2etpn.units import NOTHING

TOOL = "sysml2etpn"
VERSION = 1
_Node = TypeVar("_Node", Place, Transition)
_to_json = json.JSONEncoder(separators=(",", ":"), default=encode, check_circular=False).encode


@dataclass(frozen=True, slots=True)
class Scale:
    """What the number 1 stands for in a file."""

    tick: Fraction = Fraction(1)
    quantum: Fraction = Fraction(1)  # of energy


@dataclass(frozen=True, slots=True)
class Notes:
    net: str
    places: list[str]
    transitions: list[str]


def write_notes(net: Net, plain: Net, scale: Scale) -> Notes:
    """`plain` has the same nodes and units as `net`, but only what the format holds."""
    header = {"version": VERSION, "tick": exact(scale.tick), "quantum": exact(scale.quantum)}
    whole = differences(net, replace(plain, places=net.places, transitions=net.transitions))
    return Notes(
        _text(header | {"fingerprint": _fingerprint(plain)} | whole),
        _node_notes(net.places, plain.places),
        _node_notes(net.transitions, plain.transitions),
    )


def restore(draft: Draft) -> Net:
    """The net that was read, with its notes applied as far as they still fit."""
    plain = draft.net()
    if not draft.note:
        if any(node.note for node in draft.nodes()):
            message = "The note with this net's units and ends is gone. It is read as a bare net, counted in ticks."
            draft.warn("extras-lost", None, message, "Export the net again.")
        return plain
    try:
        return checked(_restored(draft, plain), draft.file)
    except (ValueError, TypeError, KeyError, RecursionError):
        remedy = f"Export the net again, or remove all {TOOL} notes to read it as a bare net."
        draft.refuse("extras-damaged", None, f"The extra data that {TOOL} keeps with this net are damaged.", remedy)


def refuse_newer(file: str, version: object) -> None:
    if str(version) != str(VERSION):
        message = f"The file is not in version {VERSION} of our format, which is the latest that this release reads."
        raise InputError(error("format-too-new", Position(file), message, f"Upgrade {TOOL}."))


def _restored(draft: Draft, plain: Net) -> Net:
    header = _parsed(draft.note)
    refuse_newer(draft.file, header.pop("version"))
    tick, quantum = decode(header.pop("tick"), Fraction), decode(header.pop("quantum"), Fraction)
    if min(tick, quantum) <= 0:
        raise ValueError("a scale is not positive")
    fits = header.pop("fingerprint") == _fingerprint(plain) and all(node.note for node in draft.nodes())
    whole = decode_fields(header, Net)
    transitions = [replace(t, time=t.time.times(tick), energy=t.energy.times(quantum)) for t in plain.transitions]
    notes = [_parsed(transition.note or "{}") for transition in draft.transitions.values()]
    transitions = [_with_energy(draft, *pair) for pair in zip(transitions, notes, strict=True)]
    if not fits:
        message = (
            f"The net has been changed since {TOOL} wrote it, so its extra data no longer fit. It is read as a bare "
            "net: times and energies keep their units, but the ends, loop bounds and element names are left out, "
            "as are any read arcs, inhibitor arcs and priorities that only those data held."
        )
        draft.warn("extras-stale", None, message, "Make the change in the model, and export it again.")
        return replace(plain, transitions=tuple(transitions), has_units=whole.get("has_units", False))
    place_notes = [_parsed(place.note) for place in draft.places.values()]
    place_numbers, numbers = _numbers(place_notes), _numbers(notes)
    transitions = [_renumbered(transition, place_numbers) for transition in transitions]
    outranks = tuple(sorted((numbers[higher], numbers[lower]) for higher, lower in plain.outranks))
    nodes: dict[str, Any] = {
        "places": _applied(plain.places, place_notes, place_numbers),
        "transitions": _applied(transitions, notes, numbers),
    }
    return replace(replace(plain, outranks=outranks), **whole | nodes)


def _with_energy(draft: Draft, transition: Transition, note: dict[str, Any]) -> Transition:
    """A format with one value for each transition holds the least energy, and the note holds the range."""
    if "energy" not in note:
        return transition
    energy = decode(note.pop("energy"), field_types(Transition)["energy"])
    if energy.low == transition.energy.low:
        return replace(transition, energy=energy)
    message = f"The value of {transition.name} has been changed, so it replaces the energy range in the legend."
    draft.warn("extras-stale", None, message, element=transition.name)
    return transition


def _numbers(notes: list[dict[str, Any]]) -> list[int]:
    """Where each node stood when it was written. Notes refer to nodes by these, and an editor may reorder them."""
    numbers = [decode(note.pop("nr"), int) for note in notes]
    if sorted(numbers) != list(range(len(notes))):
        raise ValueError("the nodes' numbers are damaged")
    return numbers


def _renumbered(transition: Transition, numbers: list[int]) -> Transition:
    arcs: dict[str, Any] = {
        kind: tuple((numbers[place], weight) for place, weight in getattr(transition, kind)) for kind in ARC_KINDS
    }
    return replace(transition, **arcs)


def _applied(nodes: Sequence[_Node], notes: list[dict[str, Any]], numbers: list[int]) -> tuple[_Node, ...]:
    order = sorted(range(len(nodes)), key=numbers.__getitem__)
    return tuple(replace(nodes[at], **decode_fields(notes[at], type(nodes[at]))) for at in order)


def _node_notes(nodes: Sequence[_Node], plain: Sequence[_Node]) -> list[str]:
    """Field by field: most fields differ in no node, and nodes share most of their values."""
    columns = [[f'{{"nr":{at}' for at in range(len(nodes))]]
    for name in [field.name for field in fields(nodes[0])] if nodes else ():
        own, theirs = list(map(attrgetter(name), nodes)), list(map(attrgetter(name), plain))
        if own != theirs:
            columns.append(_members(name, own, theirs))
    return list(map("".join, zip(*columns, ["}"] * len(nodes), strict=True)))


def _members(name: str, own: list[Any], theirs: list[Any]) -> list[str]:
    """The distinct values are encoded in one go, and cut where one starts: no JSON string holds a bare quote."""
    distinct: dict[Any, int] = {}
    numbers = [
        -1 if value is other or value == other else distinct.setdefault(value, len(distinct))
        for value, other in zip(own, theirs, strict=True)
    ]
    texts = _text([{"": value} for value in distinct])[5:-2].split('},{"":')
    members = [*(f',"{name}":{text}' for text in texts), ""]
    return [members[number] for number in numbers]


def _text(note: object) -> str:
    """One line of ASCII that can stand in XML text and in CDATA as it is."""
    return _to_json(note).replace("&", "\\u0026").replace("<", "\\u003c").replace(">", "\\u003e")


def _parsed(text: str) -> dict[str, Any]:
    note = json.loads(text)
    if not isinstance(note, dict):
        raise ValueError("a note is no object")
    return note


def _fingerprint(plain: Net) -> str:
    """Of all that notes rely on, in any order. Times and energies may be edited, short of making a step instant."""
    names = [place.name for place in plain.places]
    quoted = list(map(_quoted, names))

    def named(arcs: Arcs) -> str:
        if len(arcs) == 1:
            return f"[{quoted[arcs[0][0]]},{arcs[0][1]}]"
        return _to_json(sorted([(names[place], weight) for place, weight in arcs]))[1:-1] if arcs else ""

    # The text is JSON. Spelling it out takes a fraction of the encoder's time.
    places = [f"[{quoted[at]},{plain.places[at].tokens}]" for at in sorted(range(len(names)), key=names.__getitem__)]
    transitions = [
        f"[{_quoted(t.name)},{'true' if t.time is NOTHING or t.is_immediate else 'false'},"
        f"[{named(t.inputs)}],[{named(t.outputs)}],[{named(t.reads)}],[{named(t.inhibitors)}]]"
        for t in sorted(plain.transitions, key=attrgetter("name"))
    ]
    pairs = sorted((plain.transitions[higher].name, plain.transitions[lower].name) for higher, lower in plain.outranks)
    text = f"[[{','.join(places)}],[{','.join(transitions)}],{_to_json(pairs)}]"
    return f"{zlib.crc32(text.encode()):08x}"
