"""The script's firing rule, in Chromium, against the engine and against the search in integer time."""

import json
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from support import oracle
from support.random_nets import net_of, random_net, step

import sysml2etpn
from sysml2etpn.analysis.exploration import explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.witnesses import Witnesses
from sysml2etpn.report.html.diagrams.marks import Tracer
from sysml2etpn.report.html.game import game
from sysml2etpn.report.html.runs import Run
from sysml2etpn.report.words import Scale
from sysml2etpn.units import decimal

SAMPLES = Path(__file__).parents[2] / "samples"

# Random runs through the game's own choice of dates: each is the transitions that it fired.
WALKS = """(cases) => cases.map(([net, dice]) => dice.map((throws) => {
  const play = new Play(net), fired = [];
  let entry = play.entries[0];
  for (const [pick, pace] of throws) {
    const open = play.rule.moves(entry.state).filter((move) => !move.before);
    if (!open.length) return [...fired, null];
    const move = open[pick % open.length];
    entry = play.after(entry, move, pace);
    if (!play.rule.allows(move, entry.state.now)) throw new Error("a date outside its window");
    fired.push(move.transition.index);
  }
  return fired;
}))"""
# For each replay: whether the rule allowed all of it, and the totals.
REPLAYS = """(nets) => nets.map((net) => net.replays.map((replay) => {
  const play = new Play(net);
  play.replay(replay);
  const { isRetold, state } = play.entries.at(-1);
  return [!isRetold, `${state.now}`, `${state.energy}`];
}))"""
# Before each firing of a run: which transitions may fire after 0, 1, 2… more ticks.
WINDOWS = """(cases) => cases.map(([net, run]) => {
  const rule = new Rule(net);
  let state = rule.initial();
  return run.map(([index, date]) => {
    const moves = rule.moves(state);
    const dates = [0n, 1n, 2n, 3n, 4n, 5n].map((ticks) => state.now.plus(new Exact(ticks)));
    state = rule.fire(state, rule.transitions[index], new Exact(BigInt(date)), ZERO);
    return dates.map((at) => moves.filter((move) => rule.allows(move, at)).map((move) => move.transition.index));
  });
})"""


@pytest.fixture(scope="module")
def evaluate(browser):
    """Calls a function in a real report's page. Values travel as JSON, which is many times quicker."""
    page = browser.new_page(offline=True)
    page.set_content(sysml2etpn.to_html(sysml2etpn.analyze(SAMPLES / "worked-example.xmi")))
    return lambda function, given: json.loads(
        page.evaluate(f"(text) => JSON.stringify(({function})(JSON.parse(text)))", json.dumps(given))
    )


def data(net, witnesses=()):
    return game(net, [Run("", witness) for witness in witnesses], Scale(None), Tracer([], net), {})


def class_graphs(count):
    """Random nets with open bounds, each with its classes' successors by transition."""
    for seed in range(count):
        net = random_net(Random(seed), open_bounds=True)
        integers = IntegerNet(net)
        with Limits(max_classes=400).running() as limits:
            found = explore(integers, integers.markings(), limits, "")
        if found.stop is None:
            graph = found.explorer.graph
            edges = (range(graph.first[node], graph.first[node + 1]) for node in range(found.classes))
            yield integers, [{graph.label[edge]: graph.target[edge] for edge in own} for own in edges]


def test_every_run_of_the_game_is_a_path_of_the_class_graph(evaluate):
    random, graphs = Random(1), list(class_graphs(150))
    dice = [[[random.randrange(60), random.choice((0, 37, 100))] for _ in range(15)] for _ in range(8)]
    walks = evaluate(WALKS, [[data(integers.net), dice] for integers, _ in graphs])
    assert len(graphs) > 80
    for (integers, successors), own in zip(graphs, walks, strict=True):
        for walk in own:
            node = 0
            for transition in walk:
                assert transition in successors[node] or (transition is None and not successors[node]), integers.net
                node = successors[node].get(transition)


def test_the_game_allows_every_dated_path_of_the_class_graph(evaluate):
    random, nets, expected = Random(2), [], []
    for integers, successors in class_graphs(150):
        witnesses = []
        for is_worst in (False, True) * 3:
            node, run = 0, []
            while successors[node] and len(run) < 15:
                run.append(random.choice(list(successors[node])))
                node = successors[node][run[-1]]
            witnesses.append(Witnesses(integers).of(run, is_worst))
        nets.append(data(integers.net, witnesses))
        ends = [w.firings[-1].end if w.firings else 0 for w in witnesses]
        expected.append(
            [[True, str(end), str(sum(f.energy for f in w.firings))] for w, end in zip(witnesses, ends, strict=True)]
        )
    assert evaluate(REPLAYS, nets) == expected


def test_the_game_offers_the_dates_that_integer_time_does(evaluate):
    random, cases, expected = Random(3), [], []
    for _ in range(300):
        net = random_net(random)
        marking, now, run, windows = tuple(place.tokens for place in net.places), 0, [], []
        since = dict.fromkeys(oracle.enabled(net, marking), 0)
        while since and len(run) < 12:
            times = {index: net.transitions[index].time for index in since}
            window = [
                [
                    index
                    for index in since
                    if since[index] + times[index].low <= date and not oracle.is_outranked(net, index, since)
                ]
                if all(time.high is None or date <= since[index] + time.high for index, time in times.items())
                else []
                for date in range(now, now + 6)
            ]
            index, now = random.choice([(index, now + ticks) for ticks, own in enumerate(window) for index in own])
            marking, since = oracle.fire(net, marking, since, index, fresh=now)
            run.append([index, now])
            windows.append(window)
        cases.append([data(net), run])
        expected.append(windows)
    assert evaluate(WINDOWS, cases) == expected


def test_an_open_bound_is_never_reached(evaluate):
    net = net_of("a", step("open", "a", "b", (1, 2), eft_open=True, lft_open=True), step("late", "a", "c", (2, 3)))
    (first,) = evaluate(WINDOWS, [[data(net), [[0, 1]]]])[0]
    assert first == [[]] * 6
    assert evaluate(WALKS, [[data(net), [[[1, 0]], [[1, 100]]]]]) == [[[0], [0]]]


def test_an_hour_beside_a_picosecond_is_exact(evaluate):
    day, tiny = Fraction(86400), Fraction(1, 10**12)
    net = net_of("a", step("slow", "a", "b", (day + tiny, day + tiny)), step("quick", "a", "c", (day, day)))
    assert evaluate(WALKS, [[data(net), [[[0, 100]], [[1, 100]]]]]) == [[[1], [1]]]


def test_numbers_are_written_as_in_the_rest_of_the_page(evaluate):
    values = [
        Fraction(text)
        for text in ("0", "100", "39.07", "1/3", "2/3", "1e-9", "1234567.125", "1e20", "3600.000000000001")
    ]
    shown = evaluate('(all) => all.map((text) => Exact.parse(text).show(["", "1"]))', list(map(str, values)))
    assert shown == list(map(decimal, values))
