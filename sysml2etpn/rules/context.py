"""What a rule works with: where in the model it stands, and the means to make nodes and to report."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from sysml2etpn.diagnostics import Assumption, Diagnostic, InputError, error
from sysml2etpn.model.common import Behavior, Cost, Element, Model, Resource
from sysml2etpn.net.etpn import Origin, PlaceKind, Role
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules.actor import Actor
from sysml2etpn.rules.options import RuleOptions

MAX_TRANSITIONS = 500_000
MAX_NESTING = 100

# Builds what lies between two places: it takes one token from the first, and in the end puts one in the second.
Rule = Callable[["Context", DraftPlace, DraftPlace], Fragment]


@dataclass(eq=False, slots=True)
class Edge:
    """A drawn edge, which may turn out to be a loop's way back.

    Give it to the edge's step and to each transition by which the edge reaches its target's first place.
    """

    element: Element
    origin: Origin
    cost: Cost | None = None
    is_self_transition: bool = False
    least: int = 0  # passes before `exits` may fire
    most: int | None = None  # the bound, if neither `rep` nor the user gives one
    exits: list[DraftTransition] = field(default_factory=list)
    is_counted: bool = False  # `least` and `most` are the model's own word, as on a loop fragment
    is_settled: bool = False  # they already allow for the user's bounds, and for passes made outside the loop
    is_lapped: bool = False  # of an endless loop: its first lap is written out before the head


@dataclass(eq=False, slots=True)
class Scope:
    """A part of the net whose flows can be ended from outside, or waited for. See `cancellation`."""

    element: Element
    origin: Origin
    parent: Scope | None
    stopping: DraftPlace | None = None  # made by the first `stop`
    stopped: DraftPlace | None = None
    ways_out: list[DraftPlace] = field(default_factory=list)  # where a flow goes on after each interrupt
    awaited_by: list[DraftTransition] = field(default_factory=list)
    idle_for: list[DraftTransition] = field(default_factory=list)
    timeless_for: list[DraftTransition] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class RulePlace(DraftPlace):
    scope: Scope | None = None
    running: DraftTransition | None = None  # the step that is cut short if the token is taken from here
    holds: tuple[DraftPlace, ...] = ()  # the resources to give back in that case


@dataclass(eq=False, slots=True)
class RuleTransition(DraftTransition):
    scope: Scope | None = None
    edge: Edge | None = None
    cost: Cost | None = None  # of a step that `encoding` has yet to spell out
    stem: str = ""


@dataclass(slots=True)
class Findings:
    """What the rules gather while they map one behavior and all that it calls."""

    diagnostics: dict[Diagnostic, None] = field(default_factory=dict)
    assumptions: dict[Assumption, list[str]] = field(default_factory=dict)
    races: list[str] = field(default_factory=list)
    crowded: set[str] = field(default_factory=set)  # the labels of the steps at which tokens can queue
    used_costs: set[str] = field(default_factory=set)
    covered: set[str] = field(default_factory=set)  # steps with no cost, for which a whole or its parts stand
    behaviors: dict[str, Behavior] = field(default_factory=dict)
    scopes: list[Scope] = field(default_factory=list)
    shared_places: dict[tuple[str, str], DraftPlace] = field(default_factory=dict)
    wholes: list[tuple[Cost, Context, Rule]] = field(default_factory=list)
    priorities: list[int] = field(default_factory=list)
    transitions: int = 0


@dataclass(frozen=True, slots=True)
class Context:
    model: Model
    options: RuleOptions
    behavior: Behavior
    # Maps a behavior of any kind. Rules reach each other through this, since any diagram can call any other.
    map_behavior: Callable[[Context, DraftPlace | None, DraftPlace | None], Fragment]
    sent: frozenset[str] = frozenset()  # the signals that this behavior, or any that it calls, sends
    findings: Findings = field(default_factory=Findings)
    callers: tuple[Behavior, ...] = ()
    prefix: str = ""  # the labels of the calls that led here
    scope: Scope | None = None
    depth: int = 0
    # From the wholes and calls around: the host and priority of steps that have none, and the units that they lend.
    hosts: tuple[Resource, ...] = ()
    priority: int | None = None
    lent: Mapping[str, Resource] = field(default_factory=dict)
    actor: Actor | None = None  # in a system

    def label(self, element: Element) -> str:
        return self.prefix + element.label

    def origin(self, element: Element, role: Role = Role.CONTROL) -> Origin:
        label, actor = self.prefix + element.label, self.actor.name if self.actor else ""
        return Origin(label, role, element.id, element.metaclass, element.file, element.line, actor)

    def cost(self, element: Element) -> Cost | None:
        """The element's cost. Asking for it takes on the duty to map it: it is no longer reported as unused."""
        cost = self.behavior.costs.get(element.id)
        if cost is not None:
            self.findings.used_costs.add(element.id)
        return cost

    def edge(self, element: Element, *, is_self_transition: bool = False, most: int | None = None) -> Edge:
        return Edge(element, self.origin(element), self.behavior.costs.get(element.id), is_self_transition, most=most)

    def place(self, name: str, element: Element, kind: PlaceKind = PlaceKind.FLOW, tokens: int = 0) -> DraftPlace:
        return RulePlace(name, self.origin(element), kind, tokens, scope=self.scope)

    def shared_place(self, sort: str, name: str, tokens: int = 0) -> DraftPlace:
        """The one place for a signal or a resource, outside every scope."""
        places = self.findings.shared_places
        if (sort, name) not in places:
            origin = Origin(name, metaclass=sort.capitalize())
            places[sort, name] = RulePlace(f"{sort}_{stem(name)}", origin, PlaceKind.MEMORY, tokens)
        return places[sort, name]

    def transition(
        self,
        name: str,
        inputs: Iterable[DraftPlace],
        outputs: Iterable[DraftPlace],
        element: Element,
        role: Role = Role.CONTROL,
        *,
        edge: Edge | None = None,
        probability: Fraction | None = None,
    ) -> RuleTransition:
        """A [0,0] transition."""
        self.findings.transitions += 1
        self.check_size(self.findings.transitions)
        origin = self.origin(element, role)
        return RuleTransition(
            name, list(inputs), list(outputs), origin, probability=probability, scope=self.scope, edge=edge
        )

    def check_size(self, transitions: int) -> None:
        if transitions > MAX_TRANSITIONS:
            top = (*self.callers, self.behavior)[0].element
            cause = f"With its calls written out, '{top.label}' needs more than {MAX_TRANSITIONS:,} transitions."
            raise InputError(error("net-too-large", top, cause, "Analyse the called behaviors one at a time."))

    def new_scope(self, element: Element) -> Scope:
        scope = Scope(element, self.origin(element), self.scope)
        self.findings.scopes.append(scope)
        return scope

    def within(self, scope: Scope | None) -> Context:
        return replace(self, scope=scope)

    def nested(self, element: Element) -> Context:
        """One level further in. Rules that call themselves go through this, which keeps the stack bounded."""
        if self.depth >= MAX_NESTING:
            cause = f"'{element.label}' lies more than {MAX_NESTING} levels deep, calls included."
            raise InputError(error("too-deep", element, cause, "Flatten the model, or analyse a part of it."))
        return replace(self, depth=self.depth + 1)

    def report(self, diagnostic: Diagnostic) -> None:
        """After an error the rules go on, to find the others, but no net comes of it."""
        self.findings.diagnostics[diagnostic] = None

    def assume(self, assumption: Assumption, subject: str) -> None:
        """List an assumption beside the figures. All its subjects take the place of `{}` in its text."""
        self.findings.assumptions.setdefault(assumption, []).append(subject)

    def race(self, cause: str) -> None:
        """Record that a step's middle values can matter, so that the two-point encoding would not be exact."""
        self.findings.races.append(cause)


_NO_WORD = re.compile(r"\W+")


def stem(*labels: str) -> str:
    """What stands for elements in the names of places and transitions: the `A` of `t_ex_A`."""
    return "_".join([_NO_WORD.sub("_", label).strip("_")[:40] or "x" for label in labels[:3]])
