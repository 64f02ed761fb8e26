"""Random nets of the kind that diagrams give: nested blocks, with loops, shared resources, timeouts and faults."""

from dataclasses import replace

from hypothesis import strategies as st

from sysml2etpn.net.etpn import Loop, Net, Origin, Place, PlaceKind, Role, Transition

from .random_nets import span


class Builder:
    """Each method lays a block from one place to another. `scope` holds the places that stop it."""

    def __init__(self):
        self.places, self.transitions, self.loops, self.scope = [], [], [], ()

    def place(self, kind=PlaceKind.FLOW, tokens=0):
        self.places.append(Place(f"p{len(self.places)}", tokens, kind))
        return len(self.places) - 1

    def move(self, inputs, outputs, time=(0, 0), energy=(0, 0), role=Role.CONTROL, label=None, **more):
        name = f"t{len(self.transitions)}"
        more["inhibitors"] = tuple((place, 1) for place in (*self.scope, *more.get("inhibitors", ())))
        arcs = (tuple((place, 1) for place in places) for places in (inputs, outputs))
        origin = Origin(label or name, role)
        self.transitions.append(Transition(name, *arcs, span(*time), span(*energy), origin=origin, **more))
        return len(self.transitions) - 1

    def work(self, source, target, time, energy=(0, 0), label=None):
        return self.move([source], [target], time, energy, Role.WORK, label)

    def series(self, source, target, blocks):
        for block in blocks[:-1]:
            block(source, source := self.place())
        blocks[-1](source, target)

    def choice(self, source, target, blocks, label=None):
        for block in blocks:
            self.move([source], [first := self.place()], label=label)
            block(first, target)

    def fork(self, source, target, blocks):
        firsts, lasts = [self.place() for _ in blocks], [self.place() for _ in blocks]
        self.move([source], firsts)
        for block, first, last in zip(blocks, firsts, lasts, strict=True):
            block(first, last)
        self.move(lasts, [target])

    def loop(self, source, target, passes, before=None, leave=None):
        """`passes` has (block, least, most) for each edge back. With `leave`, the first can break out to there."""
        label, head = f"loop{len(self.places)}", self.place()
        self.move([source], [head], label=label)
        test = head
        if before:
            before(head, test := self.place())
        exits = () if target is None else (self.move([test], [target], label=label),)
        backs = []
        for block, least, most in passes:
            self.move([test], [first := self.place()], label=label)
            block(first, last := self.place())
            if leave is not None and not backs:
                self.move([last], [leave])
            backs.append((self.move([last], [head], label=label), least, most))
        body = frozenset(p for p in range(head, len(self.places)) if self.places[p].kind is PlaceKind.FLOW)
        for back, least, most in backs:
            self.loops.append(Loop(Origin(label), head, body, (back,), least, most, exits, target is None))

    def holding(self, source, target, resource, block, priority=-1):
        self.move([source, resource], [first := self.place()], priority=priority)
        block(first, last := self.place())
        self.move([last], [target, resource])

    def first_of(self, source, target, blocks):
        """Whichever block ends first cuts the others short."""
        stopping, stopped, leaving = self.place(PlaceKind.MEMORY), self.place(PlaceKind.MEMORY), self.place()
        start, first_move, outer = len(self.places), len(self.transitions), self.scope
        firsts = [self.place() for _ in blocks]
        self.move([source], firsts)
        self.scope = (*outer, stopping)
        for block, first in zip(blocks, firsts, strict=True):
            block(first, last := self.place())
            self.move([last], [leaving, stopping])
        self.scope, inside = outer, range(start, len(self.places))
        running = {t.inputs[0][0]: t for t in self.transitions[first_move:] if t.origin.role is Role.WORK}
        for place in inside:
            energy, role = ((0, running[place].energy.high), Role.CUT) if place in running else ((0, 0), Role.HELPER)
            self.move([place], [], energy=energy, role=role, reads=((stopping, 1),))
        self.move([stopping], [stopped], role=Role.HELPER, inhibitors=inside)
        self.move([leaving, stopped], [target], role=Role.HELPER)

    def net(self, block):
        block(self.place(tokens=1), self.place(PlaceKind.END))
        return Net("net", tuple(self.places), tuple(self.transitions), tuple(self.loops), has_units=False)


