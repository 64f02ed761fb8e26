"""A sequence diagram. A first pass gives each event its row, and a second draws what spans them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from sysml2etpn.formats.layout import Point
from sysml2etpn.model.interaction import (
    CombinedFragment,
    Execution,
    Interaction,
    InteractionFragment,
    InteractionUse,
    Message,
    MessageSort,
    Occurrence,
    OccurrenceKind,
    Operand,
)
from sysml2etpn.report.html.diagrams.lifelines import Lifelines, arrow
from sysml2etpn.report.html.diagrams.nesting import check_depth
from sysml2etpn.report.html.diagrams.pen import Pen, guarded
from sysml2etpn.report.html.diagrams.shapes import cross
from sysml2etpn.report.html.markup import Line, extent, fitted, polyline, svg, tag, text_width, texts, wrapped

_BADGE = 50  # room for a share beside a label
_LOOSE = 70  # the least length of a message that has one end
_INSET = 9  # between a fragment and one inside it
_ENDS = (OccurrenceKind.SEND, OccurrenceKind.RECEIVE)


@dataclass
class _Frame:
    fragment: CombinedFragment | InteractionUse
    top: float
    columns: set[int]
    bottom: float = 0
    levels: int = 0  # of the fragments inside it
    operands: list[tuple[Operand, float]] = field(default_factory=list)  # each with its top


def draw_interaction(pen: Pen, interaction: Interaction) -> Markup:
    return _Sheet(pen, interaction).draw()


class _Sheet:
    def __init__(self, pen: Pen, interaction: Interaction) -> None:
        self.pen, self.interaction = pen, interaction
        self.column = {lifeline.element.id: at for at, lifeline in enumerate(interaction.lifelines)}
        self.labels = {
            m.element.id: wrapped(m.element.label, "name") + pen.costs(m.element) for m in interaction.messages
        }
        for execution in interaction.executions:
            details = wrapped(pen.callee(execution.calls)) + pen.costs(execution.element)
            self.labels[execution.element.id] = details and wrapped(execution.element.label, "name") + details
        self.y = 0.0
        self.events: dict[tuple[str, OccurrenceKind], tuple[int, float, int]] = {}  # column, row, open executions
        self.last = [0.0] * len(self.column)  # by column: the row of its latest event
        self.open = [0] * len(self.column)
        self.started: dict[tuple[int, float], int] = {}  # by column and row: the open executions after a start
        self.fence = 0.0  # the latest border of a fragment, which no message is drawn level across
        self.frames: list[_Frame] = []
        self.reach: dict[int, float] = defaultdict(float)  # by column: how far labels stand out to its right
        self._walk(interaction.fragments, _Frame(InteractionUse(interaction.element), 0, set()), 0)
        margin = 40 + _INSET * max((frame.levels for frame in self.frames), default=0)
        found = [self._width(m) + 20 for m in interaction.messages if self._ends(m)[0] is None]
        names = [lifeline.element.label for lifeline in interaction.lifelines]
        needs = [*self._needs(), (len(names) - 1, len(names), self.reach[len(names) - 1] + margin)]
        self.lifelines = Lifelines(names, needs if names else [], max([margin, *found]))

    def _walk(self, fragments: Sequence[InteractionFragment], around: _Frame, depth: int) -> None:
        check_depth(depth)
        for fragment in fragments:
            if isinstance(fragment, Occurrence):
                if fragment.lifeline in self.column:
                    around.columns.add(self.column[fragment.lifeline])
                    self._place(fragment)
                continue
            frame = _Frame(fragment, self.y + 12, {self.column[id] for id in fragment.covered if id in self.column})
            self.frames.append(frame)
            self.y = self.fence = frame.top + 18
            for index, operand in enumerate(fragment.operands if isinstance(fragment, CombinedFragment) else ()):
                frame.operands.append((operand, self.y + 12 if index else frame.top))
                self.y = self.fence = self.y + 12 * bool(index) + 16 * bool(operand.guard)
                self._walk(operand.fragments, frame, depth + 1)
            self.y = self.fence = frame.bottom = self.y + (14 if frame.operands else 22)
            around.columns |= frame.columns
            around.levels = max(around.levels, frame.levels + 1)

    def _place(self, event: Occurrence) -> None:
        column, height = self.column[event.lifeline], extent(self.labels.get(event.subject, ()))[1]
        if event.kind in _ENDS:
            other = self.events.get((event.subject, _ENDS[event.kind is OccurrenceKind.SEND]))
            if other and other[0] != column and other[1] > max(self.last[column], self.fence):
                y = other[1]
            else:
                y = self.y + (16 if other and event.kind is OccurrenceKind.RECEIVE else height + 13)
        elif event.kind is OccurrenceKind.START:
            y = self.y if self.last[column] == self.y > self.fence else self.y + 10
            self.open[column] += 1
            self.started[column, y] = self.open[column]
            self.y = y + height + 4 * bool(height)
        elif event.kind is OccurrenceKind.FINISH:
            y = self.y + 8
        else:
            y = self.y + 16
        self.events[event.subject, event.kind] = column, y, self.open[column]
        if event.kind is OccurrenceKind.FINISH:
            self.open[column] = max(0, self.open[column] - 1)
        self.last[column], self.y = y, max(self.y, y)

    def _ends(self, message: Message) -> list[tuple[int, float, int] | None]:
        return [self.events.get((message.element.id, kind)) for kind in _ENDS]

    def _width(self, step: Message | Execution) -> float:
        lines = self.labels[step.element.id]
        return max(extent(lines)[0], extent(lines[:1])[0] + _BADGE) + 30 if lines else 0

    def _needs(self) -> Iterator[tuple[int, int, float]]:
        steps: list[Message | Execution] = [*self.interaction.messages, *self.interaction.executions]
        for step in steps:
            kinds = _ENDS if isinstance(step, Message) else (OccurrenceKind.START,) * 2
            first, last = (self.events.get((step.element.id, kind)) for kind in kinds)
            if first and last and first[0] != last[0]:
                yield min(first[0], last[0]), max(first[0], last[0]), self._width(step)
            elif first:
                self.reach[first[0]] = max(self.reach[first[0]], self._width(step))
                yield first[0], first[0] + 1, self._width(step)
            elif last and last[0]:
                yield last[0] - 1, last[0], self._width(step)

    def draw(self) -> Markup:
        top, columns = self.lifelines.top, self.lifelines.columns
        frames = [part for frame in self.frames for part in self._frame(frame)] if columns else []
        executions = [self._execution(execution) for execution in self.interaction.executions]
        crosses = [
            cross((columns[column], y), 8)
            for (_, kind), (column, y, _) in self.events.items()
            if kind is OccurrenceKind.DESTRUCTION
        ]
        messages = [self._message(message) for message in self.interaction.messages]
        body = tag("g", executions, frames, crosses, messages, transform=f"translate(0 {top})")
        bottom = top + self.y + 18
        return svg(
            "diagram", self.interaction.name, self.lifelines.width, bottom + 6, self.lifelines.draw(bottom), body
        )

    def _frame(self, frame: _Frame) -> Iterator[Markup]:
        columns, fragment = self.lifelines.columns, frame.fragment
        covered = frame.columns or {0, len(columns) - 1}
        out = 30 + _INSET * frame.levels
        left = columns[min(covered)] - out
        right = min(columns[max(covered)] + out + max(0, self.reach[max(covered)] - 30), self.lifelines.width - 2)
        if isinstance(fragment, CombinedFragment):
            word, remark = fragment.operator, fragment.element.name
        else:
            word, remark = "ref", self.pen.callee(fragment.refers_to) or fragment.element.label
        remark = " · ".join(filter(None, [remark, *(line.text for line in self.pen.costs(fragment.element))]))
        tab = left + text_width(word) + 18
        right = min(max(right, tab + text_width(remark) + 16), self.lifelines.width - 2)
        size = {"width": right - left, "height": frame.bottom - frame.top}
        corners = [(left, frame.top), (tab, frame.top), (tab, frame.top + 11), (tab - 6, frame.top + 17)]
        yield self.pen.group(
            fragment.element,
            "frame" if frame.operands else "frame use",
            tag("rect", x=left, y=frame.top, class_="border", **size),
            tag("path", d=polyline([*corners, (left, frame.top + 17)]) + "z", class_="tab"),
            texts([Line(word, "name")], left + 6, frame.top + 1),
            texts([Line(fitted(remark, right - tab - 10), "muted")], tab + 7, frame.top + 2) if remark else "",
        )
        for operand, top in frame.operands:
            divider = tag("path", d=polyline([(left, top), (right, top)]), class_="divider") if top > frame.top else ""
            guard = [Line(fitted(guarded(operand.guard), right - left - 14))] if operand.guard else []
            yield self.pen.group(
                operand.element, "operand", divider, texts(guard, left + 7, top + (3 if divider else 19))
            )

    def _execution(self, execution: Execution) -> Markup:
        element = execution.element
        start, finish = (self.events.get((element.id, kind)) for kind in (OccurrenceKind.START, OccurrenceKind.FINISH))
        if start is None:
            return Markup()
        x, top = self.lifelines.columns[start[0]] + 5 * (start[2] - 1), start[1]
        bar = tag("rect", x=x - 5, y=top, width=10, height=max(8, finish[1] - top if finish else 0), class_="shape")
        lines = self.labels[element.id]
        badge = self.pen.badge(element, x + extent(lines[:1])[0] + 40, top + 10) if lines else ""
        return self.pen.group(element, "node", bar, texts(lines, x + 12, top + 3), badge)

    def _message(self, message: Message) -> Markup:
        send, receive = self._ends(message)
        lines, length = self.labels[message.element.id], max(_LOOSE, self._width(message) - 10)
        dots = []
        if send and receive:
            start, end = self._port(send, receive[0] >= send[0]), self._port(receive, send[0] >= receive[0])
        elif send:
            start = self._port(send, True)
            end = start[0] + length - 8, start[1]
            dots = [] if message.receive_gate else [(end[0] + 4, end[1])]
        elif receive:
            end = self._port(receive, False)
            start = end[0] - length, end[1]
            dots = [] if message.send_gate else [start]
        else:
            return Markup()
        is_to_self = bool(send and receive and send[0] == receive[0])
        parts = arrow(start, end, lines, message.sort is MessageSort.SYNCHRONOUS, is_to_self)
        parts += [tag("circle", cx=x, cy=y, r=4, class_="solid") for x, y in dots]
        aside = (extent(lines[:1])[0] + 37) * (1 if is_to_self or end[0] > start[0] else -1)
        badge = self.pen.badge(message.element, start[0] + aside, start[1] - extent(lines)[1] + 4)
        is_dashed = message.sort in (MessageSort.REPLY, MessageSort.CREATE)
        return self.pen.group(message.element, "edge" + " dashed" * is_dashed, parts, badge)

    def _port(self, event: tuple[int, float, int], is_right: bool) -> Point:
        column, y, executions = event
        executions = self.started.get((column, y), executions)
        return self.lifelines.columns[column] + (5 * executions if is_right else -5 * bool(executions)), y
