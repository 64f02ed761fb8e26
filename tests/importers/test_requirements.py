import pytest
from support.results import analysed, codes, times
from support.xmi import Xmi, tag

import sysml2etpn
from sysml2etpn.api.source import with_costs


def chain():
    return Xmi().activity("init > A > B > final").costs(A=[(2, 3), 10], B=[5, 20])


def stated(path, **options):
    model = with_costs(sysml2etpn.load(path).content, sysml2etpn.Options(**options))
    return [(model.behaviors[r.behavior].name, r.rule) for r in model.requirements], model.requirement_diagnostics


def required(xmi, text, target="Main", link="Satisfy"):
    xmi.add("Class", "Quick").apply("Requirement", "Quick", id="R1", text=text)
    return xmi.add("Abstraction", "link", client=target, supplier="Quick").apply(link, "link") if target else xmi


@pytest.mark.parametrize(
    ("base", "tags", "rules"),
    [
        ("Main", {"deadline": "(value=8,unit=us)"}, ["wcet <= 8 µs"]),
        ("Main", {"end2EndD": "(value=8,unit=us,statQ=max,source=req)"}, ["wcet <= 8 µs"]),
        ("Main", {"respT": "[(7,us,min,req),(1,ms,max,req),(9,us,max,est)]"}, ["bcet >= 7 µs", "wcet <= 1 ms"]),
        ("Main", {"energy": "(value=30,unit=nJ,source=req)"}, ["energy_max <= 30 nJ"]),
        ("Main", {"energy": "(value=30,unit=nJ,statQ=min,source=SourceKind::req)"}, ["energy_min >= 30 nJ"]),
        ("Main", {"deadline": "(expr=$limit/3,unit=s)"}, ["wcet <= 1/3 s"]),
        ("Main", {"respT": "(value=8,unit=us,source=calc)", "deadline": ""}, []),
        ("init", {"end2EndD": "8 us"}, ["wcet <= 8 µs"]),
        ("A", {"end2EndD": "8 us"}, ["wcet <= 8 µs"]),
        ("A", {"deadline": "3 us"}, ["latency(A, A) <= 3 µs"]),
    ],
)
def test_marte_limits(tmp_path, base, tags, rules):
    path = chain().apply("SaStep", base, **tags).save(tmp_path)
    assert stated(path, variables={"limit": 1}) == ([("Main", rule) for rule in rules], ())


@pytest.mark.parametrize(
    ("base", "tags", "cause"),
    [
        ("Main", {"deadline": "(expr=$limit,unit=us)"}, "$limit"),
        ("Main", {"deadline": "soon enough?"}, "cannot be read"),
        ("Main", {"deadline": "(value=0,unit=ms)"}, "no limit"),
        ("Main", {"respT": "(value=8,unit=us,statQ=mean,source=req)"}, "statistic"),
        ("Main", {"throughput": "(value=8,unit=Hz,source=req)"}, "neither a time nor an energy"),
        ("B", {"energy": "(value=8,unit=nJ,source=req)"}, "B alone"),
        ("Other", {"deadline": "8 us"}, "nothing that has a diagram"),
    ],
)
def test_a_limit_that_cannot_be_checked_is_reported_and_disturbs_nothing(tmp_path, base, tags, cause):
    xmi = chain().add("Class", "Other").apply("SaStep", base, **tags)
    rules, [told] = stated(xmi.save(tmp_path))
    assert rules == [] and cause in told.message
    assert "SaStep" in xmi.text().splitlines()[told.line - 1]
    result = analysed(xmi, tmp_path)
    assert times(result) == (7, 8) and not codes(result)


