"""Writes PNML: the ISO place/transition net with time and energy as tool-specific data, and Tina's timed flavour."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from html import escape

from sysml2etpn.formats.drawing import layout, net_arcs, node_ids
from sysml2etpn.formats.extras import TOOL, VERSION
from sysml2etpn.formats.layout import MOST_CELLS, Point
from sysml2etpn.formats.plain import Capabilities, Plain, make_plain
from sysml2etpn.formats.tina_writer import TINA
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net, Transition

_ISO = Capabilities("ISO PNML", has_ticks=False, has_open_bounds=True)
_ARC_TYPES = {"reads": '<type value="test"/>', "inhibitors": '<type value="inhibitor"/>'}
_Costs = Callable[[Transition], tuple[str, str]]  # a transition's own labels, and its tool-specific ones


def write_pnml(net: Net, stem: str) -> Export:
    plain = make_plain(net, _ISO)
    seconds, joules = (' unit="s"', ' unit="J"') if net.has_units else ("", "")

    def costs(transition: Transition) -> tuple[str, str]:
        (eft, lft), (least, most) = plain.ticks(transition), plain.quanta(transition)
        closure = f' closure="{_closure(transition)}"' * (transition.eft_open or transition.lft_open)
        time = f'<time eft="{eft}" lft="{lft or "inf"}"{closure}{seconds}/>'
        return "", f'{time}<energy min="{least}" max="{most or "inf"}"{joules}/>'

    # The layout library would slow every conversion, and nobody opens a huge net to look at it.
    is_small = len(net.places) + len(net.transitions) <= MOST_CELLS
    centres = layout(plain.net, is_quick=True).centres if is_small else ()
    document = _document(plain, "http://www.pnml.org/version-2009/grammar/ptnet", costs, centres)
    return Export({f"{stem}.pnml": "\n".join(document).encode()}, plain.diagnostics)


def write_tina_pnml(net: Net, stem: str) -> Export:
    plain = make_plain(net, replace(TINA, title="Tina's PNML"))

    def costs(transition: Transition) -> tuple[str, str]:
        (eft, lft), energy = plain.ticks(transition), plain.energy_label(transition)
        bounds = f"<cn>{eft}</cn>" + (f"<cn>{lft}</cn>" if lft else "<ci>infty</ci>")
        interval = f'<interval xmlns="http://www.w3.org/1998/Math/MathML" closure="{_closure(transition)}">'
        return f"{_label('label', energy) if energy else ''}<delay>{interval}{bounds}</interval></delay>", ""

    document = _document(plain, "http://www.laas.fr/tina/tpn", costs, layout(plain.net).centres)
    return Export({f"{stem}.tina.pnml": "\n".join(document).encode()}, plain.diagnostics)


def _document(plain: Plain, net_type: str, costs: _Costs, centres: Sequence[Point]) -> Iterator[str]:
    net = plain.net
    ids = node_ids(net)
    graphics = [f'<graphics><position x="{x:.0f}" y="{y:.0f}"/></graphics>' for x, y in centres] or [""] * len(ids)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">'
    yield f'  <net id="net" type="{net_type}">'
    yield f"    {_label('name', net.name)}"
    yield f"    {_ours(''.join(f'<remark>{escape(remark)}</remark>' for remark in plain.remarks), plain.notes.net)}"
    yield '    <page id="page">'
    for index, place in enumerate(net.places):
        marking = _label("initialMarking", str(place.tokens)) if place.tokens else ""
        yield (
            f'      <place id="p{index}">\n'
            f"        {_label('name', place.name)}{marking}{graphics[index]}\n"
            f"        {_ours('', plain.notes.places[index])}\n"
            "      </place>"
        )
    for index, transition in enumerate(net.transitions):
        own, specific = costs(transition)
        yield (
            f'      <transition id="t{index}">\n'
            f"        {_label('name', transition.name)}{own}{graphics[len(net.places) + index]}\n"
            f"        {_ours(specific, plain.notes.transitions[index])}\n"
            "      </transition>"
        )
    for index, (source, target, weight, kind) in enumerate(net_arcs(net)):
        inner = (_label("inscription", str(weight)) if weight > 1 else "") + _ARC_TYPES.get(kind, "")
        yield f'      <arc id="a{index}" source="{ids[source]}" target="{ids[target]}">{inner}</arc>'
    for index, (higher, lower) in enumerate(net.outranks):
        yield f'      <arc id="r{index}" source="t{higher}" target="t{lower}"></arc>'
    yield from ("    </page>", "  </net>", "</pnml>", "")


def _label(tag: str, text: str) -> str:
    return f"<{tag}><text>{escape(text, quote=False)}</text></{tag}>"


def _ours(content: str, note: str) -> str:
    return f'<toolspecific tool="{TOOL}" version="{VERSION}">{content}<data>{note}</data></toolspecific>'


def _closure(transition: Transition) -> str:
    left = "open" if transition.eft_open else "closed"
    right = "open" if transition.lft_open or transition.time.high is None else "closed"
    return left if left == right else f"{left}-{right}"
