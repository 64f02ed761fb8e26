"""Rational Software Architect and its real-time editions."""

from __future__ import annotations

from sysml2etpn.importers.dialects.rewriting import Tree

_TIMER = "RTClasses/Timing/timeout?"


def rewrite(tree: Tree) -> None:
    # A timeout is a message from the timing service. Its delay is set in code, so the model does not know it.
    for trigger in list(tree.root.iter("trigger")):
        if any(event.get("href", "").endswith(_TIMER) for event in trigger.iterchildren("event")):
            trigger.set("name", trigger.get("name") or "timeout")
            tree.add_timeout(trigger, "")
    # A transition names the inherited state, even where this machine redefines it.
    for machine in tree.of_type("StateMachine"):
        states = ((link.get("href"), link.getparent()) for link in machine.iter("redefinedState"))
        redefined = {href: state for href, state in states if href and state is not None}
        for transition in machine.iter("transition"):
            for end in list(transition.iterchildren("source", "target")):
                if (href := end.get("href", "")) in redefined:
                    transition.set(end.tag, tree.id(redefined[href]))
                    transition.remove(end)
