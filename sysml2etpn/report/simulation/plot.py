"""A simulation's charts as one SVG file."""

from __future__ import annotations

from collections.abc import Iterator

from markupsafe import Markup

from sysml2etpn.api.simulation.results import SimulatedBehavior, Simulation
from sysml2etpn.report.html.markup import fitted, tag
from sysml2etpn.report.html.page import static
from sysml2etpn.report.simulation.charts import HEIGHT, WIDTH, charts_of
from sysml2etpn.report.simulation.words import setting
from sysml2etpn.report.words import Scale

_COLUMNS = 3
_CAPTION, _CELL = 26, HEIGHT + 48
_Panel = tuple[str, Markup, str]  # its title, its chart and a remark


def to_svg(simulation: Simulation) -> bytes | None:
    """None if there is no distribution."""
    rows = [row for behavior in simulation.behaviors for row in _rows(behavior)]
    if not rows:
        return None
    width, height = WIDTH * max(map(len, rows)) + 16, _CELL * len(rows) + 8
    cells = [
        tag(
            "g",
            tag("text", fitted(title, (WIDTH - 20) / 1.2), x=6, y=_CAPTION - 8, class_="title"),
            tag("g", chart, transform=f"translate(0 {_CAPTION})"),
            tag("text", fitted(remark, WIDTH - 20), x=6, y=_CAPTION + HEIGHT + 9, class_="muted") if remark else "",
            transform=f"translate({8 + WIDTH * column} {8 + _CELL * index})",
        )
        for index, row in enumerate(rows)
        for column, (title, chart, remark) in enumerate(row)
    ]
    style = tag("style", static(("colours.css", "charts.css")))
    paper = tag("rect", width=width, height=height, fill="#fff", style="fill: var(--paper)")
    box: dict[str, str | float] = {
        "width": width,
        "height": height,
        "viewBox": f"0 0 {width} {height}",
        "class_": "plots",
    }
    return f"{tag('svg', style, paper, cells, xmlns='http://www.w3.org/2000/svg', **box)}\n".encode()


def _rows(behavior: SimulatedBehavior) -> Iterator[list[_Panel]]:
    """Where conditions are compared, the curves stand side by side; else each has its histogram beside it."""
    scale, compared = Scale({} if behavior.has_units else None), []
    for measure in behavior.measures:
        names = (behavior.name if measure.title == "run" else measure.title, setting(behavior))
        title = ": ".join(filter(None, names))
        for charts in charts_of(measure, scale, {}):
            if charts.histogram is None or any(found.given for found in measure.probabilities):
                compared.append((title, charts.cumulative, charts.remark))
            else:
                yield [(title, charts.histogram, charts.remark), ("", charts.cumulative, "")]
    yield from (compared[start : start + _COLUMNS] for start in range(0, len(compared), _COLUMNS))
