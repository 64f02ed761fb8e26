"""Who gets a signal, and in which order."""

import pytest
from support.systems import Design, Opened
from support.xmi import tag

HEARS = "init > Idle -go-> Got"


def pair(effect, more="", inner=""):
    """A sender `a`, and two receivers of different blocks."""
    design = Design().block("A", "init > S > T", more=inner, states={"T": {"entry": effect}})
    return (
        design.block("B", HEARS, more=tag("ownedAttribute", "Port", id="B.in", name="in"))
        .block("C", HEARS)
        .whole(more, a="A", b="B", c="C")
    )


def receivers(design, folder):
    return design.open(folder).holds("A<> b.Got", "E<> c.Got")


@pytest.mark.parametrize(
    "text",
    [
        "send go to b",
        "b.go()",
        "^b.go",
        "b->GEN(go)",
        "send(go, b)",
        "send b.go",
        "b!go",
        "send Go() to B",
        "b.send(go)",
    ],
)
def test_spellings_of_a_send(text, tmp_path):
    assert receivers(pair(text), tmp_path) == [True, False]


def test_a_broadcast_reaches_all_and_a_send_with_no_target_any_one(tmp_path):
    assert pair("broadcast go").open(tmp_path).holds("A<> b.Got and c.Got") == [True]
    vague = pair("^go").open(tmp_path)
    assert vague.holds("A<> b.Got or c.Got", "E<> b.Got", "E<> c.Got", "E<> b.Got and c.Got") == [True] * 3 + [False]
    assert "unknown-receiver" in vague.codes()


def send_action(*children, type_="SendSignalAction", **attributes):
    return tag("node", type_, *children, id="send", signal="go", **attributes)


def connector(*ends):
    return tag(
        "ownedConnector",
        "Connector",
        *(tag("end", "ConnectorEnd", id=f"end{id(e)}", **e) for e in ends),
        id=f"link{id(ends[0])}",
    )


READ = tag(
    "node", "ReadStructuralFeatureAction", tag("result", "OutputPin", id="out"), id="read", structuralFeature="A.peer"
)
PEER = tag("ownedAttribute", "Property", id="A.peer", name="peer", type="B")
PORT = tag("ownedAttribute", "Port", id="A.out", name="out")
BY_PORTS = connector({"partWithPort": "Plant.a", "role": "A.out"}, {"partWithPort": "Plant.b", "role": "B.in"})


@pytest.mark.parametrize(
    ("effect", "more", "inner"),
    [
        (send_action(tag("target", "ValuePin", tag("value", "LiteralString", id="v", value="b"), id="pin")), "", ""),
        (send_action(tag("target", "InputPin", id="pin", name="target", type="B")), "", ""),
        (send_action(tag("target", "InputPin", id="pin", name="b")), "", ""),
        (
            READ
            + send_action(tag("target", "InputPin", id="pin"))
            + tag("edge", "ObjectFlow", id="f", source="out", target="pin"),
            "",
            PEER,
        ),
        (send_action(onPort="A.out"), BY_PORTS, PORT),
        (send_action(), connector({"role": "Plant.a"}, {"role": "Plant.b"}), ""),
        ("send go via out", BY_PORTS, PORT),
        ("peer.go()", "", PEER),
    ],
)
def test_targets_by_pins_ports_references_and_connectors(effect, more, inner, tmp_path):
    assert receivers(pair(effect, more, inner), tmp_path) == [True, False]


def test_a_broadcast_action(tmp_path):
    assert pair(send_action(type_="BroadcastSignalAction")).open(tmp_path).holds("A<> b.Got and c.Got") == [True]


def test_a_port_relays_to_the_parts_inside(tmp_path):
    design = Design().block("A", "init -/ send go via out-> S", more=PORT).block("C", HEARS)
    relay = tag("ownedAttribute", "Port", id="B.in", name="in") + connector({"role": "B.in"}, {"role": "B.one"})
    design.whole(relay, name="B", one="C", two="C").whole(BY_PORTS, a="A", b="B")
    assert design.open(tmp_path).holds("A<> b.one.Got", "E<> b.two.Got") == [True, False]


