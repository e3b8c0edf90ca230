"""Runs a plan's jobs on this machine's cores.

The workers are threads: decoding, resampling and deflating all release the interpreter lock,
and threads can share one decoded scan, so a single sheet still uses every core.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from typing import Protocol, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
Task = Callable[[], object]
# Told how many more jobs are done, in fractions of a job.
Advance = Callable[[float], None]


class TaskRunner:
    """Runs the tasks that one job is split into. This base class runs them one by one."""

    def share(self, tasks: Sequence[Task]) -> None:
        """Tasks start in order, so one may wait for an earlier one."""
        for task in tasks:
            self.stop_if_closing()
            task()

    def stop_if_closing(self) -> None:
        """Raises CancelledError if the run has ended. A long task calls it now and then."""


class Pool(Protocol):
    def map(
        self, work: Callable[[Job, TaskRunner], Result], jobs: Sequence[Job], advance: Advance
    ) -> list[Result]: ...

    def close(self) -> None:
        """Returns when nothing is being written any more."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self.executor = ThreadPoolExecutor(self.workers)
        self.closing = threading.Event()

    def start(self, task: Callable[[TaskRunner], None]) -> None:
        """Do a task ahead of later jobs. Nobody is told how it ends."""
        self.executor.submit(task, _LocalTaskRunner(self, lambda _: None))

    def map(
        self, work: Callable[[Job, TaskRunner], Result], jobs: Sequence[Job], advance: Advance
    ) -> list[Result]:
        def do(job: Job) -> Result:
            runner = _LocalTaskRunner(self, advance)
            result = work(job, runner)
            advance(runner.unreported)
            return result

        futures = [self.executor.submit(do, job) for job in jobs]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]

    def close(self) -> None:
        self.closing.set()
        self.executor.shutdown(cancel_futures=True)


class _LocalTaskRunner(TaskRunner):
    """Shares a job's tasks with idle threads: their turns queue behind all the jobs."""

    def __init__(self, pool: LocalPool, advance: Advance) -> None:
        self._pool, self._advance = pool, advance
        self.unreported = 1.0

    def share(self, tasks: Sequence[Task]) -> None:
        waiting = deque(tasks)
        part = self.unreported / (len(tasks) + 1)
        self.unreported = part

        def drain() -> None:
            try:
                while task := _next(waiting):
                    self.stop_if_closing()
                    task()
                    self._advance(part)
            finally:
                waiting.clear()

        helpers: list[Future[None]] = []
        try:
            # A pool that is closing takes no more, and `drain` then stops the job.
            with suppress(RuntimeError):
                helpers.extend(
                    self._pool.executor.submit(drain) for _ in range(1, self._pool.workers)
                )
            drain()
        finally:
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()

    def stop_if_closing(self) -> None:
        if self._pool.closing.is_set():
            raise CancelledError


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
