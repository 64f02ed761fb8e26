"""Files as people save them, and broken and hostile ones."""

import zipfile

import pytest
from support.outline import codes, edges

from sysml2etpn.diagnostics import InputError
from sysml2etpn.importers import parsing
from sysml2etpn.importers.xmi import read_document, read_model

ACTIVITY = """
<packagedElement @type="Activity" @id="main" name="Main">
<node @type="OpaqueAction" @id="a" name="Messen µ"/>
</packagedElement>"""
MEMBER = "com.nomagic.magicdraw.uml_model.model"


def only_node(path):
    (behavior,) = read_model(read_document(path)).behaviors.values()
    return behavior.nodes[0].element


def refusal(path):
    with pytest.raises(InputError) as raised:
        read_document(path)
    (found,) = raised.value.diagnostics
    assert found.file == str(path)
    return found


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("utf-8-sig", "UTF-8"),
        ("utf-8-sig", "windows-1252"),
        ("utf-16", "UTF-8"),
        ("utf-16-be", "UTF-16"),
        ("utf-32", "UTF-32"),
        ("utf-8", "UTF-16"),
        ("cp1252", "windows-1252"),
        ("cp1252", "UTF-8"),
    ],
)
def test_any_encoding_and_line_ending(save, encoding, declared, newline):
    path = save(ACTIVITY)
    text = f'<?xml version="1.0" encoding="{declared}"?>\n' + path.read_text(encoding="utf-8")
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert (only_node(path).name, only_node(path).line) == ("Messen µ", 4)
    is_guess = (encoding, declared) == ("cp1252", "UTF-8")
    assert codes(read_document(path)) == ["warning wrong-encoding"] * is_guess


def test_lines_past_65535(save):
    assert only_node(save("<!-- <a> -->" + "\n" * 70_000 + ACTIVITY)).line == 70_003


def test_bare_ampersand(save):
    path = save(ACTIVITY.replace("Messen µ", "R&D &amp; more&#1;"))
    assert only_node(path).label == "R&D & more"
    assert [(found.code, found.line) for found in read_document(path).diagnostics] == [("mended-xml", 3)]


def test_profile_namespace_with_spaces(save):
    path = save(ACTIVITY, after='<P:Step xmlns:P="http://x/My Profile.xmi" @id="s" base_Action="a" execTime="1"/>')
    document = read_document(path)
    assert [found.tags for found in document.applications_on(document.find("a"))] == [{"execTime": ("1",)}]


def test_stereotype_named_like_a_diagram_is_none(read):
    assert list(read(ACTIVITY, after='<P:Activity xmlns:P="urn:p" @id="s" base_Action="a"/>')) == ["Main"]


def test_mdzip(save, tmp_path):
    with zipfile.ZipFile(tmp_path / "m.mdzip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("proxy.local.xml", "<no/>")
        archive.write(save(ACTIVITY), MEMBER)
    assert only_node(tmp_path / "m.mdzip").id == "a"


def test_zip_bomb(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.mdzip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MEMBER, b"<a>" + b" " * 10_000_000 + b"</a>")
    assert refusal(tmp_path / "m.mdzip").code == "archive-bomb"


def test_zip_that_understates_its_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.mdzip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MEMBER, b"<a>" + b" " * 10_000_000 + b"</a>")
        archive.getinfo(MEMBER).file_size = 100
    assert refusal(tmp_path / "m.mdzip").code == "broken-archive"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['<!ENTITY a "aaaa"><!ENTITY e "&a;&a;&a;">', '<!ENTITY e SYSTEM "secret.txt">'])
def test_entities(tmp_path, entity, encoding):
    (tmp_path / "secret.txt").write_text("classified")
    (tmp_path / "m.xmi").write_text(f"<!DOCTYPE a [{entity}]><a>&e;</a>", encoding=encoding)
    found = refusal(tmp_path / "m.xmi")
    assert found.code == "xml-entity"
    assert "classified" not in str(found)


