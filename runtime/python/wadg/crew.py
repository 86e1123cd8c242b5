"""Shots side by side. Each further thread has a solver of its own, made from the first one's recipe."""

import collections
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Optional, TypeVar

from . import shots
from .library import BadInput, Error
from .recipe import Recipe
from .session import Session, warn

Result = TypeVar("Result")
Task = Callable[[Session, int], Result]


def run_shot(session: Session, task: Task[Result], shot: int) -> Result:
    session.call("select_shot", shot)
    try:
        return task(session, shot)
    except Error as problem:
        raise type(problem)(f"shot {shot}: {problem}") from None


class Replica:
    def __init__(self) -> None:
        self.session: Optional[Session] = None
        self.serial = 0

    def prepare(self, recipe: Recipe, size: int) -> Optional[Session]:
        """None if it cannot be made, as when the spec's file has gone. The others then take its shots."""
        try:
            self.session = self.session or recipe.start(verbose=False, holds_warnings=True)
            self.session.call("option", b"side-by-side", str(size).encode())
            recipe.catch_up(self.session, self.serial)
        except Error:
            self.close()
            return None
        self.serial = recipe.serial
        self.session.reporter.warnings.clear()  # the first solver has given them
        return self.session

    def close(self) -> None:
        if self.session:
            self.session.close()
        self.session, self.serial = None, 0


class Crew:
    def __init__(self, first: Session) -> None:
        self.first = first
        self.replicas: list[Replica] = []

    def close(self) -> None:
        for replica in self.replicas:
            replica.close()

    def count_threads(self, count: int) -> int:
        """As the commands choose."""
        self.first.call("select_shot", 0)
        with contextlib.suppress(BadInput):  # the shot itself will say what is wrong
            return int(shots.sizes_of(self.first).side_by_side) if count > 1 else 1
        return 1

    def each(self, recipe: Recipe, count: int, task: Task[Result]) -> Iterator[Result]:
        """The results in the order of the shots, so that their sum does not depend on the threads."""
        size = self.count_threads(count)
        try:
            if size > 1:
                yield from self.side_by_side(recipe, count, size, task)
            for shot in range(count if size == 1 else 0):
                self.first.reporter.stretch = (shot / count, 1 / count)
                yield run_shot(self.first, task, shot)
        finally:
            self.first.reporter.stretch = (0, 1)

    def side_by_side(self, recipe: Recipe, count: int, size: int, task: Task[Result]) -> Iterator[Result]:
        self.replicas += [Replica() for _ in range(size - 1 - len(self.replicas))]
        results: collections.deque[Future[tuple[Result, list[str]]]] = collections.deque(Future() for _ in range(count))
        waiting, lock, start = collections.deque(enumerate(results)), threading.Lock(), time.monotonic()

        def work(replica: Optional[Replica]) -> None:
            session = replica.prepare(recipe, size) if replica else self.first
            while session:
                with lock:
                    if not waiting:
                        return
                    shot, result = waiting.popleft()
                if not replica:
                    session.reporter.stretch, session.reporter.start = (shot / count, size / count), start
                try:
                    result.set_result((run_shot(session, task, shot), session.reporter.warnings[:]))
                except BaseException as problem:
                    result.set_exception(problem)
                session.reporter.warnings.clear()

        self.first.call("option", b"side-by-side", str(size).encode())
        self.first.holds_warnings = True
        pool = ThreadPoolExecutor(size)
        try:
            for replica in [None, *self.replicas[:size - 1]]:
                pool.submit(work, replica)
            while results:
                while not wait([results[0]], timeout=0.1).done:
                    pass
                result, warnings = results.popleft().result()
                for message in warnings:
                    warn(message)
                yield result
        finally:
            with lock:
                waiting.clear()
            sessions = [self.first, *(replica.session for replica in self.replicas if replica.session)]
            for session in sessions if results else []:
                session.stop()
            pool.shutdown()
            for session in sessions:
                session.is_stopped = False
            self.first.holds_warnings = False
            self.first.call("option", b"side-by-side", b"1")
