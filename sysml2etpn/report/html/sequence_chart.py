"""A run of a system as a sequence chart: a lifeline for each instance, and an arrow for each signal."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from markupsafe import Markup

from sysml2etpn.analysis.results import Firing, Witness
from sysml2etpn.net.etpn import Origin, Role
from sysml2etpn.report.html.diagrams.lifelines import Lifelines, arrow
from sysml2etpn.report.html.markup import Line, TooLargeError, fitted, polyline, svg, tag, text_width
from sysml2etpn.report.words import Scale
from sysml2etpn.units import Dimension

MOST_EVENTS = 3_000
_ROW = 28


@dataclass(eq=False)
class Event:
    """Something that one instance does: it sends a signal, takes one, or ends a step."""

    actor: str
    date: Fraction
    words: str
    kind: str  # `send`, `take` or `step`
    signal: str
    is_in_cycle: bool
    takes: dict[str, Event | None] = field(default_factory=dict)  # of a send, by receiver; None: it still waits
    is_sent: bool = False  # of a take: by an instance, rather than by the environment


def events_of(witness: Witness) -> list[Event]:
    events: list[Event] = []
    queues: dict[tuple[str, str], deque[Event]] = defaultdict(deque)
    for index, firing in enumerate(witness.firings):
        origin = firing.transition.origin
        if origin is None or not origin.actor or not (origin.signal or _is_told(firing, origin)):
            continue
        kind = "step" if not origin.signal else "send" if origin.receivers else "take"
        words = origin.signal if kind == "send" else origin.label.removeprefix(f"{origin.actor}.")
        words += (
            " is cut short"
            if origin.role is Role.CUT
            else " ends" * (origin.role is Role.WORK and firing.end > firing.start)
        )
        words += f" ({firing.count:,} times)" * (firing.count > 1)
        is_in_cycle = witness.cycle is not None and index >= witness.cycle
        event = Event(origin.actor, firing.end, words, kind, origin.signal, is_in_cycle)
        for receiver in origin.receivers:
            event.takes[receiver] = None
            queues[receiver, origin.signal].append(event)
        if kind == "take" and (queue := queues[origin.actor, origin.signal]):
            queue.popleft().takes[origin.actor], event.is_sent = event, True
        # One drawn transition may be several of the net's.
        last = events[-1] if events else None
        if not (kind == "step" and last and (last.actor, last.date, last.words) == (event.actor, event.date, words)):
            events.append(event)
    return events


def _is_told(firing: Firing, origin: Origin) -> bool:
    """A state that takes no time goes without saying, after the transition that led to it."""
    if origin.role is Role.WORK:
        return origin.metaclass != "State" or firing.end > firing.start
    return origin.role in (Role.WAIT, Role.CUT) or (origin.role is Role.CONTROL and origin.metaclass == "Transition")


def sequence_chart(title: str, events: Sequence[Event], scale: Scale) -> Markup:
    if len(events) > MOST_EVENTS:
        raise TooLargeError(f"This run has {len(events):,} events, and a sequence chart holds {MOST_EVENTS:,}.")
    actors = list(dict.fromkeys(actor for event in events for actor in (event.actor, *event.takes)))
    column = {actor: at for at, actor in enumerate(actors)}
    dates = {event.date: scale.show(event.date, Dimension.TIME) for event in events}
    needs = [(column[e.actor], column[e.actor] + 1, text_width(_words(e)) + 44) for e in events]
    needs += [
        (column[e.actor] - 1, column[e.actor], text_width(_words(e)) + 30)
        for e in events
        if e.takes and column[e.actor]
    ]
    margin = max(map(text_width, dates.values())) + 10
    lifelines = Lifelines(actors, needs, margin + 50)
    rows = {event: lifelines.top + _ROW * row for row, event in enumerate(events, 1)}
    across = dict(zip(actors, lifelines.columns, strict=True))
    bottom = lifelines.top + _ROW * (len(events) + 1)
    parts = []
    if cycle := next((rows[event] - 12 for event in events if event.is_in_cycle), None):
        parts.append(tag("rect", x=0, y=cycle, width=lifelines.width, height=bottom - cycle + 14, class_="cycle"))
        parts.append(tag("text", "the shaded part can repeat for ever", x=6, y=bottom + 9, class_="muted"))
    parts += lifelines.draw(bottom - 6)
    for event, y in rows.items():
        if (date := dates.pop(event.date, None)) is not None:
            parts.append(tag("path", d=polyline([(0, y - 12), (lifelines.width, y - 12)]), class_="instant"))
            parts.append(tag("text", date, x=margin, y=y + 4, text_anchor="end", class_="muted"))
        parts += _drawn(event, across, rows)
    return svg("diagram", f"{title}, as a sequence chart", lifelines.width, bottom + 16, parts)


def _words(event: Event) -> str:
    return fitted(f"{event.signal}: " * (event.kind == "take" and not event.is_sent) + event.words, 240)


def _drawn(event: Event, across: dict[str, float], rows: dict[Event, float]) -> Iterator[Markup]:
    x, y = across[event.actor], rows[event]
    if event.kind != "send":
        dot = tag("circle", cx=x, cy=y, r=3, class_="solid") if event.kind == "step" else ""
        y_text = y + (13 if event.is_sent else 4)  # clear of the arrow
        yield tag("g", dot, tag("text", _words(event), x=x + 9, y=y_text, class_="muted"), class_="edge")
    if event.kind == "take" and not event.is_sent:
        title, dot = tag("title", f"{event.signal}, from outside"), tag("circle", cx=x - 30, cy=y, r=4, class_="solid")
        yield tag("g", title, dot, arrow((x - 30, y), (x, y), [], False), class_="edge signal")
    for index, (receiver, take) in enumerate(event.takes.items()):
        end = across[receiver], rows[take] if take else y + 10 * (receiver == event.actor)
        title = tag("title", f"{event.words}: {event.actor} to {receiver}" + ", not taken yet" * (take is None))
        line = arrow((x, y), end, [] if index else [Line(_words(event))], False, receiver == event.actor)
        yield tag("g", title, line, class_="edge signal" + " dashed" * (take is None))
