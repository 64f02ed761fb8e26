"""Writing each behavior's net."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from sysml2etpn.analysis.run import one_run as one_run_net
from sysml2etpn.api.analyze import analyze_each
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, StrPath, bad_option
from sysml2etpn.api.results import Result
from sysml2etpn.api.source import Source, inputs, load
from sysml2etpn.diagnostics import Diagnostic, InputError, Severity, listing
from sysml2etpn.formats.files import file_stem, write_files
from sysml2etpn.formats.writing import FORMATS, render

DEFAULT_FORMATS = ("pnml", "ina")


def convert(
    model: StrPath | Source,
    options: Options | None = None,
    *,
    output: StrPath = "out",
    to: str | Sequence[str] = (),
    one_run: bool = False,
) -> Result:
    """Write each chosen behavior's net into the folder `output`, then analyse it.

    With `one_run`, the net is the one that the figures are measured on: laps are cut and loop bounds are arcs.
    """
    formats = _formats(to)
    source, options = load(model), options or Options()
    chosen, diagnostics = subjects(source, options)
    exports = [_export(subject, stem, formats, one_run) for subject, stem in zip(chosen, _stems(chosen), strict=True)]
    folder = Path(output)
    write_files({folder / name: data for files, _ in exports for name, data in files.items()}, inputs(source, options))
    behaviors = [
        replace(
            result,
            files=tuple(folder / name for name in files),
            diagnostics=tuple(dict.fromkeys((*result.diagnostics, *remarks))),
        )
        for result, (files, remarks) in zip(analyze_each(chosen, options), exports, strict=True)
    ]
    return Result(source.path, tuple(behaviors), diagnostics)


def _formats(to: str | Sequence[str]) -> list[str]:
    words = [word.strip().lower() for part in ([to] if isinstance(to, str) else to) for word in part.split(",")]
    for word in filter(None, words):
        if word not in FORMATS:
            raise bad_option(f"There is no format {word!r}.", f"There are {listing(FORMATS, len(FORMATS))}.")
    return list(dict.fromkeys(filter(None, words)))


def _stems(chosen: list[Subject]) -> Iterator[str]:
    taken: set[str] = set()  # in lower case, as some file systems compare them
    for subject in chosen:
        base = file_stem(subject.name)
        stem = next(s for n in count(1) if (s := base if n == 1 else f"{base}_{n}").casefold() not in taken)
        taken.add(stem.casefold())
        yield stem


def _export(
    subject: Subject, stem: str, formats: list[str], one_run: bool
) -> tuple[dict[str, bytes], list[Diagnostic]]:
    if subject.translation is None:
        return {}, []
    translation = subject.written()
    files: dict[str, bytes] = {}
    remarks: list[Diagnostic] = []
    for format in formats or DEFAULT_FORMATS:
        try:
            export = render(one_run_net(translation.net) if one_run else translation.net, format, stem)
        except InputError as refusal:
            # A format that nobody asked for by name is no reason to fail.
            remarks += [d if formats else replace(d, severity=Severity.WARNING) for d in refusal.diagnostics]
        else:
            files |= export.files
            remarks += export.diagnostics
    at = subject.at
    return files, [
        *translation.diagnostics,
        *(d if d.file else replace(d, file=at.file, line=at.line) for d in remarks),
    ]