class _RandomBuilder(Builder):
    def __init__(self, random):
        super().__init__()
        self.random, self.steps_left = random, random.randint(3, 11)
        self.resource = self.place(PlaceKind.MEMORY, random.choice((1, 1, 2)))
        self.end = self.place(PlaceKind.END)
        self.is_exact = random.random() < 0.3
        rare = (self.shared, self.timeout, self.endless, self.spent, self.unjoined, self.looped, self.crossed)
        self.kinds = [self.in_series, self.either, self.both] * 2 + random.sample(rare, random.randint(1, 3)) * 2

    def block(self, source, target):
        self.steps_left -= 1
        is_leaf = self.steps_left <= 0 or (len(self.transitions) > 3 and self.random.random() < 0.3)
        (self.step if is_leaf else self.random.choice(self.kinds))(source, target)

    def blocks(self):
        return [self.block] * self.random.choice((2, 2, 3))

    def step(self, source, target):
        random = self.random
        low, least = random.choice((0, 1, 1, 2, 3)), random.randint(0, 6)
        high, most = low + random.randint(0, 2), least + random.randint(0, 2)
        if self.is_exact:
            label = f"step{len(self.transitions)}"
            points = dict.fromkeys(((low, least), (high, most)))
            ways = [lambda a, b, t=t, e=e: self.work(a, b, (t, t), (e, e), label) for t, e in points]
            self.choice(source, target, ways, label)
        else:
            high, most = (None if random.random() < 0.02 else bound for bound in (high, most))
            self.work(source, target, (low, high), (least, most))

    def in_series(self, source, target):
        self.series(source, target, self.blocks())

    def either(self, source, target):
        self.choice(source, target, self.blocks())

    def both(self, source, target):
        self.fork(source, target, self.blocks())

    def looped(self, source, target):
        random = self.random
        bounds = [random.choice(((0, 1), (0, 2), (1, 2), (2, 2), (0, 0), (0, None), (1, None))) for _ in range(2)]
        passes = [(self.block, *bound) for bound in bounds[: random.choice((1, 1, 2))]]
        self.loop(source, target, passes, random.choice((None, self.block)), random.choice((None, None, target)))

    def endless(self, source, target):
        def for_ever(first, _):
            self.loop(first, None, [(self.block, 0, None)])

        self.choice(source, target, [for_ever, *self.random.choice(([], [], [self.block]))])

    def shared(self, source, target):
        if self.scope:  # a cut would have to give it back
            return self.step(source, target)
        return self.holding(source, target, self.resource, self.block, self.random.choice((-1, -1, -2, 0, 1)))

    def timeout(self, source, target):
        self.first_of(source, target, [self.block, self.step])

    def spent(self, source, target):
        """A flow that ends by itself: forked off, or instead of going on."""
        way_out = self.random.choice(([], [self.end]))
        if self.random.random() < 0.6:
            self.move([source], [aside := self.place(), first := self.place()])
        else:
            self.move([source], [aside := self.place()])
            self.move([source], [first := self.place()])
        self.block(aside, last := self.place())
        self.move([last], way_out)
        self.block(first, target)

    def unjoined(self, source, target):
        self.move([source], firsts := [self.place(), self.place()])
        for first in firsts:
            self.block(first, target)

    def crossed(self, source, target):
        """Lifelines that send each other messages, some of them in one arm of a choice."""
        random = self.random
        lines = [self.place() for _ in range(random.randint(2, 3))]
        self.move([source], lines)

        def message(lines, ends):
            sender, receiver = random.sample(range(len(lines)), 2)
            sent, arrived = self.place(), self.place()
            self.move([lines[sender]], [ends[sender], sent])
            self.block(sent, arrived)
            self.move([lines[receiver], arrived], [ends[receiver]])
            return [ends[at] if at in (sender, receiver) else line for at, line in enumerate(lines)]

        for _ in range(random.randint(1, 3)):
            if random.random() < 0.7:
                ends = {at: self.place() for at in range(len(lines))}
                lines = message(lines, ends)
                continue
            ends = [self.place() for _ in lines]
            for _ in range(2):  # each lifeline waits for its ticket from the first, which chooses
                tickets, firsts = [self.place() for _ in lines[1:]], [self.place() for _ in lines]
                self.move([lines[0]], [firsts[0], *tickets])
                for line, ticket, first in zip(lines[1:], tickets, firsts[1:], strict=True):
                    self.move([line, ticket], [first])
                for last, end in zip(message(firsts, [self.place() for _ in lines]), ends, strict=True):
                    self.move([last], [end])
            lines = ends
        self.move(lines, [target])


def structured_net(random):
    builder = _RandomBuilder(random)
    net = builder.net(builder.block)
    return replace(net, loops=tuple(replace(loop, body=_cycle_of(net, loop)) for loop in net.loops))


def _cycle_of(net, loop):
    """Leaves out of the body what is forked off it, and so cannot lead back to the head."""
    body, size = {loop.head}, 0
    while size < len(body):
        size = len(body)
        for transition in net.transitions:
            if any(place in body for place, _ in transition.outputs):
                body |= loop.body.intersection(place for place, _ in transition.inputs)
    return frozenset(body)


def structured_nets():
    return st.randoms(use_true_random=True).map(structured_net)
