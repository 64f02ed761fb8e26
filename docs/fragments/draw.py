"""Redraws the pictures of docs/mapping.md: `python -m docs.fragments.draw`, in the project's environment."""

import tempfile
from pathlib import Path

import sysml2etpn
from tests.support.diagrams import Chart, Step
from tests.support.xmi import Xmi, tag


def region(text, *nested):
    """Like `Xmi.flows`; `A >t1 B` names the transition."""
    parts, seen = list(nested), "".join(nested)
    for chain in text.split(";"):
        hops = [hop.split(" ") for hop in f" {chain.strip()}".replace(" >", ">").split(">")]
        for index, (name, vertex) in enumerate(hops):
            if f'xmi:id="{vertex}"' not in seen:
                kind = "Pseudostate" if "init" in vertex else "FinalState" if "final" in vertex else "State"
                parts.append(tag("subvertex", kind, id=vertex, name=vertex))
                seen += parts[-1]
            if index:
                source = hops[index - 1][1]
                ends = {"source": source, "target": vertex}
                parts.append(tag("transition", "Transition", id=name or source + vertex, name=name or None, **ends))
    return tag("region", "Region", *parts)


def machine(text, *inner):
    composite = [tag("subvertex", "State", *map(region, inner), id="B", name="B")] if inner else []
    return Xmi().add("StateMachine", "Main", region(text, *composite))


def chart(operator, *messages):
    drawn = Chart(["A", "B"])
    parts = [drawn.message("A", receiver, "asynchCall", step) for receiver, step in messages]
    if operator:
        operands = (tag("operand", "InteractionOperand", part, id=drawn.xmi.new_id()) for part in parts)
        parts = [tag("fragment", "CombinedFragment", *operands, id="f", interactionOperator=operator, covered="A B")]
    for index, message in enumerate(drawn.messages):
        drawn.messages[index] = message.replace(' name="m', f' name="M{index + 1}" alias="')
    return drawn.finish("".join(parts))


COST = [(20, 35), (18, 70)]
STEP = Step(*COST)
MODELS = {
    "step": Xmi().activity("init > A > final").costs(A=COST),
    "plain-step": Xmi().activity("init > A > B > final"),
    "transition": machine("A >t1 B").costs(t1=COST),
    "self-transition": machine("init > A > final; A >sel1 A").costs(sel1=COST),
    "composite": machine("A >t1 B >t3 E", "init2 > C >t2 D").costs(C=COST),
    "orthogonal": machine("A > B > E", "init2 > C", "init3 > D").costs(C=COST),
    "fork-join": Xmi().activity("init > fork > B > join > final; fork > C > join"),
    "decision": Xmi().activity("init > dec > B > final; dec > C > final"),
    "messages": chart("", ("B", STEP), ("B", None)),
    "self-message": chart("", ("A", STEP)),
    "alt": chart("alt", ("B", STEP), ("B", STEP)),
    "par": chart("par", ("B", STEP), ("B", STEP)),
}


def draw(name, xmi, encoding="two-point"):
    with tempfile.TemporaryDirectory() as folder:
        options = sysml2etpn.Options(encoding=encoding)
        (result,) = sysml2etpn.convert(xmi.save(Path(folder)), options, output=folder, to="svg").behaviors
        Path(__file__).with_name(f"{name}.svg").write_bytes(result.files[0].read_bytes())


if __name__ == "__main__":
    for name, xmi in MODELS.items():
        draw(name, xmi)
    draw("interval-step", MODELS["step"], "interval")
