"""Building SVG from text that stays text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from math import hypot
from typing import NamedTuple

from markupsafe import Markup, escape

from sysml2etpn.formats.layout import Point
from sysml2etpn.formats.plain import UNPRINTABLE

LINE = 15  # the height of a line of text
_REORDERING = dict.fromkeys([*range(0x202A, 0x202F), *range(0x2066, 0x206A)])  # these could turn a figure round


class TooLargeError(Exception):
    """Its text is the notice that stands in place of the picture."""


class Line(NamedTuple):
    text: str
    style: str = ""  # a CSS class


def printable(text: str) -> str:
    return text and UNPRINTABLE.sub(" ", text).translate(_REORDERING)


def tag(name: str, *children: str | Iterable[str], **attributes: str | float | None) -> Markup:
    """Children that are not Markup are escaped. `class_` is `class`, `data_key` is `data-key`, and None is left out."""
    opening = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value) if isinstance(value, str) else number(value)}"'
        for key, value in attributes.items()
        if value not in (None, "")
    )
    parts = (part for child in children for part in ([child] if isinstance(child, str) else child))
    content = "".join(part if isinstance(part, Markup) else escape(printable(part)) for part in parts)
    return Markup(f"<{opening}>{content}</{name}>" if content else f"<{opening}/>")


def number(value: float | None) -> str:
    return f"{value:.1f}".removesuffix(".0")


def svg(style: str, title: str, width: float, height: float, *children: str | Iterable[str]) -> Markup:
    box = {"viewBox": f"0 0 {number(width)} {number(height)}", "width": width, "height": height}
    return tag("svg", *children, class_=style, role="img", aria_label=printable(title), **box)  # type: ignore[arg-type]


def text_width(text: str) -> float:
    """About how wide it is in Arial of 12 pixels."""
    return sum(
        3.6 if c in " .,:;'|!()[]/fijlrtI" else 12 if c in "mwMW%@→" or c > "\u2dff" else 8.6 if c.isupper() else 6.8
        for c in text
    )


def fitted(text: str, width: float) -> str:
    """The text, with its middle left out if it is wider than that."""
    kept = min(len(text), int(width / 3.6) + 1)
    short = text[: kept + 1]
    while kept > 1 and text_width(short) > width:
        kept -= 1
        short = f"{text[: (kept + 1) // 2]}…{text[len(text) - kept // 2 :]}"
    return short


def wrapped(text: str, style: str = "", letters: int = 32) -> list[Line]:
    """At most three lines."""
    lines = [text] if 0 < len(text) <= letters else textwrap.wrap(text[: 4 * letters], letters)
    return [Line(line + "…" * (row == 2 and len(lines) > 3), style) for row, line in enumerate(lines[:3])]


def extent(lines: Sequence[Line]) -> tuple[float, float]:
    return max((text_width(line.text) for line in lines), default=0), LINE * len(lines)


def texts(lines: Sequence[Line], x: float, top: float, anchor: str | None = None) -> list[Markup]:
    return [
        tag("text", line.text, x=x, y=top + LINE * row + 11.5, class_=line.style, text_anchor=anchor)
        for row, line in enumerate(lines)
    ]


def polyline(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{number(x)} {number(y)}" for x, y in points)


def arrowhead(before: Point, tip: Point, is_filled: bool = True) -> Markup:
    """A path rather than a marker, so that it takes its line's colour."""
    length = hypot(tip[0] - before[0], tip[1] - before[1]) or 1
    dx, dy = (tip[0] - before[0]) / length, (tip[1] - before[1]) / length
    left, right = ((tip[0] - 8 * dx + side * dy, tip[1] - 8 * dy - side * dx) for side in (3.5, -3.5))
    return tag("path", d=polyline([left, tip, right]) + "z" * is_filled, class_="head" if is_filled else "head open")
