"""A progress bar on standard error, for work that takes long enough to need one."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 10.0


@contextmanager
def progress_bar(enabled: bool = True) -> Iterator[Callable[[str, int, int | None], None] | None]:
    """A function to report progress to. Where no bar can be drawn, it writes a line now and then."""
    if not enabled:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    # Drawn only when called: a thread of its own would write while HiGHS has the standard streams redirected.
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        TimeElapsedColumn(),
    )
    bar = Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=None, count="")
    due = time.monotonic() + (_QUIET_SECONDS if live else _LOG_SECONDS)

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        due = time.monotonic() + (_REDRAW_SECONDS if live else _LOG_SECONDS)
        count = f"{done:,} of {total:,}" if total else f"{done:,}" if done else ""
        if live:
            bar.tasks[0].total, bar.tasks[0].finished_time = total, None
            bar.update(task, description=stage, completed=done, count=count)
            bar.start()
            bar.refresh()
        else:
            console.print(f"{stage}: {count}" if count else stage, markup=False, highlight=False)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
