"""The modules that are compiled, and their fingerprint. setup.py runs this file alone, so it imports none of ours."""

import zlib
from pathlib import Path

FOLDER = Path(__file__).parent
# Each uses only those before it.
MODULES: tuple[str, ...] = (
    "store",
    "tables",
    "persistent",
    "markings",
    "domains",
    "graph",
    "inclusion",
    "explorer",
    "components",
    "paths",
)
MODULES += ("spans", "conditions", "region")
MODULES += ("draws", "choices", "watch", "tallies", "game", "simulator")


def fingerprint() -> int:
    names = ["primitives.pxi", *(f"{module}.py" for module in MODULES)]
    return zlib.crc32(b"".join((FOLDER / name).read_bytes().replace(b"\r\n", b"\n") for name in names))
