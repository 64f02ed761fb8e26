"""Writes Graphviz's DOT."""

from __future__ import annotations

from collections.abc import Iterator

from sysml2etpn.formats.drawing import captions, net_arcs, node_ids
from sysml2etpn.formats.plain import UNPRINTABLE
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net, PlaceKind

_STYLES = {"reads": ["arrowhead=dot"], "inhibitors": ["arrowhead=odot"]}


def write_dot(net: Net, stem: str) -> Export:
    return Export({f"{stem}.dot": "\n".join(_lines(net)).encode()})


def _lines(net: Net) -> Iterator[str]:
    ids = node_ids(net)
    yield f"digraph {_quoted(net.name)} {{"
    yield '  node [fontname="Helvetica", fontsize=10];\n  edge [fontname="Helvetica", fontsize=10, arrowsize=0.7];'
    for id, place in zip(ids, net.places, strict=False):
        tokens = [] if not place.tokens else ["●" if place.tokens == 1 else f"{place.tokens} ●"]
        rim = ", peripheries=2" * (place.kind is PlaceKind.END)
        yield f"  {id} [shape=ellipse, height=0.3, label={_quoted(place.name, *tokens)}{rim}];"
    for id, transition in zip(ids[len(net.places) :], net.transitions, strict=True):
        fill = ", style=filled, fillcolor=gray85" * transition.is_immediate
        yield f"  {id} [shape=box, height=0.25, label={_quoted(transition.name, *captions(net, transition))}{fill}];"
    for arc in net_arcs(net):
        style = ", ".join(_STYLES.get(arc.kind, []) + [f'label=" {arc.weight}"'] * (arc.weight > 1))
        yield f"  {ids[arc.source]} -> {ids[arc.target]}{f' [{style}]' if style else ''};"
    for higher, lower in net.outranks:
        yield f'  t{higher} -> t{lower} [style=dashed, constraint=false, label=" outranks"];'
    yield "}\n"


def _quoted(*lines: str) -> str:
    escaped = (UNPRINTABLE.sub(" ", line).replace("\\", "\\\\").replace('"', '\\"') for line in lines)
    return '"' + "\\n".join(escaped).replace("&", "&amp;") + '"'
