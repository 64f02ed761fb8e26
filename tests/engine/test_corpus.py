"""Counts and verdicts by peers: Sirio, Tina's authors and the Model Checking Contest."""

import csv
import os
from pathlib import Path

import pytest

from sysml2etpn.analysis.classes import count_classes
from sysml2etpn.analysis.exploration import explore
from sysml2etpn.analysis.integers import IntegerNet
from sysml2etpn.analysis.limits import Limits
from sysml2etpn.analysis.properties import judge
from sysml2etpn.engine import is_compiled
from sysml2etpn.formats.reading import read_net

MOST_UNCOMPILED = 7000


def rows(folder):
    corpus = os.environ.get("SYSML2ETPN_CORPUS")
    if not corpus:
        return [None]  # the `corpus` fixture skips it
    with Path(corpus, folder, "expected.tsv").open() as table:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(table, delimiter="\t")]


def load(path, classes):
    if int(classes) > MOST_UNCOMPILED and not is_compiled():
        pytest.skip("too large for the uncompiled engine")
    return read_net(path)[0]


def markings_and_fired(net):
    integers = IntegerNet(net)
    with Limits().running() as limits:
        found = explore(integers, integers.markings(), limits, "test")
    table = found.explorer.markings
    markings = [integers.initial | table.changes(marking) for marking in range(table.store.size)]
    return markings, sum(integers.engine.Recurrence(found.components(), len(markings)).fires.values())


@pytest.mark.parametrize("row", rows("nets"))
def test_timed_nets(corpus, row):
    net = load(corpus / "nets" / row["file"], row["classes"])
    size = count_classes(net, Limits())
    expected = [int(row[column]) for column in ("classes", "edges", "markings", "dead_classes")]
    assert size.is_complete
    assert [size.classes, size.edges, size.markings, size.dead] == expected
    markings, fired = markings_and_fired(net)
    assert len(net.transitions) - fired == int(row["never_fired"])
    assert max(max(tokens.values()) for tokens in markings) == int(row["max_tokens"])


@pytest.mark.parametrize("row", rows("nets/pnml"))
def test_contest_nets(corpus, row):
    net = load(corpus / "nets/pnml" / row["file"], row["states"])
    size, properties = count_classes(net, Limits()), judge(net, Limits())
    assert (size.classes, size.markings, size.edges) == (int(row["states"]), int(row["states"]), int(row["edges"]))
    assert size.dead == int(row["sirio_dead_markings"])
    markings, _ = markings_and_fired(net)
    assert max(max(tokens.values()) for tokens in markings) == int(row["max_tokens_in_place"])
    assert max(sum(tokens.values()) for tokens in markings) == int(row["max_tokens_in_marking"])
    verdicts = {
        "deadlock": not properties.deadlock_free.holds,
        "live": properties.live.holds,
        "quasi_live": properties.liveness != "L0",
        "one_safe": properties.safe.holds,
    }
    assert verdicts == {name: row[name] == "true" for name in verdicts}
    assert not properties.live.on_class_graph
