"""The timed automata, run by an interpreter of their own."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import oracle
from support.random_nets import net_of, random_nets, step
from support.structured_nets import structured_nets
from support.uppaal import Model

from sysml2etpn.analysis.latencies import find_latency
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.predicates import Form, Operation, Query, Tokens, deadlock
from sysml2etpn.analysis.queries import Queries
from sysml2etpn.analysis.results import FIGURES
from sysml2etpn.analysis.solve import find_figures, find_properties
from sysml2etpn.analysis.spans import Span, Starts
from sysml2etpn.analysis.uncut import Uncut
from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.uppaal.document import Document
from sysml2etpn.formats.uppaal.formulas import NoFormulaError, deadlock_freedom, safeness, temporal
from sysml2etpn.formats.writing import render
from sysml2etpn.net.etpn import Net, Observable, Origin, Place, PlaceKind, Transition


def written(net):
    return render(net, "uppaal", "x").files["x.uppaal.xml"]


def small(build):
    try:
        return build()
    except oracle.TooLargeError:
        assume(False)


def measured(net, **how):
    """By figure that has a query: the interpreter's answer, and the number that the comment expects."""
    found = find_figures(net, Limits())
    figures, document, asked = {name: getattr(found, name) for name in FIGURES}, Document(net), []
    for name in FIGURES:
        with suppress(NoFormulaError):
            document.formulas.append(document.meters.of_run(name, figures))
            asked.append(name)
    model = Model(document.xml(), **how)
    expected = [(number := re.match(r"Expect (\d+)", comment)) and int(number[1]) for _, comment in model.queries]
    return dict(zip(asked, model.answers(), strict=True)), dict(zip(asked, expected, strict=True))


@given(random_nets(open_bounds=True, longest=3))
def test_the_automata_reach_the_markings_of_the_net(net):
    graph = small(lambda: oracle.state_graph(net, 400, ticks_per_unit=2))
    model = Model(written(net), grain=2)
    assert model.values([f"p_{place.name}" for place in net.places]) == set(graph.markings)


@given(random_nets(longest=3))
def test_deadlock_freedom_and_safeness_are_the_engine_s(net):
    small(lambda: oracle.state_graph(net, 400))
    model, found = Model(written(net)), find_properties(net, Limits())
    assert model.answers() == [found.deadlock_free.holds]
    assert model.answer(safeness(Document(net).names)) == found.safe.holds


@given(random_nets(longest=3))
def test_each_figure_s_query_gives_what_its_comment_expects(net):
    small(lambda: oracle.state_graph(net, 150))
    figures = oracle.figures(net)
    horizon = 1 + max([int(t) for t in (figures["bcet"], figures["wcet"]) if isinstance(t, Fraction)], default=0)
    answers, expected = small(lambda: measured(net, horizon=horizon, most=4_000))
    assert answers == expected
    assert {
        name: value for name, value in figures.items() if isinstance(value, Fraction | int)
    }.items() <= answers.items()


