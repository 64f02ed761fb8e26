"""Random hierarchical machines: sound ones, and scribbles."""

from itertools import count

from support.machines import Machine, between


class Drawing:
    """Transitions only lead forward, so every run ends."""

    def __init__(self, random):
        self.random, self.numbers, self.states, self.costs = random, count(), {}, {}
        self.lanes_left, self.onward = 2, {}

    def machine(self):
        return Machine(self.region(0, [], "e")[0], **self.states).costs(**self.costs)

    def cost(self, name, chance):
        if is_costed := self.random.random() < chance:
            time, energy = self.random.randint(0, 3), self.random.randint(0, 9)
            self.costs[name] = [(time, time + self.random.randint(0, 1)), (energy, energy + self.random.randint(0, 3))]
        return is_costed

    def region(self, depth, outside, event):
        """Its text, and the states in it at any depth. It is drawn from its end."""
        random, later, inside, paths = self.random, ["final"], [], []
        for _ in range(random.randint(1, 3 if depth < 1 else 2)):
            kind = random.choice(["S"] * 20 + ["choice"] * 4 + ["terminate"])
            name, targets = f"{kind}{next(self.numbers)}", [*later, *inside, *outside]
            self.onward[name] = [target for target in targets if target != "final"]
            below = self.state(name, depth, self.onward[name], event) if kind == "S" else []
            paths.append(name)
            for index in range(0 if kind == "terminate" else random.randint(1, 2)):
                trigger = random.choice(["", "", f"after {random.randint(1, 7)}", f"{event}_{random.randint(0, 1)}"])
                effect = f"fx{next(self.numbers)}"
                label = f"{trigger if kind == 'S' else ''}, {f'/{effect}' if self.cost(effect, 0.25) else ''}"
                paths.append(f"{name} -{label}-> {random.choice(targets) if index else later[-1]}")
            later.append(f"@{name}")
            inside += below
        return "; ".join([f"init > {later[-1]}", "final", *paths]), later[1:] + inside

    def state(self, name, depth, outside, event):
        random, below = self.random, []
        regions = random.choice([0, 0, 1, 2]) if depth < 3 and len(self.states) < 4 else 0
        if regions == 2:
            regions, self.lanes_left = (2 if self.lanes_left else 1), max(0, self.lanes_left - 1)
        if regions:
            self.states[name] = []
        for index in range(regions):
            text, inner = self.region(depth + 1, outside, event if regions == 1 else f"e{name}_{index}")
            self.states[name].append(text)
            below += inner
        if regions or not self.cost(name, 0.4):
            for part in ("entry", "exit") if regions else ("entry", "do", "do", "exit"):
                self.cost(f"{name}_{part}", 0.3)
        return below


def with_signals(random):
    """Every state keeps the ways out that it had, so no run may get stuck."""
    drawing = Drawing(random)
    text, vertices = drawing.region(0, [], "e")
    names = [name for name in vertices if name.startswith("@S")]
    sources = [name for name in names if drawing.onward[name[1:]]]
    for name in random.choices(sources, k=5) if sources else ():
        label = random.choice(["x", "y", "x, [g]", "after 2, [g]", "[g]", "x, y, e_0", "x, /tell_y"])
        text += f"; {name} -{label}-> {random.choice(drawing.onward[name[1:]])}"
    machine = Machine(text, **drawing.states).costs(**drawing.costs).sends(tell_y="y")
    for name in random.choices(names, k=3) if names else ():
        machine.sends(**{f"{name[1:]}_{random.choice(['entry', 'do', 'exit'])}": random.choice("xxy")})
        machine.defers(random.choice(names)[1:], random.choice("xy"))
    return machine


def scribble(random, pseudostates, labels):
    """Any vertices in any regions, with transitions between any of them."""
    regions, names = {"": [["init"]]}, []
    for number in range(random.randint(2, 9)):
        name = f"{random.choice(['S'] * len(pseudostates) + pseudostates)}{number}"
        owner = random.choice(["", *(other for other in names if other.startswith("S"))])
        inside = regions.setdefault(owner, [])
        if not inside or random.random() < 0.25:
            inside.append(["init"] if random.random() < 0.8 else [])
        region = random.choice(inside)
        region.append(f"{region.pop()} > {name}" if region == ["init"] else name)
        names.append(name)
    arrows = [
        f"@{random.choice(names)} -t{number}:, {', '.join(random.sample(labels, random.randint(0, 2)))}-> @{random.choice(names)}"
        for number in range(random.randint(1, 10))
    ]
    regions[""][0] += arrows
    texts = {owner: ["; ".join(region) for region in inside] for owner, inside in regions.items()}
    machine = Machine(*texts.pop(""), **texts).sends(tell="go")
    for name in random.choices([*names, "t0"], k=4):
        machine.costs(**{name + random.choice(["", "_entry", "_do", "_exit"]): [random.randint(1, 3), 1]})
    return machine.tag(random.choice(names), repeat=between(2)).defers(random.choice(names), "go")


PSEUDOSTATES = ["choice", "final", "history", "deep", "entryPoint", "exitPoint", "terminate", "join", "init"]
LABELS = ["e", "f", "after 2", "after 3", "[x]", "[else]", "[false]", "local", "internal", "/fx"]
