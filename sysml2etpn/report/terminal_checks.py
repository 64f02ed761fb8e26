"""Verdicts on a terminal: a line for each, then the run behind each failure."""

from __future__ import annotations

from rich.console import Console

from sysml2etpn.api.results import FAIL, OPEN, PASS, BehaviorResult, Check, Result
from sysml2etpn.report.console import console, heading, plain, print_table, section
from sysml2etpn.report.terminal import print_energy_shares, print_extras, print_run, print_time_shares
from sysml2etpn.report.words import Scale, check_words, tally_words
from sysml2etpn.units import Dimension

_STYLES = {PASS: "green", FAIL: "bold red", OPEN: "yellow"}


def print_checks(result: Result) -> None:
    out = console()
    for behavior in result.behaviors:
        heading(out, f"{behavior.name} ({behavior.kind})")
        scale = Scale.of(behavior)
        has_ids = any(check.id for check in behavior.checks)
        print_table(
            out,
            [
                [plain(c.verdict, _STYLES[c.verdict]), *[c.id] * has_ids, c.rule, check_words(c, scale)]
                for c in behavior.checks
            ],
        )
        if caveats := dict.fromkeys(caveat for check in behavior.checks for caveat in check.caveats):
            section(out, "What passes rests on this")
            print_table(out, [("-", caveat) for caveat in caveats])
        if others := [a.text for a in behavior.assumptions if a.text not in caveats]:
            section(out, "Assumptions")
            print_table(out, [("-", text) for text in others])
        for check in behavior.checks:
            if check.verdict == FAIL:
                _print_failure(out, behavior, check, scale)
        print_extras(out, behavior, scale)
        out.print()
    heading(out, tally_words(result.checks))


def _print_failure(out: Console, behavior: BehaviorResult, check: Check, scale: Scale) -> None:
    if not check.run:
        return
    section(out, f"The run that breaks {check.id or check.rule}{f': {check.text}' if check.text else ''}")
    print_run(out, check.run, scale, "--json")
    if check.finding == "wcet":
        print_time_shares(out, behavior, scale)
    elif check.finding and check.dimension is Dimension.ENERGY:
        print_energy_shares(out, behavior, scale, check.finding)
