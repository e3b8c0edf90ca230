"""`run` and `check`. What a rerun with nothing to do does not need is imported late."""

import contextlib
import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.ingest.config.load import load_config
from sheetwarp.ingest.config.settings import Config
from sheetwarp.publish.index_table import index_table
from sheetwarp.results import RunResult
from sheetwarp.run.output import holding
from sheetwarp.run.pool import LocalPool, Pool
from sheetwarp.run.progress import Progress, TrackedPool
from sheetwarp.run.sources import Sources
from sheetwarp.store import DamagedStore, content_key

Location = str | os.PathLike[str]


def run_config(
    config: Location,
    output: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Bring the output folder up to date with a YAML config: tiles, GeoTIFFs, viewer and report.

    `output` takes the place of the config's folder. `workers` is the number of local threads, by
    default one for each core; `scheduler` is the address of a Dask scheduler to use instead.
    `progress` is called with a stage's title and the share of it that is done, from 0 to 1.

    Returns the outcome, in which a sheet that failed is listed. Raises InputError for an unusable
    config or table, and SheetwarpError if the machine stops the run, as a full disk does.

    >>> result = sheetwarp.run_config("configs/valencia.yaml", "site")
    >>> result.zooms, (result.output / "index.html").is_file()
    ((14, 20), True)
    """
    return _update(Path(config), output, workers, scheduler, progress, draw=True)


def check_config(
    config: Location,
    output: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """As `run_config`, but only detection, the fits and the report: no map is drawn or changed.

    >>> (sheet,) = sheetwarp.check_config("configs/valencia.yaml", "checked").sheets
    >>> sheet.model, round(sheet.accuracy, 3), sheet.ground_error.basis
    ('bilinear', 0.058, 'check points')
    """
    return _update(Path(config), output, workers, scheduler, progress, draw=False)


def _update(
    path: Path,
    folder: Location | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
    draw: bool,
) -> RunResult:
    if workers is not None and workers < 1:
        raise InputError(f"There cannot be {workers} workers. Ask for 1 or more.")
    config = load_config(path)
    root = config.output if folder is None else Path(folder).resolve()
    attempt = partial(_attempt, path, config, root, workers, scheduler, progress, draw)
    try:
        try:
            return attempt()
        except DamagedStore:
            with holding(root) as output:
                for store in (output.records, output.pieces, output.archives):
                    store.drop_damaged()
            return attempt()
    except OSError as error:
        raise SheetwarpError(
            f"{error.filename or root}: {error.strerror or error}. Mend that (free some space,"
            " say) and run again: the run goes on where it stopped."
        ) from None
    except MemoryError:
        raise SheetwarpError(
            f"{root}: out of memory. Run again with fewer `--workers`; it goes on where it stopped."
        ) from None


def _attempt(
    path: Path,
    config: Config,
    root: Path,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
    draw: bool,
) -> RunResult:
    with (
        holding(root) as output,
        contextlib.closing(_pool(workers, scheduler, output.scratch, progress)) as pool,
    ):
        tracked = TrackedPool(pool, progress)
        sources = Sources.of(path, config, output.state / "digests.json", tracked)
        key = content_key(sources.key(config), index_table(config, path))
        if draw and (finished := output.result_of(key)):
            return finished
        from sheetwarp.run.build import build
        from sheetwarp.warp.tuning import tuned_for_drawing

        with tuned_for_drawing():
            result = build(sources, output, tracked, draw)
        # A failure may be mended without a change to any file, so it is always tried again.
        if draw and not result.failed:
            output.finish(key, result)
        return replace(result, warnings=(*result.warnings, *output.notices))


def _pool(
    workers: int | None, scheduler: str | None, scratch: Path, progress: Progress | None
) -> Pool:
    if scheduler is None:
        return LocalPool(workers)
    from sheetwarp.run.cluster import ClusterPool

    tell = progress or (lambda *_: None)
    tell("Waiting for the cluster's workers", 0)
    pool = ClusterPool(scheduler, scratch)
    tell("Waiting for the cluster's workers", 1)
    return pool
