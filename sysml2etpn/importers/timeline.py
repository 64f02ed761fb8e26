"""Which events of an interaction happen at each place in its list of fragments."""

from __future__ import annotations

from collections import defaultdict

from sysml2etpn.importers.document import Xml
from sysml2etpn.importers.scope import Scope
from sysml2etpn.model.interaction import Occurrence, OccurrenceKind

_ENDS = {"sendEvent": OccurrenceKind.SEND, "receiveEvent": OccurrenceKind.RECEIVE}


class Timeline:
    """A place is an occurrence specification, or an execution specification that stands in for its own start."""

    def __init__(self, scope: Scope, lifelines: list[Xml], places: list[Xml]) -> None:
        self._scope = scope
        self._document = document = scope.document
        self.order = {place: index for index, place in enumerate(places)}
        self._lifelines = set(lifelines)
        self._covering: dict[Xml, list[Xml]] = defaultdict(list)
        for lifeline in lifelines:
            for fragment in document.refs(lifeline, "coveredBy"):
                self._covering[fragment].append(lifeline)
        self._lifeline = {place: covered[0] for place in places if (covered := self.covered(place))}
        self._claims: dict[Xml, list[Xml]] | None = None
        self._ends: dict[Xml, list[tuple[OccurrenceKind, Xml]]] = defaultdict(list)  # by place
        self._far_end: dict[Xml, Xml] = {}
        self._starts: dict[Xml, list[Xml]] = defaultdict(list)  # by place
        self._finishes: dict[Xml, list[Xml]] = defaultdict(list)
        self._spans: dict[Xml, tuple[Xml, Xml]] = {}  # by execution

    def covered(self, fragment: Xml) -> list[Xml]:
        named = [xml for xml in self._document.refs(fragment, "covered") if xml in self._lifelines]
        return list(dict.fromkeys(named)) or self._covering.get(fragment, [])

    def lifeline(self, place: Xml | None) -> Xml | None:
        return None if place is None else self._lifeline.get(place)

    def cause(self, execution: Xml, otherwise: Xml) -> Xml:
        """The message whose arrival starts an execution."""
        ends = self._ends.get(self._spans[execution][0], ())
        return next((message for kind, message in ends if kind is OccurrenceKind.RECEIVE), otherwise)

    def add_message(self, message: Xml) -> tuple[Xml | None, Xml | None]:
        """Enter a message, and return its send and its receive: each an occurrence, a gate or None."""
        send, receive = (self._end(message, feature) for feature in _ENDS)
        if send is None or receive is None:
            spare = [end for end in self._claimants(message) if end is not send and end is not receive]
            send = spare.pop(0) if send is None and spare else send
            receive = spare.pop(0) if receive is None and spare else receive
        for end, kind in zip((send, receive), _ENDS.values(), strict=True):
            if end in self._lifeline and end is not None:
                self._ends[end].append((kind, message))
        if send is not None and receive is not None:
            self._far_end[send], self._far_end[receive] = receive, send
        return send, receive

    def add_execution(self, execution: Xml) -> Xml | None:
        """Enter an execution, after all messages, and return its lifeline."""
        scope = self._scope
        start, finish = (self._document.ref(execution, feature) for feature in ("start", "finish"))
        if start is None or finish is None:
            spare = [end for end in self._claimants(execution) if end is not start and end is not finish]
            start = spare.pop(0) if start is None and spare else start
            finish = spare.pop() if finish is None and spare else finish
        lines = (self.lifeline(place) for place in (execution, start, finish))
        lifeline = next((line for line in lines if line is not None), None)
        label = scope.at(execution).label
        if lifeline is None:
            scope.warn("loose-execution", execution, f"`{label}` is on no lifeline, so it is left out.", "Delete it.")
            return None
        self._lifeline[execution] = lifeline
        start, finish = self._on(lifeline, start), self._on(lifeline, finish)
        if start is None or finish is None:
            lacking = " and no ".join(word for word, end in (("start", start), ("finish", finish)) if end is None)
            message = f"`{label}` has no {lacking} on its lifeline. It is read as enclosing no other event."
            scope.warn("open-execution", execution, message, "Draw it again.")
        if start is None:
            start = execution if finish is None or self.order[execution] < self.order[finish] else finish
        if finish is None:
            finish = start
        if self.order[finish] < self.order[start]:
            message = f"`{label}` finishes before it starts in the file. It is read as enclosing no other event."
            scope.warn("open-execution", execution, message, "Draw it again.")
            finish = start
        self._spans[execution] = start, finish
        self._starts[start].append(execution)
        self._finishes[finish].append(execution)
        return lifeline

    def occurrences(self, place: Xml) -> list[Occurrence]:
        """The events at one place, in the order in which they happen."""
        if place not in self._lifeline:
            return []
        lifeline = self._lifeline[place]
        events = self._ends.get(place, [])
        if place in self._starts or place in self._finishes:
            events = self._with_executions(place, events)
        if self._is_destruction(place):
            events = [*events, (OccurrenceKind.DESTRUCTION, lifeline)]
        id = self._document.id
        return [Occurrence(kind, id(lifeline), id(subject)) for kind, subject in events]

    def _with_executions(self, place: Xml, ends: list[tuple[OccurrenceKind, Xml]]) -> list[tuple[OccurrenceKind, Xml]]:
        # Executions nest: the one that lasts longer starts first, and the one that started later finishes first.
        starting = sorted(self._starts.get(place, ()), key=lambda xml: -self.order[self._spans[xml][1]])
        finishing = sorted(self._finishes.get(place, ()), key=lambda xml: self.order[self._spans[xml][0]])[::-1]
        receives = [end for end in ends if end[0] is OccurrenceKind.RECEIVE]
        sends = [end for end in ends if end[0] is OccurrenceKind.SEND]
        starts = [(OccurrenceKind.START, xml) for xml in starting]
        earlier = [(OccurrenceKind.FINISH, xml) for xml in finishing if self._spans[xml][0] is not place]
        instant = [(OccurrenceKind.FINISH, xml) for xml in finishing if self._spans[xml][0] is place]
        if sends:
            return [*receives, *starts, *sends, *instant, *earlier]
        return [*receives, *earlier, *starts, *instant]

    def _is_destruction(self, place: Xml) -> bool:
        event = self._document.ref(place, "event") if "event" in place.attrib else None
        return self._document.metaclass(place if event is None else event).startswith("Destruction")

    def _end(self, message: Xml, feature: str) -> Xml | None:
        scope = self._scope
        for written, end in self._document.links(message, feature):
            if end is None:
                scope.refuse_dead_link(message, feature, written)
            elif end in self._lifeline or self._document.metaclass(end) == "Gate":
                return end
            else:
                text = (
                    f"The {feature} of `{scope.at(message).label}` is on no lifeline of `{scope.element.label}`, "
                    "so the message is read as lacking that end."
                )
                scope.warn("loose-message-end", message, text, "Attach it to a lifeline.")
        return None

    def _claimants(self, subject: Xml) -> list[Xml]:
        """The occurrences that name a message or an execution as theirs."""
        if self._claims is None:
            self._claims = defaultdict(list)
            for place in self._lifeline:
                for claimed in (*self._document.refs(place, "message"), *self._document.refs(place, "execution")):
                    self._claims[claimed].append(place)
        return [place for place in self._claims.get(subject, ()) if place not in self._ends]

    def _on(self, lifeline: Xml, place: Xml | None) -> Xml | None:
        """An execution's start or finish. Tools also name the far end of the message that is meant."""
        if place is None:
            return None
        if place in self.order and self._lifeline.setdefault(place, lifeline) is lifeline:
            return place
        near = self._far_end.get(place)
        return near if self.lifeline(near) is lifeline else None
