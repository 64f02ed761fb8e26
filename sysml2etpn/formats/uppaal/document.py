"""Writes UPPAAL's XML file."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from itertools import chain, count

from sysml2etpn.analysis.run import is_counted
from sysml2etpn.diagnostics import Diagnostic, listing, note
from sysml2etpn.formats.extras import TOOL
from sysml2etpn.formats.plain import at_net, scale_remark
from sysml2etpn.formats.uppaal.automata import automata
from sysml2etpn.formats.uppaal.declarations import Declarations
from sysml2etpn.formats.uppaal.figures import Meters
from sysml2etpn.formats.uppaal.formulas import Formula, deadlock_freedom
from sysml2etpn.formats.uppaal.names import Names, one_line
from sysml2etpn.formats.writing import Export
from sysml2etpn.net.etpn import Net

_DOCTYPE = (
    "<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.5//EN' "
    "'http://www.it.uu.se/research/group/darts/uppaal/flat-1_5.dtd'>"
)


def write_uppaal(net: Net, stem: str) -> Export:
    document = Document(net)
    document.formulas.append(Formula(deadlock_freedom(net), "Satisfied if the net is deadlock-free."))
    return Export({file_name(stem): document.xml()}, tuple(uncounted_loops(net)))


def file_name(stem: str, number: int = 1) -> str:
    return f"{stem}.uppaal.xml" if number == 1 else f"{stem}.{number}.uppaal.xml"


def uncounted_loops(net: Net) -> Iterator[Diagnostic]:
    if bounded := [loop.origin.label for loop in net.loops if is_counted(loop)]:
        cause = f"Deadlock freedom is judged without loop bounds, so its UPPAAL file has none on {listing(bounded)}."
        yield note("export-loop-bounds", at_net(net), cause, "Convert with --one-run to get a net that keeps them.")


class Document:
    """One net, and what is asked about it. Raises InputError if UPPAAL cannot hold the net."""

    def __init__(self, net: Net) -> None:
        self.names = Names(net)
        self.meters = Meters(self.names)
        self.formulas: list[Formula] = []

    def xml(self) -> bytes:
        return "".join(f"{line}\n" for line in self._lines()).encode()

    def _lines(self) -> Iterator[str]:
        yield from ('<?xml version="1.0" encoding="utf-8"?>', _DOCTYPE, "<nta>")
        yield _element("declaration", "\n".join(self._declarations()))
        processes, ids = [], count()
        for automaton in chain(automata(self.names), (watch.automaton() for watch in self.meters.stopwatches)):
            processes.append(automaton.name)
            yield from automaton.xml(ids)
        yield _element("system", "system " + ",\n    ".join(processes) + ";")
        yield "\t<queries>"
        for formula in self.formulas:
            yield "\t\t<query>"
            yield "\t\t" + _element("formula", formula.text)
            yield "\t\t" + _element("comment", one_line(formula.comment.strip()))
            yield "\t\t</query>"
        yield from ("\t</queries>", "</nta>")

    def _declarations(self) -> Iterator[str]:
        net = self.names.net
        yield f"// The time Petri net of '{one_line(net.name)}', written by {TOOL}."
        yield f"// {scale_remark(net, self.names.scale)}\n"
        if self.meters.counts_time:
            yield "clock elapsed; // since the start\n"
        yield from Declarations(self.names, self.meters.energy_cap, self.meters.stopwatches).lines()


def _element(tag: str, text: str) -> str:
    return f"\t<{tag}>{escape(text, quote=False)}</{tag}>"
