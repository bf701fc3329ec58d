"""The command line: arguments in, one library call, a report out."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from conwip_opt.cli.arguments import build_parser
from conwip_opt.errors import InfeasibleError, PlantError

_FAILURES: dict[type[BaseException], tuple[str, int]] = {
    PlantError: ("Error", 2),
    InfeasibleError: ("Infeasible", 3),
    KeyboardInterrupt: ("Stopped", 130),
    Exception: ("Internal error", 1),
}


def run() -> int:
    """`main` as a process of its own, which need not search the libraries' objects for garbage as they load or exit."""
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run `conwip`, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The linear algebra here is too small to share out, and idle BLAS threads would compete with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from conwip_opt.cli import commands

        getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (Exception, KeyboardInterrupt) as error:
        from conwip_opt.report.terminal import show_error

        label, status = next(failure for kind, failure in _FAILURES.items() if isinstance(error, kind))
        if arguments.debug:
            import traceback

            traceback.print_exc()
        unexpected = f"{type(error).__name__}: {error}\nRun again with --debug for the traceback."
        show_error(label, unexpected if status == 1 else str(error) or "interrupted")
        return status
    return 0
