"""Verdicts as JUnit XML, which CI servers show as test results."""

from __future__ import annotations

from lxml import etree

from sysml2etpn.api.results import FAIL, OPEN, BehaviorResult, Check, Result
from sysml2etpn.diagnostics import Diagnostic, errors
from sysml2etpn.formats.plain import UNPRINTABLE
from sysml2etpn.report.words import Scale, check_words, step_words

_MOST_STEPS = 200


def to_junit(result: Result) -> bytes:
    """One suite for each behavior and one test for each requirement. What is undecided is an error, never a pass."""
    root = _element(None, "testsuites", name=result.file.name)
    for behavior in result.behaviors:
        suite = _element(root, "testsuite", name=behavior.name)
        for check in behavior.checks:
            _case(suite, behavior, check)
        if behavior.diagnostics:
            _element(suite, "system-err", *map(str, behavior.diagnostics))
    for fault in errors(result.diagnostics):
        _input_fault(_element(root, "testsuite", name=result.file.name), fault)
    for parent in (root, *root):
        for attribute, path in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            parent.set(attribute, str(len(parent.findall(f".//{path}"))))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _case(suite: etree._Element, behavior: BehaviorResult, check: Check) -> None:
    name = f"{check.id}: {check.rule}" if check.id else check.rule
    case = _element(suite, "testcase", name=name, classname=behavior.name)
    scale = Scale.of(behavior)
    summary = check_words(check, scale)
    lines = [*filter(None, [check.text, summary]), *(f"Rests on: {caveat}" for caveat in check.caveats)]
    if check.verdict == FAIL:
        steps = ["\t".join(step_words(step, scale)) for step in (check.run or ())[:_MOST_STEPS]]
        _element(case, "failure", *lines, *["start\tend\tenergy\tstep"] * bool(steps), *steps, message=summary)
    elif check.verdict == OPEN:
        _element(case, "error", *lines, message=summary, type="bad-input" if check.is_error else "undecided")
    elif lines:
        _element(case, "system-out", *lines)


def _input_fault(suite: etree._Element, fault: Diagnostic) -> None:
    case = _element(suite, "testcase", name=fault.code, classname="input")
    _element(case, "error", str(fault), message=fault.message, type="bad-input")


def _element(parent: etree._Element | None, tag: str, *lines: str, **attributes: str) -> etree._Element:
    made = etree.Element(tag) if parent is None else etree.SubElement(parent, tag)
    for name, value in attributes.items():
        made.set(name, UNPRINTABLE.sub(" ", value))
    made.text = "\n".join("\t".join(UNPRINTABLE.sub(" ", cell) for cell in line.split("\t")) for line in lines) or None
    return made
