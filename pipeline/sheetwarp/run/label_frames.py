"""The step before placing: sheets with no frame take it from their printed coordinates."""

from contextlib import suppress
from dataclasses import replace

from sheetwarp.errors import SheetError, confined_to
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.pixels import Pixels
from sheetwarp.place.control_points import ScanAccess
from sheetwarp.place.labels.reader import Found, LabelReader
from sheetwarp.place.labels.sheet import frame_from_labels
from sheetwarp.run.decoding import ScansAhead
from sheetwarp.run.place import scan_key
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.sources import Sources
from sheetwarp.store import Store


def with_frames_from_labels(
    sources: Sources, store: Store, pool: TrackedPool, scans: ScansAhead
) -> Sources:
    """The config's sheets have the frames that their labels settle. Placing fails the rest."""
    config, models = sources.config, sources.models
    readers = {}
    for sheet in config.sheets:
        if models and sheet.reads_labels and sheet.frame is None:
            with suppress(SheetError):  # placing reports it
                scan = open_sheet_scan(sheet)
                access = ScanAccess(scan, store, scan_key(sources.digest_of(scan)))
                readers[sheet.name] = LabelReader(access, models, config.own_crs, sheet.frame_crs)
    found = {name: store.load(reader.search_key, Found) for name, reader in readers.items()}
    new = [name for name in found if found[name] is None]
    decoded = scans.start([readers[name].access.scan for name in new])
    jobs = [(readers[name], decoded.get(readers[name].access.scan)) for name in new]
    found |= zip(new, pool.map("Reading labels", _read, jobs), strict=True)
    sheets = tuple(
        sheet.model_copy(update={"frame": frame_from_labels(sheet, config.own_crs, read)})
        if (read := found.get(sheet.name))
        else sheet
        for sheet in config.sheets
    )
    return replace(sources, config=config.model_copy(update={"sheets": sheets}))


def _read(job: tuple[LabelReader, Pixels | None], runner: TaskRunner) -> Found | None:
    reader, pixels = job
    with suppress(SheetError), confined_to(reader.access.scan.path):
        # A copy, so that the decoded scan is freed when this ends.
        access = replace(reader.access, pixels=pixels, share=runner.share)
        return replace(reader, access=access).anywhere()
    return None
