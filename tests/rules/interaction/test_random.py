"""Random nested diagrams against an oracle that tries every choice and gives each event its date.

A part of a diagram is its text and its meaning: a function from the state before it to all the states after it.
"""

import random
from dataclasses import dataclass, replace
from itertools import count, product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.interactions import figures, is_sound, mapped

from sysml2etpn.rules.options import Encoding, RuleOptions

LIFELINES = "ABCD"


@dataclass(frozen=True)
class State:
    side: int  # 0 takes every least cost, 1 every greatest
    free: tuple = (0,) * len(LIFELINES)  # the date of each lifeline's last event
    lost: int = 0  # when the last lost message arrives
    energy: int = 0
    is_broken: bool = False

    def at(self, lifeline):
        return self.free[LIFELINES.index(lifeline)]

    def until(self, date, lifelines):
        dates = (max(old, date) if name in lifelines else old for name, old in zip(LIFELINES, self.free, strict=True))
        return replace(self, free=tuple(dates))


@dataclass(frozen=True)
class Part:
    statements: list
    lifelines: set
    run: object


def after(part, states):
    return {new for state in states for new in ([state] if state.is_broken else part.run(state))}


def in_turn(*parts):
    def run(state):
        states = {state}
        for part in parts:
            states = after(part, states)
        return states

    return Part([s for part in parts for s in part.statements], set().union(*(p.lifelines for p in parts)), run)


def mended(states):
    return {replace(state, is_broken=False) for state in states}


def then_meet(part, state, lifelines):
    ends = part.run(replace(state, lost=0))
    return {replace(s.until(max(s.lost, *map(s.at, lifelines)), lifelines), lost=state.lost) for s in ends}


