"""From a source to the nets that a command works on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from sysml2etpn.analysis import wording
from sysml2etpn.analysis.run import is_counted
from sysml2etpn.analysis.traps import with_traps_endless
from sysml2etpn.api.options import Options, View, rule_options
from sysml2etpn.api.selection import select, system_hint
from sysml2etpn.api.source import Source, with_costs
from sysml2etpn.diagnostics import Diagnostic, InputError, Located, Position, error, listing, warning
from sysml2etpn.model.common import Behavior, Model
from sysml2etpn.model.machine import StateMachine
from sysml2etpn.net.etpn import Net
from sysml2etpn.rules.accounts import Coverage
from sysml2etpn.rules.assumptions import ONE_RELEASE
from sysml2etpn.rules.loops import BOUNDED, ONE_LAP, SELF_ONCE
from sysml2etpn.rules.options import Encoding, RuleOptions
from sysml2etpn.rules.translate import Translation, translate

if TYPE_CHECKING:
    from sysml2etpn.importers.document import Document
    from sysml2etpn.rules.system.instances import System


@dataclass(frozen=True)
class Subject:
    """One behavior with its net, or a net that was read as such."""

    name: str
    kind: str
    at: Located
    translation: Translation | None  # None if it cannot be mapped
    diagnostics: tuple[Diagnostic, ...] = ()
    behavior: Behavior | None = None
    model: Model | None = None
    published: Callable[[], Translation] | None = field(default=None, repr=False)
    released: Subject | None = None  # of a system whose figures are of one release: it, with its arrival patterns

    @property
    def whole(self) -> Subject:
        """What the properties are about, and what is exported: a later release can bring a deadlock or an overflow."""
        return self.released or self

    def written(self) -> Translation:
        """What `convert` writes. It may have the two-point fragments where the analysed net has intervals."""
        assert self.translation is not None
        return self.published() if self.published else self.translation


_Content = tuple[Model, "Document"]
_Found = tuple[list[Subject], tuple[Diagnostic, ...]]
_Translator = Callable[[RuleOptions], Translation]


def subjects(source: Source, options: Options, view: View = View.RUN) -> tuple[list[Subject], tuple[Diagnostic, ...]]:
    """The chosen behaviors, and the diagnostics that belong to none of them."""
    if isinstance(source.content, Net):
        return [_bare(source, source.content, options)], ()
    model = with_costs(source.content, options)
    found, skipped = (_systems if options.system else _behaviors)(source.content, model, options, view)
    if all(subject.translation for subject in found):
        _check_loop_names(source, found, options)
    if options.span_from is not None and options.span_to is not None and not options.behavior:
        found = _having(found, options.span_from, options.span_to)
    return found, (*model.diagnostics, *skipped)


def _behaviors(content: _Content, model: Model, options: Options, view: View) -> _Found:
    behaviors, skipped = select(model, options.behavior)
    skipped += system_hint(model, behaviors)
    translators: list[_Translator] = [partial(_translated, model, behavior) for behavior in behaviors]
    if view is View.QUERIES and any(isinstance(behavior, StateMachine) for behavior in behaviors):
        from sysml2etpn.api.systems import Systems

        # A query can name a machine's variables, so it runs as a system of one.
        systems = Systems(content, model, options)
        for index, behavior in enumerate(behaviors):
            if isinstance(behavior, StateMachine) and systems.has_variables(behavior):
                translators[index] = systems.translator(systems.alone(behavior))
    blanks = (Subject(b.name, b.kind, b.element, None, behavior=b, model=model) for b in behaviors)
    rules = rule_options(options, view)
    return [_mapped(*pair, rules) for pair in zip(blanks, translators, strict=True)], skipped


def _systems(content: _Content, model: Model, options: Options, view: View) -> _Found:
    from sysml2etpn.api.systems import Systems

    def translated(translator: _Translator, rules: RuleOptions) -> Translation:
        is_cut = view in (View.RUN, View.RANDOM_RUN) and options.span_from is None
        return _without_traps(translator(rules)) if is_cut else translator(rules)

    def mapped(system: System) -> Subject:
        blank = Subject(system.element.label, "system", system.element, None, model=model)
        translator = partial(translated, systems.translator(system))
        subject = _mapped(blank, translator, rules)
        made = subject.translation.assumptions if subject.translation and view is View.RUN else ()
        if rules.arrivals or not any(assumption.code == ONE_RELEASE.code for assumption in made):
            return subject
        released = _mapped(blank, translator, replace(rules, arrivals=True))
        return replace(subject, released=released) if released.translation else subject

    systems, rules = Systems(content, model, options), rule_options(options, view)
    chosen, skipped = systems.chosen()
    return [mapped(system) for system in chosen], skipped


def _mapped(subject: Subject, translator: _Translator, options: RuleOptions) -> Subject:
    if options.encoding is Encoding.AUTO or options.arrivals:
        # It has the same figures, and intervals make the smaller net. Two points would miss spans and states.
        subject = replace(subject, published=partial(translator, options))
        options = replace(options, encoding=Encoding.INTERVAL)
    try:
        translation = translator(options)
    except InputError as refusal:
        return replace(subject, diagnostics=refusal.diagnostics)
    diagnostics = (d for d in translation.diagnostics if not (options.arrivals and d.code == "laps-until-final"))
    return replace(subject, translation=translation, diagnostics=tuple(diagnostics))


def _translated(model: Model, behavior: Behavior, options: RuleOptions) -> Translation:
    translation = translate(model, behavior, options)
    return translation if options.arrivals else _without_traps(translation)


def _without_traps(translation: Translation) -> Translation:
    """Only the net's behaviour tells whether a loop's way out can be taken."""
    net, traps = with_traps_endless(translation.net)
    if not traps:
        return translation
    heads = listing(wording.name(net.places[loop.head]) for loop in net.loops if loop.is_endless)
    outdated = {ONE_LAP.code} if any(map(is_counted, net.loops)) else {ONE_LAP.code, BOUNDED.code, SELF_ONCE.code}
    others = (assumption for assumption in translation.assumptions if assumption.code not in outdated)
    assumptions = (*others, replace(ONE_LAP, text=ONE_LAP.text.format(heads)))
    diagnostics = tuple(dict.fromkeys((*translation.diagnostics, *(wording.trap(net, loop) for loop in traps))))
    return replace(translation, net=net, assumptions=assumptions, diagnostics=diagnostics)


def _having(found: list[Subject], *names: str) -> list[Subject]:
    """The behaviors that have such elements; all, if none has."""
    from sysml2etpn.api.elements import Elements

    return [s for s in found if s.translation and all(map(Elements(s).knows, names))] or found


def _bare(source: Source, net: Net, options: Options) -> Subject:
    at = Position(str(source.path), None, net.name)
    timed = sum(not transition.time.is_zero for transition in net.transitions)
    powered = sum(not transition.energy.is_zero for transition in net.transitions)
    coverage = Coverage(len(net.transitions), timed, powered, has_timers=True)
    diagnostics = source.diagnostics
    given = {
        "--behavior": options.behavior,
        "--set": options.variables,
        "--costs": options.costs,
        "--time-unit": options.time_unit,
        "--energy-unit": options.energy_unit,
        "--loop-bound": options.loop_bound is not None or options.loop_bounds,
        "--encoding": options.encoding != Encoding.AUTO,
        "--strict-uml": options.strict_uml,
        "--allocate": options.allocate,
        "--system": options.system,
    }
    if unused := [flag for flag, value in given.items() if value]:
        cause = f"This is a net, so it is analysed as it stands, without {listing(unused, 9)}."
        diagnostics += (warning("unused-option", at, cause, "Pass them with the model that it was made from."),)
    return Subject(net.name, "net", at, Translation(net, coverage, (), (), {}, ()), diagnostics)


def _check_loop_names(source: Source, found: list[Subject], options: Options) -> None:
    known = [subject.translation.loop_names for subject in found if subject.translation]
    labels = sorted({repr(label) for names in known for fitting in names.values() for label in fitting})
    remedy = f"The loops that take a bound are {listing(labels, 12)}." if labels else "No loop here has a way out."
    if unknown := [name for name in options.loop_bounds if not any(name in names for names in known)]:
        at = Position(str(source.path))
        raise InputError(*(error("unknown-name", at, f"There is no loop '{name}'.", remedy) for name in unknown))
