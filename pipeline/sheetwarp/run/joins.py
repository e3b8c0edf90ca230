"""Brings the joins up to date. A sheet's sides are read by the job that decodes it for drawing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from sheetwarp.place.joins.measure import Join, measure_join
from sheetwarp.place.joins.neighbours import SharedEdge, shared_edges
from sheetwarp.place.joins.sides import SheetSides
from sheetwarp.publish.join_figures import JoinFigures, join_crop, join_figures
from sheetwarp.results import JoinResult
from sheetwarp.run.draw import DrawJob
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.versions import code_digest, sides_digest
from sheetwarp.store import Store, content_key

_JOINS_PER_JOB = 16
_MOST_CROPS = 3


@dataclass(frozen=True, eq=False)
class _Pair:
    """Two neighbours: their names, the keys of their sides, and the key of their join."""

    names: tuple[str, str]
    sides: tuple[str, str]
    edge: SharedEdge
    key: str


class Joins:
    """The joins of the placed `sheets`, but for those of a sheet with `joins: ignore`."""

    def __init__(self, store: Store, sheets: Sequence[DrawJob]) -> None:
        self._store, self._pairs = store, []
        checked = [job for job in sheets if job.sheet.joins == "check" and job.position.outline]
        self._outlines = {job.sheet.name: job.position.outline for job in checked}
        pixel_sizes = [job.position.pixel_size for job in checked]
        for edge in shared_edges(list(self._outlines.values()), pixel_sizes):
            first, second = checked[edge.first], checked[edge.second]
            names = first.sheet.name, second.sheet.name
            sides = sides_key(first), sides_key(second)
            self._pairs.append(_Pair(names, sides, edge, content_key(code_digest(), names, sides)))
        self._sides = {n: k for p in self._pairs for n, k in zip(p.names, p.sides, strict=True)}
        self._measured: list[tuple[_Pair, Join]] = []

    @property
    def keys(self) -> list[str]:
        return [*self._sides.values(), *(pair.key for pair in self._pairs)]

    def with_sides_due(self, job: DrawJob) -> DrawJob:
        """The job, asked to store its sheet's sides too if a join needs them."""
        key = self._sides.get(job.sheet.name)
        if key is None or self._store.load(key, SheetSides) is not None:
            return job
        return replace(job, sides=key)

    def measure(self, pool: TrackedPool, unreadable: Collection[str]) -> tuple[JoinResult, ...]:
        """After the sheets' jobs have run. Those named in `unreadable` have no joins."""
        pairs = [pair for pair in self._pairs if not set(pair.names).intersection(unreadable)]
        known = {p.key: join for p in pairs if (join := self._store.load(p.key, Join))}
        due = [pair for pair in pairs if pair.key not in known]
        jobs = [due[start : start + _JOINS_PER_JOB] for start in range(0, len(due), _JOINS_PER_JOB)]
        for measured in pool.map("Measuring joins", partial(_measure, self._store), jobs):
            known |= measured
        self._measured = [(pair, known[pair.key]) for pair in pairs]
        return tuple(join.result for _, join in self._measured)

    def figures(self) -> JoinFigures | None:
        """Of the joins that were measured; None if there are none."""
        if not self._measured:
            return None
        worst = sorted(self._measured, key=lambda both: both[1].result.badness)[:_MOST_CROPS]
        crops = [join_crop(join.result, *_sides_of(self._store, pair)) for pair, join in worst]
        return join_figures(
            {name: self._outlines[name] for pair, _ in self._measured for name in pair.names},
            [(join, pair.edge.line) for pair, join in self._measured],
            [crop for crop in crops if crop],
        )


def sides_key(job: DrawJob) -> str:
    placement = job.position.in_mercator.digest, job.position.outline.wkb
    return content_key("sides", sides_digest(), job.record.scan_digest, placement)


def _measure(store: Store, pairs: list[_Pair], _runner: TaskRunner) -> dict[str, Join]:
    return {
        pair.key: store.save(pair.key, measure_join(pair.names, pair.edge, *_sides_of(store, pair)))
        for pair in pairs
    }


def _sides_of(store: Store, pair: _Pair) -> tuple[SheetSides, SheetSides]:
    first, second = (store.load(key, SheetSides) for key in pair.sides)
    assert first and second, "the sheets' jobs have stored them"
    return first, second
