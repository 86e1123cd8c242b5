"""One libwadg solver. Its calls run in a thread of their own, so that Ctrl-C reaches Python meanwhile."""

import sys
import time
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from . import library

QUIET_SECONDS = 2.0  # before a progress bar is worth showing


class Reporter:
    """Keeps warnings for the caller's thread, and shows notices and progress."""

    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.warnings: list[str] = []
        self.start = self.shown = 0.0
        self.stretch = (0.0, 1.0)  # of a larger task
        self.is_drawn = False

    def hear(self, _context: Any, event: int, text: bytes, fraction: float) -> None:
        message = text.decode(errors="replace")
        if event == library.WARNING:
            self.warnings.append(message)
        elif event == library.PROGRESS:
            self.draw(message, self.stretch[0] + self.stretch[1] * fraction)
        elif self.verbose or event == library.STUCK:
            self.clear()
            print(f"wadg: {message}", file=sys.stderr)

    def draw(self, task: str, fraction: float) -> None:
        now, is_terminal = time.monotonic(), sys.stderr.isatty()
        if self.verbose and now > self.start + QUIET_SECONDS and now > self.shown + (0.2 if is_terminal else 10):
            self.shown, self.is_drawn = now, is_terminal
            bar = f"{task} [{'#' * round(24 * fraction):.<24}] {fraction:.0%}"
            print(f"\r{bar}" if is_terminal else bar, end="" if is_terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.is_drawn:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        self.is_drawn = False


class Session:
    def __init__(self, verbose: bool) -> None:
        self.library = library.load()
        self.handle = self.library.wadg_create()
        if not self.handle:
            raise MemoryError
        self.worker = ThreadPoolExecutor(1)
        self.release = weakref.finalize(self, self.library.wadg_destroy, self.handle)
        self.reporter = Reporter(verbose)
        self.listener = library.Listener(self.reporter.hear)
        self.library.wadg_listen(self.handle, self.listener, None)
        self.cancel_is_pending = False

    def ask(self, name: str) -> Any:
        """For the calls that only read."""
        if not self.release.alive:
            raise library.Error("the solver is closed")
        return getattr(self.library, f"wadg_{name}")(self.handle)

    def call(self, name: str, *arguments: Any) -> None:
        self.ask("error")
        if self.reporter.stretch[0] == 0:
            self.reporter.start = time.monotonic()
        pending = self.worker.submit(getattr(self.library, f"wadg_{name}"), self.handle, *arguments)
        try:
            while not wait([pending], timeout=0.1).done:
                pass
        except BaseException:
            self.library.wadg_cancel(self.handle)
            self.cancel_is_pending = pending.result() != library.CANCELLED
            raise
        finally:
            self.reporter.clear()
        status = pending.result()
        if status == library.CANCELLED and self.cancel_is_pending:  # an earlier Ctrl-C came too late for its call
            self.cancel_is_pending = False
            self.call(name, *arguments)
            return
        while self.reporter.warnings:
            warnings.warn(self.reporter.warnings.pop(0), stacklevel=3)
        if status != library.OK:
            kind = library.BadInput if status == library.BAD_INPUT else library.Error
            raise kind(self.ask("error").decode(errors="replace"))

    def close(self) -> None:
        self.worker.shutdown()
        self.release()
