"""Random communicating machines as plain data, and the same as a model file."""

import random
from dataclasses import dataclass, field

from support.systems import Design

SIGNALS = ("a", "b")
OUTSIDE = "e"  # nothing sends it
VARIABLES = ("x", "y")  # each 0..2
QUEUE_SIZE = 2
HORIZON = 4


@dataclass(eq=False)
class State:
    name: str
    parent: "State | None"
    kind: str = "state"  # or final, choice or history
    regions: list = field(default_factory=list)  # each a list of states, of which the first is the initial one
    entry: tuple = ()
    exit: tuple = ()
    cost: tuple | None = None
    do: tuple | None = None  # the cost of its do-activity
    defers: tuple = ()
    out: list = field(default_factory=list)

    def around(self):
        return [self, *self.parent.around()] if self.parent else [self]

    def inside(self):
        return [found for region in self.regions for state in region for found in (state, *state.inside())]


@dataclass(eq=False)
class Transition:
    source: State
    target: State
    trigger: object = None  # a signal, a delay (least, most), or ("when", guard)
    guard: object = None  # (variable, operator, value), or "else"
    effect: tuple = ()  # of ("add", variable), ("turn", variable), ("set", variable, source), ("send", signal, to)
    cost: tuple | None = None
    is_internal: bool = False


def random_system(seed):
    """The machines' root states. The last is a clock, whose states put a date on those of the others."""
    draw = random.Random(seed)
    names = ["P", "Q", "R"][: draw.choice((2, 2, 3))]
    clock = State("T", None)
    clock.regions = [[State(f"T{tick}", clock) for tick in range(HORIZON + 1)]]
    for one, other in zip(clock.regions[0], clock.regions[0][1:], strict=False):
        one.out.append(Transition(one, other, (1, 1)))
    return [*(_Maker(draw, name, names).machine() for name in names), clock]


class _Maker:
    def __init__(self, draw, name, names):
        self.draw, self.name, self.names, self.count = draw, name, names, 0
        self.is_orthogonal = draw.random() < 0.35  # the interpreter has no work side by side, so these take no time

    def maybe(self, chance):
        return self.draw.random() < chance

    def cost(self, chance):
        low = self.draw.randint(1, 2)
        return (low, low + self.draw.randint(0, 1)) if not self.is_orthogonal and self.maybe(chance) else None

    def guard(self):
        return self.draw.choice(VARIABLES), self.draw.choice(("==", "!=", "<", ">=")), self.draw.choice((0, 1, 2, "y"))

    def script(self, chance):
        draw = self.draw
        statements = (
            lambda: ("turn" if self.maybe(0.85) else "add", draw.choice(VARIABLES)),
            lambda: ("set", draw.choice(VARIABLES), draw.choice((0, 1, 2, "x", "y"))),
            lambda: ("send", draw.choice(SIGNALS), draw.choice((*self.names, None))),
            lambda: ("send", draw.choice(SIGNALS), draw.choice(self.names)),
        )
        return tuple(draw.choice(statements)() for _ in range(draw.randint(1, 2))) if self.maybe(chance) else ()

    def state(self, parent, depth, kind="state"):
        self.count += 1
        state = State(f"{'S' if kind == 'state' else kind}{self.count}", parent, kind)
        if kind != "state":
            return state
        state.entry, state.exit = self.script(0.12), self.script(0.12)
        state.defers = (self.draw.choice(SIGNALS),) if self.maybe(0.15) else ()
        if depth < 2 and self.maybe(0.45 if depth == 0 else 0.15):
            self.fill(state, 2 if self.is_orthogonal and depth == 0 else 1, depth + 1)
        else:
            state.cost = self.cost(0.25)
            state.do = None if state.cost else self.cost(0.15)
        return state

    def fill(self, owner, regions, depth):
        has_end = self.maybe(0.4)
        for _ in range(regions):
            region = [self.state(owner, depth) for _ in range(self.draw.randint(2, 3 if depth == 0 else 2))]
            extras = {
                "final": has_end,
                "choice": self.maybe(0.2),
                "history": depth and regions == 1 and self.maybe(0.4),
            }
            owner.regions.append(region + [self.state(owner, depth, kind) for kind, has in extras.items() if has])

    def machine(self):
        root = State(self.name, None)
        self.fill(root, 1, 0)
        for state in root.inside():
            if state.kind == "choice":
                ends = [self.draw.choice([t for t in self.targets(root, state) if t.kind == "state"]) for _ in range(2)]
                guards = (self.guard(), "else" if self.maybe(0.9) else self.guard())
                state.out = [Transition(state, t, None, g, self.script(0.3)) for t, g in zip(ends, guards, strict=True)]
            for _ in range(self.draw.randint(1, 3) if state.kind == "state" else 0):
                state.out.append(self.transition(root, state))
        reached = {transition.target for state in root.inside() for transition in state.out}
        for region in (region for owner in (root, *root.inside()) for region in owner.regions):
            region[:] = [state for state in region if state.kind in ("state", "final") or state in reached]
        return root

    def targets(self, root, source):
        """A transition stays in the region of an orthogonal state, and comes to a history from outside."""
        lanes = (r for state in source.around()[1:] if len(state.regions) > 1 for r in state.regions)
        lane = next((region for region in lanes if set(region) & set(source.around())), root.regions[0])
        found = [inner for state in lane for inner in (state, *state.inside())]
        found = [state for state in found if state.kind != "history" or state.parent not in source.around()]
        return [state for state in found if state.kind != "choice" or state.parent is source.parent]

    def transition(self, root, source):
        draw, low = self.draw, self.draw.randint(1, 3)
        can_complete = all(any(state.kind == "final" for state in region) for region in source.regions)
        triggers = [*SIGNALS, *SIGNALS, (low, low), (low, low + 1), (low, low), OUTSIDE, ("when", self.guard())]
        trigger = draw.choice(triggers + [None] * 2 * can_complete)
        guard = self.guard() if self.maybe(0.35) else None
        is_instant = trigger is None or trigger[0] == "when"
        if trigger is not None and self.maybe(0.03 if is_instant else 0.15):
            return Transition(source, source, trigger, guard, self.script(1), is_internal=True)
        # Loops that take no time soon fill a queue, which ends the run, so most are avoided.
        targets, order = self.targets(root, source), root.inside()
        onward = [target for target in targets if order.index(target) > order.index(source) + len(source.inside())]
        if is_instant and not source.cost and self.maybe(0.9):
            trigger, targets = (trigger, onward) if onward else ((low, low), targets)
        effect = self.script(0.25 if trigger == OUTSIDE else 0.6)
        return Transition(source, draw.choice(targets), trigger, guard, effect, self.cost(0.12))


