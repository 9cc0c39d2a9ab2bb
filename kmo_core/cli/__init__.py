"""The `kmo` command, built on argparse.

Each subcommand has a module whose `add_to(commands)` declares its flags and whose `run(args)`
returns the exit status. Read `solve.py` first. `inputs.py` reads the data, `scene_input.py` the
scene to export, `answer.py` formats a solution, `output.py` and `terminal.py` write files and text,
and `launch.py` starts the app.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import Any, NoReturn

from kmo_core.cli.terminal import printable
from kmo_core.errors import InputError

_COMMANDS = ("app", "solve", "coreset", "check", "export", "story")


class _Parser(argparse.ArgumentParser):
    """A parser that raises InputError, so that a bad flag is reported like any other bad input."""

    def __init__(self, **details: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**details, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]} (see {self.prog} --help).")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    parser = _Parser(
        prog="kmo",
        description="See, teach and check k-median and k-means clustering with outliers.",
    )
    parser.add_argument("--version", action="version", version=f"kmo {version('kmo')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    argv = sys.argv[1:] if argv is None else argv
    # Only the chosen subcommand is imported, so `kmo app` does not wait for the engine to load.
    for name in [name for name in _COMMANDS if name in argv[:1]] or _COMMANDS:
        import_module(f"kmo_core.cli.{name}").add_to(commands)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console can show every name
    try:
        args = parser.parse_args(argv)
        if "run" not in args:
            parser.print_help()
            return 0
        status = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        return 2
    except MemoryError:
        print("There is not enough memory for this input.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130  # as a shell reports SIGINT
    except BrokenPipeError:
        # Python flushes standard output again at exit, which would fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141  # as a shell reports SIGPIPE
    return status
