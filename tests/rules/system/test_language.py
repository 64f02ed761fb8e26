"""Attributes, guards and effects."""

import pytest
from support.systems import Design, body
from support.xmi import tag

from sysml2etpn.model.expressions import ExpressionError, parse
from sysml2etpn.model.statements import Unread, parse_statements


def after(effect, folder, more="", **attributes):
    return (
        Design()
        .enumeration("Mode", "Off", "Low", "High")
        .block("A", f"init > S -/ {effect}-> T", more=more, **attributes)
        .open(folder)
    )


@pytest.mark.parametrize(
    ("effect", "value"),
    [
        ("n := 2 + 3 * k", 8),
        ("n += k; n++, n *= 2", 8),
        ("n--\n--n", -1),
        ("self.n = -7 / k", -3),  # toward zero
        ("n = -7 % k", -1),
        ("n = k > 1 and not (n == 0) ? 5 : 6", 5),
        ("k = 3; n = max(k, n) - abs(0 - k) + (k << 1)", 6),
        ("if (k == 2) { n = 4; k = 0 } else n = 5", 4),
        ("if k <> 2 then n := 4 else n := 5; n := n + 1 endif", 6),
        ("for (i : int[1,3]) n += i", 7),
        ("for (int i = 0; i < k + 1; i++) n += i // 0, 1 and 2", 4),
        ("n = sum (i : int[1,3]) i", 6),
    ],
)
def test_statements(effect, value, tmp_path):
    attributes = {"n": "int[-9,9] = 1", "k": "0..3 = 2" if "k =" in effect else "const Integer = 2"}
    assert after(effect, tmp_path, **attributes).holds(f"A<> T and n == {value}") == [True]


def test_enumerations_booleans_and_arrays(tmp_path):
    effect = "m = Mode::High; if (m != Low) on = !on; i = 2; a[i] = a[i - 1] + a[3]"
    opened = after(effect, tmp_path, m="Mode = Low", on="Boolean = false", i="1..3 = 1", a="0..9*3 = {1, 2, 4}")
    assert opened.holds("A<> m == High and on and a[2] == 5", "A[] S imply m == Low and a[2] == 2") == [True, True]


def test_a_wide_range_is_assigned_in_few_transitions(tmp_path):
    opened = after("n += 40000; k = 700; n = k; n++", tmp_path, n="uint16_t = 5", k="0..999 = 3")
    assert opened.holds("A<> T and n == 701") == [True]
    assert len(opened.analyze().subject.translation.net.transitions) < 1500


def test_an_operation_with_a_text_is_written_out(tmp_path):
    method = tag("ownedBehavior", "OpaqueBehavior", body("n += 2"), id="m", specification="op")
    more = method + tag("ownedOperation", "Operation", id="op", name="bump", method="m")
    assert after("bump(); bump()", tmp_path, more, n="0..9 = 0").holds("A<> n == 4") == [True]


def constrained(text, on="A.n"):
    value = tag("specification", "LiteralString", id="spec", value=text)
    return tag("ownedRule", "Constraint", value, id="rule", constrainedElement=on)


@pytest.mark.parametrize(
    ("type_", "more"),
    [
        *((type_, "") for type_ in ("int[0,3]", "0..3", "Integer[0..3]", "int [0, MAX]", "Integer (0 .. MAX)")),
        *(("Integer", constrained(text)) for text in ("0..3", "{0..3}", "[0,3]", "n >= 0 and n <= 3", "0 <= n < 4")),
        *(("Integer", constrained(text)) for text in ("n in 0..3", "self.n >= 0 && MAX >= self.n", "range 0..MAX")),
        ("Integer", constrained("n in [0..3]", on=None)),
        ("Integer", tag("ownedComment", "Comment", body("0..3"), id="note", annotatedElement="A.n")),
    ],
)
def test_spellings_of_a_range(type_, more, tmp_path):
    design = Design().block("A", "init > S -after 2 us / n++-> S", more=more, n=f"{type_} = 0", MAX="const Integer = 3")
    bounded = design.open(tmp_path).analyze().properties["bounded"]
    assert bounded.holds is False
    assert "A" in bounded.explanation and "n out of its range 0..3, at 8 µs" in bounded.explanation
    assert bounded.run[-1].end * 10**6 == 8


