"""Every run of an acyclic state machine, in integer time, straight from the model. It shares no code with the rules.

Each concurrent region has an agenda of things to do. It knows states, choices, terminates, transitions across levels,
entry, do, exit and effect costs, timeouts and the prompt environment's events.
"""

from dataclasses import dataclass
from functools import cache

from sysml2etpn.model.common import EventKind
from sysml2etpn.model.machine import VertexKind

_FREE = (0, 0)


def outcomes(machine):
    """For each duration of a run: its least and its greatest energy."""
    return _Interpreter(machine).outcomes()


@dataclass(eq=False)
class _Transition:
    source: str
    target: str
    triggers: tuple
    effect: object


class _Interpreter:
    def __init__(self, machine):
        self.machine, self.vertices, self.region, self.parent = machine, {}, {}, {}
        self.regions = {"top": machine.regions} | {v.element.id: v.regions for v in machine.vertices()}
        for owner, regions in self.regions.items():
            for region in regions:
                for vertex in region.vertices:
                    id_ = vertex.element.id
                    self.vertices[id_], self.region[id_], self.parent[id_] = vertex, region.element.id, owner
        self.region["top"] = "outside"
        transitions = [_Transition(t.source, t.target, t.triggers, t.effect) for t in machine.transitions]
        self.out = {id_: [t for t in transitions if t.source == id_] for id_ in self.regions}
        self.around, self.lane, self.chain = cache(self.around), cache(self.lane), cache(self.chain)

    def around(self, vertex):
        return [vertex] if vertex == "top" else [vertex, *self.around(self.parent[vertex])]

    def lane(self, vertex):
        is_outermost = vertex == "top" or len(self.regions[self.parent[vertex]]) > 1
        return self.region[vertex] if is_outermost else self.lane(self.parent[vertex])

    def chain(self, vertex):
        return [state for state in self.around(vertex) if self.lane(state) == self.lane(vertex)]

    def triggered(self, states, is_time):
        return [
            t for s in states for t in self.out[s] if t.triggers and (t.triggers[0].kind is EventKind.TIME) == is_time
        ]

    def work(self, thing, cut_in=None):
        cost = thing and self.machine.costs.get(thing.element.id)
        if not cost:
            return ()
        time, energy = (tuple(map(int, (r.low, r.high))) if r else _FREE for r in (cost.time, cost.energy))
        return (("work", time, energy, cut_in),)

    def entering(self, state, path):
        vertex, regions = self.vertices.get(state), self.regions[state]
        agenda = (("arm", state), *self.work(vertex), *self.work(vertex and vertex.entry))
        if not regions:
            return (*agenda, *self.work(vertex.do, state), ("rest", state))
        if len(regions) > 1:
            return (*agenda, ("split", state, path), ("open", state))
        return agenda + self.starting(regions[0], path)

    def starting(self, region, path):
        chosen = [v for v in region.vertices if v.element.id in path]
        first = (chosen or [v for v in region.vertices if v.kind is VertexKind.INITIAL])[0]
        return self.entering(first.element.id, path)

    def exiting(self, states):
        return tuple(item for s in states for item in (("disarm", s), *self.work(s != "top" and self.vertices[s].exit)))

    def outcomes(self):
        @cache
        def onward(frozen):
            now = _Now(self, *map(dict, frozen))
            urgent, optional = now.moves()
            moves = [(0, *move) for move in urgent + optional]
            if not urgent and now.is_timing():
                moves.append((1, now.tick(), _FREE))
            if not moves:
                return {0: _FREE} if now.has_ended() else {}
            found = {}
            for passed, after, (least, most) in moves:
                for time, (low, high) in onward(after.frozen()).items():
                    old = found.get(time + passed, (low + least, high + most))
                    found[time + passed] = min(old[0], low + least), max(old[1], high + most)
            return found

        return onward(_Now(self, {"outside": self.entering("top", ())}, {}, {}).frozen())


