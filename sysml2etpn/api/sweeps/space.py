"""Which variables a sweep varies, and the combinations of their values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from sysml2etpn.api.options import bad_option
from sysml2etpn.api.sweeps import series
from sysml2etpn.diagnostics import listing
from sysml2etpn.importers.costs.syntax import quoted
from sysml2etpn.importers.costs.variables import SERIES

Values = dict[str, str]  # by variable, as `--set` would take them
Axis = list[Values]  # of the variables that move together

_NEXT = re.compile(r"[\s,;&](?<![\s,;&]{2})[\s,;&]*+(?=\$?[^\W\d]\w*\s*=)(?![^(]*\))")
_LIST = re.compile(r"[0-9.]+\s*[^\W\d]*(?:\s*,\s*[0-9.]+\s*[^\W\d]*)+")
_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+\s*[^\W\d]*")


def bare(name: str) -> str:
    return name.strip().removeprefix("$")


def named(text: str, flag: str) -> tuple[str, str]:
    name, _, rest = text.partition("=")
    if not (re.fullmatch(r"[\w.:]+", bare(name)) and rest.strip()):
        remedy = f"Write it like {flag} clock=12..48."
        together = " Variables that move together are written like --vary 'clock=12,48 v=1.8,3.3'."
        raise bad_option(f"{flag} {quoted(text)} is not of the form NAME=VALUES.", remedy + together * ("," in name))
    return bare(name), rest.strip()


def given_axes(vary: str | Sequence[str] | Mapping[Any, Any]) -> list[Axis]:
    if not isinstance(vary, Mapping):
        texts = [vary] if isinstance(vary, str) else vary
        return [_zipped([named(part, "--vary") for part in _NEXT.split(text.strip())]) for text in texts]
    axes = []
    for key, given in vary.items():
        if isinstance(key, str):
            axes.append(_zipped([(bare(key), given)]))
        elif not (rows := _listed(given)) or any(not isinstance(r, tuple | list) or len(r) != len(key) for r in rows):
            raise bad_option(f"{key} needs a list of tuples of {len(key)} values.", "Give one tuple for each design.")
        else:
            axes.append(_zipped(list(zip(map(bare, key), zip(*rows, strict=True), strict=True))))
    return axes


def _listed(given: object) -> list[Any]:
    """An endless iterable is cut off past the limit."""
    items = given if isinstance(given, Iterable) else [given]
    return [item for item, _ in zip(items, range(series.MOST_POINTS + 1), strict=False)]


def _zipped(columns: list[tuple[str, Any]]) -> Axis:
    names = [name for name, _ in columns]
    refuse_repeats(names)
    lists = [
        series.values(name, given) if isinstance(given, str) else [series.value(name, str(v)) for v in _listed(given)]
        for name, given in columns
    ]
    if not all(lists):
        raise bad_option(f"{listing(names)} is given no value.", "Give at least one.")
    if len(set(map(len, lists))) > 1:
        counts = listing(f"{name} has {len(found)}" for name, found in zip(names, lists, strict=True))
        remedy = "To try every combination, give each its own --vary."
        raise bad_option(f"Variables in one --vary move together and need as many values each, but {counts}.", remedy)
    return [dict(zip(names, row, strict=True)) for row in dict.fromkeys(zip(*lists, strict=True))]


def refuse_repeats(names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise bad_option(f"{name} is given values twice.", "Name it in only one --vary, --set or search.")
        seen.add(name)


def _is_list(text: str) -> bool:
    return bool(SERIES.fullmatch(text) or (_LIST.fullmatch(text) and not _DECIMAL_COMMA.fullmatch(text)))


def set_axes(variables: Values, is_alone: bool) -> Iterator[Axis]:
    """Lists in `--set`. There `2..3` is one value, an interval, unless nothing else is given to vary."""
    is_alone = is_alone and not any(map(_is_list, variables.values()))
    for name, text in variables.items():
        if _DECIMAL_COMMA.fullmatch(text) and not is_alone:
            remedy = f"Write --vary {name}={text}, or --set {name}={text.replace(',', '.')}."
            raise series.bad_series(name, text, "may be two values, or one with a decimal comma", remedy)
        if _is_list(text) or (is_alone and (_LIST.fullmatch(text) or series.interval(name, text))):
            yield _zipped([(name, text)])


def context_axes(declared: Mapping[str, list[str]], with_intervals: bool) -> Iterator[Axis]:
    """A context's lists are always swept. A range without a step is also a value, so it may be left as that."""
    for name, texts in declared.items():
        if any(_is_list(text) or (with_intervals and series.interval(name, text)) for text in texts):
            if len(texts) > 1:
                cause = f"The model's contexts give ${name} different values: {listing(map(quoted, texts))}."
                raise bad_option(cause, f"Choose with --vary {name}=… or --set {name}=…")
            yield _zipped([(name, texts[0])])


def combinations(axes: list[Axis]) -> list[Values]:
    """The last axis changes fastest."""
    if (count := math.prod(map(len, axes))) > series.MOST_POINTS:
        raise series.too_many(f"{count:,}")
    return [{name: text for part in parts for name, text in part.items()} for parts in product(*axes)]
