"""Writes Snoopy's own time Petri net, as none of its importers keeps intervals."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from sysml2etpn.formats.drawing import layout, net_arcs
from sysml2etpn.formats.extras import TOOL
from sysml2etpn.formats.layout import Point
from sysml2etpn.formats.plain import Capabilities, Plain, make_plain
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net

_SNOOPY = Capabilities("Snoopy's time net", unfit=re.compile(r"\A(?![A-Za-z])|[^A-Za-z0-9_]"))
_LOOK = 'net="1" state="1" pen="0,0,0" brush="255,255,255"'


def write_snoopy(net: Net, stem: str) -> Export:
    plain = make_plain(net, _SNOOPY)
    return Export({f"{stem}.sptpt": "\n".join(_Writer(plain).lines()).encode()}, plain.diagnostics)


def _cdata(text: str) -> str:
    """Snoopy reads a value only from CDATA."""
    return f"<![CDATA[{text.replace(']]>', ']] >')}]]>"


def _table(labels: tuple[str, ...], row: tuple[str, ...]) -> str:
    head = "".join(f"<colList_colLabel>{_cdata(label)}</colList_colLabel>" for label in labels)
    cells = "".join(f'<colList_col nr="{nr}">{_cdata(cell)}</colList_col>' for nr, cell in enumerate(row))
    return (
        f'<colList row_count="1" col_count="{len(row)}" active_row="0" active_col="0">'
        f'<colList_head>{head}</colList_head><colList_body><colList_row nr="0">{cells}</colList_row></colList_body>'
        "</colList>"
    )


class _Writer:
    """Node `n` has the id 2n+1 and its graphic 2n+2; all else is numbered after those."""

    def __init__(self, plain: Plain) -> None:
        self.plain = plain
        nodes = len(plain.net.places) + len(plain.net.transitions)
        self.picture = layout(plain.net)
        self.ids = count(2 * nodes + 1)

    def lines(self) -> Iterator[str]:
        net = self.plain.net
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield '<Snoopy version="2" revision="2.5">'
        yield '<netclass name="Time Petri Net"/>'
        yield '<nodeclasses count="4">'
        yield f'<nodeclass count="{len(net.places)}" name="Place">'
        for index in range(len(net.places)):
            yield from self._place(index)
        yield f'</nodeclass>\n<nodeclass count="{len(net.transitions)}" name="Transition">'
        for index in range(len(net.transitions)):
            yield from self._transition(index)
        yield '</nodeclass>\n<nodeclass count="0" name="Coarse Place"/>'
        yield '<nodeclass count="0" name="Coarse Transition"/>\n</nodeclasses>'
        yield from self._edges()
        yield from self._metadata()
        yield "</Snoopy>\n"

    def _attribute(self, name: str, value: str, parent: int, at: Point, offset: Point | None = None) -> str:
        """It is shown at `offset` from its parent graphic, if that is given."""
        is_table = value.startswith("<colList")
        dx, dy = offset or (0, 0)
        graphics = (
            f'<graphics count="1"><graphic xoff="{dx:.2f}" yoff="{dy:.2f}" {_xy((at[0] + dx, at[1] + dy))} '
            f'id="{next(self.ids)}" show="{int(offset is not None)}" grparent="{parent}" {_LOOK}/></graphics>'
        )
        if name == "Logic":
            graphics = '<graphics count="0"/>'
        kind = ' type="ColList"' * is_table
        return f'  <attribute name="{name}"{kind} id="{next(self.ids)}" net="1">{value}{graphics}</attribute>'

    def _node(
        self, node: int, index: int, name: str, comment: str, own: list[tuple[str, str, Point | None]]
    ) -> Iterator[str]:
        graphic, at = 2 * node + 2, self.picture.centres[node]
        yield f'<node id="{2 * node + 1}" net="1">'
        yield self._attribute("Name", _cdata(name), graphic, at, (16 + 3.5 * len(name), -8))
        yield self._attribute("ID", _cdata(str(index)), graphic, at)
        yield from (self._attribute(title, value, graphic, at, offset) for title, value, offset in own)
        yield self._attribute("Logic", _cdata("0"), graphic, at)
        yield self._attribute("Comment", _cdata(comment), graphic, at)
        yield f'  <graphics count="1"><graphic {_xy(at)} id="{graphic}" show="1" w="20.00" h="20.00" {_LOOK}/></graphics>'
        yield "</node>"

    def _place(self, index: int) -> Iterator[str]:
        place, comment = self.plain.net.places[index], f"{TOOL} {self.plain.notes.places[index]}"
        return self._node(index, index, place.name, comment, [("Marking", _cdata(str(place.tokens)), (0, 0))])

    def _transition(self, index: int) -> Iterator[str]:
        plain, transition = self.plain, self.plain.net.transitions[index]
        eft, lft = plain.ticks(transition)
        comment = f"{plain.energy_label(transition)}\n{TOOL} {plain.notes.transitions[index]}".lstrip()
        own: list[tuple[str, str, Point | None]] = [
            ("Duration", _table(("Duration List", "Duration"), ("Main", "0")), None),
            ("Interval", _table(("Interval List", "EFT", "LFT"), ("Main", eft, lft or "oo")), (50, 8)),
        ]
        return self._node(len(plain.net.places) + index, index, transition.name, comment, own)

    def _edges(self) -> Iterator[str]:
        arcs = net_arcs(self.plain.net)
        yield f'<edgeclasses count="1">\n<edgeclass count="{len(arcs)}" name="Edge">'
        for arc, route in zip(arcs, self.picture.routes, strict=True):
            graphic, middle = next(self.ids), ((route[0][0] + route[1][0]) / 2, (route[0][1] + route[1][1]) / 2)
            yield f'<edge source="{2 * arc.source + 1}" target="{2 * arc.target + 1}" id="{next(self.ids)}" net="1">'
            yield self._attribute("Multiplicity", _cdata(str(arc.weight)), graphic, middle, (8, 0))
            yield self._attribute("Comment", _cdata(""), graphic, middle)
            points = "".join(f"<point {_xy(point)}/>" for point in route)
            yield (
                f'  <graphics count="1"><graphic id="{graphic}" net="1" source="{2 * arc.source + 2}" '
                f'target="{2 * arc.target + 2}" state="1" show="1" pen="0,0,0" brush="0,0,0" edge_designtype="3">'
                f'<points count="{len(route)}">{points}</points></graphic></graphics>\n</edge>'
            )
        yield "</edgeclass>\n</edgeclasses>"

    def _metadata(self) -> Iterator[str]:
        graphic, at = next(self.ids), (20.0, 20.0)
        description = "\n".join((f"{TOOL} {self.plain.notes.net}", *self.plain.remarks))
        yield '<metadataclasses count="1">\n<metadataclass count="1" name="General">'
        yield f'<metadata id="{next(self.ids)}" net="1">'
        values = {"Name": self.plain.net.name, "Description": description}
        for name in ("Name", "Created", "Authors", "Keywords", "Description", "References"):
            yield self._attribute(name, _cdata(values.get(name, "")), graphic, at)
        yield f'  <graphics count="1"><graphic {_xy(at)} id="{graphic}" show="1" w="1.00" h="1.00" {_LOOK}/></graphics>'
        yield "</metadata>\n</metadataclass>\n</metadataclasses>"


def _xy(point: Point) -> str:
    return f'x="{point[0]:.2f}" y="{point[1]:.2f}"'