class _Now:
    def __init__(self, model, agendas, timers, leaving):
        self.model = model
        self.agendas = agendas  # by lane
        self.timers = timers  # by transition: the time left, or "due"
        self.leaving = leaving  # by orthogonal state: whether do-activities in it are cut

    def frozen(self):
        return tuple(frozenset(part.items()) for part in (self.agendas, self.timers, self.leaving))

    def copy(self, lane=None, agenda=()):
        after = _Now(self.model, dict(self.agendas), dict(self.timers), dict(self.leaving))
        if lane:
            after.agendas[lane] = agenda
        return after

    def has_ended(self):
        resting = [agenda[0][1] for agenda in self.agendas.values() if agenda]
        return not any(self.model.out[state] for leaf in resting for state in self.model.around(leaf))

    def due(self, states):
        return [t for t in self.model.triggered(states, True) if self.timers.get(t) == "due"]

    def is_frozen(self, vertex):
        around = self.model.around(vertex)[1:]
        return bool(self.due(around)) or any(state in self.leaving for state in around)

    def running_timers(self):
        running = (t for t, left in self.timers.items() if left != "due")
        return [t for t in running if not self.is_frozen(t.source) and not self.due([t.source])]

    def is_timing(self, inside="top"):
        model = self.model
        lanes = {model.lane(v) for v in model.regions if inside in model.around(v)[1:]} | {
            inside == "top" and "outside"
        }
        is_working = any(agenda and agenda[0][0] == "busy" for lane, agenda in self.agendas.items() if lane in lanes)
        return is_working or any(inside in model.around(t.source) for t in self.running_timers())

    def tick(self):
        after = self.copy()
        for transition in self.running_timers():
            after.timers[transition] -= 1
        for lane, agenda in self.agendas.items():
            if agenda and agenda[0][0] == "busy":
                after.agendas[lane] = (("busy", agenda[0][1] - 1, *agenda[0][2:]), *agenda[1:])
        return after

    def moves(self):
        """Those of which one must be made before time passes, and those that may be."""
        urgent, optional = [], []
        for transition in self.running_timers():
            if self.timers[transition] == 0:
                urgent.append((after := self.copy(), _FREE))
                after.timers[transition] = "due"
        for lane, agenda in self.agendas.items():
            if agenda and agenda[0][0] == "rest" and self.model.vertices[agenda[0][1]].kind is VertexKind.TERMINATE:
                cut = sum(other[0][2][1] for other in self.agendas.values() if other and other[0][0] == "busy")
                urgent.append((_Now(self.model, {}, {}, {}), (0, cut)))
            elif agenda and agenda[0][0] in ("rest", "open"):
                must, may = self.choices(agenda[0][1], agenda[0][0] == "open")
                urgent += [(after, _FREE) for after in must]
                optional += [(after, _FREE) for after in may]
            elif agenda:
                urgent += self.progress(lane, agenda[0], agenda[1:])
        return urgent, optional

    def progress(self, lane, item, rest):
        model, after = self.model, self.copy(lane, rest)
        match item:
            case ("work", (low, high), energy, cut_in):
                moves = self.cuts(cut_in, _FREE)
                if not (cut_in and self.is_hurried(cut_in)):
                    starts = range(low, high + 1)
                    moves += [(self.copy(lane, (("busy", n, energy, cut_in), *rest)), _FREE) for n in starts]
                return moves
            case ("busy", left, energy, cut_in):
                return self.cuts(cut_in, (0, energy[1])) + ([(after, energy)] if left == 0 else [])
            case ("arm", state):
                for transition in model.triggered([state], True):
                    after.timers[transition] = int(model.machine.costs[transition.triggers[0].element.id].time.low)
            case ("disarm", state):
                after.timers = {t: left for t, left in self.timers.items() if t.source != state}
            case ("split", state, path):
                after.agendas |= {region.element.id: model.starting(region, path) for region in model.regions[state]}
            case ("await", state):
                if any(self.agendas[region.element.id] for region in model.regions[state]):
                    return []
                after.leaving.pop(state, None)
        return [(after, _FREE)]

    def is_hurried(self, leaf):
        return bool(self.due(self.model.around(leaf))) or any(map(self.leaving.get, self.model.around(leaf)))

    def cuts(self, leaf, energy):
        if leaf is None or not self.is_hurried(leaf):
            return []
        return [(after, energy) for after in self.timeouts(leaf, False) + self.halts(leaf, False)]

    def timeouts(self, leaf, is_open):
        if any(state in self.leaving for state in self.model.around(leaf)[1:]):
            return []
        return [self.take(t, leaf, is_open) for t in self.due(self.model.chain(leaf))[:1]]

    def halts(self, leaf, is_open):
        model, chain = self.model, self.model.chain(leaf)
        if model.parent.get(chain[-1]) not in self.leaving:
            return []
        after = self.copy(model.lane(leaf), ((("await", leaf),) if is_open else ()) + model.exiting(chain))
        if is_open:
            after.leaving[leaf] = False
        return [after]

    def choices(self, leaf, is_open):
        model, vertex = self.model, self.model.vertices.get(leaf)
        if vertex and vertex.kind in (VertexKind.INITIAL, VertexKind.CHOICE):
            moves = [self.take(t, leaf, False) for t in model.out[leaf]]
            leaves_lane = any(model.lane(leaf) not in map(model.lane, model.around(t.target)) for t in model.out[leaf])
            return list(filter(None, moves)) + (self.halts(leaf, False) if leaves_lane else []), []
        must, may, chain = self.timeouts(leaf, is_open) + self.halts(leaf, is_open), [], model.chain(leaf)
        state = chain[1] if vertex and vertex.kind is VertexKind.FINAL and len(chain) > 1 else leaf
        completions = [t for t in model.out[state] if not t.triggers]
        if is_open:
            lanes = [self.agendas[region.element.id] for region in model.regions[leaf]]
            heads = [lane[0] for lane in lanes if lane and lane[0][0] == "rest"]
            finals = [v for _, v in heads if model.vertices[v].kind is VertexKind.FINAL and model.parent[v] == leaf]
            if completions and len(finals) == len(lanes):
                must.append(after := self.copy(model.lane(leaf), (("rest", leaf),)))
                after.agendas |= {region.element.id: () for region in model.regions[leaf]}
        elif not self.is_frozen(leaf) and not self.due([leaf]):
            must += [self.take(t, leaf, False) for t in completions]
        events = model.triggered(chain, False)
        for transition in events:
            innermost = next(t for t in events if t.triggers[0].event == transition.triggers[0].event)
            if innermost.source == transition.source and not self.is_frozen(transition.source):
                can_wait = model.triggered(model.around(leaf), True) or (is_open and self.is_timing(leaf))
                (may if can_wait else must).append(self.take(transition, leaf, is_open))
        return must, may

    def take(self, transition, leaf, is_open):
        """None if another transition is already leaving one of the orthogonal states that this one must leave."""
        model, after = self.model, self.copy()
        into = model.around(transition.target)
        top = next(s for s in model.around(transition.source) if model.region[s] in map(model.region.get, into))
        left = model.around(leaf)[: model.around(leaf).index(top) + 1]
        cuts = bool(model.triggered([transition.source], True).count(transition))
        after.agendas |= {model.lane(state): () for state in left}
        for state in left:
            if len(model.regions[state]) > 1 and (state != leaf or is_open):
                if state in self.leaving:
                    return None
                after.leaving[state] = cuts
                after.agendas[model.lane(state)] += (("await", state),)
            after.agendas[model.lane(state)] += model.exiting([state])
        first = next(state for state in into if model.region[state] == model.region[top])
        after.agendas[model.lane(top)] += model.work(transition.effect) + model.entering(first, tuple(into))
        return after
