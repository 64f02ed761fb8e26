"""Sets sysml2etpn up in `.venv` beside this file, and runs it there. It needs nothing but Python.

python3 run.py convert samples/oximeter.xmi    any command of sysml2etpn
python3 run.py test [pytest's arguments]       the tests
python3 run.py lint                            ruff, mypy and import-linter
python3 run.py benchmark [arguments]           the benchmarks
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
LINTERS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"])


def fingerprint() -> str:
    """Changes when the install is out of date: the dependencies, the engine that is compiled, or the location."""
    files = [ROOT / "pyproject.toml", ROOT / "setup.py", *sorted((ROOT / "sysml2etpn" / "engine").glob("*.p[xy]*"))]
    sources = [file.read_bytes() for file in files if file.suffix != ".pyd"]
    return hashlib.sha256(b"".join([*sources, os.fsencode(ROOT), sys.version.encode()])).hexdigest()


def set_up(extra: str) -> None:
    stamp = VENV / f"installed-{extra or 'plain'}"
    if stamp.exists() and stamp.read_text() == fingerprint():
        return
    print(f"Setting up {VENV}. This takes a minute, once.", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        except subprocess.CalledProcessError:
            sys.exit("This Python cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    done = subprocess.run([*install, f".[{extra}]" if extra else "."], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}The install failed.")
    # pip makes no bytecode for an editable install, and Python may be set not to either.
    subprocess.run([PYTHON, "-m", "compileall", "-q", str(ROOT / "sysml2etpn")], check=False)
    subprocess.run([PYTHON, "-m", "sysml2etpn", "--version"], stdout=sys.stderr, check=True)
    stamp.write_text(fingerprint())


def call(command: list[str], folder: Path | None = None) -> int:
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the command, which then prints what it knows
    return subprocess.call(command, cwd=folder)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("sysml2etpn needs Python 3.11 or later.")
    task, rest = arguments[:1], arguments[1:]
    if task == ["test"]:
        set_up("test")
        return call([PYTHON, "-m", "pytest", "-q", "-n", "auto", *rest], ROOT)
    if task == ["lint"]:
        set_up("dev")
        return max(call([str(SCRIPTS / tool), *words], ROOT) for tool, *words in LINTERS)
    set_up("")
    if task == ["benchmark"]:
        return call([PYTHON, "-m", "benchmarks", *rest], ROOT)
    return call([PYTHON, "-m", "sysml2etpn", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
