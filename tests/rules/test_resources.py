from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.results import analysed, assumed, codes, times
from support.scheduler import Job, makespans
from support.xmi import Xmi, tag

PAIR = "init > fork > A > join > final; fork > B > join"


def on(xmi, resource, priority=None, **steps):
    for id, time in steps.items():
        xmi.cost(id, time, usedResources=resource, priority=priority)
    return xmi


def call(name, behavior, **more):
    return tag("node", "CallBehaviorAction", id=name, name=name, behavior=behavior, **more)


def machine(xmi, *regions, name="Main"):
    return xmi.add("StateMachine", name, *regions)


def region(name, *states, **inner):
    """Its states in a row, from an initial to a final state."""
    ids = [f"{name}0", *states, f"{name}1"]
    vertices = [tag("subvertex", "State", *inner.get(state, ()), id=state, name=state) for state in states]
    ends = [tag("subvertex", "Pseudostate", id=ids[0]), tag("subvertex", "FinalState", id=ids[-1])]
    edges = [tag("transition", "Transition", id=a + b, source=a, target=b) for a, b in pairwise(ids)]
    return tag("region", "Region", *vertices, *ends, *edges, id=name)


def exchange(xmi, *more):
    """P sends m to Q, which then executes x; apart from that, R sends n to S, which then executes y."""
    parts = [tag("lifeline", "Lifeline", id=name, name=name, represents=f"part{name}") for name in "PQRS"]
    parts += [tag("ownedAttribute", "Property", id=f"part{name}", type=f"Type{name}") for name in "PQRS"]
    for sender, receiver, message, execution in ("PQmx", "RSny"):
        sent, got, end = f"{message}s", f"{message}r", f"{execution}e"
        parts += [
            tag("fragment", "MessageOccurrenceSpecification", id=sent, covered=sender, message=message),
            tag("fragment", "MessageOccurrenceSpecification", id=got, covered=receiver, message=message),
            tag("fragment", "BehaviorExecutionSpecification", id=execution, name=execution, covered=receiver, start=got, finish=end),
            tag("fragment", "ExecutionOccurrenceSpecification", id=end, covered=receiver, execution=execution),
            tag("message", "Message", id=message, name=message, messageSort="asynchCall", sendEvent=sent, receiveEvent=got),
        ]  # fmt: skip
    for name in "PQRS":
        xmi.add("Component", f"Type{name}")
    return xmi.add("Interaction", "Main", *parts, *more)


def lane(name, nodes, represents, *inner, feature="group"):
    return tag(feature, "ActivityPartition", *inner, id=name, name=name, node=nodes, represents=represents)


jobs = st.builds(
    lambda low, more, resources, priority: Job(low, low + more, tuple(sorted(resources)), priority),
    st.integers(0, 3), st.integers(0, 2), st.sets(st.sampled_from(["Bus", "Cpu"])), st.integers(-1, 2),
)  # fmt: skip


@given(st.lists(st.lists(jobs, min_size=1, max_size=3), min_size=2, max_size=3), st.integers(1, 2), st.booleans())
def test_against_a_scheduler(tmp_path_factory, chains, cores, reduce):
    names = [[f"J{n}{k}" for k in range(len(chain))] for n, chain in enumerate(chains)]
    xmi = Xmi().activity("init > fork; join > final;" + ";".join(" > ".join(["fork", *row, "join"]) for row in names))
    xmi.add("Class", "Bus").add("Class", "Cpu").apply("GaExecHost", "Cpu", resMult=cores)
    for row, chain in zip(names, chains, strict=True):
        for name, job in zip(row, chain, strict=True):
            on(xmi, " ".join(job.resources) or None, job.priority, **{name: (job.low, job.high)})
    result = analysed(xmi, tmp_path_factory.mktemp("jobs"), reduce=reduce)
    assert times(result) == makespans(chains, {"Bus": 1, "Cpu": cores})
    assert result.properties["deadlock_free"].holds


@pytest.mark.parametrize(("first", "second", "expected"), [(2, 1, 12), (1, 2, 15)])
def test_states_take_turns_by_priority(tmp_path, first, second, expected):
    xmi = machine(Xmi().add("Class", "Cpu"), region("r", "A", "C"), region("s", "B")).costs(C=10)
    on(on(xmi, "Cpu", first, A=2), "Cpu", second, B=3)
    assert times(analysed(xmi, tmp_path)) == (expected, expected)


@pytest.mark.parametrize(("first", "second", "expected"), [(2, 1, 12), (1, 2, 15)])
def test_messages_take_turns_by_priority(tmp_path, first, second, expected):
    xmi = on(on(exchange(Xmi().add("Class", "Bus")).costs(x=10), "Bus", first, m=2), "Bus", second, n=3)
    assert times(analysed(xmi, tmp_path)) == (expected, expected)


