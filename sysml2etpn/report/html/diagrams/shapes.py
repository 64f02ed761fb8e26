"""The nodes of activities and state machines, in UML's notation."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import copysign, sqrt
from typing import NamedTuple

from markupsafe import Markup

from sysml2etpn.formats.layout import Point, Size
from sysml2etpn.model.common import Element
from sysml2etpn.report.html.markup import Line, extent, polyline, tag, texts

# Shapes of a fixed size, whose name stands beside them.
_SYMBOLS = {
    "initial": (16, 16),
    "final": (20, 20),
    "crossed": (18, 18),
    "point": (14, 14),
    "junction": (12, 12),
    "history": (24, 24),
    "deep-history": (24, 24),
    "diamond": (26, 26),
    "bar": (84, 6),
}
_ROUNDING = {"action": 9, "state": 12, "object": 0, "structured": 9, "interruptible": 12}


@dataclass(eq=False)
class Box:
    element: Element
    shape: str
    lines: list[Line] = field(default_factory=list)
    panes: list[list[Box]] = field(default_factory=list)  # what is inside it, side by side

    @property
    def is_symbol(self) -> bool:
        return self.shape in _SYMBOLS

    def own_size(self) -> Size:
        width, height = extent(self.lines)
        return _SYMBOLS.get(self.shape) or (max(width + 30, 104), height + 16)


class Rect(NamedTuple):
    x: float  # of its centre
    y: float
    width: float
    height: float

    @property
    def left(self) -> float:
        return self.x - self.width / 2

    @property
    def right(self) -> float:
        return self.x + self.width / 2

    @property
    def top(self) -> float:
        return self.y - self.height / 2

    @property
    def bottom(self) -> float:
        return self.y + self.height / 2

    def towards(self, point: Point) -> Point:
        """Where a line from its centre to the point leaves it."""
        dx, dy = point[0] - self.x, point[1] - self.y
        reach = max(abs(dx) / self.width, abs(dy) / self.height) * 2 or 1
        return self.x + dx / reach, self.y + dy / reach


def touching(box: Box, at: Rect, border: Point) -> Point:
    """Where a vertical line that comes from `border` meets the shape."""
    if not box.is_symbol or box.shape == "bar":
        return border[0], at.y + copysign(at.height / 2, border[1] - at.y)
    aside, radius = min(abs(border[0] - at.x), at.width / 2), at.width / 2
    depth = radius - aside if box.shape == "diamond" else sqrt(radius**2 - aside**2)
    return border[0], at.y + copysign(depth, border[1] - at.y)


def outline(box: Box, at: Rect) -> list[Markup]:
    """The shape with its own text, without what is inside it."""
    height = extent(box.lines)[1]
    if box.is_symbol:
        return [*_symbol(box.shape, at), *texts(box.lines, at.right + 7, at.y - height / 2)]
    if box.shape in ("send", "accept"):
        corners = [(at.left, at.top), (at.right, at.top), (at.right, at.bottom), (at.left, at.bottom)]
        if box.shape == "send":
            corners[1:3] = [(at.right - 11, at.top), (at.right, at.y), (at.right - 11, at.bottom)]
        else:
            corners.append((at.left + 11, at.y))
        shape = tag("path", d=polyline(corners) + "z", class_="shape")
    else:
        size = {"width": at.width, "height": at.height, "rx": _ROUNDING[box.shape]}
        shape = tag("rect", x=at.left, y=at.top, class_="shape", **size)
    if box.panes:
        return [shape, *texts(box.lines, at.left + 12, at.top + 7)]
    return [shape, *texts(box.lines, at.x, at.y - height / 2, "middle")]


def _symbol(shape: str, at: Rect) -> list[Markup]:
    if shape == "bar":
        return [tag("rect", x=at.left, y=at.top, width=at.width, height=at.height, rx=2, class_="solid")]
    if shape == "diamond":
        corners = [(at.x, at.top), (at.right, at.y), (at.x, at.bottom), (at.left, at.y)]
        return [tag("path", d=polyline(corners) + "z", class_="shape")]
    parts = [
        tag("circle", cx=at.x, cy=at.y, r=at.width / 2, class_="solid" if shape in ("initial", "junction") else "shape")
    ]
    if shape == "final":
        parts.append(tag("circle", cx=at.x, cy=at.y, r=6, class_="solid"))
    elif shape == "crossed":
        parts.append(cross((at.x, at.y), 6))
    elif shape.endswith("history"):
        parts.append(tag("text", "H" if shape == "history" else "H*", x=at.x, y=at.y + 4, text_anchor="middle"))
    return parts


def cross(centre: Point, reach: float) -> Markup:
    x, y = centre
    strokes = (polyline([(x - reach, y - side), (x + reach, y + side)]) for side in (reach, -reach))
    return tag("path", d="".join(strokes), class_="line")
