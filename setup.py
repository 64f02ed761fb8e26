"""Compiles the engine where a C compiler works; the install succeeds without one.

The engine's modules are joined into one extension, `sysml2etpn.engine._compiled`. So the C compiler can inline across
them, and the plain modules stay importable beside it, for numbers wider than 64 bits.
"""

import re
import runpy
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = runpy.run_path("sysml2etpn/engine/sources.py")
DIRECTIVES = (
    "# cython: language_level=3, infer_types=True, cdivision=True, boundscheck=False, auto_pickle=False, binding=False"
)
# What the names of primitives.py stand for.
SPELLINGS = [
    (r"^from (__future__|sysml2etpn)\b(.*\([^)]*\)|.*)$", ""),
    (r"^class ", "@cython.final\ncdef class "),
    (r"^    (\w+): (\w+)( +#.*)?$", r"    cdef readonly \2 \1"),
    (r"^([A-Z_]+): Int = (-?\d+).*$", r"cdef enum:\n    \1 = \2"),
    (r"^    @native$", "    @cython.cfunc\n    @cython.nogil\n    @cython.exceptval(-0x7FFFFFFFFFFFFFFF, check=False)"),
]


def joined_source() -> str:
    from Cython.Tempita import sub

    parts = [DIRECTIVES, sub((SOURCES["FOLDER"] / "primitives.pxi").read_text("utf-8"))]
    for module in SOURCES["MODULES"]:
        text = (SOURCES["FOLDER"] / f"{module}.py").read_text("utf-8")
        for pattern, spelling in SPELLINGS:
            text = re.sub(pattern, spelling, text, flags=re.MULTILINE)
        parts.append(text)
    return "\n".join([*parts, f"FINGERPRINT = {SOURCES['fingerprint']()}\n"])


class BuildEngine(build_ext):
    def build_extension(self, extension: Extension) -> None:
        from Cython.Build import cythonize

        source = Path(self.build_temp, "_compiled.pyx")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(joined_source(), "utf-8")
        extension.sources = cythonize(Extension(extension.name, [str(source)]), quiet=True)[0].sources
        if self.compiler.compiler_type != "msvc":
            extension.extra_compile_args = ["-O2", "-g0", "-ffp-contract=off"]
        try:
            super().build_extension(extension)
        except Exception:
            print("sysml2etpn: no working C compiler, so large models will be analysed more slowly.", file=sys.stderr)
            raise  # setuptools goes on, since the extension is optional


setup(
    ext_modules=[Extension("sysml2etpn.engine._compiled", [], optional=True)],
    cmdclass={"build_ext": BuildEngine},
)
