"""Figures and properties by exhaustive search in integer time. It shares no code with the engine.

For closed intervals with integer bounds, integer dates reach every marking, firing sequence and extreme duration.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import inf, lcm

UNBOUNDED = "unbounded"


class TooLargeError(Exception):
    pass


def is_enabled(transition, marking):
    return all(marking[place] >= weight for place, weight in transition.inputs + transition.reads) and all(
        marking[place] < weight for place, weight in transition.inhibitors
    )


def enabled(net, marking):
    return [index for index, transition in enumerate(net.transitions) if is_enabled(transition, marking)]


def is_outranked(net, index, rivals):
    transition = net.transitions[index]
    return transition.is_immediate and any(
        (net.transitions[rival].is_immediate and net.transitions[rival].priority > transition.priority)
        or (rival, index) in net.outranks
        for rival in rivals
    )


def fire(net, marking, clocks, index, fresh=0):
    """The next marking and clocks. `clocks` has an entry for each enabled transition; a new one gets `fresh`."""
    tokens = list(marking)
    for place, weight in net.transitions[index].inputs:
        tokens[place] -= weight
    kept = {other for other in clocks if other != index and is_enabled(net.transitions[other], tokens)}
    for place, weight in net.transitions[index].outputs:
        tokens[place] += weight
    return tuple(tokens), {other: clocks[other] if other in kept else fresh for other in enabled(net, tokens)}


@dataclass
class StateGraph:
    markings: list  # by state
    edges: list  # by state: (target, transition), where the transition is None if one tick passes
    tick: Fraction


def state_graph(net, most=20_000, ticks_per_unit=1):
    """Open bounds are taken to lie one tick inside, so they need a finer tick."""
    bounds = [bound for t in net.transitions for bound in (t.time.low, t.time.high) if bound]
    scale = lcm(*(bound.denominator for bound in bounds)) * ticks_per_unit
    eft = [int(t.time.low * scale) + t.eft_open for t in net.transitions]
    lft = [inf if t.time.high is None else int(t.time.high * scale) - t.lft_open for t in net.transitions]
    initial = tuple(place.tokens for place in net.places)
    states = [(initial, tuple((index, 0) for index in enabled(net, initial)))]
    numbers = {states[0]: 0}
    edges = []
    for marking, ages in states:
        clocks = dict(ages)
        steps = [
            (fire(net, marking, clocks, index), index)
            for index, age in ages
            if age >= eft[index] and not is_outranked(net, index, clocks)
        ]
        if ages and all(age < lft[index] for index, age in ages):
            older = {index: min(age + 1, eft[index]) if lft[index] == inf else age + 1 for index, age in ages}
            steps.append(((marking, older), None))
        edges.append([])
        for (tokens, later), label in steps:
            state = (tokens, tuple(later.items()))
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            edges[-1].append((numbers[state], label))
        if len(states) > most:
            raise TooLargeError
    return StateGraph([marking for marking, _ in states], edges, Fraction(1, scale))


def reaching(edges, goals):
    sources = [[] for _ in edges]
    for source, out in enumerate(edges):
        for target, _ in out:
            sources[target].append(source)
    found, queue = set(goals), list(goals)
    for state in queue:
        for source in sources[state]:
            if source not in found:
                found.add(source)
                queue.append(source)
    return found


def components(edges):
    """Kosaraju: for each state, a representative of its strongly connected component."""
    order, seen = [], set()
    for root in range(len(edges)):
        stack = [] if root in seen else [(root, iter(edges[root]))]
        seen.add(root)
        while stack:
            target = next((target for target, _ in stack[-1][1] if target not in seen), None)
            if target is None:
                order.append(stack.pop()[0])
            else:
                seen.add(target)
                stack.append((target, iter(edges[target])))
    sources = [[] for _ in edges]
    for source, out in enumerate(edges):
        for target, _ in out:
            sources[target].append(source)
    leader = {}
    for root in reversed(order):
        queue = [] if root in leader else [root]
        leader.setdefault(root, root)
        for state in queue:
            for source in sources[state]:
                if source not in leader:
                    leader[source] = root
                    queue.append(source)
    return leader


def _extreme(edges, ends, cost, sign):
    """The least (sign 1) or greatest (-1) cost of a path to an end, and the edges of the paths that have it."""
    useful = reaching(edges, ends)
    edges = [[edge for edge in out if edge[0] in useful] for out in edges]
    if sign < 0:
        leader = components(edges)
        for source in _reached(edges):
            for target, label in edges[source]:
                if cost(label) == inf or (cost(label) > 0 and leader[source] == leader[target]):
                    return UNBOUNDED, None
    distance, queue = {0: 0}, [0]
    for source in queue:
        for target, label in edges[source]:
            candidate = distance[source] + sign * cost(label)
            if candidate < distance.get(target, inf):
                distance[target] = candidate
                queue.append(target)
    best = min(distance[end] for end in ends if end in distance)
    tight = [
        [(t, label) for t, label in out if source in distance and distance[t] == distance[source] + sign * cost(label)]
        for source, out in enumerate(edges)
    ]
    return sign * best, (tight, [end for end in ends if distance.get(end) == best])


def _reached(edges):
    found, queue = {0}, [0]
    for state in queue:
        for target, _ in edges[state]:
            if target not in found:
                found.add(target)
                queue.append(target)
    return found


def _dead(graph):
    return [state for state, out in enumerate(graph.edges) if not out]


def _is_end(net, marking):
    return net.is_end([place for place, tokens in enumerate(marking) if tokens])


def figures(net, most=20_000, ticks_per_unit=1):
    """Each figure by name: a Fraction, UNBOUNDED, or None if no run ends."""
    graph = state_graph(net, most, ticks_per_unit)
    ends = [state for state in _dead(graph) if _is_end(net, graph.markings[state])]
    return path_figures(net, graph.edges, ends, graph.tick)


def path_figures(net, edges, ends, tick):
    """Of the paths from node 0 to the ends. A label is a transition, None for a tick, or text for neither."""
    if not ends:
        return dict.fromkeys(("bcet", "wcet", "ecbc", "ecwc", "energy_min", "energy_max"))

    def time(label):
        return int(label is None)

    def least(label):
        return net.transitions[label].energy.low if isinstance(label, int) else 0

    def greatest(label):
        high = net.transitions[label].energy.high if isinstance(label, int) else 0
        return inf if high is None else high

    bcet, quickest = _extreme(edges, ends, time, 1)
    wcet, slowest = _extreme(edges, ends, time, -1)
    energy_max = _extreme(edges, ends, greatest, -1)[0]
    return {
        "bcet": bcet * tick,
        "wcet": wcet if wcet == UNBOUNDED else wcet * tick,
        "ecbc": _extreme(*quickest, least, 1)[0],
        "ecwc": energy_max if wcet == UNBOUNDED else _extreme(*slowest, greatest, -1)[0],
        "energy_min": _extreme(edges, ends, least, 1)[0],
        "energy_max": energy_max,
    }


def properties(net, most=20_000):
    """Each property by name, and `liveness`, over all integer-time states and with every transition counted."""
    graph = state_graph(net, most)
    edges, everything = graph.edges, len(graph.edges)
    leader = components(edges)

    def is_inevitably_possible(goals):
        return len(reaching(edges, goals)) == everything

    def level(index):
        firings = [(source, target) for source, out in enumerate(edges) for target, label in out if label == index]
        if is_inevitably_possible({source for source, _ in firings}):
            return "L4"
        return "L3" if any(leader[a] == leader[b] for a, b in firings) else "L1" if firings else "L0"

    def is_home(marking):
        return is_inevitably_possible([state for state, other in enumerate(graph.markings) if other == marking])

    left = {leader[source] for source, out in enumerate(edges) for target, _ in out if leader[source] != leader[target]}
    bottom = next(leader[state] for state in range(everything) if leader[state] not in left)
    liveness = min(map(level, range(len(net.transitions))), default="L4")
    return {
        "deadlock_free": not any(net.is_bare or not _is_end(net, graph.markings[state]) for state in _dead(graph)),
        "live": liveness == "L4",
        "liveness": liveness,
        "reversible": is_home(graph.markings[0]),
        "home_state": any(map(is_home, {m for state, m in enumerate(graph.markings) if leader[state] == bottom})),
        "bounded": True,
        "safe": all(tokens <= 1 for marking in graph.markings for tokens in marking),
    }


def replay(net, witness):
    """Asserts that the witness is a dated run of the net, with no repeated part. Returns its last marking."""
    number = {transition.name: index for index, transition in enumerate(net.transitions)}
    marking = tuple(place.tokens for place in net.places)
    since = dict.fromkeys(enabled(net, marking), 0)
    now = 0
    for firing in witness.firings:
        index = number[firing.transition.name]
        transition = net.transitions[index]
        assert index in since and not is_outranked(net, index, since), f"{transition.name} cannot fire"
        assert firing.end >= now and firing.start == since[index]
        now = firing.end
        waited = now - firing.start
        assert waited > transition.time.low if transition.eft_open else waited >= transition.time.low
        for other, start in since.items():
            rival = net.transitions[other]
            if rival.time.high is not None:
                assert now - start < rival.time.high if rival.lft_open else now - start <= rival.time.high
        assert transition.energy.low <= firing.energy
        assert transition.energy.high is None or firing.energy <= transition.energy.high
        marking, since = fire(net, marking, since, index, fresh=now)
    return marking
