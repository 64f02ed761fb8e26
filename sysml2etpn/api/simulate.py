"""Typical times and energies, and probabilities, from random runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sysml2etpn.api.options import Options, StrPath
from sysml2etpn.api.simulation.results import Simulation
from sysml2etpn.api.source import Source, load


def simulate(
    model: StrPath | Source,
    options: Options | None = None,
    *,
    probability: str | Sequence[str] = (),
    requirements: StrPath | Sequence[StrPath] = (),
    vary: str | Sequence[str] | Mapping[Any, Any] = (),
) -> Simulation:
    """Means and quantiles of each chosen behavior, and the probability of each event, with confidence intervals.

    The events are those in `probability`, such as `time <= 38 us`, and those of the probability rules in the
    requirement files. `vary` is as for `sweep`. Raises InputError if the file or an option cannot be used.
    """
    from sysml2etpn.api.simulation.study import study

    events = [probability] if isinstance(probability, str) else probability
    files = requirements if isinstance(requirements, list | tuple) else [requirements]
    return study(load(model), options or Options(), events, list(map(str, files)), vary)
