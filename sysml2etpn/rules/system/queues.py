"""A bounded queue of signals, first in, first out.

    room -> t_send_X -> queue_k_X            one variant for each length; with no room, a fault
    queue_1_X -> (a transition takes X) -> room
    queue_k_X -> t_shift -> queue_(k-1)_X    once that slot is empty

With one kind of signal there is no order to keep, and its one place counts them.
"""

from __future__ import annotations

from dataclasses import replace

from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, Fragment
from sysml2etpn.rules.context import RulePlace, RuleTransition, stem
from sysml2etpn.rules.system.terms import Variable
from sysml2etpn.rules.system.wiring import Priority, Wiring, within

DEFAULT_SIZE = 8
MAX_SIZE = 256


class Queue:
    def __init__(self, owner: Origin, signals: list[str], size: int, word: str = "queue") -> None:
        self.owner, self.signals, self.size = owner, signals, size

        def place(name: str, label: str, tokens: int = 0) -> DraftPlace:
            return RulePlace(name, Origin(label, metaclass="Signal", actor=owner.actor), PlaceKind.MEMORY, tokens)

        self._slots = [
            {signal: place(f"{word}_{slot + 1}_{stem(signal)}", signal) for signal in signals}
            for slot in range(size if len(signals) > 1 else 1)
        ]
        self._room = Variable(place(f"room_{word}", f"room in the queue of {owner.actor}", size), 0, size)

    def head(self, signal: str) -> DraftPlace:
        return self._slots[0][signal]

    def take(self, transition: RuleTransition, signal: str) -> None:
        transition.inputs.append(self.head(signal))
        transition.outputs += [self._room.place] * (len(self.signals) > 1)
        transition.origin = replace(transition.origin or self.owner, signal=signal)

    def put(self, wiring: Wiring, transition: RuleTransition, signal: str, why: str) -> list[RuleTransition]:
        """The variants of a transition that adds the signal. `why` ends the sentence that tells of an overflow."""
        what = (
            f"The queue of {self.owner.actor} overflows: it holds {self.size} signal{'s' * (self.size > 1)} when {why}"
        )
        if len(self.signals) == 1:
            count = Variable(self.head(signal), 0, self.size)
            adding = within(transition, {count: (0, self.size - 1)})
            adding.outputs.append(count.place)
            return [adding, wiring.fault(transition, {count: (self.size, self.size)}, what)]
        found = []
        for length, slot in enumerate(self._slots):
            found.append(adding := within(transition, {self._room: (self.size - length, self.size - length)}))
            adding.inputs.append(self._room.place)
            adding.outputs.append(slot[signal])
        return [*found, wiring.fault(transition, {self._room: (0, 0)}, what)]

    def shifts(self) -> Fragment:
        fragment, origin = Fragment(), replace(self.owner, role=Role.HELPER)
        for at, slot in enumerate(self._slots[1:]):
            for signal, place in slot.items():
                shift = RuleTransition(f"t_shift_{place.name}", [place], [self._slots[at][signal]], origin)
                shift.inhibitors = dict.fromkeys(self._slots[at].values(), 1)
                shift.priority = Priority.SHIFT + self.size - at
                fragment.add(shift)
        return fragment