@pytest.mark.parametrize(
    ("disturber", "time"),
    [
        (step("borrow", "a shared", "b shared", (2, 2)), 5),
        (step("read", "a", "b", (2, 2), reads="shared"), 3),
        (step("add", "a", "b shared", (2, 2)), 3),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else None,
)
def test_a_clock_survives_only_what_leaves_it_enabled_in_between(disturber, time):
    net = net_of("a shared job", step("work", "job", "done", (3, 3), reads="shared"), disturber)
    answers, _ = measured(net, horizon=9)
    assert (answers["bcet"], answers["wcet"]) == (time, time)


def test_a_spare_token_keeps_the_clock_but_the_firing_transition_starts_again():
    spare = net_of("a s s job", step("work", "job", "", (3, 3), reads="s"), step("borrow", "a s", "s", (2, 2)))
    assert measured(spare, horizon=9)[0]["wcet"] == 3
    assert measured(net_of("a a", step("work", "a", "b", (3, 3))), horizon=9)[0]["wcet"] == 6


def test_a_time_that_is_only_approached_takes_the_energy_of_the_runs_that_approach_it():
    net = net_of(
        "a",
        *(step(f"to_{way}", "a", way) for way in ("open", "middle")),
        step("wide", "open", "z", (1, 4), (7, 7), eft_open=True, lft_open=True),
        step("narrow", "middle", "z", (2, 3), (1, 9)),
    )
    answers, expected = measured(net, grain=4, horizon=5)
    assert list(expected.values()) == [1, 4, 7, 7, 1, 9]
    assert list(answers.values()) == [Fraction(5, 4), Fraction(15, 4), 7, 7, 1, 9]


def test_priorities_hold_across_a_level_with_nothing_enabled():
    ranked = (step("high", "a", "x", priority=5), step("mid", "none", "y", priority=2), step("low", "a", "z"))
    assert Model(written(net_of("a", *ranked))).values(["p_x", "p_z"]) == {(0, 0), (1, 0)}


def test_an_end_is_no_deadlock_even_at_the_start():
    for marked, is_free in (("z", True), ("b", False)):
        net = net_of(marked, step("t", "a b", "z"), ends="z")
        assert Model(written(net)).answers() == [is_free]
    assert Model(written(Net("empty", (), ()))).answers() == [True]


def test_numbers_may_pass_16_bits():
    net = Net(
        "wide",
        (Place("many", 100_000), Place("more")),
        (
            replace(
                net_of("", step("t", "", "", (1, 1), (40_000, 70_000))).transitions[0],
                inputs=((0, 50_000),),
                outputs=((1, 60_000),),
            ),
        ),
        has_units=False,
        is_bare=True,
        observables=(Observable("Store.level", ((1, 2),), -7),),
    )
    assert Model(written(net)).answer("sup{true}: v_Store_level()") == 239_993
    assert measured(net, horizon=3)[0]["energy_max"] == 140_000


def test_a_long_sum_or_conjunction_nests_only_a_little():
    places = tuple(Place(f"p{index}", 1 + (index == 1500)) for index in range(2_000))
    net = Net("wide", places, (), observables=(Observable("all", tuple((index, 1) for index in range(2_000))),))
    model = Model(written(net))  # Python refuses to compile 200 levels
    assert model.answer("sup{true}: v_all()") == 2_001 and not model.answer(safeness(Document(net).names))


def test_times_are_whole_ticks_and_the_tick_is_stated():
    net = net_of("a", step("t", "a", "b", ("0.00003", "0.000045")), has_units=True)
    text = written(net).decode()
    assert "units of 15 us" in text and "x_t &gt;= 2<" in text and "x_t &lt;= 3<" in text


@pytest.mark.parametrize(
    ("net", "what"),
    [
        (net_of("a", step("slow", "a", "b", (1, 2**29))), "the time of slow"),
        (Net("n", (Place("a", 2**30),), ()), "tokens in a place"),
        (Net("n", (Place("a"),), (Transition("heavy", inhibitors=((0, 2**30),)),)), "the arcs of heavy"),
        (Net("n", (Place("a"),), (), observables=(Observable("v", ((0, 1),), -(2**31)),)), "the values of v"),
    ],
)
def test_what_does_not_fit_is_refused(net, what):
    with pytest.raises(InputError, match=f"format-cannot-hold.*UPPAAL cannot hold .*{what}"):
        written(net)


@pytest.mark.parametrize(
    ("steps", "asked"),
    [
        ((step("t", "a", "b", (1, None), (1, 1)),), {"bcet", "ecbc", "ecwc", "energy_min", "energy_max"}),
        ((step("t", "a", "b", (1, 1), (1, 2**31)),), {"bcet", "wcet", "ecbc", "energy_min"}),
        (
            (step("t", "a", "b", (0, 2**28)), step("u", "b", "c", (0, 2**28))),
            {"bcet", "ecbc", "energy_min", "energy_max"},
        ),
    ],
)
def test_a_figure_that_uppaal_cannot_count_has_no_query(steps, asked):
    net = net_of("a", *steps)
    found = find_figures(net, Limits())
    for name in FIGURES:
        with suppress(NoFormulaError):
            Document(net).meters.of_run(name, {name: getattr(found, name) for name in FIGURES})
            asked ^= {name}
    assert not asked


def test_any_name_becomes_an_identifier_of_its_own_and_stays_in_its_comment():
    hostile = ["int", "a b", "a_b", "a-b", "Größe", "Grösse", "é", "e", "状態", "開始", "", "9", "x" * 5000, "x" * 5001]
    label = "*/ </declaration> & \n int stolen; \x00 \\"
    places = tuple(Place(name, 1, origin=Origin(label)) for name in hostile)
    transitions = tuple(Transition(name, ((0, 1),), origin=Origin(label)) for name in ("t_go", "go", "Run", "t_"))
    observables = (Observable(label, ((0, 1),), literals=(label,)),) * 2
    model = Model(written(Net(label, places, transitions, observables=observables)))
    assert len(model.code.slots) == len(hostile) and max(map(len, model.code.slots)) < 70
    assert "p_a_b" in model.code.slots and model.answers() == [False]


@given(random_nets(longest=3), st.randoms(use_true_random=True))
def test_the_stopwatch_finds_the_engine_s_shortest_and_longest_span(net, random):
    graph = small(lambda: oracle.state_graph(net, 150))
    firing = sorted({label for out in graph.edges for _, label in out} - {None})
    assume(firing)
    first, last = random.choice(firing), random.choice(firing)
    starts = random.choice(
        [Starts(own=frozenset({first})), Starts(random.randint(0, 2), {first: random.randint(1, 2)})]
    )
    span = Span(starts, frozenset({last, random.choice([last, *firing])}))
    found, document = find_latency(net, span, Limits()), Document(net)
    figures = {name: figure for name in ("bcet", "wcet") if not (figure := getattr(found.figures, name)).is_unbounded}
    document.formulas = [document.meters.of_span(*pair, "x", span, found.is_in_order) for pair in figures.items()]
    assume(figures)
    values = [figure.value for figure in figures.values()]
    model = small(lambda: Model(document.xml(), horizon=int(values[-1] or 0) + 1, most=4_000))
    assert model.answers() == values
    assert model.answer(deadlock_freedom(net)) == find_properties(net, Limits()).deadlock_free.holds


def random_predicate(random, net, depth=2):
    if not depth or random.random() < 0.3:
        places = random.sample(range(len(net.places)), random.choice((1, 1, 2)))
        tokens = Tokens(tuple((place, random.choice((1, 1, -2))) for place in places), random.choice((0, 0, 0, -1)))
        return deadlock(net) if random.random() < 0.15 else tokens
    operator = random.choice(["&&", "||", "!", "!", "?:", "+", "*", "<", "==", ">=", "&", "^", "/", "%"])
    count = {"!": 1, "?:": 3, "&&": random.randint(0, 3), "||": random.randint(0, 3)}.get(operator, 2)
    operands = [random_predicate(random, net, depth - 1) for _ in range(count)]
    return Operation(operator, (operands[0], Tokens(offset=-2)) if operator in "/%" else tuple(operands))


@given(random_nets(longest=3) | structured_nets(), st.randoms(use_true_random=True))
def test_queries_get_the_engine_s_answers(net, random):
    small(lambda: oracle.state_graph(Uncut(net).net, 300))
    net = replace(net, transient=frozenset(random.sample(range(len(net.places)), random.randint(0, 2))))
    model, names = Model(written(Uncut(net).net)), Document(Uncut(net).net).names
    with Limits(max_classes=2_000).running() as limits:
        queries = Queries(net, limits)
        for form in Form:
            premise = random_predicate(random, net) if form is Form.LEADS_TO else None
            query = Query(form, random_predicate(random, net), premise)
            answer = queries.answer(query)
            if answer.holds is not None and not answer.instant_loop:  # UPPAAL does not take such a loop to be left
                assert model.answer(temporal(names, query)) == answer.holds, query


def test_a_marking_that_has_broken_a_loop_bound_is_on_no_run():
    net = net_of("a", step("leave", "a", "z", (1, 2)), step("spin", "a", "over", (1, 2)), ends="z")
    net = replace(net, places=(*net.places[:2], replace(net.places[2], kind=PlaceKind.OVERRUN)))
    model, names, at_end, is_over = Model(written(net)), Document(net).names, Tokens(((1, 1),)), Tokens(((2, 1),))
    queries = {
        Query(Form.POSSIBLY, is_over): False,
        Query(Form.ALWAYS, Operation("!", (is_over,))): True,
        Query(Form.INEVITABLY, at_end): True,
        Query(Form.POSSIBLY_ALWAYS, Operation("!", (at_end,))): False,
        Query(Form.LEADS_TO, at_end, Tokens(offset=1)): True,
    }
    assert {query: model.answer(temporal(names, query)) for query in queries} == queries
    assert model.answers() == [True]
