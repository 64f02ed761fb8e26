"""Converts and analyses every behavior of every real file. `python -m tests.support.survey FOLDER` prints a table."""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import sysml2etpn
from sysml2etpn.api.selection import is_empty

_UNSET = re.compile(r"\$(\w+)")


def files(corpus):
    found = (path for path in (corpus / "xmi").rglob("*") if path.is_file())
    return sorted(path for path in found if path.suffix not in (".md", ".tsv"))


def survey(path, output):
    """The file's tool and the result of each behavior that has something in it; None if it has no such behavior."""
    try:
        source = sysml2etpn.load(path)
    except sysml2etpn.InputError as refusal:
        if refusal.diagnostics[-1].code in ("uml-1", "no-behavior"):
            return None
        raise
    model = source.content[0]
    ids = [id for id, behavior in model.behaviors.items() if id not in model.foreign and not is_empty(behavior)]
    if not ids:
        return None
    variables = dict.fromkeys(_UNSET.findall(path.read_text("latin-1")), 1) if path.suffix == ".uml" else {}
    return model.tool, sysml2etpn.convert(source, sysml2etpn.Options(behavior=ids, variables=variables), output=output)


def main(corpus):
    counts = defaultdict(Counter)
    with tempfile.TemporaryDirectory() as output:
        for path in files(corpus):
            if found := survey(path, output):
                tool, results = found[0], found[1].behaviors
                counts[re.split(r" \d", tool)[0]].update(
                    ["files", *("all" for _ in results), *(r.status for r in results)]
                )
                for result in results:
                    if result.status:
                        causes = {d.code for d in result.diagnostics if d.severity != "note"}
                        print(path.name, result.name, result.status, sorted(causes), file=sys.stderr)
    print("| Tool | Files | Behaviors | Decided in full | Partly undecided | Refused |\n" + "|---" * 6 + "|")
    for tool, count in [*sorted(counts.items()), ("all", sum(counts.values(), Counter()))]:
        print(f"| {tool} | {' | '.join(str(count[key]) for key in ('files', 'all', 0, 3, 2))} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
