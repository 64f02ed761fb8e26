"""Each behavior's files for UPPAAL. A rule is written on the net that `check` judges it on, and each net is a file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sysml2etpn.analysis import results as found
from sysml2etpn.analysis.run import one_run
from sysml2etpn.analysis.uncut import Uncut
from sysml2etpn.api.check import Cases, cases_for, gather, parse_rules, placed
from sysml2etpn.api.latencies import measure_span, named_span
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options, StrPath, limits
from sysml2etpn.api.requirements.comparison import OPERATORS, Bound, FigureRule, PropertyRule
from sysml2etpn.api.requirements.latency import LatencyRule
from sysml2etpn.api.requirements.query import QueryRule, queried_net
from sysml2etpn.api.requirements.requirement import Case, Requirement, Rule
from sysml2etpn.api.results import BehaviorResult, Figure, SpanResult, dimension_of
from sysml2etpn.api.source import Source
from sysml2etpn.diagnostics import Diagnostic, InputError, listing, note, warning
from sysml2etpn.formats.records import exact
from sysml2etpn.formats.uppaal import formulas
from sysml2etpn.formats.uppaal.document import Document, file_name, uncounted_loops
from sysml2etpn.formats.uppaal.formulas import Formula, NoFormulaError
from sysml2etpn.net.etpn import Net
from sysml2etpn.units import Dimension

_AS_CHECK = "Expect it to be satisfied if `sysml2etpn check` passes the rule, and not if that fails it."
_ZENO = " UPPAAL also counts runs that loop for ever in no time although they could leave, so it may differ on those."


class Questions:
    """The requirements for a command's behaviors. They are read at once, so that a fault shows before the analysis."""

    def __init__(
        self, source: Source, options: Options, require: str | Sequence[str], requirements: StrPath | Sequence[StrPath]
    ) -> None:
        self._source, self._options = source, options
        wanted, self.diagnostics = gather(source, options, require, requirements)
        self._rules = list(zip(wanted, parse_rules(wanted), strict=True))

    def dossiers(self, results: Sequence[BehaviorResult], is_one_run: bool) -> list[Dossier]:
        """One for each result, and then for each other behavior that a requirement is about."""
        dossiers = [Dossier(result, is_one_run) for result in results]
        with limits(self._options).running() as running:
            cases = Cases(self._source, running)
            for requirement, rule in self._rules:
                for case in cases_for(cases, requirement, rule, self._options):
                    dossier = next(
                        (d for d in dossiers if _identity(d.result.subject) == _identity(case.subject)), None
                    )
                    if dossier is None:
                        # Its own figures and properties are those of the usual view, whichever the rule takes.
                        usual = [c for c in cases.of(case.options) if _identity(c.subject) == _identity(case.subject)]
                        dossiers.append(dossier := Dossier((usual or [case])[0].result, is_one_run))
                    dossier.rules.append((requirement, rule, case))
            for dossier in dossiers:
                dossier.fill()
        self.diagnostics += cases.diagnostics
        return dossiers


