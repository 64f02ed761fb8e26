"""Writing each behavior's net."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from sysml2etpn.analysis.run import one_run as one_run_net
from sysml2etpn.api.analyze import analyze_each, located
from sysml2etpn.api.mapping import Subject, subjects
from sysml2etpn.api.options import Options, StrPath, bad_option
from sysml2etpn.api.results import BehaviorResult, Result
from sysml2etpn.api.source import Source, inputs, load
from sysml2etpn.diagnostics import Diagnostic, InputError, Position, Severity, listing, warning
from sysml2etpn.formats.files import file_stem, write_files
from sysml2etpn.formats.writing import FORMATS, render

DEFAULT_FORMATS = ("pnml", "ina")
_UPPAAL = "uppaal"


def convert(
    model: StrPath | Source,
    options: Options | None = None,
    *,
    output: StrPath = "out",
    to: str | Sequence[str] = (),
    one_run: bool = False,
    require: str | Sequence[str] = (),
    requirements: StrPath | Sequence[StrPath] = (),
) -> Result:
    """Write each chosen behavior's net into the folder `output`, then analyse it.

    With `one_run`, the net is the one that the figures are measured on: laps are cut and loop bounds are arcs.
    `require` and `requirements` are those of `check`, and become the queries of the format `uppaal`.
    """
    formats = _formats(to)
    source, options = load(model), options or Options()
    chosen, diagnostics = subjects(source, options)
    exports = [_export(subject, stem, formats, one_run) for subject, stem in zip(chosen, _stems(chosen), strict=True)]
    results: Sequence[BehaviorResult] | None = None
    if _UPPAAL in formats:
        from sysml2etpn.api.uppaal import Questions

        # Its queries hold our figures, so here the analysis comes first.
        questions = Questions(source, options, require, requirements)
        dossiers = questions.dossiers(analyze_each(chosen, options), one_run)
        results, diagnostics = (
            [d.result for d in dossiers],
            tuple(dict.fromkeys((*diagnostics, *questions.diagnostics))),
        )
        exports += [({}, []) for _ in dossiers[len(chosen) :]]
        stems = _stems([result.subject for result in results])
        for dossier, stem, (files, remarks) in zip(dossiers, stems, exports, strict=True):
            more_files, more_remarks = dossier.export(stem)
            files |= more_files
            remarks += [located(remark, dossier.result.subject) for remark in more_remarks]
    elif require or requirements:
        cause = "Only UPPAAL's format holds requirements, so they are not read."
        diagnostics += (warning("unused-option", Position(), cause, "Add --to uppaal, or use `sysml2etpn check`."),)
    folder = Path(output)
    write_files({folder / name: data for files, _ in exports for name, data in files.items()}, inputs(source, options))
    behaviors = [
        replace(
            result,
            files=tuple(folder / name for name in files),
            diagnostics=tuple(dict.fromkeys((*result.diagnostics, *remarks))),
        )
        for result, (files, remarks) in zip(results or analyze_each(chosen, options), exports, strict=True)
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
    if subject.translation is None or formats == [_UPPAAL]:
        return {}, []
    translation = (subject if one_run else subject.whole).written()
    net = one_run_net(translation.net) if one_run else translation.net
    files: dict[str, bytes] = {}
    remarks: list[Diagnostic] = []
    for format in [format for format in formats if format != _UPPAAL] or DEFAULT_FORMATS:
        try:
            export = render(net, format, stem)
        except InputError as refusal:
            # A format that nobody asked for by name is no reason to fail.
            remarks += [d if formats else replace(d, severity=Severity.WARNING) for d in refusal.diagnostics]
        else:
            files |= export.files
            remarks += export.diagnostics
    return files, [*translation.diagnostics, *(located(remark, subject) for remark in remarks)]
