"""Finds the rules in a requirement's text by their shape. Whether they are sound is for `check` to say."""

from __future__ import annotations

import re
from collections.abc import Iterator

from sysml2etpn import units
from sysml2etpn.importers.costs.syntax import BadValue

_LONGEST = 10_000
_QUOTED = re.compile(r"`([^`\n]+)`")
_SENTENCE_END = re.compile(r"\n|;|\.(?=\s|\Z)")
_LIMIT = r"[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?|\$\w+"
COMPARISON = re.compile(
    r"(?<![\w.])(?P<figure>[bw]cet|ec[bw]c|energy(?:[-_ ]m(?:in|ax))?|latency ?\((?:[^()]|\([^()]*\))+\))"
    rf" ?(?P<operator><=|>=|==|!=|[<>=≤≥≠]) ?(?P<amount>{_LIMIT})(?: ?(?P<unit>[^\W\d]+))?",
    re.IGNORECASE,
)
_PROPERTY = re.compile(r"\b(?:deadlock[-_ ]free|home[-_]state)\b", re.IGNORECASE)
_WORDS = ("live", "reversible", "bounded", "safe", "home state")  # in a sentence, these may mean anything
_QUERY = re.compile(r"(?<!\w)[AE] ?(?:\[ ?\]|< ?>).+")
_HEDGE = re.compile(
    r"\b(?:no|not|never|cannot|if|unless|when|while|or|average|mean|typical(?:ly)?)\b|n't|%", re.IGNORECASE
)
_ARITHMETIC = re.compile(r" ?(?:[-+*/×^]|\.\.) ?[0-9$(]| [0-9]")


def rules_in(text: str) -> list[str]:
    """Raises BadValue if the words around a rule may change what it says."""
    if len(text) > _LONGEST:
        raise BadValue("unchecked-requirement", f"is longer than {_LONGEST:,} characters", "Split it up.")
    found = [rule for quoted in _QUOTED.findall(text) for rule in _whole(" ".join(quoted.split()))]
    sentences = (" ".join(sentence.split()) for sentence in _SENTENCE_END.split(text))
    return list(dict.fromkeys(found or (rule for sentence in sentences for rule in _in_sentence(sentence))))


def _whole(text: str) -> Iterator[str]:
    if COMPARISON.match(text) or _QUERY.match(text) or _PROPERTY.fullmatch(text) or "-->" in text or text in _WORDS:
        yield text


def _in_sentence(sentence: str) -> list[str]:
    if sentence.lower() in _WORDS:
        return [sentence.lower()]
    if "-->" in sentence:
        return [sentence.rpartition(": ")[2]]
    query = _QUERY.search(sentence)
    prose = sentence[: query.start()] if query else sentence
    comparisons = list(COMPARISON.finditer(prose))
    found = [*map(_comparison, comparisons), *(name.lower() for name in _PROPERTY.findall(prose))]
    found += [query[0]] if query else []
    if found and (
        _HEDGE.search(COMPARISON.sub("", prose)) or any(_ARITHMETIC.match(prose, c.end()) for c in comparisons)
    ):
        cause = "has words around its rule that may change what it says"
        raise BadValue("unchecked-requirement", cause, "Put the rule, as it is to hold, between `backticks`.")
    return found


def _comparison(found: re.Match[str]) -> str:
    has_unit = found["unit"] and units.unit(found["unit"])
    return found[0] if has_unit else found.string[found.start() : found.end("amount")]
