"""From a rule's text to the rule."""

from __future__ import annotations

import re

from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.api.requirements.comparison import OPERATOR, Bound, FigureRule, PropertyRule, bad_rule
from sysml2etpn.api.requirements.requirement import Rule
from sysml2etpn.api.results import dimension_of
from sysml2etpn.importers.costs.findings import nearest

_LONGEST = 10_000
_COMPARISON = re.compile(rf"([\w -]+?) ?({OPERATOR}) ?([^=<>].*)")
_FIGURES = {name: name for name in FIGURES} | {"energy": "energy_max"}
_EXAMPLES = "Rules look like `wcet <= 40 us`, `deadlock-free`, `latency(X, Y) < 3 ms` or `A[] not Alarm`."


def parse_rule(text: str) -> Rule:
    """Raises InputError, without a position."""
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        raise bad_rule(f"The rule is longer than {_LONGEST:,} characters.", "Split it into several.")
    if re.match(r"Pr? ?[(\[]", text) and "-->" not in text:
        from sysml2etpn.api.requirements.probability import parse_probability

        return parse_probability(text)
    if re.match(r"latency ?\(", text, re.IGNORECASE):
        from sysml2etpn.api.requirements.latency import parse_latency

        return parse_latency(text)
    if re.match(r"[AE] ?(\[ ?\]|< ?>)", text) or "-->" in text:
        from sysml2etpn.api.requirements.query import parse_query

        return parse_query(text)
    if _key(text) in PROPERTIES:
        return PropertyRule(_key(text))
    match = _COMPARISON.fullmatch(text)
    if match and (figure := _FIGURES.get(_key(match[1]))):
        return FigureRule(figure, Bound(match[2], match[3], dimension_of(figure)))
    names = _FIGURES if match else [name.replace("_", "-") for name in PROPERTIES]
    raise bad_rule(f"{text[:200]!r} is no rule.", nearest(match[1] if match else text, names) + _EXAMPLES)


def _key(name: str) -> str:
    return re.sub(r"[ -]", "_", name.strip().lower())
