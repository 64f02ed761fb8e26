"""Random diagrams that are not well nested, as nets: exchanges of messages, and activities with any flows."""

from pathlib import Path
from tempfile import TemporaryDirectory

import sysml2etpn
from sysml2etpn.api.mapping import subjects
from sysml2etpn.api.source import load

from .diagrams import Chart, Step
from .xmi import Xmi, tag


def net_of(xmi, **options):
    """None if the diagram is refused."""
    with TemporaryDirectory() as folder:
        (subject,), _ = subjects(load(xmi.save(Path(folder))), sysml2etpn.Options(**options))
    return subject.translation and subject.translation.net


def random_step(random):
    low, least = random.randint(0, 4), random.randint(0, 9)
    return Step((low, low + random.randint(0, 2)), (least, least + random.randint(0, 2)))


def fragment(chart, operator, lifelines, operands, passes=None):
    bounds = (tag(end, "LiteralInteger", value=n) for end, n in zip(("minint", "maxint"), passes or (), strict=False))
    guard = tag("guard", "InteractionConstraint", *bounds) if passes else ""
    operands = [tag("operand", "InteractionOperand", guard + inside, id=chart.xmi.new_id()) for inside in operands]
    attributes = {"interactionOperator": operator, "covered": " ".join(lifelines)}
    return tag("fragment", "CombinedFragment", *operands, id=chart.xmi.new_id(), **attributes)


def exchange(random):
    chart = Chart(["A", "B", "C", "D"][: random.randint(2, 4)])
    budget = [random.randint(3, 7)]

    def items(lifelines, count):
        return "".join(item(lifelines) for _ in range(count))

    def item(lifelines):
        budget[0] -= 1
        if budget[0] <= 0 or random.random() < 0.55:
            sort = random.choice(("asynchCall", "asynchCall", "asynchCall", "synchCall"))
            return chart.message(*random.sample(lifelines, 2), sort, random_step(random))
        operator = random.choice(("alt", "alt", "opt", "par", "loop", "loop", "break"))
        covered = lifelines if operator == "break" else random.sample(lifelines, random.randint(2, len(lifelines)))
        operands = [items(covered, random.randint(1, 2)) for _ in range(2 if operator in ("alt", "par") else 1)]
        passes = random.choice(((0, 2), (1, 2), (2, 3), (1, "*"))) if operator == "loop" else None
        return fragment(chart, operator, covered, operands, passes)

    return chart.finish(items(chart.lifelines, random.randint(2, 4)))


def flowchart(random):
    """Flows that part, meet and end anywhere, and now and then go back."""
    xmi, flows, merges, ends = Xmi(), [], [], ["init"]
    for number in range(random.randint(4, 12)):
        source = ends.pop(random.randrange(len(ends)))
        kind = random.choice(("A", "A", "A", "A", "fork", "fork", "dec", "dec", "join", "join", "merge"))
        node = f"{kind}{number}"
        flows.append(f"{source} > {node}")
        if kind == "A":
            step = random_step(random)
            xmi.cost(node, step.time, step.energy)
        if kind in ("join", "merge") and ends:
            flows.append(f"{ends.pop(random.randrange(len(ends)))} > {node}")
        merges += [node] * (kind == "merge")
        ends.append(node)
        if kind == "dec" and merges and random.random() < 0.6:
            flows.append(f"{node} > {random.choice(merges)}")
        elif kind in ("fork", "dec"):
            ends.append(node)
    finals = random.choice((["final"], ["spend"], ["final", "spend"], ["join"]))
    for number, end in enumerate(ends):
        step = random_step(random)
        xmi.cost(f"Z{number}", step.time, step.energy)
        flows.append(f"{end} > Z{number} > {random.choice(finals)}")
    return xmi.activity("; ".join(flows + ["join > final"] * (finals == ["join"])))


def tangled_net(random):
    options = {"loop_bound": random.choice((None, 1, 2)), "encoding": random.choice(("auto", "interval", "two-point"))}
    return net_of(random.choice((exchange, flowchart))(random), **options)