class Dossier:
    """One behavior's documents."""

    def __init__(self, result: BehaviorResult, is_one_run: bool) -> None:
        self.result, self._is_one_run = result, is_one_run
        self.rules: list[tuple[Requirement, Rule, Case]] = []
        self._documents: dict[Document, list[str]] = {}  # with the titles of their queries
        self._remarks: list[Diagnostic] = []
        self._unasked: list[Formula] = []

    def fill(self) -> None:
        """The order settles which net has the first file."""
        if self.result.is_analysed and (self._is_one_run or self.result.span):
            self._figures()
        for requirement, rule, case in self.rules:
            if not isinstance(rule, FigureRule):
                self._rule(requirement, rule, case)
        if self.result.is_analysed:
            self._attempt("deadlock freedom", self._deadlock_freedom())
        for requirement, rule, case in self.rules:
            if isinstance(rule, FigureRule):
                self._rule(requirement, rule, case)
        self._documents = {document: titles for document, titles in self._documents.items() if titles}
        if self._documents:
            next(iter(self._documents)).formulas += self._unasked

    def export(self, stem: str) -> tuple[dict[str, bytes], list[Diagnostic]]:
        files, remarks = {}, list(self._remarks)
        for number, (document, titles) in enumerate(self._documents.items(), 1):
            files[name := file_name(stem, number)] = document.xml()
            if number > 1:
                cause = f"{name} holds {listing(titles)}, for which the net is not that of the first file."
                remarks.append(note("uppaal-other-net", self.result.subject.at, cause))
        return files, remarks

    def _figures(self) -> None:
        coverage = self.result.coverage
        for name in found.FIGURES:
            if coverage is not None and coverage.gives(dimension_of(name)):
                self._attempt(name, self._figure(name, self.result))
        if self._is_one_run and not self.result.span:
            self._attempt("deadlock freedom", self._deadlock_freedom())

    def _rule(self, requirement: Requirement, rule: Rule, case: Case) -> None:
        if case.subject.translation is None:
            self._remarks += case.subject.diagnostics
            return
        title = " ".join(filter(None, (requirement.id, f"`{' '.join(requirement.rule.split())}`")))
        self._attempt(title, self._formulas(rule, case), requirement)

    def _attempt(
        self, title: str, asked: Iterator[tuple[Document, Formula]], requirement: Requirement | None = None
    ) -> None:
        lead = f"{title}: {requirement.text}".strip() if requirement else ""
        try:
            for document, formula in asked:
                if (titled := replace(formula, comment=f"{lead} {formula.comment}".strip())) not in document.formulas:
                    document.formulas.append(titled)
                    self._documents[document].append(title)
        except InputError as refusal:
            self._remarks += placed(refusal, requirement) if requirement else refusal.diagnostics
        except NoFormulaError as reason:
            at = requirement.at if requirement and requirement.at.file else self.result.subject.at
            cause = f"There is no UPPAAL query for {title}: {reason}."
            self._remarks.append(warning("uppaal-no-query", at, cause, "Only sysml2etpn can tell."))
            self._unasked.append(Formula("", cause))

    def _formulas(self, rule: Rule, case: Case) -> Iterator[tuple[Document, Formula]]:
        subject = case.subject
        match rule:
            case QueryRule():
                query = rule.query(subject, case.options)
                document = self._document(Uncut(queried_net(case, query)).net)
                text = formulas.temporal(document.names, query)
                yield document, Formula(text, _AS_CHECK + _ZENO * formulas.is_about_endless_runs(query))
            case PropertyRule("deadlock_free" | "safe" as name):
                document = self._document(_net(subject.whole))
                is_safe = name == "safe"
                text = formulas.safeness(document.names) if is_safe else formulas.deadlock_freedom(document.names.net)
                yield document, Formula(text, _AS_CHECK)
            case PropertyRule("bounded"):
                raise NoFormulaError("its queries can test a given bound, but not whether there is one")
            case PropertyRule():
                raise NoFormulaError("that needs one query inside another")
            case FigureRule(name, bound):
                is_same = subject.translation == self.result.subject.translation
                for document, formula in self._figure(name, self.result if is_same else case.result):
                    yield document, _with_limit(formula, bound, case, document)
            case LatencyRule(bound=bound):
                ends, holds = rule.ends(subject), OPERATORS[bound.operator]
                measured = case.once(ends, lambda: measure_span(subject, *ends, case.options, case.limits))
                for name in ("bcet",) * (not holds(0, 1)) + ("wcet",) * (not holds(1, 0)):
                    document, formula = self._span(name, getattr(measured.figures, name), subject, measured.span)
                    yield document, _with_limit(formula, bound, case, document)
            case _:
                raise NoFormulaError("the automata hold no probabilities")

    def _figure(self, name: str, result: BehaviorResult) -> Iterator[tuple[Document, Formula]]:
        figures = {key: _plain(figure) for key, figure in result.figures.items()}
        if result.span is None:
            document = self._document(one_run(_net(result.subject)))
            yield document, document.meters.of_run(name, figures)
        elif dimension_of(name) is Dimension.TIME:
            yield self._span(name, figures[name], result.subject, result.span)
        else:
            raise NoFormulaError("the observer of a span counts no energy")

    def _span(self, name: str, figure: found.Figure, subject: Subject, span: SpanResult) -> tuple[Document, Formula]:
        if span.pairing is None:
            raise NoFormulaError("it is undecided which end belongs to which start")
        uncut = Uncut(_net(subject))
        events = named_span(subject, span.start, span.end).events
        events = events.in_variants([-1 if uncut.is_void(at) else source for at, source in enumerate(uncut.sources)])
        document, title = self._document(uncut.net), f"from '{span.start}' to '{span.end}'"
        formula = document.meters.of_span(name, figure, title, events, span.pairing == "in-order")
        if span.always_ends.holds is False and name == "wcet":
            remark = f"It covers only the spans that end. {span.always_ends.explanation} That fails any upper limit."
            formula = replace(formula, comment=f"{formula.comment} {remark}")
        return document, formula

    def _deadlock_freedom(self) -> Iterator[tuple[Document, Formula]]:
        subject = self.result.subject
        net, holds = _net(subject if self._is_one_run else subject.whole), self.result.properties["deadlock_free"].holds
        is_cut = self._is_one_run and bool(net.loops) and not self.result.span
        comment = "We have not decided it."
        if holds is not None:
            comment = (
                f"Expect it {'to be' if holds else 'not to be'} satisfied: we find {'no' if holds else 'a'} deadlock."
            )
        if is_cut and not holds:
            comment += " This net ends after one lap and keeps the loop bounds, so it lacks a deadlock beyond those."
        document = self._document(net := one_run(net) if is_cut else net)
        self._remarks += uncounted_loops(net)
        yield document, Formula(formulas.deadlock_freedom(document.names.net), comment)

    def _document(self, net: Net) -> Document:
        """The automata know nothing of a net's `loops`."""
        net = replace(net, loops=())
        document = next((known for known in self._documents if known.names.net == net), None) or Document(net)
        self._documents.setdefault(document, [])
        return document


def _identity(subject: Subject) -> tuple[str, str, str]:
    return subject.name, subject.kind, subject.behavior.element.id if subject.behavior else ""


def _net(subject: Subject) -> Net:
    assert subject.translation is not None
    return subject.translation.net


def _plain(figure: Figure) -> found.Figure:
    return found.Figure(figure.value, figure.is_unbounded, figure.is_attained, figure.is_undecided, figure.explanation)


def _with_limit(formula: Formula, bound: Bound, case: Case, document: Document) -> Formula:
    scale = document.names.scale
    limit = bound.limit(case) / (scale.tick if bound.dimension is Dimension.TIME else scale.quantum)
    return replace(formula, comment=f"{formula.comment} The rule needs an answer {bound.operator} {exact(limit)}.")
