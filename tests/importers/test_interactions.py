import pytest
from support.outline import codes, events

from sysml2etpn.model.interaction import Gate

CALL = """<message @id="m" name="m" sendEvent="ms" receiveEvent="mr"/>
  <message @id="r" name="r" messageSort="reply" sendEvent="rs" receiveEvent="rr"/>"""


def ends(**covered):
    kind = "MessageOccurrenceSpecification"
    return "".join(f'<fragment @type="{kind}" @id="{id}" covered="{lifeline}"/>' for id, lifeline in covered.items())


@pytest.fixture
def interaction(read):
    lifelines = '<lifeline @id="A" name="A"/><lifeline @id="B" name="B"/>'
    start = f'<packagedElement @type="Interaction" @id="i" name="Main">{lifelines}'
    return lambda content: read(f"{start}{content}</packagedElement>")["Main"]


@pytest.mark.parametrize(
    ("span", "expected", "warnings"),
    [
        ('covered="B" start="mr" finish="rs"', "!m ?m ( !r ) ?r", []),
        ('start="mr" finish="rs"', "!m ?m ( !r ) ?r", []),
        ('covered="A" start="ms" finish="rr"', "( !m ?m !r ?r )", []),
        ('covered="B" start="ms" finish="rr"', "!m ?m ( !r ) ?r", []),
        ('covered="B" start="mr"', "!m ?m ( ) !r ?r", ["warning open-execution"]),
        ('covered="B" start="rs" finish="mr"', "!m ?m ( !r ) ?r", ["warning open-execution"]),
        ('covered="B"', "!m ?m !r ?r ( )", ["warning open-execution"]),
        ("", "!m ?m !r ?r", ["warning loose-execution"]),
    ],
)
def test_execution_stands_at_its_start_and_finish(interaction, span, expected, warnings):
    execution = f'<fragment @type="BehaviorExecutionSpecification" @id="x" {span}/>'
    found = interaction(ends(ms="A", mr="B", rs="B", rr="A") + execution + CALL)
    assert (events(found), codes(found)) == (expected, warnings)


def test_message_that_only_its_occurrences_name(interaction):
    occurrences = ends(s="B", r="A").replace("/>", ' message="m"/>')
    (message,) = interaction(occurrences + '<message @id="m"/>').messages
    assert (message.sender, message.receiver, message.element.label) == ("B", "A", "B → A")


def test_loop_with_bounds_and_a_destruction(interaction):
    found = interaction(f"""<fragment @type="CombinedFragment" @id="f" interactionOperator="loop"><operand @id="o">
      <guard><minint @type="LiteralInteger"/><maxint @type="LiteralUnlimitedNatural" value="*"/></guard>{ends(s="A")}
      <fragment @type="DestructionOccurrenceSpecification" @id="r" covered="B"/></operand></fragment>
      <message @id="m" name="m" sendEvent="s" receiveEvent="r"/>""")
    (frame,) = found.fragments
    assert (events(found), frame.element.label) == ("loop{!m ?m X}", "loop at line 1")
    assert (frame.operands[0].minint, frame.operands[0].maxint) == ("0", "*")


def test_gates(interaction):
    (message,) = interaction("""<formalGate @id="in"/>
      <fragment @type="InteractionUse" @id="u"><actualGate @id="out" name="g"/></fragment>
      <message @id="m" name="m" sendEvent="in" receiveEvent="out"/>""").messages
    assert (message.send_gate, message.receive_gate) == (Gate("m"), Gate("g", "u"))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ('<generalOrdering @id="g"/>', "warning ignored-feature"),
        ('<fragment @type="StateInvariant" @id="f"/>', "warning ignored-feature"),
        ('<fragment @type="Novelty" @id="f"/>', "error unknown-fragment"),
        ('<message @id="m" sendEvent="gone"/>', "error dangling-reference"),
        (ends(s="") + '<message @id="m" sendEvent="s"/>', "warning loose-message-end"),
    ],
)
def test_nothing_is_dropped_silently(interaction, content, code):
    assert codes(interaction(content)) == [code]
