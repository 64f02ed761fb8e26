"""Latencies and queries by exhaustive search in integer time, on the states of `oracle`. No code of the engine."""

import operator
from math import inf

from sysml2etpn.analysis.predicates import Dead, Form, Tokens

from . import oracle

MOST_PENDING = 8
_OPERATORS = {
    **{"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge},
    **{"*": operator.mul, "!": operator.not_, "+": lambda *values: sum(values), "?:": lambda a, b, c: b if a else c},
    **{"&&": lambda *values: all(values), "||": lambda *values: any(values)},
}


def _closure(roots, following, most=inf):
    found = dict.fromkeys(roots)
    queue = list(found)
    for node in queue:
        for other in following(node):
            if other not in found:
                found[other] = None
                queue.append(other)
        if len(queue) > most:
            raise oracle.TooLargeError
    return queue


class Spans:
    """Every state is paired with the number of starts that have had no end, counted along the way to it."""

    def __init__(self, net, span, most):
        self.net, self.starts, self.ends, self.most = net, span.starts, span.ends, most
        self.graph = oracle.state_graph(net, most)

    def _pending(self, pending, label, is_in_order):
        """Before the starts that follow the firing, and after them."""
        if label is None or not is_in_order:
            return pending, pending
        left = pending + (label in self.starts.own) - (label in self.ends)
        return left, left + self.starts.after.get(label, 0)

    def is_one_to_one(self):
        counts = {0: self.starts.initial}
        for state in _closure([0], lambda state: (target for target, _ in self.graph.edges[state])):
            for target, label in self.graph.edges[state]:
                left, pending = self._pending(counts[state], label, True)
                if left < 0 or counts.setdefault(target, pending) != pending:
                    return False
        return not self.has_unended(True)

    def _kept(self, state, label):
        marking = self.graph.markings[state]
        clocks = oracle.fire(self.net, marking, dict.fromkeys(oracle.enabled(self.net, marking), True), label, False)[1]
        return {transition: clocks.get(transition) for transition in self.starts.own}  # None: it is not enabled

    def _product(self, is_in_order):
        """A node is a state, its count, and the ends that the span waits for or the transition that it waits to fire."""
        edges, transitions, starts = self.graph.edges, self.net.transitions, self.starts

        def onward(node):
            for target, label in edges[node[0]]:
                if (pending := self._pending(node[1], label, is_in_order)[1]) > MOST_PENDING:
                    raise oracle.TooLargeError
                yield target, pending

        timed = [index for index in starts.own if not transitions[index].is_immediate]
        roots = [(0, starts.initial, ahead + 1 if is_in_order else 1) for ahead in range(starts.initial)]
        roots += [(0, starts.initial, (t,)) for t in timed if oracle.is_enabled(transitions[t], self.graph.markings[0])]
        for state, before in _closure([(0, starts.initial)], onward, 4 * self.most):
            for target, label in (edge for edge in edges[state] if edge[1] is not None):
                left, pending = self._pending(before, label, is_in_order)
                count = starts.after.get(label, 0)
                roots += [(target, pending, left + k + 1 if is_in_order else 1) for k in range(count)]
                roots += [(state, before, (label,))] * (label in starts.own and label not in timed)
                roots += [(target, pending, (t,)) for t in timed if self._kept(state, label)[t] is False]

        def steps(node):
            if node == "root":
                yield from ((root, "start") for root in dict.fromkeys(roots))
            elif node != "end":
                state, pending, awaited = node
                for target, label in edges[state]:
                    ahead = awaited
                    if awaited == (label,):
                        ahead = pending + 1 if is_in_order else 1
                    elif isinstance(awaited, tuple) and (
                        awaited[0] not in timed or (label is not None and not self._kept(state, label)[awaited[0]])
                    ):
                        continue
                    if isinstance(ahead, int):
                        ahead -= label in self.ends
                    yield (target, self._pending(pending, label, is_in_order)[1], ahead) if ahead else "end", label

        nodes = _closure(["root"], lambda node: (target for target, _ in steps(node)), 8 * self.most)
        number = {node: index for index, node in enumerate(nodes)}
        return nodes, [[(number[target], label) for target, label in steps(node)] for node in nodes]

    def has_unended(self, is_in_order):
        nodes, edges = self._product(is_in_order)
        useful = oracle.reaching(edges, [nodes.index("end")] if "end" in nodes else [])
        markings = [None if isinstance(node, str) else self.graph.markings[node[0]] for node in nodes]
        useful &= _untrapped(self.net, edges, markings)
        return any(isinstance(node[2], int) for index, node in enumerate(nodes) if index and index not in useful)

    def figures(self, is_in_order):
        nodes, edges = self._product(is_in_order)
        return oracle.path_figures(self.net, edges, [nodes.index("end")] if "end" in nodes else [], self.graph.tick)


def value(net, predicate, marking):
    if isinstance(predicate, Tokens):
        return predicate.offset + sum(weight * marking[place] for place, weight in predicate.places)
    if isinstance(predicate, Dead):
        return not oracle.enabled(net, marking)
    return _OPERATORS[predicate.operator](*(value(net, operand, marking) for operand in predicate.operands))


def is_seen(net, marking):
    return not any(marking[place] for place in net.transient) or not oracle.enabled(net, marking)


def holds(net, query, most):
    graph = oracle.state_graph(net, most)
    seen = {state for state, marking in enumerate(graph.markings) if is_seen(net, marking)}

    def having(predicate):
        return {state for state in seen if value(net, predicate, graph.markings[state])}

    good, everything = having(query.predicate), set(range(len(graph.markings)))
    if query.form in (Form.ALWAYS, Form.POSSIBLY):
        return good == seen if query.form is Form.ALWAYS else bool(good)
    if query.form is Form.POSSIBLY_ALWAYS:
        return _can_stay(net, graph, everything - (seen - good), {0})
    return not _can_stay(net, graph, everything - good, {0} if query.premise is None else having(query.premise))


def _can_stay(net, graph, inside, sources):
    """By coming to a stop, by ticking for ever, or by being held at one instant."""
    edges = [[edge for edge in out if edge[0] in inside and state in inside] for state, out in enumerate(graph.edges)]
    reached = _closure(sources & inside, lambda state: (target for target, _ in edges[state]))
    leader = oracle.components(edges)
    if any(not graph.edges[s] or any(t is None and leader[s] == leader[to] for to, t in edges[s]) for s in reached):
        return True
    markings = [marking if state in inside else None for state, marking in enumerate(graph.markings)]
    return not _untrapped(net, graph.edges, markings).issuperset(reached)


def _untrapped(net, edges, markings):
    """The nodes that get, without any delay, to a marking that may last or to a node that has none."""
    at_once = [[e for e in out if isinstance(e[1], int) and not net.transitions[e[1]].time.low] for out in edges]
    free = [
        node
        for node, marking in enumerate(markings)
        if marking is None or not any(net.transitions[t].is_immediate for t in oracle.enabled(net, marking))
    ]
    return oracle.reaching(at_once, free)
