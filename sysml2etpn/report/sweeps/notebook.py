"""A sweep in a notebook."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable
from html import escape

from sysml2etpn.api.sweeps.results import Sweep
from sysml2etpn.report.sweeps import words
from sysml2etpn.report.sweeps.plot import to_svg

_MOST_ROWS = 200


def to_html(sweep: Sweep) -> str:
    parts = [_each("p", words.search_words(sweep.searches) if sweep.searches else [words.tally(sweep.points)])]
    if plot := to_svg(sweep):  # as an image, so that its styles stay its own
        parts.append(f'<img alt="WCET against energy" src="data:image/svg+xml;base64,{b64encode(plot).decode()}">')
    for points in words.by_behavior(sweep).values():
        header, rows = words.table(points[:_MOST_ROWS])
        body = "".join(f"<tr>{_each('td', row)}</tr>" for row in rows)
        parts += [_each("h4", [words.title(points)]), f"<table><tr>{_each('th', header)}</tr>{body}</table>"]
        rest = [f"The other {len(points) - _MOST_ROWS:,} are in its points."] * (len(points) > _MOST_ROWS)
        parts.append(_each("p", [*rest, *words.assumptions(points)]))
    return f"<div>{''.join(parts)}{_each('p', map(str, sweep.diagnostics))}</div>"


def _each(tag: str, texts: Iterable[str]) -> str:
    # In an element of its own, since a notebook reads what stands between two dollars as mathematics.
    return "".join(f"<{tag}>{escape(text).replace('$', '<span>$</span>')}</{tag}>" for text in texts)