def test_external_dtd_is_not_read(save, tmp_path):
    (tmp_path / "other.dtd").write_text('<!ENTITY e "classified">')
    path = save(ACTIVITY.replace("Messen µ", "a&e;"))
    path.write_text('<!DOCTYPE x SYSTEM "other.dtd">' + path.read_text())
    assert "classified" not in only_node(path).name


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not-a-model"),
        (b"hello", "not-a-model"),
        (b"SQLite format 3\0\xff", "not-a-model"),
        (b"<html><body/></html>", "not-a-model"),
        (b'<n:Diagram xmlns:n="http://www.eclipse.org/gmf/runtime/1.0.2/notation" xmlns:uml="u"/>', "not-a-model"),
        (b"<a><b></a>", "malformed-xml"),
        (b"\xff\xfe<\0a", "malformed-xml"),
        (b'<?xml version="1.0" encoding="klingon"?><a/>', "unknown-encoding"),
        (b'<?xml version="1.0" encoding="zlib"?><a/>', "unknown-encoding"),
        (b"PK\3\4 cut short", "broken-archive"),
        (b"<a>" * 100_000, "nested-too-deep"),
        (b'<XMI xmi.version="1.2"/>', "uml-1"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_refusals(tmp_path, content, code):
    (tmp_path / "m.xmi").write_bytes(content)
    assert refusal(tmp_path / "m.xmi").code == code


def test_missing_file_and_folder(tmp_path):
    assert refusal(tmp_path / "none.uml").code == refusal(tmp_path).code == "unreadable-file"


def test_too_many_tags(save, monkeypatch):
    monkeypatch.setattr(parsing, "MAX_TAGS", 5)
    assert refusal(save(ACTIVITY)).code == "file-too-large"


def test_overlong_text(save):
    assert refusal(save(f"<body>{'x' * 10_000_001}</body>")).code == "file-too-large"


def test_deepest_nesting_is_read(read):
    levels = range(parsing.MAX_DEPTH // 2 - 2)
    opening = "".join(f'<region><subvertex @type="State" @id="s{n}" name="S">' for n in levels)
    content = f'<packagedElement @type="StateMachine" @id="m" name="M">{opening}{"</subvertex></region>" * len(levels)}'
    machine = read(content + "</packagedElement>")["M"]
    assert len({vertex.element.label for vertex in machine.vertices()}) == len(levels)


def caller(name, href):
    return f"""<packagedElement @type="Activity" @id="x" name="{name}">
      <node @type="CallBehaviorAction" @id="call"><behavior href="{href}"/></node></packagedElement>"""


@pytest.mark.parametrize("href", ["sub%20dir/b.uml#x", "sub dir\\b.uml#x", "platform:/resource/sub dir/b.uml#x?M/B?"])
def test_neighbours_that_link_to_each_other_and_share_ids(save, href):
    save(caller("B", "../model.uml#x") + ACTIVITY, name="sub dir/b.uml")
    model = read_model(read_document(save(caller("A", href))))
    first, second = model.behaviors.values()
    assert (first.name, second.name) == ("A", "B")
    assert model.foreign == {second.element.id} == set(first.callees())
    assert list(second.callees()) == [first.element.id]
    assert first.nodes[0].element.id != second.nodes[0].element.id


@pytest.mark.parametrize("href", ["gone.uml#x", "pathmap://LIBRARY/l.uml#x"])
def test_call_into_a_missing_file_is_a_plain_action(read, href):
    activity = read(caller("A", href).replace('@id="x"', '@id="y"'))["A"]
    assert (activity.nodes[0].calls, codes(activity)) == (None, ["warning missing-link"])


def test_same_id_in_a_missing_file_is_not_taken_for_our_own(read):
    activity = read(caller("A", "gone.uml#x"))["A"]
    assert (activity.nodes[0].calls, codes(activity)) == (None, ["warning missing-link"])


def test_broken_neighbour_is_reported(save, tmp_path):
    (tmp_path / "b.uml").write_text("<a>")
    assert codes(read_document(save(caller("A", "b.uml#y")))) == ["warning unreadable-link"]


def test_package_in_a_file_of_its_own_is_part_of_the_model(save):
    path = save('<packagedElement @type="Package" href="part.uml#model"/>')
    assert codes(read_document(path)) == ["warning missing-file"]
    save(ACTIVITY, name="part.uml")
    model = read_model(read_document(path))
    assert (list(model.behaviors), model.foreign) == (["main"], frozenset())


def test_file_without_ids(read):
    activity = read("""<packagedElement xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="uml:Activity"
        name="Main"><node xsi:type="uml:OpaqueAction" name="A"/><node xsi:type="uml:OpaqueAction" name="B"/>
      <edge xsi:type="uml:ControlFlow" source="/0/@packagedElement.0/@node.1" target="//Main/A"/></packagedElement>""")
    assert edges(activity["Main"]) == ["B>A"]
