"""Figures and verdicts over the values of variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

from sysml2etpn.api.options import Options, StrPath, bad_option
from sysml2etpn.api.source import Source, load
from sysml2etpn.api.sweeps.results import Sweep


def sweep(
    model: StrPath | Source,
    options: Options | None = None,
    *,
    vary: str | Sequence[str] | Mapping[str, Iterable[object]] | Mapping[str | tuple[str, ...], Iterable[object]] = (),
    largest: str | None = None,
    smallest: str | None = None,
    require: str | Sequence[str] = (),
    requirements: StrPath | Sequence[StrPath] = (),
) -> Sweep:
    """Analyse and check the model at each combination of values, or search for the edge of one variable.

    `vary` is what `--vary` takes, or a mapping such as `{"n": range(1, 5), ("clock", "v"): [(12, 1.8), (48, 3.3)]}`.
    `largest` and `smallest` are like `"n=1..100"`. Raises InputError for what is wrong at every point.
    """
    from sysml2etpn.api.sweeps.run import run
    from sysml2etpn.api.sweeps.search import Goal

    goals = [Goal.read(word, text) for word, text in (("largest", largest), ("smallest", smallest)) if text is not None]
    if len(goals) > 1:
        raise bad_option("--largest and --smallest are both given.", "Search for one edge at a time.")
    rules = [require] if isinstance(require, str) else list(require)
    files = [requirements] if isinstance(requirements, str | PathLike) else requirements
    return run(load(model), options or Options(), vary, next(iter(goals), None), rules, list(map(str, files)))
