"""What has changed since an earlier result."""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from sysml2etpn.analysis.results import FIGURES, PROPERTIES
from sysml2etpn.api.results import BehaviorResult, Change, Figure
from sysml2etpn.diagnostics import InputError, Position, error, listing, warning
from sysml2etpn.formats.text import read_text

_SCHEMA = 1  # the latest that is read here
_FRACTION = re.compile(r"[0-9]{1,400}(/[1-9][0-9]{0,400})?")
_REMEDY = "Save one with `sysml2etpn analyze MODEL --json > old.json`."


class Baseline:
    def __init__(self, path: Path) -> None:
        self._at = Position(str(path))
        try:
            data = json.loads(read_text(path))
            if data.get("schema", _SCHEMA) > _SCHEMA:
                cause = f"The result has schema {data['schema']}, and this release reads up to schema {_SCHEMA}."
                raise InputError(error("format-too-new", self._at, cause, "Upgrade sysml2etpn."))
            self._behaviors = {old["name"]: _values(old) for old in reversed(data["behaviors"])}
        except json.JSONDecodeError as fault:
            at = Position(str(path), fault.lineno)
            raise InputError(error("bad-baseline", at, f"This is not JSON: {fault.msg}.", _REMEDY)) from None
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
            raise InputError(error("bad-baseline", self._at, "This is no result of ours.", _REMEDY)) from None

    def compared(self, result: BehaviorResult) -> BehaviorResult:
        old = self._behaviors.get(result.name)
        if old is None:
            known = listing(map(repr, self._behaviors)) or "no behavior"
            cause = f"The baseline has {known}, but no '{result.name}', so nothing is compared."
            return replace(result, diagnostics=(*result.diagnostics, warning("not-in-baseline", self._at, cause)))
        changes = [Change(name, old[name], _value(figure)) for name, figure in result.figures.items()]
        changes += [Change(name, old[name], found.holds) for name, found in result.properties.items()]
        return replace(result, changes=tuple(changes))


def _value(figure: Figure) -> Fraction | str | None:
    return "unbounded" if figure.is_unbounded else figure.value


def _values(old: dict[str, Any]) -> dict[str, Fraction | str | bool | None]:
    values: dict[str, Fraction | str | bool | None] = {}
    for name in FIGURES:
        value, exact = old[name], str(old.get("exact", {}).get(name))
        if value is None or value == "unbounded":
            values[name] = value
        elif _FRACTION.fullmatch(exact) and math.isclose(Fraction(exact), value):
            values[name] = Fraction(exact)
        else:
            values[name] = Fraction(repr(float(value + 0)))
    for name in PROPERTIES:
        holds = old.get("properties", {}).get(name)
        values[name] = None if holds is None else bool(holds)
    return values
