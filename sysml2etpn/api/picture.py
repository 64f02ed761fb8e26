"""A picture that a notebook displays by itself."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Picture:
    svg: str = field(repr=False)  # an `<svg>` element, which is also a whole SVG file

    def _repr_svg_(self) -> str:
        return self.svg
