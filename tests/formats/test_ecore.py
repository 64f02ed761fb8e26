from fractions import Fraction

import pytest
from pyecore.resources import ResourceSet
from support.stored_nets import codes, edit, refusal, retry_net, span, store

from sysml2etpn.diagnostics import Diagnostic, Severity
from sysml2etpn.formats.ecore import read_ecore_model, write_ecore_model
from sysml2etpn.formats.metamodel import ecore_files, metamodel_file
from sysml2etpn.model import activity, interaction, machine
from sysml2etpn.model.common import Cost, Element, EventKind, Model, Resource, Trigger


def element(name):
    return Element(f"_{name}", name, name, "Class", "m.uml", 3, ("A package", "", "x", "x"))


def model():
    trigger = Trigger(element("after"), EventKind.TIME, "tick", "3 ms", is_relative=False)
    inner = machine.Region(element("inner"), (machine.Vertex(element("End"), machine.VertexKind.FINAL),))
    state = machine.Vertex(
        element("On"), machine.VertexKind.STATE, (inner,), do=machine.Effect(element("do"), "a\n b", "")
    )
    send = interaction.Occurrence(interaction.OccurrenceKind.SEND, "_a", "_m")
    alt = interaction.CombinedFragment(element("alt"), "alt", (interaction.Operand(element("arm"), (send,)),), ("_a",))
    cost = Cost(element("A"), time=span(Fraction(1, 3), None), resources=(Resource("bus", 2),), priority=0)
    behaviors = [
        activity.Activity(
            element=element("Act"),
            nodes=(activity.Node(element("A"), activity.NodeKind.ACTION, triggers=(trigger,)),),
            costs={"_A": cost},
        ),
        machine.StateMachine(element=element("Sm"), regions=(machine.Region(element("top"), (state,)),)),
        interaction.Interaction(
            element=element("Sd"), fragments=(alt, interaction.InteractionUse(element("ref")), send)
        ),
    ]
    warning = Diagnostic(Severity.WARNING, "code", "Message.")
    return Model("m.uml", "Papyrus", {b.element.id: b for b in behaviors}, frozenset({"_Sd"}), (warning,))


@pytest.mark.parametrize("name", ["behavior", "etpn"])
def test_the_metamodel_is_in_step_with_the_dataclasses(name):
    is_in_step = metamodel_file(name).read_text("utf-8") == ecore_files()[f"{name}.ecore"].decode()
    assert is_in_step, "run: python -m sysml2etpn.formats.metamodel metamodels"


def test_a_model_comes_back(tmp_path):
    (path := tmp_path / "m.xmi").write_bytes(write_ecore_model(model()))
    assert read_ecore_model(path) == model()


def opened_with_the_shipped_metamodel(name, path):
    resources = ResourceSet()
    package = resources.get_resource(str(metamodel_file(name))).contents[0]
    resources.metamodel_registry[package.nsURI] = package
    return resources.get_resource(str(path)).contents[0]


def test_pyecore_alone_opens_a_net(tmp_path):
    net = opened_with_the_shipped_metamodel("etpn", store(retry_net(), "ecore", tmp_path))
    send = net.transitions[0]
    assert (send.inputs[0].place.name, send.time.low, send.origin.role.name) == ("in_Send", "0.000004", "WORK")
    assert (net.loops[0].back[0].name, net.loops[0].most, net.has_units) == ("t_again", 2, True)


def test_pyecore_alone_opens_a_model(tmp_path):
    (path := tmp_path / "m.xmi").write_bytes(write_ecore_model(model()))
    entries = opened_with_the_shipped_metamodel("behavior", path).behaviors
    assert [entry.value.eClass.name for entry in entries] == ["Activity", "StateMachine", "Interaction"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('place="//@places.2"', 'place="other.xmi#//@places.2"'),
        ('<places name="out_Send"/>', '<places href="other.xmi#//@places.1"/>'),
        ('place="//@places.2"', 'place="//@places.9"'),
        ('place="//@places.2"', 'place="//@transitions.0"'),
        (' place="//@places.2"', ""),
        ('kind="END"', 'kind="OTHER"'),
        ('name="Retry"', 'name="Retry" has_units="yes"'),
        ('name="Retry"', 'name="Retry" hasUnits="false"'),
        ('low="0.000004"', 'low="1e999999999"'),
    ],
)
def test_other_files_are_not_followed_and_faults_are_not_guessed_at(old, new, tmp_path):
    path = store(retry_net(), "ecore", tmp_path)
    (tmp_path / "other.xmi").write_bytes(path.read_bytes())
    edit(path, old, new)
    assert codes(refusal(path)) == ["ecore-invalid"]