def as_design(machines):
    design = Design()
    for root in machines:
        states = {state.name: _features(state) for state in root.inside()}
        design.block(root.name, _region(root.regions[0]), states=states)
        for state in root.inside():
            for id_, cost in ((state.name, state.cost), (f"{state.name}.do", state.do)):
                if cost:
                    design.cost(f"{root.name}.{id_}", cost)
        drawn = [transition for state in root.inside() for transition in state.out]
        for transition in (transition for transition in drawn if transition.cost):
            design.cost(f"{root.name}.{_name(transition)}", transition.cost)
    return design.whole(**{root.name.lower(): root.name for root in machines}, **dict.fromkeys(VARIABLES, "0..2 = 0"))


def _name(transition):
    return f"{transition.source.name}_{transition.source.out.index(transition)}"


def _features(state):
    features = {"regions": [_region(region) for region in state.regions], "defer": state.defers}
    features |= {key: _script(script) for key, script in (("entry", state.entry), ("exit", state.exit)) if script}
    return features | ({"do": ""} if state.do else {})


def _region(region):
    chains = [f"init > {region[0].name}", *(state.name for state in region)]
    chains += (f"{state.name} -{_label(t)}-> @{t.target.name}" for state in region for t in state.out)
    return " | ".join(chains)


def _label(transition):
    trigger = transition.trigger
    if isinstance(trigger, tuple):
        trigger = f"when {_guard(trigger[1])}" if trigger[0] == "when" else f"after {trigger[0]}..{trigger[1]} us"
    guard, effect = transition.guard and f"[{_guard(transition.guard)}]", _script(transition.effect)
    words = (f"{_name(transition)}:", transition.is_internal and "internal", trigger, guard, effect and f"/ {effect}")
    return " ".join(filter(None, words))


def _guard(guard):
    return guard if guard == "else" else " ".join(map(str, guard))


def _script(script):
    def text(kind, first, second=None):
        if kind == "send":
            return f"send {first} to {second.lower()}" if second else f"broadcast {first}"
        return {"add": f"{first}++", "turn": f"{first} = ({first} + 1) % 3", "set": f"{first} := {second}"}[kind]

    return "; ".join(text(*statement) for statement in script)
