"""A machine as the rules see it: one tree with its submachines written out, each part with its places.

The machine itself is the root state, in a region of its own. A *lane* is what one token moves through: a region of
an orthogonal state, or that outermost region, with the sequential composite states in it. A lane's *leaves* are its
simple, final and orthogonal states.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from sysml2etpn.model.common import Element, Trigger
from sysml2etpn.model.machine import StateTransition, Vertex, VertexKind
from sysml2etpn.net.etpn import PlaceKind
from sysml2etpn.net.fragment import DraftPlace, DraftTransition, Fragment
from sysml2etpn.rules.context import Context, RuleTransition, Scope, stem

HISTORIES = (VertexKind.SHALLOW_HISTORY, VertexKind.DEEP_HISTORY)


class Cause(Enum):
    EVENT = auto()  # from the environment
    TIMEOUT = auto()
    SIGNAL = auto()  # that the model sends


@dataclass(eq=False, slots=True)
class Arrow:
    """A transition of the model, or one that a reading of it implies."""

    ctx: Context
    transition: StateTransition
    source: Node
    target: Node
    is_drawn: bool = True

    @property
    def element(self) -> Element:
        return self.transition.element


@dataclass(eq=False, slots=True)
class Way:
    """One trigger of a transition."""

    arrow: Arrow
    trigger: Trigger
    cause: Cause
    event: str


@dataclass(frozen=True, slots=True)
class Timer:
    running: DraftPlace
    due: DraftPlace
    spent: DraftPlace | None  # only if the state can outlive it
    is_urgent: bool = True  # while it is due, nothing else starts in its state


@dataclass(eq=False, slots=True)
class Area:
    """A region."""

    element: Element
    owner: Node | None
    nodes: list[Node] = field(default_factory=list)
    final: Node | None = None  # where it has ended, if its owner waits for that
    start: DraftPlace | None = None
    tags: dict[Node | None, DraftPlace] = field(default_factory=dict)  # where to start; None is by default
    was: dict[Node, DraftPlace] = field(default_factory=dict)  # its history
    recalling: set[Node] = field(default_factory=set)  # the pseudostates that lead to its history
    resume: Node | None = None  # the history that a deep history further out goes to
    halted: DraftPlace | None = None  # of a lane that others can bring to a halt
    inbox: dict[str, DraftPlace] = field(default_factory=dict)  # of a lane, by signal

    @property
    def is_lane(self) -> bool:
        return self.owner is None or self.owner.is_orthogonal

    def lane(self) -> Area:
        region = self
        while region.owner is not None and not region.is_lane:
            region = region.owner.region
        return region

    def descendants(self) -> Iterator[Node]:
        """Each before those inside it."""
        nodes = list(self.nodes)
        for node in nodes:
            yield node
            nodes += (inner for region in node.regions for inner in region.nodes)


@dataclass(eq=False, slots=True)
class Node:
    """A vertex of the model, or one that a reading of it implies."""

    ctx: Context
    vertex: Vertex
    kind: VertexKind
    region: Area
    is_drawn: bool = True
    regions: list[Area] = field(default_factory=list)
    inner: Context | None = None  # inside its submachine
    incoming: list[Arrow] = field(default_factory=list)
    outgoing: list[Arrow] = field(default_factory=list)
    internal: list[Arrow] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    is_opaque: bool = False  # all that is inside it counts as its work
    parts: Fragment = field(default_factory=Fragment)  # the work that its own cost would stand for
    first: DraftPlace = field(init=False)  # every way in passes it
    inside: DraftPlace = field(init=False)  # of a composite state: its entry is done
    done: DraftPlace = field(init=False)  # its work is done; not of a sequential composite state
    timers: dict[Way, Timer] = field(default_factory=dict)
    marks: list[DraftPlace] = field(default_factory=list)  # marked from its entry to its exit
    # Of an orthogonal state: its regions are under way; they are being halted; without waiting for do-activities.
    open: DraftPlace | None = None
    leaving: DraftPlace | None = None
    hurry: DraftPlace | None = None
    claims: dict[str, tuple[DraftPlace | None, list[DraftPlace]]] = field(default_factory=dict)  # see `priority`
    busy: Scope | None = None  # the places inside it, but for those made by `Chart.still`

    @property
    def element(self) -> Element:
        return self.vertex.element

    @property
    def name(self) -> str:
        return stem(self.vertex.element.label)

    @property
    def is_state(self) -> bool:
        return self.kind is VertexKind.STATE or self.kind is VertexKind.FINAL

    @property
    def is_orthogonal(self) -> bool:
        return len(self.regions) > 1

    @property
    def is_leaf(self) -> bool:
        return self.is_state and len(self.regions) != 1

    def completions(self) -> list[Arrow]:
        return [arrow for arrow in self.outgoing if not arrow.transition.triggers]

    def lineage(self) -> list[Node]:
        """This node and the states around it, innermost first."""
        nodes = [self]
        while (owner := nodes[-1].region.owner) is not None:
            nodes.append(owner)
        return nodes

    def chain(self) -> list[Node]:
        """The same, as far as they are in its lane."""
        nodes = [self]
        while (owner := nodes[-1].region.owner) is not None and not owner.is_orthogonal:
            nodes.append(owner)
        return nodes

    def place(self, word: str) -> DraftPlace:
        return self.ctx.place(f"{word}_{self.name}", self.element)

    def move_to(self, region: Area) -> None:
        self.region.nodes.remove(self)
        self.region = region
        region.nodes.append(self)


@dataclass(eq=False, slots=True)
class Chart:
    ctx: Context
    top: Area
    root: Node
    fragment: Fragment = field(default_factory=Fragment)
    # Transitions that only pass a token on, each with whether its input is the place to keep. See `shapes`.
    spare: dict[RuleTransition, bool] = field(default_factory=dict)
    whole_scope: Scope | None = None  # what a terminate ends

    def add(self, *parts: Fragment | DraftTransition | DraftPlace) -> None:
        self.fragment.add(*parts)

    def still(self, name: str, element: Element, ctx: Context, kind: PlaceKind = PlaceKind.MEMORY) -> DraftPlace:
        """A place whose token keeps no state busy: a flag, or a flow at rest."""
        scope = self.whole_scope or self.ctx.scope
        return (ctx if ctx.scope is scope else ctx.within(scope)).place(name, element, kind)

    def flag(self, word: str, node: Node) -> DraftPlace:
        return self.still(f"{word}_{node.name}", node.element, node.ctx)


def implied(like: Node, kind: VertexKind, region: Area, vertex: Vertex | None = None) -> Node:
    """A vertex that nobody drew. Results call it by the name of the one that it stands in for."""
    node = Node(like.ctx, vertex or Vertex(like.element, kind), kind, region, is_drawn=False)
    region.nodes.append(node)
    return node


def connect(source: Node, target: Node) -> Arrow:
    """A completion transition that nobody drew."""
    transition = StateTransition(source.element, source.element.id, target.element.id)
    arrow = Arrow(source.ctx, transition, source, target, is_drawn=False)
    source.outgoing.append(arrow)
    target.incoming.append(arrow)
    return arrow


def move_incoming(old: Node, new: Node) -> None:
    for arrow in old.incoming:
        arrow.target = new
    new.incoming, old.incoming = new.incoming + old.incoming, []


def move_outgoing(old: Node, new: Node) -> None:
    for arrow in old.outgoing:
        arrow.source = new
    new.outgoing, old.outgoing = new.outgoing + old.outgoing, []


def domain(first: Node, *others: Node) -> Area:
    """The innermost region that holds them all: a transition among them exits and enters only what lies in it."""
    if all(other.region is first.region for other in others):
        return first.region
    around = [{node.region for node in other.lineage()} for other in others]
    return next(node.region for node in first.lineage() if all(node.region in regions for regions in around))


def below(node: Node, region: Area) -> list[Node]:
    """The node and the states around it, up to the one that stands directly in the region."""
    nodes = [node]
    while nodes[-1].region is not region and (owner := nodes[-1].region.owner) is not None:
        nodes.append(owner)
    return nodes


def are_orthogonal(nodes: list[Node]) -> bool:
    """Whether they can all be active together, and none lies in another."""
    active: dict[Area, Node] = {}
    around = Counter(state for node in nodes for state in node.lineage())
    is_consistent = all(active.setdefault(state.region, state) is state for state in around)
    return is_consistent and all(around[node] == 1 for node in nodes)
