"""Lifelines side by side, and arrows between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from markupsafe import Markup

from sysml2etpn.formats.layout import Point
from sysml2etpn.report.html.markup import Line, arrowhead, extent, polyline, tag, texts, wrapped


class Lifelines:
    """`needs` has the least distance between pairs of columns. One beyond the last column is the right margin."""

    def __init__(self, names: Sequence[str], needs: Iterable[tuple[int, int, float]], left: float) -> None:
        self._heads = [wrapped(name, "name", 20) for name in names]
        self._widths = [max(extent(lines)[0] + 22, 70) for lines in self._heads]
        padded = [0, *self._widths, 0]
        gaps = [(padded[at] + padded[at + 1]) / 2 + 16 for at in range(len(names) + 1)]
        gaps[0] = max(gaps[0], left)
        for first, last, width in sorted(needs, key=lambda need: need[1] - need[0]):
            gaps[last] += max(0, width - sum(gaps[first + 1 : last + 1]))
        *self.columns, self.width = accumulate(gaps)
        self.top = 10 + max((extent(lines)[1] for lines in self._heads), default=0) + 14

    def draw(self, bottom: float) -> Iterator[Markup]:
        for lines, width, x in zip(self._heads, self._widths, self.columns, strict=True):
            yield tag("path", d=polyline([(x, self.top), (x, bottom)]), class_="divider")
            yield tag("rect", x=x - width / 2, y=10, width=width, height=self.top - 10, rx=3, class_="shape lifeline")
            yield from texts(lines, x, (10 + self.top - extent(lines)[1]) / 2, "middle")


def arrow(start: Point, end: Point, lines: Sequence[Line], is_filled: bool, is_to_self: bool = False) -> list[Markup]:
    """The label stands above the line, at its start."""
    height = extent(lines)[1]
    if is_to_self:
        out = max(start[0], end[0]) + 24
        points = [start, (out, start[1]), (out, end[1]), end]
    else:
        points = [start, end]
    is_leftwards = end[0] < start[0] and not is_to_self
    x, anchor = (start[0] - 9, "end") if is_leftwards else (start[0] + 9, None)
    label = texts(lines, x, start[1] - height - 3, anchor)
    return [tag("path", d=polyline(points), class_="line"), arrowhead(points[-2], end, is_filled), *label]
