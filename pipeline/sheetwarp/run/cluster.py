"""Runs a plan's jobs on a dask.distributed cluster that shares this machine's files."""

import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.run.digests import code_digest
from sheetwarp.run.pool import Advance, Job, Result, TaskRunner
from sheetwarp.warp.tuning import tuned_for_drawing

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 60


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
        from distributed import KilledWorker, as_completed

        futures = [self._client.submit(_Call(work, job, self._runner), pure=False) for job in jobs]
        results = {}
        try:
            for future, result in as_completed(futures, with_results=True, loop=self._client.loop):
                if future.cancelled():
                    raise CancelledError
                results[future.key] = result
                advance(1)
        except (KilledWorker, CancelledError):
            raise SheetwarpError(
                f"The cluster at {self._address} lost its scheduler, or one job killed every worker"
                " that took it. See its log, give each worker more memory, and run again to resume."
            ) from None
        return [results[future.key] for future in futures]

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
