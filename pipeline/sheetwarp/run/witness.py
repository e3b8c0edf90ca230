"""The second look at a series: what its placed sheets say of the doubtful and the odd ones."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sheetwarp.arrays import Array
from sheetwarp.place.series import Series
from sheetwarp.place.witness import Evidence, Testimony, testimonies
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.run.place import PlaceJob
from sheetwarp.run.sources import Sources
from sheetwarp.store import Store, content_key


def with_witnesses(
    sources: Sources,
    series: Series,
    store: Store,
    first: Sequence[PublishedSheet],
    place: Callable[[list[PlaceJob]], list[PublishedSheet]],
) -> list[PublishedSheet]:
    """The records, with sheets placed anew where the series settles them, or else questioned."""
    records, jobs = list(first), {}
    for index, testimony in enumerate(testimonies([_evidence(record) for record in first])):
        record = records[index]
        if testimony.question:
            result = record.result.doubted("a frame unlike its series'", testimony.question)
            records[index] = replace(record, result=result)
        elif testimony.settled is not None:
            store.save(_testimony_key(record), testimony)
            # The key holds the verdict and not the witnesses, so a new neighbour changes nothing.
            key = _settled_key(record, testimony.settled)
            if stored := store.load(key, PublishedSheet):
                records[index] = stored
                continue
            inputs = series.inputs(sources.config.sheets[index])
            digest = sources.digest_of(inputs.scan)
            jobs[index] = PlaceJob(key, inputs, digest, sources.models, settled=testimony.settled)
    for index, record in zip(jobs, place([*jobs.values()]), strict=True):
        records[index] = record
    return [_resting_on(now, before) for now, before in zip(records, first, strict=True)]


def last_word(store: Store, first: PublishedSheet) -> tuple[PublishedSheet | None, Array | None]:
    """The record that the last run ended on, and the corners if the series settled them."""
    testimony = store.load(_testimony_key(first), Testimony)
    if testimony is None or testimony.settled is None:
        return first, None
    return store.load(_settled_key(first, testimony.settled), PublishedSheet), testimony.settled


def _testimony_key(first: PublishedSheet) -> str:
    return content_key(first.key, "testimony")


def _settled_key(first: PublishedSheet, corners: Array) -> str:
    return content_key(first.key, corners.tolist())


def _evidence(record: PublishedSheet) -> Evidence:
    placed = record.position is not None
    sound = placed and not record.result.doubts
    return Evidence(record.readings, placed, record.grid_checked, sound)


def _resting_on(record: PublishedSheet, first: PublishedSheet) -> PublishedSheet:
    """The first look stays in the store, or the next run would have to take it again."""
    if record.key == first.key:
        return record
    labels = first.labels.cache_keys if first.labels else ()
    kept = (first.key, _testimony_key(first), *first.cache_keys, *labels)
    return replace(record, cache_keys=(*record.cache_keys, *kept))
