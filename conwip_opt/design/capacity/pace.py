"""When a long search must stop: at its time limit, or on Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from conwip_opt.design.workers import Progress, silent

_EXPLORING_SHARE = 0.7  # of a time limit; the rest is for confirming what was found


class StopSearchError(Exception):
    """Leave off exploring, and report the best so far."""


class Pace:
    """Passes progress on, and says when to stop."""

    def __init__(self, time_limit: float | None, progress: Progress | None) -> None:
        self._deadline = None if time_limit is None else time.monotonic() + _EXPLORING_SHARE * time_limit
        self.progress = progress or silent
        self.interrupted = False
        self.reason: str | None = None  # why the search was cut short, if it was

    @property
    def is_over(self) -> bool:
        if self.interrupted:
            self.reason = "The search was interrupted"
        elif self._deadline is not None and time.monotonic() > self._deadline:
            self.reason = "The search reached its time limit"
        return self.reason is not None

    def tick(self, stage: str, done: int, total: int | None) -> None:
        """Report a step that may be the last."""
        self.progress(stage, done, total)
        if self.is_over:
            raise StopSearchError

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """A part of the search that may be left unfinished."""
        try:
            yield
        except StopSearchError:
            pass
        except KeyboardInterrupt:
            if self.interrupted:
                raise
            self.interrupted, self.reason = True, "The search was interrupted"

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C only asks for a stop, so that no solver or storage is caught halfway. A second raises."""

        def on_signal(number: int, frame: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
