"""A pool of workers that tells how far it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sheetwarp.run.pool import Job, Pool, Result, TaskRunner

# Called, from any thread, with a stage's title and the share of it that is done.
Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class TrackedPool:
    pool: Pool
    progress: Progress | None = None

    def map(
        self, title: str, work: Callable[[Job, TaskRunner], Result], jobs: Sequence[Job]
    ) -> list[Result]:
        return self.in_rounds(title, work, [jobs])

    def in_rounds(
        self, title: str, work: Callable[[Job, TaskRunner], Result], rounds: Sequence[Sequence[Job]]
    ) -> list[Result]:
        """Each round of jobs starts when the one before has ended."""
        total, done = sum(map(len, rounds)), 0.0

        def advance(jobs: float) -> None:
            nonlocal done
            done += jobs
            if self.progress:
                self.progress(title, min(1.0, round(done / total, 6)))

        results: list[Result] = []
        for jobs in filter(None, rounds):
            advance(0)
            results += self.pool.map(work, jobs, advance)
        return results
