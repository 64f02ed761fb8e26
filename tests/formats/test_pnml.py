import csv

import pytest
from hypothesis import given
from lxml import etree
from support.stored_nets import codes, full_nets, refusal, retry_net, span, with_sorted_arcs

from sysml2etpn.formats.reading import read_net
from sysml2etpn.formats.writing import render

NODES = '<place id="p"/><transition id="t"/>'


@pytest.fixture
def pnml(tmp_path):
    def write(body, net_type="ptnet"):
        (path := tmp_path / "net.xml").write_text(f'<pnml><net id="n" type="{net_type}">{body}</net></pnml>')
        return path

    return write


def test_nested_pages_and_references(pnml):
    body = (
        '<page id="a"><place id="p"><initialMarking><text> 2 </text></initialMarking></place><page id="b">'
        '<referencePlace id="r" ref="s"/><referencePlace id="s" ref="p"/><transition id="t"/></page></page>'
        '<page id="c"><arc id="x" source="r" target="t"><inscription><text>3</text></inscription></arc></page>'
    )
    net, diagnostics = read_net(pnml(body))
    assert (net.places[0].tokens, net.transitions[0].inputs, net.transitions[0].time) == (2, ((0, 3),), span(0, None))
    assert diagnostics == ()


def test_nodes_with_one_name_stay_apart(pnml):
    net, _ = read_net(pnml("".join(f'<place id="{id}"><name><text>Idle</text></name></place>' for id in "ab")))
    assert [place.name for place in net.places] == ["Idle", "Idle#2"]


def test_pipes_markings_inhibitors_and_capacities(pnml):
    body = (
        '<place id="p"><initialMarking><value>Default,4</value></initialMarking><capacity><value>0</value></capacity>'
        '</place><place id="q"><capacity><value>5</value></capacity></place><transition id="t"/>'
        '<arc source="p" target="t"><type value="inhibitor"/></arc>'
        '<arc source="t" target="q"><inscription><value>Default,2</value></inscription><type value="normal"/></arc>'
    )
    net, _ = read_net(pnml(body))
    assert net.places[0].tokens == 4
    assert net.transitions[0].inhibitors == ((0, 1), (1, 4))  # with 4 tokens in q, 2 more would not fit


@pytest.mark.parametrize(
    "body",
    [
        '<transition id="t"><rate><value>2</value></rate></transition>',
        '<transition id="t"><toolspecific tool="WoPeD"><time>5</time></toolspecific></transition>',
        '<transition id="t"><toolspecific tool="WoPeD"><time>5</time></toolspecific><toolspecific tool="x"/></transition>',
        '<transition id="t" urgent="true"/>',
        NODES + '<arc source="p" target="t" type="timed" inscription="[2,4]"/>',
    ],
)
def test_timing_of_another_kind_is_reported(pnml, body):
    assert codes(read_net(pnml(body))[1]) == ["net-label-ignored"]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("", "net-empty"),
        ("<place/>", "net-missing-id"),
        (NODES + '<place id="t"/>', "duplicate-id"),
        (NODES + '<arc source="p" target="u"/>', "net-unknown-node"),
        (NODES + '<arc source="p" target="p"/>', "net-bad-arc"),
        (NODES + '<arc source="p" target="t"><type value="reset"/></arc>', "net-bad-arc"),
        (NODES + '<arc source="t" target="p"><type value="test"/></arc>', "net-bad-arc"),
        (NODES + '<arc source="p" target="t"><type value="stopwatch"/></arc>', "stopwatch-arc"),
        (NODES + '<referencePlace id="r" ref="r"/><arc source="r" target="t"/>', "net-unknown-node"),
        ('<place id="p"><initialMarking><text>-1</text></initialMarking></place>', "net-bad-number"),
        ('<place id="p"><hlinitialMarking/></place>', "coloured-net"),
        ('<transition id="t"><delay><interval><cn>1</cn></interval></delay></transition>', "net-bad-number"),
    ],
)
def test_faults_are_refused(pnml, body, code):
    assert codes(refusal(pnml(body))) == [code]


def test_time_and_energy_are_written_in_seconds_and_joules():
    text = render(retry_net(), "pnml", "x").files["x.pnml"].decode()
    assert (
        '<time eft="0.000004" lft="0.000006" unit="s"/><energy min="0.0000000015" max="0.000000003" unit="J"/>' in text
    )


def test_tina_gets_mathml_as_the_default_namespace():
    text = render(retry_net(), "tina-pnml", "x").files["x.tina.pnml"].decode()
    assert (
        '<interval xmlns="http://www.w3.org/1998/Math/MathML" closure="closed"><cn>2</cn><cn>3</cn></interval>' in text
    )


@pytest.fixture(scope="module")
def grammar(corpus):
    return etree.RelaxNG(file=str(corpus / "formats/pnml/grammar/ptnet.pntd"))


@given(net=full_nets())
def test_our_files_are_valid_against_the_iso_grammar(grammar, net):
    grammar.assertValid(etree.fromstring(render(net, "pnml", "x").files["x.pnml"]))


def _by_name(net):
    names = [place.name for place in net.places]
    arcs = {
        t.name: (t.time, *({names[place]: weight for place, weight in side} for side in (t.inputs, t.outputs)))
        for t in with_sorted_arcs(net).transitions
    }
    return {place.name: place.tokens for place in net.places}, arcs


@pytest.mark.parametrize(
    ("original", "converted"),
    [("tina/abp.net", "tina/abp.pnml"), ("tina/ifip.net", "tina/ifip_t.pnml"), ("tina/ifip.net", "ina/ndrio_ifip.pnt")],
)
def test_what_tinas_converter_wrote_is_the_same_net(corpus, original, converted):
    one, other = (read_net(corpus / "formats" / name)[0] for name in (original, converted))
    assert _by_name(one) == _by_name(other)


def test_other_tools_files_keep_every_node_and_arc(corpus):
    with (corpus / "nets/pnml/expected.tsv").open() as table:
        contest = [corpus / "nets/pnml" / row["file"] for row in csv.DictReader(table, delimiter="\t")]
    paths = [*contest, *(corpus / "formats/pnml/dialects").iterdir(), *(corpus / "formats/pnml/iso").iterdir()]
    for path in paths:
        net, tree = read_net(path)[0], etree.parse(path)
        arcs = sum(len(t.inputs + t.outputs + t.inhibitors) for t in net.transitions)
        expected = [len(tree.findall(f".//{{*}}{tag}")) for tag in ("place", "transition", "arc")]
        assert [len(net.places), len(net.transitions), arcs] == expected, path.name
