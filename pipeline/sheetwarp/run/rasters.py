"""Brings the tiles, GeoTIFFs and thumbnails up to date with the placed sheets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.ingest.config.settings import Config, DrawingSettings
from sheetwarp.publish import names
from sheetwarp.run.draw import THUMBNAIL_SIDES, DrawingTargets, DrawJob, draw_sheet, thumbnail_key
from sheetwarp.run.output import Output
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.receipts import file_is_intact, note_file, note_tiles, noted_tiles
from sheetwarp.run.versions import renderer_digest
from sheetwarp.run.zooms import Zooms
from sheetwarp.store import content_key
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.cover import spanning_zoom
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.ids import NO_TILES, among
from sheetwarp.tiles.mixed_scales import sheet_tiles
from sheetwarp.tiles.plan import Composite, Layer, Share, TilePlan
from sheetwarp.tiles.pyramid import TileWriter, draw_composites

_COMPOSITES_PER_JOB = 32
_COMPOSITES_RECEIPT = content_key("composites")


class Rasters:
    """`sheets` has an empty job for each placed sheet, bottom first. No `zooms`: no tiles."""

    def __init__(
        self,
        config: Config,
        geotiff_crs: str,
        output: Output,
        sheets: Sequence[DrawJob],
        zooms: Zooms | None,
    ) -> None:
        self._config, self._output, self._sheets, self._zooms = config, output, sheets, zooms
        self._targets = drawing_targets(config, geotiff_crs, output)
        self.folder = self._targets.writer.folder
        # After `draw`: the tiles that exist, and a key that changes with any of them.
        self.tiles, self.key = NO_TILES, ""

    def draw(self, pool: TrackedPool) -> dict[str, str]:
        """Returns, by sheet name, why scans could not be read."""
        if self._zooms is None:
            return self._draw_sheets(pool, [self._job(sheet) for sheet in self._sheets])
        plan = TilePlan(self._layers(self._zooms), self._zooms.span)
        geotiffs = [
            geotiff_of(self._targets, job) if self._config.geotiff else None for job in self._sheets
        ]
        self._output.claim_tiles(self.folder, plan.tiles, self.folder.present())
        self._output.claim([name for name, _ in filter(None, geotiffs)])

        def drop_stale_pieces(composites: list[list[Composite]]) -> set[str]:
            """A file's receipt goes before the file changes, in case the change is undone."""
            keys = {
                _COMPOSITES_RECEIPT,
                *(composite.key for level in composites for composite in level),
            }
            keys.update(key for share in plan.shares for key in (share.key, *share.pieces))
            return self._output.pieces.keep_only(keys | {key for _, key in filter(None, geotiffs)})

        composites = plan.composites()
        done = drop_stale_pieces(composites)
        jobs = [
            self._job(sheet, None if self._is_drawn(share, done) else share, geotiff)
            for sheet, share, geotiff in zip(self._sheets, plan.shares, geotiffs, strict=True)
        ]
        failures = self._draw_sheets(pool, jobs)
        lost = {number for number, job in enumerate(self._sheets) if job.sheet.name in failures}
        if lost:
            composites = plan.composites(without=lost)
            done = drop_stale_pieces(composites)
        self._draw_composites(pool, composites, done)

        kept = [share for number, share in enumerate(plan.shares) if number not in lost]
        composed = np.array(
            [composite.tile for level in composites for composite in level], np.int64
        )
        wanted = np.sort(np.concatenate([composed, *(share.own for share in kept)]))
        self.tiles = wanted[among(wanted, self.folder.present())]
        self.key = content_key([share.key for share in kept], self._zooms.span)
        return failures

    def _layers(self, zooms: Zooms) -> list[Layer]:
        settings, outlines = self._targets.settings, [job.position.outline for job in self._sheets]
        found = sheet_tiles(outlines, zooms.low, zooms.tops, settings.size)
        return [
            Layer(
                content_key(_scan_key(job), job.position.in_mercator.digest, settings, top),
                tiles.cover,
                tiles.leaves,
                spanning_zoom(job.position.outline.bounds) if len(tiles.cover) else 0,
            )
            for job, top, tiles in zip(self._sheets, zooms.tops, found, strict=True)
        ]

    def _is_drawn(self, share: Share, done: set[str]) -> bool:
        if not done.issuperset([share.key, *share.pieces]):
            return False
        return bool(noted_tiles(self._output.pieces, share.key, self.folder)[1].all())

    def _job(
        self,
        job: DrawJob,
        share: Share | None = None,
        geotiff: tuple[str, str] | None = None,
    ) -> DrawJob:
        due = geotiff and self._due_geotiff(*geotiff)
        return replace(
            job, thumbnail=lacks_thumbnails(self._targets, job), share=share, geotiff=due
        )

    def _due_geotiff(self, name: str, key: str) -> tuple[Path, str] | None:
        """The path and key of a GeoTIFF that is still to be drawn."""
        path, pieces = self._output.root / name, self._output.pieces
        if (waiting := waiting_geotiff(self._targets, key)).is_file():
            path.parent.mkdir(exist_ok=True)
            note_file(pieces, key, waiting.replace(path))
        return None if file_is_intact(pieces, key, path) else (path, key)

    def _draw_sheets(self, pool: TrackedPool, jobs: list[DrawJob]) -> dict[str, str]:
        jobs = [job for job in jobs if job.thumbnail or job.share or job.geotiff or job.sides]
        title = "Drawing sheets" if self._zooms else "Reading scans"
        failures = pool.map(title, partial(draw_sheet, self._targets), jobs)
        return {job.sheet.name: why for job, why in zip(jobs, failures, strict=True) if why}

    def _draw_composites(
        self, pool: TrackedPool, levels: list[list[Composite]], done: set[str]
    ) -> None:
        noted, intact = noted_tiles(self._output.pieces, _COMPOSITES_RECEIPT, self.folder)
        whole = set(noted[intact].tolist())
        rounds = []
        for level in levels:
            due = [
                composite
                for composite in level
                if composite.key not in done or composite.tile not in whole
            ]
            size = int(np.clip(len(due) // 4, 1, _COMPOSITES_PER_JOB))
            rounds.append([due[start : start + size] for start in range(0, len(due), size)])
        pool.in_rounds("Merging shared tiles", partial(_compose, self._targets.writer), rounds)
        tiles = np.sort(
            np.array([composite.tile for level in levels for composite in level], np.int64)
        )
        note_tiles(self._output.pieces, _COMPOSITES_RECEIPT, self.folder, tiles)


def drawing_targets(config: Config, geotiff_crs: str, output: Output) -> DrawingTargets:
    settings = config.tiles.only(DrawingSettings)
    folder = TileFolder(
        output.root / "tiles", settings.scheme, TILE_FORMATS[settings.format].extension
    )
    encoder = Encoder(settings.format, settings.quality, settings.compression)
    writer, wkt = TileWriter(folder, encoder, output.pieces), parse_crs(geotiff_crs).to_wkt()
    return DrawingTargets(writer, output.records, output.scratch, settings, wkt)


def geotiff_of(targets: DrawingTargets, job: DrawJob) -> tuple[str, str]:
    """The GeoTIFF's path in the output, and its key."""
    name = names.sheet_file(job.sheet.name, names.GEOTIFF)
    settings = (targets.geotiff_wkt, targets.settings.resampling)
    return name, content_key(_scan_key(job), job.position.in_geotiff.digest, name, settings)


def waiting_geotiff(targets: DrawingTargets, key: str) -> Path:
    """Where a GeoTIFF lies that was drawn while other sheets were being placed."""
    return targets.scratch / f"{key}.tif"


def lacks_thumbnails(targets: DrawingTargets, job: DrawJob) -> bool:
    return any(thumbnail_key(job.record, side) not in targets.records for side in THUMBNAIL_SIDES)


def _scan_key(job: DrawJob) -> str:
    """The outline shows whether the stored chain still leads where it did, with today's grids."""
    look = (job.sheet.paper, job.sheet.neatline)
    return content_key(renderer_digest(), job.record.scan_digest, job.position.outline.wkb, look)


def _compose(writer: TileWriter, composites: list[Composite], _runner: TaskRunner) -> None:
    draw_composites(writer, composites)
