"""The command line. Nothing numerical is imported until a command runs."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from withstand import hints
from withstand.cli.parser import build_parser
from withstand.errors import WithstandError
from withstand.imports import putting_off
from withstand.progress import shown
from withstand.tables import printable

BAD_INPUT, CHECK_FAILED, INTERRUPTED = 2, 3, 130
_NEEDLESS = "numpy.f2py", "numpy.testing", "scipy.linalg"
"""SciPy's special functions import these, which takes as long as all else that they need."""


def console() -> int:
    """The entry point of a process of its own, which is mostly spent on imports.

    Collecting garbage among them is wasted, and so is starting BLAS threads for matrices this small.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    options = build_parser(*words[:1]).parse_args(words or ["--help"])
    options.words = words
    try:
        # The interview and the page spend their time waiting for the user.
        with hints.command_line(), shown("Working", False if options.command == "elicit" else None):
            with putting_off(*_NEEDLESS):
                import_module("scipy.special")
            return int(import_module(f"withstand.cli.{options.command}").run(options))
    except WithstandError as error:
        print("withstand: " + "\n".join(map(printable, error.message.split("\n"))), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("\nwithstand: interrupted; no file was left half written.", file=sys.stderr)
        return INTERRUPTED
