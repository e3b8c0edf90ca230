"""Runs a plan's jobs on a dask.distributed cluster that shares this machine's files."""

import logging
import queue
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.run.pool import Advance, Job, Result, TaskRunner
from sheetwarp.run.versions import code_digest
from sheetwarp.warp.tuning import tuned_for_drawing

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 60
_POLL_SECONDS = 1


class ClusterPool:
    """The scheduler gives a dead worker's jobs to another; a job may safely be done twice."""

    def __init__(self, address: str, scratch: Path) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs dask.distributed. Install it: pip install distributed"
            ) from None
        self._address = address
        # The scratch folder is emptied when this run ends, or else when the next begins.
        self._runner = _ClusterTaskRunner(scratch / f"run-{uuid.uuid4().hex}")
        self._runner.token.touch()
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error})."
                " Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        """Refuse workers that run other code, or that do not see the output folder."""
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {self._address} has no workers."
                f" Start some with `dask worker {self._address}`."
            ) from None
        answers = self._client.run(_describe_worker, self._runner.token, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError) or (
                isinstance(answer, tuple) and answer[0] != code_digest()
            ):
                raise InputError(
                    f"The worker {worker} does not have this version of sheetwarp."
                    " Install the same one everywhere, and start the workers again."
                )
            if isinstance(answer, tuple) and not answer[1]:
                raise InputError(
                    f"The worker {worker} does not see {self._runner.token.parent}."
                    " Mount the scans and the output at the same paths on every machine."
                )

    def map(
        self, work: Callable[[Job, TaskRunner], Result], jobs: Sequence[Job], advance: Advance
    ) -> list[Result]:
        from distributed import Future, KilledWorker

        futures = [self._client.submit(_Call(work, job, self._runner), pure=False) for job in jobs]
        ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        results: dict[object, Any] = {}
        try:
            for _ in futures:
                future = self._next(ended)
                if future.cancelled():
                    raise CancelledError
                results[future.key] = future.result()
                advance(1)
        except (KilledWorker, CancelledError):
            raise SheetwarpError(
                f"The cluster at {self._address} lost its scheduler, or one job killed every worker"
                " that took it. See its log, give each worker more memory, and run again to resume."
            ) from None
        return [results[future.key] for future in futures]

    def _next(self, ended: "queue.SimpleQueue[Result]") -> Result:
        """The next job to end. Raises SheetwarpError if the cluster stays without workers."""
        deadline = None
        while True:
            with suppress(queue.Empty):
                return ended.get(timeout=_POLL_SECONDS)
            if self._has_workers():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _WORKER_SECONDS
                logging.getLogger("sheetwarp").warning(
                    f"The cluster at {self._address} has no workers left."
                    f" Waiting {_WORKER_SECONDS} s for one."
                )
            elif time.monotonic() > deadline:
                raise SheetwarpError(
                    f"The cluster at {self._address} has had no workers for {_WORKER_SECONDS} s."
                    f" Start some with `dask worker {self._address}`, and run again to resume."
                )

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        # The client's errors for a scheduler that has gone have no common class.
        except Exception as error:
            raise CancelledError from error

    def close(self) -> None:
        self._client.close()


@dataclass(frozen=True)
class _ClusterTaskRunner(TaskRunner):
    """Dask cannot stop a running job, so one that outlives its run stops itself."""

    token: Path

    def stop_if_closing(self) -> None:
        if not self.token.exists():
            raise CancelledError


class _Call:
    """Hides the job from Dask, which would search its lists and tuples for tasks."""

    def __init__(
        self, work: Callable[[Job, TaskRunner], Result], job: Job, runner: TaskRunner
    ) -> None:
        self._do = (work, job, runner)
        self.__name__ = getattr(work, "func", work).__name__

    def __call__(self) -> object:
        work, job, runner = self._do
        with tuned_for_drawing():
            return work(job, runner)


def _describe_worker(token: Path) -> tuple[str, bool]:
    return code_digest(), token.exists()