def test_what_stands_for_a_behavior(tmp_path):
    xmi = Xmi()

    def owned(name, **more):
        return tag("ownedBehavior", "Activity", xmi.flows(f"init{name} > {name}1"), id=name, name=name, **more)

    xmi.add("UseCase", "Case", owned("P")).apply("GaScenario", "Case", deadline="1 us")
    xmi.add("Class", "Block", tag("ownedOperation", "Operation", id="op"), owned("Q", specification="op"), owned("R"))
    xmi.apply("SaStep", "op", deadline="2 us").apply("GaStep", "R1").add("UseCase", "Story")
    xmi.apply("GaScenario", "Story", root="R1:GaStep").apply("SaEndtoEndFlow", "Story", end2EndD="3 us")
    note = tag("ownedComment", "Comment", id="note", body="deadline = 4 us", annotatedElement="P")
    expected = [("P", "wcet <= 1 µs"), ("Q", "wcet <= 2 µs"), ("R", "wcet <= 3 µs"), ("P", "wcet <= 4 µs")]
    assert stated(xmi.add("Package", "Notes", note).save(tmp_path)) == (expected, ())


def test_a_deadline_in_a_called_behavior_is_checked_where_it_must_wait(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init2 > A", name="Sub").apply("SaStep", "Sub", deadline="4 us")
    xmi.activity(
        "init > fork > Call; fork > B", tag("node", "CallBehaviorAction", id="Call", name="Call", behavior="Sub")
    )
    xmi.cost("A", 2, usedResources="Cpu", deadline="5 us").cost("B", 3, usedResources="Cpu")
    [main] = sysml2etpn.check(xmi.save(tmp_path)).behaviors
    assert [(check.id, check.verdict) for check in main.checks] == [("Sub.deadline", "fail"), ("A.deadline", "pass")]
    assert [check.value * 10**6 for check in main.checks] == [5, 5]


def test_a_pass_says_who_else_uses_its_resource(tmp_path):
    xmi = Xmi().add("Class", "Cpu").activity("init > A").activity("init2 > B", name="Other")
    xmi.cost("A", 2, usedResources="Cpu").cost("B", 3, usedResources="Cpu").apply("SaStep", "Main", deadline="2 us")
    [check] = sysml2etpn.check(xmi.save(tmp_path)).behaviors[0].checks
    assert check.verdict == "pass" and any("Other (Cpu)" in caveat for caveat in check.caveats)


def test_a_date_in_a_comment_is_no_deadline(tmp_path):
    note = tag("ownedComment", "Comment", id="note", body="Deadline: 2031-05-01", annotatedElement="Main")
    rules, [told] = stated(chain().add("Package", "Notes", note).save(tmp_path))
    assert rules == [] and "date" in told.message


def test_a_latency_observer(tmp_path):
    xmi = chain().add("TimeObservation", "s", event="A").add("TimeObservation", "e", event="B").add("Constraint", "c")
    xmi.apply("GaLatencyObs", "c", startObs="s", endObs="e", latency="(9,us)")
    assert stated(xmi.save(tmp_path)) == ([("Main", "latency(A, B) <= 9 µs")], ())


def test_a_nested_requirement_is_about_what_its_parent_is(tmp_path):
    xmi = chain().add("Class", "All", tag("nestedClassifier", "Class", id="One", name="One"))
    xmi.add("Dependency", "link", client="All", supplier="Main").apply("Requirement", "All", text="safe")
    assert stated(xmi.apply("Requirement", "One", text="live").save(tmp_path)) == (
        [("Main", "safe"), ("Main", "live")],
        (),
    )


def test_a_deadline_on_one_of_several_flows(tmp_path):
    xmi = Xmi().activity("init1 > A > B > spend; init2 > C").apply("SaEndtoEndFlow", "init1", end2EndD="9 us")
    assert stated(xmi.save(tmp_path))[0] == [("Main", "latency(init1, spend) <= 9 µs")]


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("wcet <= 8 us", ["wcet <= 8 us"]),
        ("The cycle shall be quick (WCET ≤ 8.5 µs) and deadlock-free.", ["WCET ≤ 8.5 µs", "deadlock-free"]),
        ("It shall keep energy < 2 mJ. It shall be safe to touch.", ["energy < 2 mJ"]),
        ("It must not be late: `wcet <= 2 * 4 us`, and `safe`.", ["wcet <= 2 * 4 us", "safe"]),
        ("<html><body><p>latency(A, B) &lt;= 9 us</p></body></html>", ["latency(A, B) <= 9 us"]),
        ("Always: A[] not deadlock.", ["A[] not deadlock"]),
        ("Progress: Main.A --> Main.B", ["Main.A --> Main.B"]),
        ("wcet <= $limit us", ["wcet <= 1 µs"]),
    ],
)
def test_rules_in_a_requirements_text(tmp_path, text, rules):
    found, told = stated(required(chain(), text).save(tmp_path), variables={"limit": 1})
    assert ([rule for _, rule in found], told) == (rules, ())


