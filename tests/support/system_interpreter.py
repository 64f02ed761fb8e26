"""Every state that communicating machines can reach, in integer time, as docs/systems.md describes them.

It runs the plain data of `random_systems`, and shares no code with the package.
"""

import operator
from itertools import permutations, product
from typing import NamedTuple

from support.random_systems import OUTSIDE, QUEUE_SIZE, SIGNALS, VARIABLES

_OPERATORS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}
FAULT = "fault"


class Machine(NamedTuple):
    active: frozenset = frozenset()
    history: frozenset = frozenset()  # the substates that were left last
    queue: tuple = ()
    kept: tuple = ()
    timers: frozenset = frozenset()  # (state, delay, its age or "due")
    work: tuple | None = None  # (cost, age, what follows it)
    doing: tuple | None = None  # (cost, age)


class World(NamedTuple):
    machines: tuple
    values: tuple = (0, 0)

    def with_(self, who, **changes):
        return self._replace(
            machines=tuple(m._replace(**changes) if i == who else m for i, m in enumerate(self.machines))
        )


def reachable(roots, most):
    """The active states and values that can be seen, and whether there is a fault. None beyond `most` states."""
    interpreter = _Interpreter(roots)
    pending = list(interpreter.starts())
    seen = set(pending)
    while pending and len(seen) <= most:
        if (world := pending.pop()) != FAULT:
            pending += (new := set(interpreter.successors(world)) - seen)
            seen |= new
    views = {
        (
            frozenset(f"{r.name.lower()}.{s.name}" for r, m in zip(roots, w.machines, strict=True) for s in m.active),
            w.values,
        )
        for w in seen - {FAULT}
    }
    return None if pending else (views, FAULT in seen)


def _is_delay(trigger):
    return isinstance(trigger, tuple) and trigger[0] != "when"


