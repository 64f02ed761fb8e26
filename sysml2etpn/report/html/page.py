"""Fills the templates."""

from __future__ import annotations

import os
import re
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sysml2etpn.api.results import BehaviorResult, Result
from sysml2etpn.api.simulation.results import Simulation
from sysml2etpn.diagnostics import Diagnostic, Severity
from sysml2etpn.report import words
from sysml2etpn.report.html.markup import printable
from sysml2etpn.units import Dimension

_STYLES = ("colours.css", "page.css", "charts.css", "pictures.css", "game.css", "print.css")
_SCRIPTS = ("exact.js", "rule.js", "viewer.js", "marks.js", "game.js", "start.js")


def page(result: Result, simulation: Simulation | None) -> str:
    from sysml2etpn.report.html.section import Section

    script = static(_SCRIPTS)
    named: dict[str, list[BehaviorResult]] = defaultdict(list)
    for behavior in result.behaviors:
        named[behavior.name].append(behavior)
    template = _environment().get_template("page.html.jinja")
    return template.render(
        result=result,
        sections=[Section(own, number, named[own.name], simulation) for number, own in enumerate(result.behaviors, 1)],
        verdicts=Counter(check.verdict for check in result.checks),
        told=_without_folders(result),
        style=static(_STYLES),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def summary(behaviors: Sequence[BehaviorResult], diagnostics: Sequence[Diagnostic] = ()) -> str:
    """For a notebook: tables only, in the notebook's own colours."""
    return _environment().get_template("notebook.html.jinja").render(behaviors=behaviors, diagnostics=diagnostics)


def static(names: Sequence[str]) -> Markup:
    folder = files(__package__) / "static"
    return Markup("\n".join((folder / name).read_text("utf-8") for name in names))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals |= {"words": words, "TIME": Dimension.TIME, "ENERGY": Dimension.ENERGY}
    environment.filters |= {"file_name": lambda path: PurePath(path).name, "gravest_first": _gravest_first}
    environment.filters["thousands"] = "{:,}".format
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _gravest_first(diagnostics: Sequence[Diagnostic]) -> list[Diagnostic]:
    return sorted(dict.fromkeys(diagnostics), key=lambda diagnostic: list(Severity).index(diagnostic.severity))


def _without_folders(result: Result) -> Callable[[str], str]:
    """A message may name a file. Where that lay on its author's machine is no part of a page that is passed on."""
    diagnostics = [*result.diagnostics, *(d for behavior in result.behaviors for d in behavior.diagnostics)]
    paths = {str(result.file), *(d.file for d in diagnostics), *(check.file for check in result.checks)} - {""}
    folders = {os.path.dirname(form(path)) for path in paths for form in (str, os.path.abspath, os.path.realpath)}
    folders |= {str(parent) for folder in folders for parent in PurePath(folder).parents if parent.is_absolute()}
    known = sorted((folder + os.sep for folder in folders if PurePath(folder).name), key=lambda f: (-len(f), f))
    pattern = re.compile(rf"(?<![\w./\\])(?:{'|'.join(map(re.escape, known))})")
    return lambda text: pattern.sub("", text)
