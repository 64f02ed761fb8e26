"""The choices of a net: which transitions are arms of which, and what their chances are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.run import is_counted, one_random_run
from sysml2etpn.analysis.simulation.laws import is_untimed_event
from sysml2etpn.engine.choices import EVEN_PASSES, UNSTEERED, WITHIN_BOUND
from sysml2etpn.net.etpn import Loop, Net, PlaceKind, Transition

Arm = tuple[float, float, int, int]  # as the engine's `Choices` takes it


class Arms:
    """A choice is a place of the flow with several takers. Counters, variables and resources make none."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.choice = [self._choice(transition) for transition in net.transitions]
        self.takers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            for place, _ in () if self._is_cut(transition) else transition.inputs:
                self.takers[place].append(index)
        self.shares = [transition.share or Fraction(1) for transition in net.transitions]
        for copies in self._copies():
            for index in copies:
                self.shares[index] /= len(copies)

    def _choice(self, transition: Transition) -> int:
        places = [place for place, _ in transition.inputs]
        return next((p for p in places if self.net.places[p].kind is not PlaceKind.MEMORY), places[0] if places else -1)

    def _is_cut(self, transition: Transition) -> bool:
        """It ends a flow from outside, while the flow's own ways are shut."""
        if not (wording.is_bookkeeping(transition) and transition.reads and len(transition.inputs) == 1):
            return False
        return all(self.net.places[place].kind is PlaceKind.MEMORY for place, _ in transition.outputs)

    def _copies(self) -> Iterator[list[int]]:
        """One drawn transition with several events is still one arm. Its copies differ only in their numbers."""
        groups: dict[object, list[int]] = defaultdict(list)
        for index, t in enumerate(self.net.transitions):
            if t.origin is not None and len(self.takers.get(self.choice[index], ())) > 1:
                groups[t.origin, t.inputs, t.reads, t.inhibitors, t.time, t.share].append(index)
        for group in groups.values():
            names = [self.net.transitions[index].name for index in group]
            stems = {name.rstrip("0123456789_") for name in names}
            if len(group) > 1 and len(stems) == 1:
                yield group

    def is_contested(self, index: int) -> bool:
        transitions = self.net.transitions
        return not self._is_cut(transitions[index]) and any(
            other != index and (transitions[other].is_immediate or is_untimed_event(transitions[other]))
            for place, _ in transitions[index].inputs
            for other in self.takers[place]
        )

    def probability(self, index: int) -> Fraction | None:
        given = self.net.transitions[index].probability
        return None if given is None else given * self.shares[index]

    def comes_at_last(self, event: int) -> bool:
        """Whether an untimed event has a [0,0] copy, which fires once there is nothing left to wait for."""
        others = (self.net.transitions[index] for index in self.takers[self.choice[event]])
        return any(t.is_immediate and wording.name(t) == wording.name(self.net.transitions[event]) for t in others)

    def open_choices(self) -> Iterator[tuple[int, list[int]]]:
        """The places with several arms that can be open together, as far as the arcs tell, with those arms."""
        transitions = self.net.transitions
        for place, takers in self.takers.items():
            own = [index for index in takers if self.choice[index] == place]
            free = [index for index in own if len(transitions[index].inputs) == 1 and not transitions[index].reads]
            has_event = any(is_untimed_event(transitions[index]) for index in free)
            arms = [index for index in free if has_event or transitions[index].is_immediate]
            if len(arms) > 1 and len({transitions[index].priority for index in arms}) == 1:
                yield place, arms

    def staying(self, loop: Loop) -> tuple[int, list[int]]:
        """How the loop's bound steers its choice, and the arms that stay in it. None, if it has no one such choice."""
        transitions = self.net.transitions
        if loop.exits:
            places = {self.choice[index] for index in loop.exits}
            return EVEN_PASSES, [index for place in places for index in self.takers[place] if index not in loop.exits]
        inner = {index for place in loop.body for index in self.takers.get(place, ())}
        leaving = {index for index in inner if loop.body.isdisjoint(dict(transitions[index].outputs))}
        if len(places := {self.choice[index] for index in leaving}) != 1:
            return UNSTEERED, []
        (place,) = places
        is_shared = any(
            other is not loop and place in other.body and other.body <= loop.body for other in self.net.loops
        )
        if is_shared or self._can_go_round(loop, place):
            return UNSTEERED, []
        arms = self.takers[place]
        if not all(transitions[index].is_immediate for index in arms):
            return UNSTEERED, []
        return WITHIN_BOUND, [index for index in arms if index not in leaving]

    def _can_go_round(self, loop: Loop, avoided: int) -> bool:
        pending, seen = [loop.head], {loop.head}
        for place in pending:
            for index in () if place == avoided else self.takers.get(place, ()):
                if index in loop.back:
                    return True
                onward = loop.body.intersection(dict(self.net.transitions[index].outputs)) - seen
                seen |= onward
                pending += onward
        return False


class RandomNet:
    """The net that is played: laps cut or not, and loop bounds counted, with its arms in the engine's terms."""

    def __init__(self, original: Net, cuts_laps: bool) -> None:
        drawn = Arms(original)
        loops = tuple(loop for loop in original.loops if cuts_laps or is_counted(loop))
        self.net, self.sources, returns = one_random_run(replace(original, loops=loops), cuts_laps)
        steering: dict[int, tuple[int, int]] = {}
        for loop, counter in returns.items():
            how, staying = drawn.staying(loop)
            steering.update(dict.fromkeys(staying, (how, counter)))
        helpers = len(self.net.transitions) - len(self.sources)
        self.arms: list[Arm] = [
            (_weight(drawn.probability(source)), float(drawn.shares[source]), *steering.get(source, (UNSTEERED, 0)))
            for source in self.sources
        ] + [(-1.0, 1.0, UNSTEERED, 0)] * helpers
        self.choice = [drawn.choice[source] for source in self.sources] + [-1] * helpers
        contested = [drawn.is_contested(index) for index in range(len(original.transitions))]
        self.is_contested = [contested[source] for source in self.sources] + [False] * helpers
        self.variants: dict[int, list[int]] = defaultdict(list)
        for index, source in enumerate(self.sources):
            self.variants[source].append(index)
        self.rivals = [self.in_variants(drawn.takers.get(place, [])) for place in range(len(self.net.places))]
        self._drawn = drawn

    def in_variants(self, originals: list[int] | frozenset[int]) -> list[int]:
        return [variant for index in sorted(originals) for variant in self.variants[index]]

    def add_absence(self, event: int, timeouts: frozenset[int]) -> tuple[list[int], int, bool]:
        """The timers that an untimed event has to beat, a new arm for its not coming, and whether it can wait."""
        drawn, source = self._drawn, self.sources[event]
        transitions, takers = drawn.net.transitions, drawn.takers[drawn.choice[source]]
        origin = transitions[source].origin
        assert origin is not None
        beside = [index for index in takers if index in timeouts]
        timers = beside or [i for i in timeouts if (other := transitions[i].origin) and other.actor == origin.actor]
        expiries = beside or [i for i in takers if transitions[i].is_immediate and len(transitions[i].inputs) > 1]
        given = [chance for index in expiries if (chance := drawn.probability(index)) is not None]
        self.arms.append((_weight(sum(given) if given else None), 1.0, UNSTEERED, 0))
        return self.in_variants(timers), len(self.arms) - 1, drawn.comes_at_last(source)


def _weight(probability: Fraction | int | None) -> float:
    return -1.0 if probability is None else float(probability)
