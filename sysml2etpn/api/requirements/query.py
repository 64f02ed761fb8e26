"""UPPAAL's queries: `A[] p`, `E<> p`, `A<> p`, `E[] p` and `p --> q`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from sysml2etpn.analysis.predicates import Form, Query, Tokens, leaves
from sysml2etpn.analysis.queries import Queries
from sysml2etpn.api.analyze import assumptions
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options, View
from sysml2etpn.api.requirements.comparison import bad_rule, doubts
from sysml2etpn.api.requirements.explanations import explanation
from sysml2etpn.api.requirements.halfway import halfway_places
from sysml2etpn.api.requirements.names import Names
from sysml2etpn.api.requirements.requirement import Case, Rule
from sysml2etpn.api.results import FAIL, OPEN, PASS, Check
from sysml2etpn.diagnostics import InputError
from sysml2etpn.model.expressions import Expression, ExpressionError, parse
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.net.etpn import Net

_PATH = re.compile(r"([AE]) ?(\[ ?\]|< ?>)(.*)")
_ARROW = re.compile(r""""[^"]*"|'[^']*'|`[^`]*`|(-->)""")
_EXAMPLE = 'Queries look like `A[] not (Send and "Set Led")`, `E<> count == 3` or `Request --> Grant`.'


def parse_query(text: str) -> QueryRule:
    arrows = [match for match in _ARROW.finditer(text) if match[1]]
    path = _PATH.fullmatch(text)
    try:
        if path and not arrows:
            return QueryRule(Form(path[1] + path[2].replace(" ", "")), (parse(path[3]),))
        if len(arrows) == 1 and not path:
            return QueryRule(Form.LEADS_TO, (parse(text[arrows[0].end() :]), parse(text[: arrows[0].start()])))
    except ExpressionError as fault:
        raise bad_rule(f"{text[:200]!r} is no query: {fault}.", _EXAMPLE) from None
    raise bad_rule(f"{text[:200]!r} nests one query in another.", _EXAMPLE)


@dataclass(frozen=True)
class QueryRule(Rule):
    form: Form
    expressions: tuple[Expression, ...]  # the predicate, and the premise if there is one
    view = View.QUERIES

    def query(self, subject: Subject, options: Options) -> Query:
        """Over the places of the subject's net. Raises InputError if a name does not fit."""
        return Query(self.form, *names_of(subject, options).predicate(*self.expressions))

    def fits(self, case: Case) -> bool:
        try:
            self.query(case.subject, case.options)
        except InputError as refusal:
            return refusal.diagnostics[0].code != "unknown-name"
        return True

    def judge(self, case: Case) -> Check:
        subject = case.subject
        names = case.once(Names, lambda: names_of(subject, case.options))
        query = Query(self.form, *names.predicate(*self.expressions))
        queries = queries_of(case, query)
        answer = queries.answer(query)
        caveats = list(doubts(subject, assumptions(subject, View.QUERIES)))
        if answer.instant_loop:
            caveats.append(f"The loop through {answer.instant_loop} can repeat in no time, and is taken to end.")
        verdict = OPEN if answer.holds is None else PASS if answer.holds else FAIL
        words = explanation(queries.net, query, answer)
        return Check(verdict, words, caveats=tuple(caveats), witness=answer.witness, diagnostics=answer.diagnostics)


def names_of(subject: Subject, options: Options) -> Names:
    given = {name.removeprefix("$"): str(value).strip() for name, value in options.variables.items()}
    return Names(subject, {name: int(value) for name, value in given.items() if re.fullmatch(r"-?[0-9]{1,17}", value)})


def queries_of(case: Case, query: Query | None = None) -> Queries:
    """Queries on the same net share their searches."""
    net = queried_net(case, query)
    return case.once((Queries, net.transient), lambda: Queries(net, case.limits, case.options.reduce))


def queried_net(case: Case, query: Query | None) -> Net:
    """A machine is not seen between its states, unless the query names something that lies there."""
    net, machine = case.once(_with_self_transitions, lambda: _with_self_transitions(case)), case.subject.behavior
    if query is None or net.transient or not isinstance(machine, StateMachine):
        return net
    halfway = case.once(halfway_places, lambda: halfway_places(machine, net))
    found = (leaf for predicate in (query.predicate, query.premise) if predicate for leaf, _ in leaves(predicate))
    named = [dict(leaf.places) for leaf in found if isinstance(leaf, Tokens) and leaf.places]
    return net if any(map(halfway.issuperset, named)) else replace(net, transient=halfway)


def _with_self_transitions(case: Case) -> Net:
    """A self-transition counts once in the figures, but nothing keeps it from being taken again."""
    subject, options = case.subject, case.options
    assert subject.translation is not None
    net = subject.translation.net
    if subject.model is None or options.loop_bound is not None:
        return net
    free = {
        transition.element.id
        for machine in subject.model.behaviors.values()
        if isinstance(machine, StateMachine)
        for transition in machine.transitions
        if transition.source == transition.target
        and ((cost := machine.costs.get(transition.element.id)) is None or cost.repeat is None)
    }
    named = {label for name in options.loop_bounds for label in subject.translation.loop_names.get(name, ())}
    return replace(net, loops=tuple(k for k in net.loops if k.origin.id not in free or k.origin.label in named))
