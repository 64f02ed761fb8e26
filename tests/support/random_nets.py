"""Small nets for tests: written out, or drawn at random."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from sysml2etpn.net.etpn import Net, Place, PlaceKind, Transition
from sysml2etpn.units import Range


def span(low, high):
    return Range(Fraction(low), None if high is None else Fraction(high))


def step(name, takes, gives, time=(0, 0), energy=(0, 0), reads="", inhibitors="", **more):
    """A transition for `net_of`. Arcs are place names, each repeated to give its weight: `"a a b"`."""
    return name, (takes, gives, reads, inhibitors), {"time": span(*time), "energy": span(*energy), **more}


def net_of(marked, *steps, ends="", **more):
    """With `ends`, those places end a run; without, the net is bare."""
    names = dict.fromkeys([*marked.split(), *(name for _, rows, _ in steps for row in rows for name in row.split())])
    number = {name: index for index, name in enumerate(names)}

    def arcs(row):
        return tuple((number[name], weight) for name, weight in Counter(row.split()).items())

    initial, final = dict(arcs(marked)), set(ends.split())
    places = tuple(
        Place(name, initial.get(index, 0), PlaceKind.END if name in final else PlaceKind.FLOW)
        for name, index in number.items()
    )
    transitions = tuple(
        Transition(name, arcs(takes), arcs(gives), reads=arcs(reads), inhibitors=arcs(inhibitors), **fields)
        for name, (takes, gives, reads, inhibitors), fields in steps
    )
    return Net("net", places, transitions, **{"has_units": False, "is_bare": not ends, **more})


def random_net(random, open_bounds=False, longest=4):
    """Two to four flows over a few places, which they share more or less; with every kind of arc, and priorities.

    Each net draws its own habits, so that some are mostly [0,0], some acyclic, some plain and some tangled.
    """
    chance = random.random
    instant, backward, crossing, tested, ranked = (
        random.choice(choices)
        for choices in ((0.2, 0.6, 0.85), (0, 0.15, 0.4), (0, 0.1, 0.3), (0, 0.1, 0.3), (0, 0, 0.4))
    )
    flows = [random.randint(2, longest) for _ in range(random.randint(2, 4))]
    count = sum(flows) + random.randint(0, 2)

    def anywhere(likelihood):
        return {random.randrange(count): 1 + (chance() < 0.15)} if chance() < likelihood else {}

    def transition(name, source, target):
        low = random.choice((0, 0, 1, 2))
        high = None if chance() < 0.08 else low + random.randint(low == 0, 2)
        time = span(0, 0) if chance() < instant else span(low, high)
        energy = random.randint(0, 4)
        can_open = open_bounds and time.low != time.high
        borrowed = anywhere(crossing / 2)
        return Transition(
            name,
            inputs=tuple((anywhere(crossing) | borrowed | {source: 1}).items()),
            outputs=tuple((anywhere(crossing) | borrowed | {target: 1}).items()),
            time=time,
            energy=span(energy, None if chance() < 0.02 else energy + random.randint(0, 2)),
            reads=tuple(anywhere(tested).items()),
            inhibitors=tuple(anywhere(tested).items()),
            eft_open=can_open and chance() < 0.4,
            lft_open=can_open and time.high is not None and chance() < 0.4,
            priority=random.randint(-1, 1) if time.high == 0 and chance() < ranked else 0,
        )

    places, transitions = [], []
    for length in flows:
        first = len(places)
        for offset in range(length):
            kind = PlaceKind.END if offset == length - 1 else PlaceKind.FLOW
            places.append(Place(f"p{first + offset}", int(offset == 0), kind))
            targets = [offset + 1] if offset < length - 1 else [0] * (chance() < 2 * backward)
            targets += [random.randint(0, offset)] * (chance() < backward / 2)
            targets += [random.randint(offset + 1, length - 1)] if offset < length - 1 and chance() < 0.2 else []
            for target in targets:
                transitions.append(transition(f"t{len(transitions)}", first + offset, first + target))
    places += [Place(f"p{index}", random.randint(0, 1), PlaceKind.MEMORY) for index in range(len(places), count)]
    instants = [index for index, t in enumerate(transitions) if t.is_immediate]
    has_pair = len(instants) > 1 and not ranked and chance() < 0.1
    outranks = (tuple(random.sample(instants, 2)),) if has_pair else ()
    return Net("random", tuple(places), tuple(transitions), outranks=outranks, has_units=False, is_bare=chance() < 0.6)


def with_resource(random, net):
    """Some of its timed transitions first take one shared unit, by priority, as the rules have steps do."""
    places, transitions = [*net.places, Place("unit", 1, PlaceKind.MEMORY)], list(net.transitions)
    unit = (len(net.places), 1)
    for index, work in enumerate(net.transitions):
        if not work.is_immediate and random.random() < 0.7:
            holding = ((len(places), 1),)
            places.append(Place(f"in_{work.name}"))
            transitions[index] = replace(work, inputs=holding, outputs=(*work.outputs, unit), reads=(), inhibitors=())
            transitions.append(
                Transition(f"get_{work.name}", (*work.inputs, unit), holding, priority=-random.randint(2, 4))
            )
    return replace(net, places=tuple(places), transitions=tuple(transitions))


def random_nets(open_bounds=False, longest=4):
    """A strategy for hypothesis."""
    return st.randoms(use_true_random=True).map(lambda random: random_net(random, open_bounds, longest))
