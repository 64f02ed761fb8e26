"""The command line."""

from __future__ import annotations

import gc
import io
import sys


def main() -> None:
    # A command builds millions of objects that live until it ends, and looking for garbage among them is slow.
    gc.set_threshold(200_000, 50, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from sysml2etpn.cli.commands import app

    app(prog_name="sysml2etpn")