def test_executions_take_turns(tmp_path):
    assert times(analysed(on(exchange(Xmi().add("Class", "Cpu")), "Cpu", x=2, y=3), tmp_path)) == (5, 5)


def test_a_call_keeps_its_resource_between_its_steps(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init > fork > A; fork > Wait > B > After", call("A", "Sub"))
    xmi.activity("init2 > X > Y", name="Sub").costs(Wait=1, After=10)
    on(on(xmi, "Cpu", A=None, X=2, Y=2), "Cpu", 9, B=1)
    result = analysed(xmi, tmp_path)
    assert times(result) == (15, 15) and result.properties["deadlock_free"].holds


@pytest.mark.parametrize("units", [1, 2])
def test_parts_take_turns_with_the_unit_of_their_wholes(tmp_path, units):
    xmi = (
        Xmi()
        .add("Class", "Cpu")
        .apply("Resource", "Cpu", resMult=units)
        .activity("init0 > Outer", call("Outer", "Mid"))
    )
    xmi.activity("init1 > Inner", call("Inner", "Sub"), name="Mid").activity(PAIR, name="Sub")
    assert times(analysed(on(xmi, "Cpu", Outer=None, Inner=None, A=2, B=3), tmp_path)) == (5, 5)


def test_a_composite_state_and_its_substate_name_one_resource(tmp_path):
    xmi = machine(Xmi().add("Class", "Cpu"), region("r", "S", S=[region("t", "A")]), region("s", "B"))
    result = analysed(on(xmi, "Cpu", S=None, A=2, B=3), tmp_path)
    assert times(result) == (5, 5) and result.properties["deadlock_free"].holds


def test_a_second_token_at_a_step_keeps_no_unit_from_others(tmp_path):
    xmi = Xmi().add("Class", "Cpu").apply("Resource", "Cpu", resMult=2)
    xmi.activity("init > fork > merge > A; fork > merge; fork > B")
    assert times(analysed(on(on(xmi, "Cpu", 2, A=4), "Cpu", 1, B=7), tmp_path)) == (8, 8)


def test_steps_have_the_priority_of_the_call_around_them(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init > fork > Call > After; fork > B", call("Call", "Sub"))
    xmi.activity("init2 > A", name="Sub").costs(After=10).cost("Call", priority=5)
    assert times(analysed(on(on(xmi, "Cpu", A=2), "Cpu", 1, B=3), tmp_path)) == (12, 12)


def whole_on_host(xmi):
    return xmi.activity(PAIR).add("Class", "Cpu").cost("Main", usedResources="Cpu")


def lanes_on_node(xmi):
    return xmi.add("Node", "Cpu").activity(PAIR, lane("One", "A", "Cpu"), lane("Two", "B", "Cpu"))


def nested_artifacts(xmi):
    xmi.add("Node", "Cpu", tag("nestedClassifier", "Artifact", tag("nestedArtifact", "Artifact", id="task"), id="app"))
    return xmi.activity(PAIR, lane("One", "A", "app", lane("Two", "B", "task", feature="subpartition")))


def deployed_component(xmi):
    xmi.add("Component", "App").add("Artifact", "Image", tag("manifestation", "Manifestation", id="is", supplier="App"))
    xmi.add("Device", "Cpu", tag("deployment", None, id="on", deployedArtifact="Image"))
    return xmi.activity(PAIR, lane("One", "A B", "App"))


def allocated_actions(xmi):
    xmi.add("Class", "Cpu").add("Abstraction", "to", client="A B", supplier="Cpu").apply("Allocate", "to")
    return xmi.activity(PAIR)


def allocated_block(xmi):
    xmi.add("Class", "Block", tag("ownedBehavior", "Activity", xmi.flows(PAIR), id="Main", name="Main"))
    return xmi.add("Class", "Cpu").add("Abstraction", "to", client="Block", supplier="Cpu").apply("Allocate", "to")


def hosted_partition(xmi):
    xmi.add("Class", "Cpu").apply("GaExecHost", "Cpu").apply("PaRunTInstance", "One", host="Cpu:GaExecHost")
    return xmi.activity(PAIR, lane("One", "A B", None))


def allocating_lane(xmi):
    return xmi.add("Class", "Cpu").apply("AllocateActivityPartition", "One").activity(PAIR, lane("One", "A B", "Cpu"))


def assigned_part(xmi):
    xmi.add("Class", "Cpu").add("Class", "Board", tag("ownedAttribute", "Property", id="part"))
    return xmi.apply("Assign", "Board", **{"from": "part", "to": "Cpu"}).activity(PAIR, lane("One", "A B", "part"))


def called_in_lane(xmi):
    xmi.add("Node", "Cpu").activity("init0 > Call", call("Call", "Sub"), lane("One", "Call", "Cpu"))
    return xmi.activity(PAIR, name="Sub")


DEPLOYMENTS = [
    whole_on_host, lanes_on_node, nested_artifacts, deployed_component, allocated_actions, allocated_block,
    hosted_partition, allocating_lane, assigned_part, called_in_lane,
]  # fmt: skip


@pytest.mark.parametrize("deploy", DEPLOYMENTS)
def test_deployment_counts_only_when_asked_for(tmp_path, deploy):
    xmi = deploy(Xmi()).costs(A=2, B=3).apply("Resource", "Cpu", resMult="$cores")
    free = analysed(xmi, tmp_path)
    assert times(free) == (3, 3) and any("--allocate" in found.remedy for found in free.diagnostics)
    assert times(analysed(xmi, tmp_path, allocate=True, variables={"cores": 1})) == (5, 5)
    assert times(analysed(xmi, tmp_path, allocate=True, variables={"cores": 2})) == (3, 3)
    assert "unset-variable" in codes(analysed(xmi, tmp_path, allocate=True))


def test_two_parts_of_one_type_are_two_hosts(tmp_path):
    parts = [tag("ownedAttribute", "Property", id=name, name=name, type="Cpu") for name in ("left", "right")]
    xmi = Xmi().add("Class", "Cpu").apply("HwProcessor", "Cpu").add("Class", "Board", *parts).costs(A=2, B=3, C=4)
    xmi.activity(PAIR + "; fork > C > join", lane("One", "A B", "left"), lane("Two", "C", "right"))
    assert times(analysed(xmi, tmp_path, allocate=True)) == (5, 5)


def test_lifelines_share_their_host_but_a_transmission_needs_none(tmp_path):
    xmi = exchange(Xmi()).add("Node", "Cpu", tag("deployment", "Deployment", id="on", supplier="TypeQ TypeS"))
    xmi.costs(m=1, x=2, y=3).apply("GaCommStep", "n", execTime="2 us")
    assert times(analysed(xmi, tmp_path)) == (5, 5)
    assert times(analysed(xmi, tmp_path, allocate=True)) == (6, 6)  # m, x and y in a row, and n beside them


@pytest.mark.parametrize(("priority", "expected"), [(1, 12), (-1, 15)])
def test_steps_have_the_priority_of_their_partition(tmp_path, priority, expected):
    xmi = Xmi().add("Node", "Cpu").costs(A=2, B=3, C=10).apply("SchedulableResource", "One", priority=priority)
    xmi.activity("init > fork > A > C; fork > B", lane("One", "A", "Cpu"), lane("Two", "B", "Cpu"))
    result = analysed(xmi, tmp_path, allocate=True)
    assert times(result) == (expected, expected) and "no-host" in codes(result)


def test_a_second_host_is_reported(tmp_path):
    xmi = allocated_block(Xmi()).add("Node", "Spare").add("Abstraction", "too", client="Block", supplier="Spare")
    xmi.apply("Allocate", "too").apply("HwProcessor", "Cpu", nbCores=2).costs(A=2, B=3)
    result = analysed(xmi, tmp_path, allocate=True)
    assert times(result) == (3, 3) and "several-hosts" in codes(result)


def test_a_pool_limits_the_steps_of_its_partition(tmp_path):
    xmi = Xmi().activity(PAIR + "; fork > C > join", lane("Workers", "A B C", None)).costs(A=2, B=2, C=2)
    assert times(analysed(xmi.apply("PaRunTInstance", "Workers", poolSize=2), tmp_path, allocate=True)) == (4, 4)


def test_own_host_and_the_table_go_before_the_partition(tmp_path):
    xmi = lanes_on_node(Xmi()).add("Node", "Dsp").costs(A=2)
    assert times(analysed(xmi.cost("B", 3, host="Dsp"), tmp_path, allocate=True)) == (3, 3)
    (tmp_path / "costs.csv").write_text("element,resource\nB,none\n")
    xmi = lanes_on_node(Xmi()).costs(A=2, B=3)
    assert times(analysed(xmi, tmp_path, allocate=True, costs=tmp_path / "costs.csv")) == (3, 3)


@pytest.mark.parametrize(
    ("tags", "is_told"),
    [
        ({"schedPolicy": "FixedPriority"}, True),
        ({"isPreemptible": "true"}, True),
        ({"schedPolicy": "FixedPriority", "isPreemptible": "false"}, False),
        ({"schedPolicy": "FIFO"}, False),
    ],
)
def test_preemption_is_reported(tmp_path, tags, is_told):
    xmi = lanes_on_node(Xmi()).costs(A=2, B=3).apply("GaExecHost", "Cpu", **tags)
    assert ("preemption" in codes(analysed(xmi, tmp_path, allocate=True))) == is_told


def test_an_asynchronous_call_outlives_its_caller(tmp_path):
    xmi = Xmi().activity("init > Call > A > final", call("Call", "Sub", isSynchronous="false"))
    result = analysed(xmi.activity("init2 > B", name="Sub").costs(A=(2, 9), B=5), tmp_path)
    assert times(result) == (5, 9) and "asynchronous-call" in assumed(result)