def test_instances_have_their_own_variables_and_index(tmp_path):
    design = Design().block(
        "Node", "init > Idle -pass / got = index; if (index < N) send pass to node[index + 1]-> Done", got="0..9 = 0"
    )
    design.block("Start", "init -/ send pass to node[1]-> S").whole(
        start="Start", node="Node[$N]", N="const Integer = $N"
    )
    opened = design.open(tmp_path, variables={"N": 4})
    rules = (
        "A<> forall (i : int[1,N]) node[i].got == i",
        "A[] node[4].Done imply node[3].Done",
        "E<> node[2].Done and node[3].Idle",
    )
    assert opened.holds(*rules) == [True] * 3
    assert "unset-variable" in design.open(tmp_path).codes()


def test_instances_have_their_own_delays(tmp_path):
    design = Design().block("Node", "init > Wait -after index * 3 us-> final").whole(node="Node[3]")
    assert design.open(tmp_path).times() == (9, 9)


def test_signals_keep_their_order(tmp_path):
    design = Design().block("A", "init -/ ^one; ^two; ^one-> S")
    design.block("B", "init > S -one-> T -two-> U -one-> Right | S -two-> Wrong | T -one-> Wrong | U -two-> Wrong")
    assert design.open(tmp_path).holds("A<> Right", "E<> Wrong") == [True, False]


def flooded(period):
    design = (
        Design()
        .block("A", f"init > S -after {period} us / send job to b-> S")
        .block("B", "init > Idle -job-> Busy > Idle")
    )
    return design.whole(a="A", b="B").cost("B.Busy", 10)


def test_an_overflow_is_reported_with_its_run_and_lets_nothing_pass(tmp_path):
    # Jobs come at 3, 6, 9 and 12 µs, and the first keeps b busy until 13 µs.
    opened = flooded(3).open(tmp_path, queue_size=2)
    result = opened.analyze()
    assert result.properties["bounded"].holds is False and result.properties["bounded"].run[-1].end * 10**6 == 12
    assert result.figures["wcet"].value is None and "queue-overflow" in opened.codes()
    checked = opened.check("E<> b.Busy", "A[] true", "wcet <= 1 s", "deadlock-free", "latency(b.Busy, b.Busy) <= 1 s")
    assert [(check.verdict, bool(check.run)) for check in checked.checks] == [("fail", True)] * 5
    assert all("overflow" in check.explanation for check in checked.checks[:3])
    assert flooded(10).open(tmp_path, queue_size=2).holds("A[] not deadlock", "bounded") == [True, True]


def test_the_model_can_give_a_queue_its_size(tmp_path):
    design = flooded(3)
    design.applications.append(tag("GQAM:RtUnit", None, id="unit", base_BehavioredClassifier="B", queueSize="1"))
    assert (
        "holds 1 signal when a sends job, at 9 µs" in design.open(tmp_path).analyze().properties["bounded"].explanation
    )


def test_origins_tell_who_sends_and_who_takes(tmp_path):
    net = pair("send go to b").open(tmp_path).analyze().subject.translation.net
    moves = {(o.actor, o.signal, o.receivers) for t in net.transitions if (o := t.origin).signal and o.actor != "c"}
    assert moves == {("a", "go", ("b",)), ("b", "go", ())}


def test_an_activity_sends_accepts_and_assigns(tmp_path):
    design = Design().block("B", "init > Idle -ask-> Busy -/ send answer-> Idle").cost("B.Busy", (2, 3))
    ask = tag("node", "SendSignalAction", id="Ask", name="Ask", signal=design.signal("ask"))
    count = tag("node", "OpaqueAction", "<body>n++</body>", id="Count", name="Count")
    flows = design.flows(
        "init > merge > Ask > Wait > Count > dec; dec >[n != 3] merge; dec >[else] final",
        ask,
        count,
        design.accept("Wait", signal="answer"),
    )
    design.owning("A", tag("ownedBehavior", "Activity", flows, id="Client", name="Client"), n="0..3 = 0").cost(
        "Count", 1
    )
    opened = design.whole(a="A", b="B").open(tmp_path)
    assert opened.times() == (9, 12)
    assert opened.holds("A<> a.n == 3", "E<> a.Wait and b.Busy", "E<> a.Count and b.Busy") == [True, True, False]


def test_one_signal_at_two_ports_is_reported(tmp_path):
    ports = "".join(tag("ownedAttribute", "Port", id=name, name=name) for name in ("left", "right"))
    path = Design().block("A", "init > S -go-> T -go-> U", more=ports).save(tmp_path)
    first, second, rest = path.read_text().split(' event="goEvent"')
    path.write_text(f'{first} event="goEvent" port="left"{second} event="goEvent" port="right"{rest}')
    assert "trigger-port" in Opened(path, {}).codes()
