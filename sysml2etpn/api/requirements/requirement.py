"""A requirement, and what a rule needs in order to be judged."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from sysml2etpn.analysis.limits import Limits
from sysml2etpn.api.analyze import analyze_one
from sysml2etpn.api.mapping import Subject
from sysml2etpn.api.options import Options, View
from sysml2etpn.api.results import BehaviorResult, Check
from sysml2etpn.diagnostics import Position

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Requirement:
    rule: str
    id: str = ""
    text: str = ""
    at: Position = field(default_factory=Position)
    behaviors: tuple[str, ...] = ()  # none: each behavior that the command works on
    options: Mapping[str, Any] = field(default_factory=dict)  # fields of `Options`
    is_stated: bool = False  # by the model, so its figures are those of a run whatever --from says
    is_alone: bool = False  # it is about its behavior on its own, even with `--system`
    of_instances: str = ""  # of a latency in a system: the id of the behavior, each instance of which must keep it


class Case:
    """One behavior under one set of options. Its figures and properties are found only if a rule asks for them."""

    def __init__(self, subject: Subject, options: Options, limits: Limits) -> None:
        self.subject, self.options, self.limits = subject, options, limits
        self.is_analysed = False
        self.views: set[View] = set()  # of the rules that were judged on it
        self._found: dict[Hashable, Any] = {}

    def once(self, key: Hashable, find: Callable[[], _Found]) -> _Found:
        """What several rules share."""
        if key not in self._found:
            self._found[key] = find()
        found: _Found = self._found[key]
        return found

    @cached_property
    def result(self) -> BehaviorResult:
        self.is_analysed = True
        return analyze_one(self.subject, self.options, self.limits)


class Rule:
    view = View.RUN

    def fits(self, case: Case) -> bool:
        """Whether a behavior that has a net has the elements that the rule names."""
        return True

    def judge(self, case: Case) -> Check:
        """The verdict, on a behavior that has a net. Raises InputError if the rule does not fit the behavior."""
        raise NotImplementedError
