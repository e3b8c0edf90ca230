"""Brings the tiles, GeoTIFFs and thumbnails up to date with the placed sheets."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.ingest.config.settings import Config, DrawingSettings
from sheetwarp.publish import names
from sheetwarp.run.digests import code_digest
from sheetwarp.run.draw import THUMBNAIL_SIDES, DrawingTargets, DrawJob, draw_sheet, thumbnail_key
from sheetwarp.run.output import Output
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.progress import TrackedPool
from sheetwarp.store import content_key
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.cover import cover, spanning_zoom
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.ids import NO_TILES, among
from sheetwarp.tiles.plan import Join, Layer, Share, TilePlan
from sheetwarp.tiles.pyramid import TileWriter, draw_joins

_JOINS_PER_JOB = 32


class Rasters:
    """`sheets` has an empty job for each placed sheet, bottom first. No `zooms`: no tiles."""

    def __init__(
        self,
        config: Config,
        geotiff_crs: str,
        output: Output,
        sheets: Sequence[DrawJob],
        zooms: tuple[int, int] | None,
    ) -> None:
        self._config, self._output, self._sheets, self._zooms = config, output, sheets, zooms
        settings = config.tiles.only(DrawingSettings)
        self.folder = TileFolder(
            output.root / "tiles", settings.scheme, TILE_FORMATS[settings.format].extension
        )
        encoder = Encoder(settings.format, settings.quality, settings.compression)
        self._targets = DrawingTargets(
            TileWriter(self.folder, encoder, output.pieces),
            output.records,
            output.scratch,
            settings,
            zooms[1] if zooms else 0,
            parse_crs(geotiff_crs).to_wkt(),
        )
        # After `draw`: the tiles that exist, and a key that changes with any of them.
        self.tiles, self.key = NO_TILES, ""

    def draw(self, pool: TrackedPool) -> dict[str, str]:
        """Returns, by sheet name, why scans could not be read."""
        if self._zooms is None:
            return self._draw_sheets(pool, [self._job(sheet) for sheet in self._sheets])
        layers = [self._layer(sheet, self._zooms) for sheet in self._sheets]
        plan = TilePlan(layers, self._zooms)
        geotiffs = [self._geotiff(sheet) for sheet in self._sheets]
        present = self.folder.present()
        self._output.claim_tiles(self.folder, plan.tiles, present)
        self._output.claim([name for name, _ in filter(None, geotiffs)])

        def drop_stale_pieces(joins: list[list[Join]]) -> set[str]:
            """A file's receipt goes before the file changes, in case the change is undone."""
            keys = {join.key for level in joins for join in level}
            keys.update(key for share in plan.shares for key in (share.key, *share.pieces))
            return self._output.pieces.keep_only(keys | {key for _, key in filter(None, geotiffs)})

        joins = plan.joins()
        done = drop_stale_pieces(joins)
        jobs = [
            self._job(sheet, None if self._is_drawn(share, done, present) else share, geotiff, done)
            for sheet, share, geotiff in zip(self._sheets, plan.shares, geotiffs, strict=True)
        ]
        failures = self._draw_sheets(pool, jobs)
        lost = {number for number, job in enumerate(self._sheets) if job.sheet.name in failures}
        if lost:
            joins = plan.joins(without=lost)
            done = drop_stale_pieces(joins)
        self._draw_joins(pool, joins, done, present)

        kept = [share for number, share in enumerate(plan.shares) if number not in lost]
        joined = np.array([join.tile for level in joins for join in level], np.int64)
        wanted = np.sort(np.concatenate([joined, *(share.own for share in kept)]))
        self.tiles = wanted[among(wanted, self.folder.present())]
        self.key = content_key([share.key for share in kept], self._zooms)
        return failures

    def _layer(self, job: DrawJob, zooms: tuple[int, int]) -> Layer:
        settings, outline = self._targets.settings, job.position.outline
        key = content_key(_scan_key(job), job.position.in_mercator.digest, settings, zooms[1])
        return Layer(key, cover(outline, zooms, settings.size), spanning_zoom(outline.bounds))

    def _geotiff(self, job: DrawJob) -> tuple[str, str] | None:
        """The GeoTIFF's path in the output, and its key."""
        if not self._config.geotiff:
            return None
        name = names.sheet_file(job.sheet.name, names.GEOTIFF)
        settings = (self._targets.geotiff_wkt, self._targets.settings.resampling)
        return name, content_key(_scan_key(job), job.position.in_geotiff.digest, name, settings)

    def _is_drawn(self, share: Share, done: set[str], present: Array) -> bool:
        if not done.issuperset([share.key, *share.pieces]):
            return False
        return bool(among(np.frombuffer(self._output.pieces.get(share.key), "<i8"), present).all())

    def _job(
        self,
        job: DrawJob,
        share: Share | None = None,
        geotiff: tuple[str, str] | None = None,
        done: Collection[str] = (),
    ) -> DrawJob:
        records, root = self._output.records, self._output.root
        pictured = all(thumbnail_key(job.record, side) in records for side in THUMBNAIL_SIDES)
        due = None
        if geotiff and not (geotiff[1] in done and (root / geotiff[0]).is_file()):
            due = root / geotiff[0], geotiff[1]
        return replace(job, thumbnail=not pictured, share=share, geotiff=due)

    def _draw_sheets(self, pool: TrackedPool, jobs: list[DrawJob]) -> dict[str, str]:
        jobs = [job for job in jobs if job.thumbnail or job.share or job.geotiff]
        title = "Drawing sheets" if self._zooms else "Reading scans"
        failures = pool.map(title, partial(draw_sheet, self._targets), jobs)
        return {job.sheet.name: why for job, why in zip(jobs, failures, strict=True) if why}

    def _draw_joins(
        self, pool: TrackedPool, levels: list[list[Join]], done: set[str], present: Array
    ) -> None:
        rounds = []
        for level in levels:
            on_disk = among(np.array([join.tile for join in level], np.int64), present)
            # An empty piece says that the tile has no file.
            due = [
                join
                for join, exists in zip(level, on_disk, strict=True)
                if join.key not in done or not (exists or self._output.pieces.get(join.key) == b"")
            ]
            size = int(np.clip(len(due) // 4, 1, _JOINS_PER_JOB))
            rounds.append([due[start : start + size] for start in range(0, len(due), size)])
        pool.in_rounds("Joining sheets", partial(_join, self._targets.writer), rounds)


def _scan_key(job: DrawJob) -> str:
    return content_key(code_digest(), job.record.scan_digest)


def _join(writer: TileWriter, joins: list[Join], _runner: TaskRunner) -> None:
    draw_joins(writer, joins)
