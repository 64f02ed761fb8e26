"""Simulating the tests' small models, and comparing an estimate with a closed form."""

from pathlib import Path

from sysml2etpn import Options, engine
from sysml2etpn.analysis.executors import Executor
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import View, rule_options
from sysml2etpn.api.simulation.events import parse_event
from sysml2etpn.api.simulation.run import Runner
from sysml2etpn.api.source import Source
from sysml2etpn.net.etpn import Net
from sysml2etpn.rules.translate import translate

RUNS = 30_000 if engine.is_compiled() else 600
VIEWS = (View.RANDOM_RUN, View.RANDOM_SPANS)


def options_of(**given):
    """At this confidence a right value is inside its interval in every test, whatever the seed."""
    return Options(**{"runs": RUNS, "confidence": 0.99999, "workers": 1} | given)


def played(drawn, *events, **given):
    """A net, or the behavior `Main` of a model that was built in memory."""
    drawn = drawn[0] if isinstance(drawn, tuple) else drawn  # `Machine.model` gives its behavior too
    options = options_of(encoding="auto" if isinstance(drawn, Net) else "interval", **given)
    views = {}
    for view in VIEWS:
        if isinstance(drawn, Net):
            views[view] = subjects(Source(Path("net"), drawn), options, view)[0][0]
        else:
            main = next(each for each in drawn.behaviors.values() if each.name == "Main")
            made = translate(drawn, main, rule_options(options, view))
            views[view] = Subject("Main", main.kind, main.element, made, made.diagnostics, main, drawn)
    with Limits().running() as running, Executor(1) as executor:
        return Runner(executor, running).simulate(views, options, dict.fromkeys(map(parse_event, events), ""))


def covers(estimate, value, scale=1):
    slack = 1e-9 * abs(value)
    assert estimate.low * scale - slack <= value <= estimate.high * scale + slack, (estimate, value)
    return True


def chances(result, *values):
    return all(covers(found.estimate, value) for found, value in zip(result.probabilities, values, strict=True))