class _Interpreter:
    def __init__(self, roots):
        self.roots = roots
        states = [state for root in roots for state in root.inside()]
        scripts = [script for s in states for script in (s.entry, s.exit, *(t.effect for t in s.out))]
        sent = {statement[1] for script in scripts for statement in script if statement[0] == "send"}
        self.outside = [OUTSIDE, *(signal for signal in SIGNALS if signal not in sent)]
        self.takes = [{e for s in root.inside() for e in (*s.defers, *(t.trigger for t in s.out))} for root in roots]

    def starts(self):
        for order in permutations(range(len(self.roots))):
            worlds = [World((Machine(),) * len(self.roots))]
            for who in order:
                agenda = self.entering(self.roots[who].regions[0][0], ())
                worlds = {after for world in worlds for after in self.run(world, who, agenda)}
            yield from worlds

    # One step: an agenda is carried out until it is empty, or comes to work that takes time.

    def entering(self, state, path):
        if state.kind in ("choice", "history"):
            return ((state.kind, state),)
        inner = tuple(
            self.entering(next((s for s in region if s in path), region[0]), path) for region in state.regions
        )
        work = [("work", state.cost)] if state.cost else [("do", state.do)] if state.do else []
        return (("enter", state), *state.entry, *work, ("regions", inner))

    def exiting(self, machine, state):
        inner = tuple(self.exiting(machine, s) for region in state.regions for s in region if s in machine.active)
        return (("regions", inner), ("exit", state), *state.exit)

    def taking(self, machine, transition):
        if transition.is_internal:
            return transition.effect
        into = transition.target.around()
        left = next(state for state in transition.source.around() if any(state.parent is s.parent for s in into))
        first = next(state for state in into if state.parent is left.parent)
        work = [("work", transition.cost)] if transition.cost else []
        leaving = self.exiting(machine, left) if left.kind != "choice" else ()
        return (("cut",), *leaving, *work, *transition.effect, *self.entering(first, tuple(into)))

    def run(self, world, who, agenda):
        if world == FAULT or not agenda:
            return [world]
        machine, rest = world.machines[who], agenda[1:]
        match agenda[0]:
            case ("work", cost):
                return [world.with_(who, work=(cost, 0, rest))]
            case ("regions", agendas):
                ways = [sum(order, ()) for order in permutations(agendas)]
            case ("choice", state):
                ways = [self.taking(machine, t) for t in self.enabled(world, state.out)]
            case ("history", state):
                region = state.parent.regions[0]
                ways = [self.entering(next((s for s in region if s in machine.history), region[0]), ())]
            case statement:
                world, ways = self.do(world, who, statement), [()]
        return [after for way in ways for after in self.run(world, who, way + rest)] or [FAULT]

    def do(self, world, who, statement):
        machine = world.machines[who]
        match statement:
            case ("enter", state):
                timers = {(state, t.trigger, 0) for t in state.out if _is_delay(t.trigger)}
                history = frozenset(other for other in machine.history if other.parent is not state.parent)
                return world.with_(
                    who, active=machine.active | {state}, timers=machine.timers | timers, history=history
                )
            case ("exit", state):
                timers = frozenset(timer for timer in machine.timers if timer[0] is not state)
                is_recalled = state.kind == "state" and any(s.kind == "history" for s in state.parent.regions[0])
                history = machine.history | {state} if is_recalled else machine.history
                return world.with_(who, active=machine.active - {state}, timers=timers, history=history)
            case ("do", cost):
                return world.with_(who, doing=(cost, 0))
            case ("cut",):
                return world.with_(who, doing=None)
            case ("send", signal, to):
                takers = [i for i, r in enumerate(self.roots) if signal in self.takes[i] and to in (None, r.name)]
                for receiver in [i for i in takers if to or i != who] or takers:
                    if len(queue := world.machines[receiver].queue) == QUEUE_SIZE:
                        return FAULT
                    world = world.with_(receiver, queue=(*queue, signal))
                return world
        kind, name, *source = statement
        old = self.value(world, name)
        new = self.value(world, *source) if kind == "set" else old + 1 if kind == "add" else (old + 1) % 3
        values = tuple(new if other == name else self.value(world, other) for other in VARIABLES)
        return world._replace(values=values) if new <= 2 else FAULT

    def value(self, world, name):
        return world.values[VARIABLES.index(name)] if name in VARIABLES else name

    def holds(self, world, guard):
        return guard is None or _OPERATORS[guard[1]](self.value(world, guard[0]), self.value(world, guard[2]))

    def enabled(self, world, transitions):
        found = [t for t in transitions if t.guard != "else" and self.holds(world, t.guard)]
        return found or [t for t in transitions if t.guard == "else"]

    # Which steps can start

    def selected(self, world, machine, state, event):
        """For the active state and those in it: each set of transitions that can fire together, and if it defers."""
        inner = [self.selected(world, machine, s, event) for r in state.regions for s in r if s in machine.active]
        if choices := [sets for sets, _ in inner if sets]:
            return [sum(combination, ()) for combination in product(*choices)], False
        if any(defers for _, defers in inner):
            return [], True
        own = self.enabled(world, [t for t in state.out if t.trigger == event])
        return [(transition,) for transition in own], not own and event in state.defers

    def fire(self, world, who, sets):
        for transitions in sets:
            agendas = tuple(self.taking(world.machines[who], transition) for transition in transitions)
            yield from self.run(world, who, (("regions", agendas),))

    def completing(self, world, machine):
        """The leaves whose work is done and that have a way on without an event, each with those transitions."""
        found = {}
        for state in machine.active if machine.doing is None else ():
            inner = [s for region in state.regions for s in region if s in machine.active]
            own = [t for t in state.out if t.trigger is None]
            if len(state.regions) > 1 and inner:
                found |= {state: None} if own and all(s.kind == "final" for s in inner) else {}
            elif all(s.kind == "final" for s in inner) and (enabled := self.enabled(world, own)):
                found[inner[0] if inner else state] = enabled
        return found

    def is_final(self, state, delay):
        return all(t.guard is None and not t.is_internal for t in state.out if t.trigger == delay)

    def steps(self, world, who):
        machine, root = world.machines[who], self.roots[who]
        completing, due = self.completing(world, machine), [t for t in machine.timers if t[2] == "due"]
        is_busy = any(not leaf.cost for leaf in completing)
        released = [s for s in machine.kept if not self.selected(world, machine, root, s)[1]]
        for signal in released or machine.queue[:1]:
            sets, defers = self.selected(world, machine, root, signal)
            kept = list(machine.kept)
            kept.remove(signal) if released else kept.extend([signal] * defers)
            after = world.with_(who, kept=tuple(sorted(kept)), queue=machine.queue[not released :])
            if sets and not is_busy:
                yield from self.fire(after, who, sets)
            elif not completing:
                yield FAULT if kept.count(signal) > QUEUE_SIZE else after
        is_preferred = any(self.selected(world, machine, root, s)[0] for s in (*machine.queue[:1], *machine.kept))
        for state in machine.active:
            for event in {t.trigger for t in state.out if isinstance(t.trigger, tuple) and t.trigger[0] == "when"}:
                sets = self.selected(world, machine, state, event)[0] if self.holds(world, event[1]) else []
                if len(state.regions) > 1 or any(len(s.regions) > 1 for s in state.inside() if s in machine.active):
                    sets = self.beside_regions(world, machine, state, event) if self.holds(world, event[1]) else []
                is_preferred |= bool(sets)
                yield from self.fire(world, who, () if is_busy else sets)
        for state, delay, _ in due:
            inner = [
                s
                for s in state.inside()
                if not any(len(a.regions) > 1 for a in s.around()[1 : s.around().index(state) + 1])
            ]
            is_later = any(other in inner and self.is_final(other, own) for other, own, _ in due)
            if not is_later:
                after = world.with_(who, timers=machine.timers - {(state, delay, "due")})
                own = self.enabled(world, [t for t in state.out if t.trigger == delay])
                yield from self.fire(after, who, [(t,) for t in own] or [()])
        for leaf, transitions in completing.items():
            if transitions is None:
                yield world.with_(who, active=machine.active - set(leaf.inside()))
            elif not (leaf.cost and is_preferred) and not any(t[0] in leaf.around() for t in due):
                yield from self.fire(world, who, [(transition,) for transition in transitions])

    def beside_regions(self, world, machine, state, event):
        """A change belongs to its state, so it is not passed to the regions of an orthogonal one."""
        inner = [s for s in state.regions[0] if s in machine.active] if len(state.regions) == 1 else []
        sets = inner and self.beside_regions(world, machine, inner[0], event)
        return sets or [(t,) for t in self.enabled(world, [t for t in state.out if t.trigger == event])]

    def successors(self, world):
        can_wait, later = True, world
        for who, machine in enumerate(world.machines):
            if machine.work is None:
                steps = list(self.steps(world, who))
                can_wait &= not steps
                yield from steps
                for event in self.outside if machine.doing is None else ():
                    yield from self.fire(world, who, self.selected(world, machine, self.roots[who], event)[0])
            clocks = [(*machine.work[:2], world.with_(who, work=None), machine.work[2])] if machine.work else []
            clocks += [(*machine.doing, world.with_(who, doing=None), ())] if machine.doing else []
            ending = [state for state, delay, age in machine.timers if age == "due" and self.is_final(state, delay)]
            running = [t for t in machine.timers if t[2] != "due" and not set(ending) & set(t[0].around())]
            for state, delay, age in running:
                expired = machine.timers - {(state, delay, age)} | {(state, delay, "due")}
                clocks.append((delay, age, world.with_(who, timers=expired), ()))
            for (least, most), age, after, agenda in clocks:
                can_wait &= age < most
                yield from self.run(after, who, agenda) if age >= least else ()
            later = later.with_(
                who,
                timers=machine.timers - set(running) | {(state, delay, age + 1) for state, delay, age in running},
                work=machine.work and (machine.work[0], machine.work[1] + 1, machine.work[2]),
                doing=machine.doing and (machine.doing[0], machine.doing[1] + 1),
            )
        yield from [later] * can_wait
