"""What an analysis found, in the model's own names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from fractions import Fraction

from sysml2etpn.diagnostics import Diagnostic, Located, Position, listing, warning
from sysml2etpn.net.etpn import Loop, Net, Place, PlaceKind, Role, Transition
from sysml2etpn.units import Dimension, decimal, show

_MOST_WAITING = 4


class Fate(Enum):
    """What becomes of a run."""

    ENDS = "end"
    STOPS = "stop"
    GOES_ON = "go on for ever"


def name(node: Place | Transition) -> str:
    return node.origin.label if node.origin and node.origin.label else node.name


def quoted(nodes: Iterable[Place | Transition]) -> str:
    return listing(f"'{name(node)}'" for node in nodes)


def location(node: Place | Transition) -> Located:
    return node.origin or Position(label=node.name)


def is_bookkeeping(transition: Transition) -> bool:
    return transition.origin is not None and transition.origin.role in (Role.CUT, Role.HELPER)


def steps(net: Net, run: Iterable[int]) -> str:
    """The steps among these transitions or, if there is none, what else the user drew."""
    transitions = [net.transitions[index] for index in dict.fromkeys(run)]
    work = [t for t in transitions if t.origin is not None and t.origin.role in (Role.WORK, Role.WAIT)]
    return quoted(work or [t for t in transitions if not is_bookkeeping(t)] or transitions)


def quantity(net: Net, value: Fraction, dimension: Dimension) -> str:
    if net.has_units:
        return show(value, dimension)
    unit = "tick" if dimension is Dimension.TIME else "energy unit"
    return f"{decimal(value)} {unit}{'' if value == 1 else 's'}"


def unbounded_loop(net: Net, through: str, time: Fraction | None, energy: Fraction | None) -> str:
    """`time` and `energy` are the most that one pass takes, or None if nothing bounds that."""
    costs = []
    for most, dimension in ((time, Dimension.TIME), (energy, Dimension.ENERGY)):
        if most is None:
            costs.append(f"any amount of {dimension}")
        elif most or dimension is Dimension.TIME:
            costs.append(f"up to {quantity(net, most, dimension)}" if most else "no time")
    return f"Nothing bounds the loop through {through}: one pass takes {' and '.join(costs)}."


def unbounded_step(transition: Transition, dimension: Dimension) -> str:
    return f"'{name(transition)}' has no upper bound on its {dimension}."


def instant_loop(net: Net, cycle: Sequence[int]) -> Diagnostic:
    message = f"The loop through {steps(net, sorted(cycle))} takes no time, so it can repeat for ever at one instant."
    return warning("zero-time-loop", location(net.transitions[cycle[0]]), message, "Give one of its steps a time.")


def endless_runs(net: Net, cycle: Sequence[Transition]) -> Diagnostic:
    through = steps(Net(net.name, (), tuple(cycle)), range(len(cycle)))
    cause = f"A run can get into the loop through {through} and then never end. No figure includes such runs."
    at = next((transition for transition in cycle if not is_bookkeeping(transition)), cycle[0])
    return warning("endless-runs", location(at), cause, "See what keeps it from leaving that loop.")


def trap(net: Net, loop: Loop) -> Diagnostic:
    head = net.places[loop.head]
    cause = f"No run can take a way out of the loop at '{name(head)}', so it is endless and counts for one lap."
    return warning("way-out-never-taken", location(head), cause, "If it should end, check its timers and signals.")


def pile(net: Net, places: Iterable[int], cycle: Iterable[int]) -> str:
    where, what = quoted(net.places[place] for place in places), "Tokens pile" if net.is_bare else "Work piles"
    return f"{what} up without end at {where}: each pass through {steps(net, cycle)} leaves more there."


def crowd(net: Net, place: Place, count: int) -> str:
    if net.is_bare:
        return f"'{name(place)}' can hold {count} tokens at once."
    if place.kind is PlaceKind.MEMORY:
        return f"The count of '{name(place)}' can reach {count}."
    return f"{count} flows can be at '{name(place)}' at once."


def fate(net: Net, how: Fate, tokens: Mapping[int, int]) -> str:
    """What follows "it can"."""
    if net.is_bare:
        return f"{how.value} {'from a marking with' if how is Fate.GOES_ON else 'with'} {marking(net, tokens)}"
    kinds = {PlaceKind.FLOW, PlaceKind.END} if how is Fate.ENDS else {PlaceKind.FLOW}
    where = quoted(net.places[place] for place in sorted(tokens) if net.places[place].kind in kinds)
    verb = "get stuck" if how is Fate.STOPS else how.value
    return f"{verb} {'from' if how is Fate.GOES_ON else 'at'} {where}" if where else verb


def start(net: Net) -> str:
    return "the initial marking" if net.is_bare else "its start"


def no_home(net: Net, one: str, other: str) -> str:
    """Of two fates that no state has in common."""
    fates = f"{one} in more than one state" if one == other else f"{one}, or {other}"
    return f"No {'marking' if net.is_bare else 'state'} can be reached from everywhere: it can {fates}."


def marking(net: Net, tokens: Mapping[int, int]) -> str:
    shown = [place for place in tokens if net.places[place].kind is not PlaceKind.MEMORY] or list(tokens)
    names = (f"'{name(net.places[p])}'" + (f" ({tokens[p]})" if tokens[p] > 1 else "") for p in sorted(shown))
    return f"tokens at {listing(names)}" if shown else "no tokens"


def fault(net: Net, tokens: Iterable[int]) -> str:
    """The overflow or the range error at which the net has stopped, as a sentence without its full stop; or nothing."""
    return next((name(net.places[place]) for place in tokens if net.places[place].kind is PlaceKind.FAULT), "")


def waiting(net: Net, tokens: Mapping[int, int]) -> str:
    """Who waits for what in a dead marking."""
    flows = {place for place in tokens if net.places[place].kind is PlaceKind.FLOW}
    takers = [t for t in net.transitions if any(place in flows for place, _ in t.inputs) and not is_bookkeeping(t)]
    lacking = [taker for taker in takers if _missing(taker, tokens)]
    clauses = dict.fromkeys(_lack(net, taker, tokens) for taker in (lacking or takers)[: _MOST_WAITING + 1])
    taken = {place for taker in takers for place, _ in taker.inputs}
    if stranded := sorted(flows - taken):
        clauses[f"nothing leads on from {quoted(net.places[place] for place in stranded)}"] = None
    shown = list(clauses)
    if len(shown) > _MOST_WAITING:
        shown[_MOST_WAITING:] = ["and others"]
    return "; ".join(shown) or f"it stops with {marking(net, tokens)}"


def _missing(transition: Transition, tokens: Mapping[int, int]) -> list[int]:
    return [place for place, weight in transition.inputs + transition.reads if tokens.get(place, 0) < weight]


def _lack(net: Net, transition: Transition, tokens: Mapping[int, int]) -> str:
    own = name(transition)
    missing = _missing(transition, tokens)
    present = [place for place, _ in transition.inputs if place in tokens and net.places[place].kind is PlaceKind.FLOW]
    blocking = [net.places[place] for place, weight in transition.inhibitors if tokens.get(place, 0) >= weight]
    arrived = [node for node in _sources(net, [p for p in present if p not in missing], own) if name(node) != own]
    awaited = quoted(_sources(net, missing, own))
    reasons = [f"waits for {'another flow from there' if awaited == quoted(arrived) else awaited}"] if missing else []
    reasons += [f"is held back by {quoted(blocking)}"] if blocking else []
    return f"'{own}'" + (f", reached from {quoted(arrived)}," if arrived else "") + " " + " and ".join(reasons)


def _sources(net: Net, places: list[int], own: str) -> list[Place | Transition]:
    """The places; but those that only stand for the waiting element or an edge into it, by what fills them."""
    givers: dict[int, list[Place | Transition]] = {
        index: []
        for index in places
        if name(net.places[index]) == own or (net.places[index].origin is None and not net.is_bare)
    }
    for transition in net.transitions if givers else ():
        for index, _ in transition.outputs:
            if index in givers and name(transition) != own:
                givers[index].append(transition)
    return [node for index in places for node in givers.get(index) or [net.places[index]]]
