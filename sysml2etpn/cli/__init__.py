"""The command line."""

from __future__ import annotations

import gc
import sys


def main() -> None:
    # A command builds millions of objects that live until it ends, and looking for garbage among them is slow.
    gc.set_threshold(1_000_000, 50, 100)
    from sysml2etpn.cli import streams
    from sysml2etpn.cli.commands import app

    streams.prepare()

    # typer builds the options of every command that it knows, and only one is going to run.
    if chosen := [command for command in app.registered_commands if [command.name] == sys.argv[1:2]]:
        app.registered_commands = chosen
    try:
        app(prog_name="sysml2etpn")
    finally:
        gc.freeze()  # or Python would search all of it for garbage once more as it exits
