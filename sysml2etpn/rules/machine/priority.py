"""An event e that both an orthogonal state S and a state inside it react to: the inner one wins.

    free_e_R     is marked while the active state of region R may let e pass; S needs that of every such region
    claimed_e    is marked while an active state inside S may take or defer e

Neither is marked while a region is between two states, so the event waits until it is settled.
"""

from __future__ import annotations

from sysml2etpn.diagnostics import warning
from sysml2etpn.rules.context import stem
from sysml2etpn.rules.machine import triggers
from sysml2etpn.rules.machine.chart import Area, Chart, Node


def add_claims(chart: Chart, state: Node) -> None:
    for event in dict.fromkeys(event for around in state.chain() for event in triggers.events_of(around)):
        lanes = [region for region in state.regions if _is_named(region, event)]
        if not lanes:
            continue
        claimed = chart.flag(f"claimed_{stem(event)}", state) if event in state.ctx.sent else None
        state.claims[event] = (claimed, [chart.flag(f"free_{stem(event)}", state) for _ in lanes])
        for lane, free in zip(lanes, state.claims[event][1], strict=True):
            for leaf in lane.descendants():
                if leaf.is_leaf and leaf.region.lane() is lane:
                    found = triggers.reaction(leaf.chain(), event)
                    is_deeper = any(_is_named(region, event) for region in leaf.regions)
                    if claimed and (found.ways or found.is_settled or found.is_absorbed or is_deeper):
                        leaf.marks.append(claimed)
                    if not found.is_settled:
                        leaf.marks.append(free)
                    if is_deeper and not found.is_settled:
                        cause = f"'{event}' is taken both inside '{leaf.element.label}' and outside '{state.element.label}', two orthogonal states apart. Either is allowed to win, so the bounds are safe but may not be reached."
                        leaf.ctx.report(warning("event-priority", leaf.element, cause, "Use two events."))


def _is_named(region: Area, event: str) -> bool:
    return any(event in triggers.events_of(node) for node in region.descendants())