def test_a_multiplicity_on_an_integer_that_is_never_indexed_is_its_range(tmp_path):
    bounds = tag("lowerValue", "LiteralInteger", id="lo") + tag(
        "upperValue", "LiteralUnlimitedNatural", id="up", value="3"
    )
    type_ = tag("type", "PrimitiveType", href="pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml#Integer")
    n = tag("ownedAttribute", "Property", type_, bounds, id="n", name="n")
    result = Design().block("A", "init > S -after 2 us / n++-> S", more=n).open(tmp_path).analyze()
    assert "out of its range 0..3, at 8 µs" in result.properties["bounded"].explanation


def test_a_range_is_inferred_or_else_taken_by_default(tmp_path):
    def codes(label):
        return Design().block("A", f"init > S -after 1 us {label}-> S", n="Integer = 0").open(tmp_path).codes()

    assert "default-range" not in codes("/ n = (n + 1) % 300")
    assert {"default-range", "out-of-range"} & codes("[n < 500] / n++") == {"default-range"}
    assert {"default-range", "out-of-range"} <= codes("/ n--")


@pytest.mark.parametrize(
    ("effect", "words"),
    [("n = 1; n = 4 / (n - 1)", "divides by zero"), ("n = 3; a[n] = true", "index outside a[0..2]")],
)
def test_a_statement_without_a_value_is_a_fault(effect, words, tmp_path):
    result = after(effect, tmp_path, n="0..4 = 0", a="Boolean*2 = false").check("A[] true")
    assert result.status == 1 and words in result.checks[0].explanation


def test_a_guard_that_cannot_be_evaluated_is_a_free_choice(tmp_path):
    text = "init > S -go [n == 0 && doorOpen]-> T | S -go [n == 1 && doorOpen]-> U | S -go [input]-> V"
    opened = Design().block("A", text, n="0..1 = 0", input="Boolean").open(tmp_path)
    assert opened.holds("E<> T", "E<> U", "E<> V") == [True, False, True]
    listed = {assumption.code: assumption.text for assumption in opened.analyze().assumptions}["free-guards"]
    assert "doorOpen" in listed and "[input]" in listed


def test_a_free_guard_and_its_else_leave_no_third_way(tmp_path):
    design = Design().block("A", "init -/ ^go-> S -go [ok]-> T | S -go [else]-> U")
    assert design.open(tmp_path).holds("A<> T or U", "E<> T", "E<> U") == [True] * 3


def test_what_is_not_understood_is_reported_with_its_line(tmp_path):
    opened = after("n = 1; switch the motor on; k = readSensor()", tmp_path, n="0..1 = 0", k="0..2 = 0")
    result = opened.check("A<> n == 1", "E<> k == 2")
    (found,) = (d for d in result.behaviors[0].diagnostics if d.code == "unread-effect")
    assert "`switch the motor on`" in found.message
    assert 'xmi:id="A.S.T.effect"' in opened.source.path.read_text().splitlines()[found.line - 1]
    assert result.status == 0 and any("switch the motor on" in caveat for caveat in result.checks[0].caveats)


def test_set_gives_a_default_or_a_variable_its_value(tmp_path):
    design = Design().block("A", "init > S -[n < $Most] / n += step-> S", n="0..9 = 0", step="const Integer = 1")
    opened = design.open(tmp_path, variables={"Most": 5, "step": 3})
    assert opened.holds("A<> n == 6", "E<> n == 5") == [True, False]
    assert not opened.check("A[] true").diagnostics


@pytest.mark.parametrize(
    ("effect", "attributes", "code"),
    [
        ("n++", {"n": "0..5000000 = 0"}, "range-too-large"),
        ("n++", {"n": "0..3 = 7"}, "bad-attribute"),
        ("n++", {"n": "0..LIMIT = 0"}, "bad-attribute"),
        ("n++; k++; n = n * k % 999", {"n": "0..999 = 0", "k": "0..999 = 0"}, "too-many-cases"),
        ("for (i : 1..999999999) n = 0", {"n": "0..3 = 0"}, "net-too-large"),
    ],
)
def test_limits_and_contradictions_are_refused(effect, attributes, code, tmp_path):
    result = after(effect, tmp_path, **attributes).analyze()
    assert result.status == 2 and code in {diagnostic.code for diagnostic in result.diagnostics}


@pytest.mark.parametrize("text", ["!" * 500 + "a", "1+" * 20_000 + "1", "9" * 30, "__import__('os') x", "a +"])
def test_expressions_beyond_the_language_are_errors(text):
    with pytest.raises(ExpressionError):
        parse(text)


@pytest.mark.parametrize("text", ["{" * 500, "if (a) " * 500 + "n++", "if (a) {", "}", "a = b = 0", "f(" * 3000])
def test_statements_beyond_the_language_stay_unread(text):
    assert [type(statement) for statement in parse_statements(text)] == [Unread]
