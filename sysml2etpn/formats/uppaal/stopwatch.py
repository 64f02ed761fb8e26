"""An observer that times spans. At each start it may or may not begin, so its clock sees every span in some run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from sysml2etpn.analysis.spans import Span
from sysml2etpn.formats.uppaal.names import Names, one_line
from sysml2etpn.formats.uppaal.templates import Automaton, Edge, Location, starts_enabled

_BUSY = "timing"
SHARED = f"bool {_BUSY} = false; // one span at a time, or the observers would multiply each other's states"


class Stopwatch:
    """With `is_in_order` the k-th start pairs with the k-th end; otherwise with the next."""

    def __init__(self, names: Names, number: int, title: str, span: Span, is_in_order: bool) -> None:
        self.names, self.title, self.span, self.is_in_order = names, one_line(title), span, is_in_order
        self.name = f"Span{number}"
        self.clock, self._backlog, self._begun, self._awaited, self._done = (
            f"span{number}_{word}" for word in ("time", "backlog", "begun", "awaited", "done")
        )
        self._fresh = {index: f"span{number}_fresh_{index}" for index in sorted(span.starts.own)}
        self._testers: dict[int, list[int]] = defaultdict(list)
        for index in self._fresh:
            transition = names.net.transitions[index]
            for place, _ in transition.inputs + transition.reads + transition.inhibitors:
                self._testers[place].append(index)

    def declarations(self) -> Iterator[str]:
        net, initial = self.names.net, self.span.starts.initial
        yield f"\n// {self.name} times the span {self.title}."
        yield f"clock {self.clock};"
        if self.is_in_order:
            yield f"tokens_t {self._backlog} = {initial}; // starts that have had no end"
        yield f"tokens_t {self._begun} = {initial}; // starts that follow the last firing"
        yield f"value_t {self._awaited} = 0; // so many ends or, below 0, the firing that makes an enabling a start"
        yield f"bool {self._done} = false;"
        for index, fresh in self._fresh.items():
            is_enabled = str(starts_enabled(net, net.transitions[index])).lower()
            yield f"bool {fresh} = {is_enabled}; // {self.names.automaton(index)} has just been enabled"

    def before_taking(self, index: int) -> Iterator[str]:
        for other in self._concerned(index):
            yield f"{self._fresh[other]} = {'true' if other == index else f'!{self.names.enabled(other)}'};"

    def before_giving(self, index: int) -> Iterator[str]:
        for other in self._concerned(index):
            yield f"if (!{self.names.enabled(other)}) {self._fresh[other]} = true;"

    def after_giving(self, index: int) -> Iterator[str]:
        awaited, after = self._awaited, self.span.starts.after.get(index, 0)
        if index in self._fresh:
            yield from self._count("+= 1")
            yield f"if ({awaited} == {-1 - index}) {awaited} = {self._backlog if self.is_in_order else 1};"
        if index in self.span.ends:
            yield from self._count("-= 1")
            yield f"if ({awaited} == 1) {self._done} = true;"
            yield f"if ({awaited} > 0) {awaited} -= 1;"
        if after:
            yield from self._count(f"+= {after}")
            yield f"{self._begun} = {after};"
        for other in self._concerned(index):
            fresh, enabled = self._fresh[other], self.names.enabled(other)
            yield f"if ({awaited} == {-1 - other} && ({fresh} || !{enabled})) {awaited} = 0;"
            yield f"{fresh} = {fresh} && {enabled};"

    def automaton(self) -> Automaton:
        """Of starts that come together, the first has the shortest span and the last the longest."""
        reset, has_begun = f"{self.clock} = 0", f"{self._begun} > 0"
        news = " || ".join([has_begun, *self._fresh.values()])
        clear = ", ".join(
            [reset, f"{self._begun} = 0", *(f"{flag} = false" for flag in (self._done, *self._fresh.values()))]
        )
        turns = (f"{self._backlog} - {self._begun} + 1", self._backlog) if self.is_in_order else ("1",)
        starts = [(has_begun, turn) for turn in turns] + [
            (flag, str(-1 - index)) for index, flag in self._fresh.items()
        ]
        is_given_up = f"{self._awaited} == 0 && !{self._done}"
        locations = (
            Location("Idle", (0, 0)),
            Location("Choosing", (0, 300), kind="committed"),
            Location("Timing", (700, 300)),
            Location("Done", (700, 0), kind="committed"),
        )
        edges = [
            Edge("Idle", "Idle", (-330, -90), f"!({news})", "fired?", reset, ((-90, -30), (-90, 30))),
            Edge("Idle", "Choosing", (-330, 130), news, "fired?", "", ((-40, 70), (-40, 250))),
            Edge("Choosing", "Idle", (10, 220), "", "", clear),
            Edge("Timing", "Idle", (290, 60), is_given_up, "fired?", f"{_BUSY} = false, {clear}"),
            Edge("Timing", "Done", (710, 130), self._done, "fired?"),
            Edge("Done", "Idle", (120, -25), "", "", f"{_BUSY} = false, {clear}"),
        ]
        for row, (guard, awaited) in enumerate(starts):
            y, update = 360 + 60 * row, f"{self._awaited} = {awaited}, {reset}, {_BUSY} = true"
            edges.append(
                Edge("Choosing", "Timing", (70, y - 38), f"{guard} && !{_BUSY}", "", update, ((60, y), (640, y)))
            )
        return Automaton(self.name, f"The span {self.title}.", "Choosing", locations, edges)

    def _count(self, change: str) -> list[str]:
        return [f"{self._backlog} {change};"] if self.is_in_order else []

    def _concerned(self, index: int) -> list[int]:
        """The transitions that date a start by their enabling, and that this firing may enable or disable."""
        transition = self.names.net.transitions[index]
        others = {other for place, _ in transition.inputs + transition.outputs for other in self._testers[place]}
        return sorted(others | (self._fresh.keys() & {index}))
