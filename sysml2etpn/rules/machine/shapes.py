"""Down to the published shapes: a transition that only passes a token on is dropped, and its two places fused.

That is how `t_in_par_C_D` comes to take its token from `out_A`, and `t_ex_t1` to put one in `in_C` (definitions 4.6
and 4.7). A place with several ways in may be the head of a loop, so it is never given up.
"""

from __future__ import annotations

from collections import Counter, defaultdict

from sysml2etpn.net.fragment import DraftPlace, fuse
from sysml2etpn.rules.context import RulePlace, RuleTransition
from sysml2etpn.rules.machine.chart import Chart


def tighten(chart: Chart, idle: set[DraftPlace]) -> None:
    """`idle` are places that nothing takes from or looks at."""
    fragment = chart.fragment
    givers: dict[DraftPlace, list[RuleTransition]] = defaultdict(list)
    takers: Counter[DraftPlace] = Counter()
    for transition in fragment.transitions:
        assert isinstance(transition, RuleTransition)
        transition.outputs = [place for place in transition.outputs if place not in idle]
        for place in transition.outputs:
            givers[place.fused()].append(transition)
        for place in (*transition.inputs, *transition.reads):
            takers[place.fused()] += 1
    dropped = set()
    for link, keeps_input in chart.spare.items():
        if len(link.inputs) != 1 or len(link.outputs) != 1 or link.reads or link.inhibitors:
            continue
        before, after = link.inputs[0].fused(), link.outputs[0].fused()
        if before is after or takers[before] > 1:
            continue
        if keeps_input and len(givers[after]) == 1 and not after.tokens:
            assert isinstance(before, RulePlace) and isinstance(after, RulePlace)
            fuse(before, after)
            before.kind, before.scope, takers[before] = after.kind, after.scope, takers[after]
        elif not keeps_input and len(givers[before]) + before.tokens <= 1 and _can_stand_for(givers[before], link):
            for giver in givers[before]:
                giver.edge = giver.edge or link.edge
            fuse(after, before)
            givers[after] = [*(giver for giver in givers[after] if giver is not link), *givers[before]]
        else:
            continue
        dropped.add(link)
    fragment.transitions = [transition for transition in fragment.transitions if transition not in dropped]


def _can_stand_for(givers: list[RuleTransition], link: RuleTransition) -> bool:
    """The link's edge may be a loop's way back, so another transition must take it over."""
    return link.edge is None or all(giver.edge is None and giver.cost is None for giver in givers)
