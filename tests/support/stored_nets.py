"""Nets that use every field, and storing them in a format."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.draft import ARC_KINDS
from sysml2etpn.formats.files import write_files
from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.writing import render
from sysml2etpn.net.etpn import Loop, Net, Origin, Place, PlaceKind, Role, Transition
from sysml2etpn.units import NOTHING, Distribution, Range

READABLE = ("pnml", "ina", "ecore", "tina", "tina-pnml", "snoopy")
MICRO, NANO = Fraction(1, 10**6), Fraction(1, 10**9)


def span(low, high, unit=1):
    return Range(Fraction(low) * unit, None if high is None else Fraction(high) * unit)


def retry_net():
    """Send, then either give up or try again at most twice: 4 to 18 µs and 1.5 to 9 nJ."""
    return Net(
        "Retry",
        (Place("in_Send", 1), Place("out_Send"), Place("done", kind=PlaceKind.END)),
        (
            Transition(
                "t_ex_Send",
                ((0, 1),),
                ((1, 1),),
                span(4, 6, MICRO),
                span("1.5", 3, NANO),
                origin=Origin("Send", Role.WORK, "_s", "OpaqueAction", "radio.uml", 12),
            ),
            Transition("t_again", ((1, 1),), ((0, 1),)),
            Transition("t_done", ((1, 1),), ((2, 1),)),
        ),
        (Loop(Origin("again"), 0, frozenset({0, 1}), (1,), most=2),),
    )


def store(net, format, folder):
    """The path of the format's main file."""
    files = {folder / name: content for name, content in render(net, format, "net").files.items()}
    write_files(files, ())
    return next(iter(files))


def edit(path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    path.write_bytes(content.replace(old.encode(), new.encode()))


def with_sorted_arcs(net):
    def ordered(transition):
        return replace(transition, **{kind: tuple(sorted(getattr(transition, kind))) for kind in ARC_KINDS})

    return replace(net, transitions=tuple(map(ordered, net.transitions)))


def codes(diagnostics):
    return [diagnostic.code for diagnostic in diagnostics]


def refusal(path):
    """Why the net in the file cannot be read."""
    try:
        read_net(path)
    except InputError as fault:
        return fault.diagnostics
    raise AssertionError("the net was read")


_AWKWARD = [
    "tr",
    "net",
    "a b",
    "a_b",
    "{x}",
    "\\",
    "]]>",
    "<&\"'>",
    "1st",
    "é😀",
    " a",
    "",
    "a\nb",
    "#",
    "sysml2etpn {",
]
names = st.sampled_from(_AWKWARD + [f"a_name_longer_than_sixteen_{n}" for n in range(4)]) | st.text("pt_12", max_size=3)
_amounts = st.builds(Fraction, st.integers(0, 40), st.sampled_from([1, 3, 1000]))
_ranges = st.builds(lambda low, more: Range(low, None if more is None else low + more), _amounts, st.none() | _amounts)
_origins = st.builds(
    Origin, names, st.sampled_from(Role), names, names, st.just("m.uml"), st.none() | st.integers(0, 9)
)


@st.composite
def full_nets(draw):
    unique = draw(st.lists(names, min_size=2, max_size=9, unique=True))
    count = draw(st.integers(1, len(unique) - 1))
    places = tuple(
        Place(name, draw(st.integers(0, 3)), draw(st.sampled_from(PlaceKind)), draw(st.none() | _origins))
        for name in unique[:count]
    )
    indices, is_ranked = st.integers(0, count - 1), draw(st.booleans())

    def arcs(least=0):
        return tuple(draw(st.dictionaries(indices, st.integers(1, 3), min_size=least, max_size=2)).items())

    def transition(name):
        time = draw(st.just(NOTHING) | _ranges)
        return Transition(
            name,
            inputs=arcs(1),
            outputs=arcs(),
            time=time,
            energy=draw(st.just(NOTHING) | _ranges),
            reads=arcs(),
            inhibitors=arcs(),
            priority=draw(st.integers(-2, 2)) if is_ranked and time.is_zero else 0,
            origin=draw(st.none() | _origins),
            probability=draw(st.none() | _amounts),
            time_distribution=draw(st.none() | st.just(Distribution("normal", (Fraction(1, 3), Fraction(1, 3))))),
        )

    transitions = tuple(map(transition, unique[count:]))
    immediate = [] if is_ranked else [at for at, t in enumerate(transitions) if t.is_immediate]
    some = st.lists(st.integers(0, len(transitions) - 1), unique=True).map(tuple)
    loop = st.builds(
        Loop, _origins, indices, st.frozensets(indices), some, st.integers(0, 1), st.none() | st.integers(0, 5), some
    )
    return Net(
        draw(names),
        places,
        transitions,
        loops=tuple(draw(st.lists(loop, max_size=2))),
        outranks=tuple((a, b) for a in immediate for b in immediate if a < b),
        has_units=draw(st.booleans()),
        is_bare=draw(st.booleans()),
    )
