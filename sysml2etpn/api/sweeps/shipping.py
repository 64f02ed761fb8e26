"""The user's files, for workers that do not share them."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path


class Shipment:
    """Unpacked in a folder of the same layout, so that the links between the files lead where they did."""

    def __init__(self, paths: Iterable[Path]) -> None:
        # By each file's name as the user gave it: its place below the root, and its content.
        self._files = {str(path): (_below_root(path), path.read_bytes()) for path in paths if path.is_file()}

    @cached_property
    def _folder(self) -> tempfile.TemporaryDirectory[str]:
        folder = tempfile.TemporaryDirectory(prefix="sysml2etpn-")
        for parts, content in self._files.values():
            path = Path(folder.name, *parts)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return folder

    def here(self, name: str) -> Path:
        """Where a shipped file is on this machine. Any other name stays as it is."""
        return Path(self._folder.name, *self._files[name][0]) if name in self._files else Path(name)

    def at_home(self, text: str) -> str:
        """The text with the user's names for the files."""
        if self._folder.name in text:
            for name in self._files:
                text = text.replace(str(self.here(name)), name)
        return text.replace(self._folder.name, "")


def _below_root(path: Path) -> tuple[str, ...]:
    return Path(os.path.abspath(path)).parts[1:]