@pytest.mark.parametrize(
    ("text", "target", "cause"),
    [
        ("The device shall feel quick.", "Main", "holds no rule"),
        ("wcet <= 8 us", None, "linked to no behavior"),
        ("It shall never have wcet > 8 us.", "Main", "words around its rule"),
        ("wcet <= 2 us + 6 us", "Main", "words around its rule"),
        ("wcet <= $limit", "Main", "$limit"),
        ("energy <= 1 mJ", "A", "A alone"),
    ],
)
def test_a_text_that_cannot_be_checked_is_reported(tmp_path, text, target, cause):
    rules, [told] = stated(required(chain(), text, target).save(tmp_path))
    assert rules == [] and cause in told.message and "R1" in told.message and told.line


@pytest.mark.parametrize("link", ["Satisfy", "Verify", "Refine", "Trace"])
def test_a_block_satisfies_with_its_behavior(tmp_path, link):
    xmi = Xmi()
    xmi.add("Class", "Block", tag("ownedBehavior", "Activity", xmi.flows("init > A"), id="Main", name="Main"))
    assert stated(required(xmi, "live", "Block", link).save(tmp_path)) == ([("Main", "live")], ())


def test_a_requirement_on_a_step_is_about_that_step(tmp_path):
    assert stated(required(chain(), "wcet <= 3 us", "A").save(tmp_path))[0] == [("Main", "latency(A, A) <= 3 us")]


MAIN = '<packagedElement @type="Activity" @id="a" name="Main"><node @type="OpaqueAction" @id="n"/></packagedElement>'
QUICK = '<packagedElement @type="Class" @id="r" name="Quick"/>'
LINK = '<packagedElement @type="Dependency" @id="d"><client xmi:idref="a"/><supplier xmi:idref="r"/></packagedElement>'
EXTENSION = (
    '<xmi:Extension extender="Enterprise Architect"><elements><element xmi:idref="r" @type="Requirement">'
    '<properties alias="R1" documentation="wcet &lt;= 8 us"/></element></elements></xmi:Extension>'
)


@pytest.mark.parametrize(
    ("exporter", "after"),
    [
        (
            "MagicDraw UML",
            '<s:performanceRequirement xmlns:s="s" @id="p" base_Class="r" Id="R1" Text="wcet &lt;= 8 us"/>',
        ),
        ("Enterprise Architect", '<s:requirement xmlns:s="s" base_Class="r" id="R1" text="wcet &lt;= 8 us"/>'),
        ("Enterprise Architect", EXTENSION),
    ],
)
def test_spellings_of_other_tools(save, exporter, after):
    assert stated(save(MAIN + QUICK + LINK, exporter=exporter, after=after)) == ([("Main", "wcet <= 8 us")], ())


@pytest.mark.parametrize(("deadline", "status"), [("8 us", 0), ("7.9 us", 1)])
def test_check_needs_nothing_but_the_model(tmp_path, deadline, status):
    xmi = required(chain().apply("SaStep", "Main", deadline=deadline), "energy <= 30 nJ")
    result = sysml2etpn.check(xmi.save(tmp_path))
    assert result.status == status
    assert [check.id for check in result.behaviors[0].checks] == ["Main.deadline", "R1"]


def test_a_response_time_on_the_use_case_of_a_real_model(corpus):
    path = corpus / "xmi/papyrus/marte-dice-sequence-minmax.uml"
    assert stated(path) == ([("Low level scenario view", "wcet <= 30 s")], ())
