"""From a run of the residue back to a dated run of the net's own transitions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from operator import itemgetter

from sysml2etpn.analysis.reductions.blocks import Course, Repeated, Series, SideBySide, Step, Ticks, Way
from sysml2etpn.analysis.reductions.residue import Residue, Standing
from sysml2etpn.analysis.results import Firing, Witness
from sysml2etpn.net.etpn import Transition

_MOST_WRITTEN_OUT = 200  # firings of a loop's passes; with more, one pass is shown with its count

_Date = Ticks | Fraction  # in ticks
# When it fires; its place among the firings of that instant; the transition; its start; its count.
_Event = tuple[_Date, int, int, _Date, int]


class Unfolder:
    """`originals` has the transition to show for each of the folded net's, or None."""

    def __init__(self, residue: Residue, originals: Sequence[Transition | None], laps: dict[int, Way]) -> None:
        self.residue, self.originals, self.laps = residue, originals, laps
        self.bench = residue.bench
        self._known: dict[object, Witness] = {}
        self._dates: dict[_Date, Fraction] = {}

    def witness(self, run: Witness, is_dear: bool, cycle_at: Repeated | None = None) -> Witness:
        """`is_dear` takes each step at its most energy. With `cycle_at`, the run stops after a pass of that loop."""
        key = (tuple((f.transition.name, f.start, f.end) for f in run.firings), run.cycle, is_dear, cycle_at)
        if key not in self._known:
            self._known[key] = self._unfold(run, is_dear, cycle_at)
        return self._known[key]

    def _unfold(self, run: Witness, is_dear: bool, cycle_at: Repeated | None) -> Witness:
        writer = _Writer(cycle_at)
        started: dict[tuple[int, ...], tuple[Way, _Date, int]] = {}
        now: _Date = 0
        for position, firing in enumerate(run.firings):
            meaning = self.residue.meanings.get(firing.transition.name)
            start, now = self._ticks(firing.start), self._ticks(firing.end)
            if isinstance(meaning, int):
                writer.events.append((now, 2 * position + 1, meaning, start, 1))
            elif meaning is not None and not meaning.ends:
                started[meaning.inputs] = meaning.way, now, position
            elif meaning is not None:
                first = self._enabler(run, position) if meaning.starts else started.pop(meaning.inputs)[2]
                first = position if firing.transition.is_immediate else first
                self._write(writer, meaning.way, start, now, first, position)
        for way, start, position in (*started.values(), *self._waiting(run)):
            writer.events += self._so_far(way, start, now, 2 * position)
        for date, position, index, *_ in list(writer.events) if self.laps else ():
            for head, _ in self.bench.net.transitions[index].outputs:
                if lap := self.laps.get(head):
                    laps = 1 if lap.high in (0, inf) else 1 + int((now - date) // lap.high)
                    writer.events += self._so_far(Repeated(lap, laps), date, now, position)
        events = sorted(writer.events, key=itemgetter(0, 1))
        cycle = None
        if writer.cycle is not None:
            once = sorted(writer.events[writer.cycle], key=itemgetter(0, 1))
            cycle = next(at for at, event in enumerate(events) if event is once[0])
            events[cycle:] = once
        elif run.cycle is not None:
            cycle = next((at for at, event in enumerate(events) if event[1] >= 2 * run.cycle), 0)
        if cycle is not None:
            cycle = sum(self.originals[event[2]] is not None for event in events[:cycle])
        return Witness(self._firings(events, is_dear), cycle)

    def _ticks(self, date: Fraction) -> _Date:
        ticks = date * self.bench.time.per_unit
        return ticks.numerator if ticks.denominator == 1 else ticks

    def _enabler(self, run: Witness, position: int) -> int:
        """The position just after the firing that enabled this one."""
        inputs = {place for place, _ in run.firings[position].transition.inputs}
        while position and not any(place in inputs for place, _ in run.firings[position - 1].transition.outputs):
            position -= 1
        return position

    def _write(self, writer: _Writer, way: Way, start: _Date, end: _Date, first: int, last: int) -> None:
        """What happens at its end takes the place of the residue's firing, and the rest that of its start."""
        events, count = writer.events, len(writer.events)
        writer.write(way, start, end - start, 2 * first)
        if self.residue.setting.kept:
            at_once = self._at_once(events[count:]) if start == end else ()
            for at in range(count, len(events)):
                if events[at][0] == end and at - count not in at_once:
                    events[at] = (end, 2 * last + 1, *events[at][2:])

    def _at_once(self, events: list[_Event]) -> set[int]:
        """Where the [0,0] firings stand that wait for no delay."""
        found, late = set(), set[int]()
        for at, event in enumerate(events):
            transition = self.bench.net.transitions[event[2]]
            if transition.is_immediate and late.isdisjoint(place for place, _ in transition.inputs):
                found.add(at)
            else:
                late.update(place for place, _ in transition.outputs)
        return found

    def _so_far(self, way: Way, start: _Date, now: _Date, position: int) -> list[_Event]:
        """What a way that is still under way at the end of the run has had to do by then."""
        writer = _Writer(None)
        writer.write(way, start, max(way.low, now - start) if way.high == inf else way.high, position)
        at_once = self._at_once(writer.events) if start == now and self.residue.setting.kept else ()
        return [event for at, event in enumerate(writer.events) if event[0] < now or at in at_once]

    def _waiting(self, run: Witness) -> list[tuple[Way, _Date, int]]:
        """Ways with no start of their own that are enabled at the end of the run."""
        net = self.residue.net
        since = {place: (0, Fraction(0)) for place, marked in enumerate(net.places) if marked.tokens}
        for position, firing in enumerate(run.firings, 1):
            for place, _ in firing.transition.inputs:
                since.pop(place, None)
            since.update((place, (position, firing.end)) for place, _ in firing.transition.outputs)
        found = {}
        for transition in net.transitions:
            meaning = self.residue.meanings.get(transition.name)
            if not isinstance(meaning, Standing) or not meaning.starts or transition.is_immediate:
                continue
            if all(place in since for place, _ in transition.inputs):
                position, date = max(since[place] for place, _ in transition.inputs)
                found[transition.inputs] = (meaning.way, self._ticks(date), position)
        return list(found.values())

    def _firings(self, events: list[_Event], is_dear: bool) -> tuple[Firing, ...]:
        dates, per_unit, originals = self._dates, self.bench.time.per_unit, self.originals
        for date in {event[0] for event in events}.union([event[3] for event in events]).difference(dates):
            assert not isinstance(date, float)
            dates[date] = Fraction(date, per_unit)
        firings = []
        for end, _, index, start, count in events:
            if (transition := originals[index]) is not None:
                energy = transition.energy
                spent = energy.high if is_dear and energy.high is not None else energy.low
                firings.append(Firing(transition, dates[start], dates[end], spent, count))
        return tuple(firings)


class _Writer:
    """Shares a way's duration out among its steps: each takes its least time if the whole does, else all it can."""

    def __init__(self, cycle_at: Repeated | None) -> None:
        self.events: list[_Event] = []
        self.cycle_at = cycle_at
        self.cycle: slice | None = None  # of the events

    def write(self, root: Way, start: _Date, duration: _Date, position: int) -> None:
        events = self.events
        # An entry that ends in a number closes the loop whose first pass began at that event.
        stack: list[tuple[Way, _Date, _Date, int | None]] = [(root, start, duration, None)]
        while stack:
            way, start, duration, first = stack.pop()
            if type(way) is Step:
                events.append((start + duration, position, way.index, start, 1))
            elif type(way) is Series:
                end, spare = start + duration, duration - way.low
                for part in reversed(way.parts):
                    time = part.low
                    if spare:
                        time = min(part.high, time + spare)
                        spare -= time - part.low
                    end -= time
                    stack.append((part, end, time, None))
            elif type(way) is SideBySide:
                is_quick = duration == way.low < way.high
                for part in reversed(way.parts):
                    stack.append((part, start, part.low if is_quick else min(part.high, duration), None))
            elif type(way) is Course:
                stack += reversed(_schedule(way, start, duration))
            elif type(way) is Repeated:
                if first is None:
                    each = _share(duration, way.count)
                    stack += ((way, start, each, len(events)), (way.once, start, min(each, way.once.high), None))
                else:
                    self._repeat(way, duration, first)

    def _repeat(self, way: Repeated, each: _Date, first: int) -> None:
        events, once = self.events, self.events[first:]
        if way is self.cycle_at and self.cycle is None:
            self.cycle = slice(first, len(events))
        if self.cycle is not None and first <= self.cycle.start:
            return  # the run stops there
        if len(once) * way.count <= _MOST_WRITTEN_OUT:
            shifts = [each * number for number in range(1, way.count)]
            events += [(e[0] + shift, e[1], e[2], e[3] + shift, e[4]) for shift in shifts for e in once]
        else:
            events[first:] = [(*event[:4], event[4] * way.count) for event in once]


def _share(duration: _Date, count: int) -> _Date:
    assert not isinstance(duration, float)
    share = Fraction(duration, count)
    return share.numerator if share.denominator == 1 else share


def _schedule(course: Course, start: _Date, duration: _Date) -> list[tuple[Way, _Date, _Date, None]]:
    parts, links = course.parts, course.links
    deadlines: dict[int, _Date] = {}  # by stage: the latest end that lets the rest finish in time
    is_quick = duration == course.low < course.high
    if not is_quick and duration < course.high:
        starts: dict[int, _Date] = {}
        for part, (stage, wakes) in zip(reversed(parts), reversed(links), strict=True):
            if wakes:
                deadlines[stage] = min(starts.get(woken, start + duration) for woken in wakes)
                starts[stage] = deadlines[stage] - part.low
    dates: dict[int, _Date] = {}
    found: list[tuple[Way, _Date, _Date, None]] = []
    for part, (stage, wakes) in zip(parts, links, strict=True):
        begin = dates.get(stage, start)
        time = part.low if is_quick else min(part.high, deadlines[stage] - begin) if deadlines and wakes else part.high
        found.append((part, begin, time, None))
        for woken in wakes:
            if begin + time >= dates.get(woken, start):
                dates[woken] = begin + time
    return found
