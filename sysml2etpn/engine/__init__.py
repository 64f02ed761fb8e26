"""The state-class graph, on integers only. One source, which runs compiled or as it is."""

from __future__ import annotations

import os
from functools import cache
from importlib import import_module
from types import ModuleType

# The compiled engine takes numbers below LARGEST; INFINITY lies above any sum of two bounds and leaves room for one.
LARGEST = 1 << 58
INFINITY = 1 << 61


@cache
def _built() -> ModuleType | str:
    """The compiled module, or why there is none to use."""
    from sysml2etpn.engine.sources import fingerprint

    try:
        module = import_module("sysml2etpn.engine._compiled")
    except ImportError:
        return "it was installed without a C compiler"
    return module if fingerprint() == module.FINGERPRINT else "its source has changed since it was compiled"


def why_uncompiled() -> str:
    """Why the engine runs as plain Python; empty if it is compiled."""
    if os.environ.get("SYSML2ETPN_PURE", "0") not in ("", "0"):
        return "SYSML2ETPN_PURE is set"
    built = _built()
    return built if isinstance(built, str) else ""


def is_compiled() -> bool:
    return not why_uncompiled()


def load(is_wide: bool = False) -> ModuleType:
    """The names of `kernel`, compiled if they can be. Numbers wider than 64 bits need Python's integers."""
    built = _built() if is_compiled() and not is_wide else ""
    return import_module("sysml2etpn.engine.kernel") if isinstance(built, str) else built
