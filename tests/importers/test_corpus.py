"""Real tools' files, against a count that shares no code with the reader."""

import re
import zipfile
from collections import Counter

import pytest
from support.outline import events

from sysml2etpn.diagnostics import InputError, errors
from sysml2etpn.importers.xmi import read_document, read_model
from sysml2etpn.model.interaction import CombinedFragment, Occurrence

FOLDERS = (
    "bouml ea eclipse-uml2 gaphor magicdraw magicdraw-emf modelio omg papyrus rhapsody rsa staruml visual-paradigm"
)
# Start tags with an id; extensions repeat the model's elements under other tags, or with `xmi:idref`.
EDGE = r"<(?:edge|transition|message) [^>]*xmi:id=|<(?:UML:)?(?:ControlFlow|ObjectFlow|Transition|Message) id="
BEHAVIOR = (
    r"""<(?:packagedElement|ownedBehavior|ownedMember|nestedClassifier) (?=[^>]*xmi:type=.uml:(?:{0})["'])[^>]*xmi:id=.([^"']+)"""
    r"""|<(?:UML:)?(?:{0}) id="([^"]+)"""
).format("Activity|StateMachine|ProtocolStateMachine|Interaction")


def text_of(path):
    if path.suffix == ".mdzip":
        with zipfile.ZipFile(path) as archive:
            return archive.read("com.nomagic.magicdraw.uml_model.model").decode()
    return path.read_text(encoding="latin-1")


def check_consistency(document, behavior):
    elements = list(behavior.elements())
    assert len({element.label for element in elements if element.label}) == len(elements)
    assert len({element.id for element in elements}) == len(elements)
    assert all(element.line and document.find(element.id) is not None for element in elements)
    if behavior.kind == "interaction":
        frames = [frame for frame in behavior.frames() if isinstance(frame, CombinedFragment)]
        fragments = [*behavior.fragments, *(f for frame in frames for o in frame.operands for f in o.fragments)]
        found = Counter((f.kind, f.subject) for f in fragments if isinstance(f, Occurrence) and f.kind != "destruction")
        expected = [(kind, x.element.id) for x in behavior.executions for kind in ("start", "finish")]
        expected += [("send", m.element.id) for m in behavior.messages if m.sender]
        expected += [("receive", m.element.id) for m in behavior.messages if m.receiver]
        assert found == Counter(expected)


@pytest.mark.parametrize("folder", FOLDERS.split())
def test_every_behavior_with_all_its_edges(corpus, folder):
    paths = [path for path in (corpus / "xmi" / folder).rglob("*.*") if not path.name.startswith("xmi1")]
    assert paths
    for path in paths:
        document, text = read_document(path), text_of(path)
        model = read_model(document)
        own = [behavior for id, behavior in model.behaviors.items() if id not in model.foreign]
        assert {a or b for a, b in re.findall(BEHAVIOR, text)} <= set(model.behaviors), path
        assert sum(behavior.size()[1] for behavior in own) == len(re.findall(EDGE, text)), path
        assert len({behavior.name for behavior in model.behaviors.values()}) == len(model.behaviors), path
        for behavior in model.behaviors.values():
            assert errors(behavior.diagnostics) == []
            assert set(behavior.callees()) <= set(model.behaviors)
            check_consistency(document, behavior)


@pytest.mark.parametrize(
    ("name", "tool"),
    [
        ("argouml/everything.zargo", "ArgoUML"),
        ("astah/activity.xml", "astah"),
        ("umbrello/state.xmi", "Umbrello"),
        ("ea/xmi1.1-sequence.xml", "Enterprise Architect"),
    ],
)
def test_uml_1_is_recognised(corpus, name, tool):
    with pytest.raises(InputError, match=f"uml-1.*saved by {tool}"):
        read_document(corpus / "xmi" / name)


def test_ea_messages_follow_their_sequence_numbers(corpus):
    (interaction,) = read_model(read_document(corpus / "xmi/ea/xmi2.1-sequence-library.xml")).behaviors.values()
    # Messages 5 to 14 by `seqno`, with the frames' borders from the file's geometry.
    shape = re.sub(r"[^!{|}]", "", re.sub(r"alt\{\}", "", events(interaction)))
    assert shape == "!!!!{!!!|!!{!!!|!!}}!"
