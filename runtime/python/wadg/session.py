"""One libwadg solver. Its calls run in a thread of their own, so that Ctrl-C reaches Python meanwhile."""

import contextlib
import contextvars
import os
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from . import library

QUIET_SECONDS = 2.0  # before a progress bar is worth showing
IS_REPEATING = contextvars.ContextVar("is_repeating", default=False)


@contextlib.contextmanager
def repeating() -> Iterator[None]:
    """Around shots that have been run before, and have given their warnings."""
    token = IS_REPEATING.set(True)
    try:
        yield
    finally:
        IS_REPEATING.reset(token)


def warn(message: str) -> None:
    """At the line that called the package."""
    if IS_REPEATING.get():
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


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


def unpacked(arguments: tuple[Any, ...]) -> Iterator[Any]:
    """An array of doubles goes to libwadg as its address and its length."""
    for each in arguments:
        yield from (each.ctypes.data, each.size) if isinstance(each, np.ndarray) else (each,)


class Session:
    def __init__(self, verbose: bool) -> None:
        self.library = library.load()
        self.handle = self.library.wadg_create()
        if not self.handle:
            raise MemoryError
        self.process = os.getpid()
        self.lock = threading.RLock()
        self.worker = ThreadPoolExecutor(1)
        self.worker_id = self.worker.submit(threading.get_ident).result()
        self.release = weakref.finalize(self, self.library.wadg_destroy, self.handle)
        self.reporter = Reporter(verbose)
        self.listener = library.Listener(self.reporter.hear)
        self.library.wadg_listen(self.handle, self.listener, None)
        self.cancel_is_pending = False
        self.is_stopped = False  # by another thread
        self.holds_warnings = False  # for another thread to give

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Keeps other threads out of a sequence of calls. Raises where it could only hang."""
        if os.getpid() != self.process:
            raise library.Error("this Solver was made before a fork, which leaves its threads behind; "
                                "make a Solver in each process")
        if threading.get_ident() == self.worker_id and self.release.alive:
            raise library.Error("an adjoint source must not call its own solver")
        with self.lock:
            yield

    def ask(self, name: str) -> Any:
        """For the calls that only read."""
        if not self.release.alive:
            raise library.Error("the solver is closed")
        return getattr(self.library, f"wadg_{name}")(self.handle)

    def stop(self) -> None:
        """From any thread: fails the call in progress and all later ones, until `is_stopped` is cleared."""
        self.is_stopped = self.cancel_is_pending = True
        self.library.wadg_cancel(self.handle)

    def call(self, name: str, *arguments: Any) -> None:
        self.ask("error")
        if self.is_stopped:
            raise library.Error("interrupted")
        if self.reporter.stretch[0] == 0:
            self.reporter.start = time.monotonic()
        pending = self.worker.submit(getattr(self.library, f"wadg_{name}"), self.handle, *unpacked(arguments))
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
        self.give_warnings()
        if status != library.OK:
            kind = library.BadInput if status == library.BAD_INPUT else library.Error
            raise kind(self.ask("error").decode(errors="replace"))

    def give_warnings(self) -> None:
        while self.reporter.warnings and not self.holds_warnings:
            warn(self.reporter.warnings.pop(0))

    def close(self) -> None:
        if os.getpid() == self.process and self.release.alive:
            with self.turn():
                self.release()
                self.worker.shutdown()