class Drawer:
    def __init__(self, rng):
        self.rng, self.numbers, self.budget = rng, count(), rng.randint(2, 8)

    def cost(self, name):
        """The text, and what spending it at a date gives."""
        if self.rng.random() < 0.2:
            return f"{name}{next(self.numbers)}", lambda state, date: (state, date)
        time, energy = (sorted(self.rng.choices(range(9), k=2)) for _ in range(2))

        def spend(state, date):
            return replace(state, energy=state.energy + energy[state.side]), date + time[state.side]

        return f"{name}{next(self.numbers)} {time[0]}..{time[1]} {energy[0]}..{energy[1]}", spend

    def message(self, sender, arrow, receiver):
        text, spend = self.cost("m")

        def run(state):
            state, date = spend(state, state.at(receiver if sender == "_" else sender))
            return {replace(state, lost=max(state.lost, date)) if receiver == "_" else state.until(date, receiver)}

        if "_" in (sender, receiver):
            return Part(
                [(sender + receiver).strip("_") + f"#{sender} {arrow} {receiver} {text}"],
                {sender, receiver} - {"_"},
                run,
            )
        ends = [f"{sender}#{sender} {arrow} {receiver} {text} !", f"{receiver}#? {text.split()[0]}"]
        return Part(ends, {sender, receiver}, run)

    def execution(self, lifeline, *inside):
        text, spend = self.cost("x")

        def run(state):
            state, date = spend(state, state.at(lifeline))
            return {state.until(date, lifeline)}

        finish = Part([f"{lifeline}#) {text.split()[0]}"], {lifeline}, lambda state: {state})
        return in_turn(Part([f"{lifeline}#{lifeline} ( {text}"], {lifeline}, run), *inside, finish)

    def call(self, caller, callee, names, depth):
        inside = []
        if self.rng.random() < 0.4:
            inside.append(self.sequence([name for name in names if name != caller], depth + 1, may_break=False))
        if self.rng.random() < 0.2:
            inside += [self.message(callee, "=>", caller), self.execution(caller), self.message(caller, "-->", callee)]
        call = self.message(caller, "=>", callee)
        if self.rng.random() < 0.5:
            return in_turn(call, self.execution(callee, *inside, self.message(callee, "-->", caller)))
        wait = Part([], set(), lambda state: {state.until(state.at(callee), caller)})
        if inside or self.rng.random() < 0.5:
            return in_turn(call, self.execution(callee, *inside), wait)
        return in_turn(call, wait, self.message(callee, "->", "_"))  # so that no execution seems started by the call

    def sequence(self, names, depth, may_break=True):
        parts = []
        for _ in range(self.rng.randint(1, 4 if depth == 0 else 2)):
            if self.budget > 0:
                self.budget -= 1
                parts.append(self.part(names, depth, may_break))
        return in_turn(*parts)

    def part(self, names, depth, may_break):
        one, other = self.rng.choice(names), self.rng.choice(names)
        kinds = ["async"] * 4 + ["call"] * 3 + ["execution", "lost", "found"]
        if depth < 3:
            kinds += ["alt", "alt", "opt", "par", "par", "strict", "loop", "loop"] + ["break"] * may_break
        kind = self.rng.choice(kinds)
        if kind == "call" and one != other:
            return self.call(one, other, names, depth)
        if kind == "execution":
            return self.execution(one)
        if kind in ("async", "call", "lost", "found"):
            return self.message("_" if kind == "found" else one, "->", "_" if kind == "lost" else other)
        self.budget += 1
        size = self.rng.randint(2, 3) if kind in ("alt", "par", "strict") else 1
        operands = [self.sequence(names, depth + 1) for _ in range(size)]
        if kind == "loop" and not operands[0].statements:
            return self.execution(one)
        return self.fragment(kind, operands, {one})

    def fragment(self, kind, operands, covered):
        lifelines = set().union(*(operand.lifelines for operand in operands))
        if kind in ("loop", "strict"):
            lifelines |= covered
        least = self.rng.randint(0, 2)
        most = least + self.rng.randint(0, 1)

        def run(state):
            if kind == "break":
                return {state} | {replace(s, is_broken=True) for s in operands[0].run(state)}
            if kind in ("alt", "opt"):
                return mended(s for operand in operands for s in operand.run(state)) | (
                    {state} if kind == "opt" else set()
                )
            if kind == "par":
                return {joined(state, ends) for ends in product(*(operand.run(state) for operand in operands))}
            states, ends = {state}, set()
            if kind == "strict":
                for operand in operands[:-1]:
                    states = mended(new for s in states for new in then_meet(operand, s, lifelines))
                return mended(after(operands[-1], states))
            for passes in range(most + 1):
                ends |= {s for s in states if s.is_broken or passes >= least}
                states = {new for s in states if not s.is_broken for new in then_meet(operands[0], s, lifelines)}
            return mended(ends)

        head = f"{kind} F{next(self.numbers)} covers={','.join(covered)}" + f" rep={least}..{most}" * (kind == "loop")
        text = head + " { " + " | ".join(self.saved(operand) for operand in operands) + " }"
        return Part([f"#{text}"], lifelines, run)

    def saved(self, part):
        """The text, with events on different lifelines changing places, as they may in a file."""
        statements = [statement.split("#") for statement in part.statements]
        for _ in range(3 * len(statements) if len(statements) > 1 and self.rng.random() < 0.5 else 0):
            n = self.rng.randrange(len(statements) - 1)
            if "" != statements[n][0] != statements[n + 1][0] != "":
                statements[n : n + 2] = statements[n + 1], statements[n]
        return "; ".join(text for _, text in statements)


def joined(start, ends):
    free = tuple(map(max, zip(*(end.free for end in ends), strict=True)))
    energy = start.energy + sum(end.energy - start.energy for end in ends)
    return State(start.side, free, max(end.lost for end in ends), energy)


def expected(part):
    best, worst = ({(max(s.lost, *s.free), s.energy) for s in part.run(State(side))} for side in (0, 1))
    return min(best)[0], max(worst)[0], min(best)[1], max(worst)[1], min(e for _, e in best), max(e for _, e in worst)


def drawn(seed):
    drawer = Drawer(random.Random(seed))
    part = drawer.sequence(list(LIFELINES[: drawer.rng.randint(2, 4)]), 0)
    return drawer.saved(part), part


@pytest.mark.parametrize("encoding", [Encoding.INTERVAL, Encoding.TWO_POINT])
@settings(max_examples=2 * settings().max_examples)
@given(seed=st.integers(0, 10**9), is_called=st.booleans())
def test_figures_are_those_of_the_partial_order(encoding, seed, is_called):
    text, part = drawn(seed)
    translation = mapped("Z ( z calls=Sub; ) z" if is_called else text, RuleOptions(encoding), Sub=text)
    assume(len(translation.net.transitions) < 70)
    assert figures(translation) == expected(part), text
    assert is_sound(translation), text
    assert "contradictory-order" not in {diagnostic.code for diagnostic in translation.diagnostics}
