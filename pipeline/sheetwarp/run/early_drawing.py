"""Draws what needs no other sheet as soon as a sheet is placed, while its scan is still decoded.

Placing is mostly Python and drawing mostly not, so they share the cores well. Tiles must wait:
which sheet draws a tile is known only when all are placed.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from sheetwarp.run.draw import DrawingTargets, DrawJob, draw_sheet
from sheetwarp.run.joins import sides_key
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.rasters import geotiff_of, lacks_thumbnails, waiting_geotiff
from sheetwarp.run.receipts import file_is_intact
from sheetwarp.store import content_key


@dataclass(frozen=True)
class EarlyDrawing:
    """`root` is the output folder, and `geotiff` whether the run makes GeoTIFFs."""

    targets: DrawingTargets
    root: Path
    geotiff: bool

    def __call__(self, job: DrawJob, runner: TaskRunner) -> None:
        """The GeoTIFF waits in the scratch folder, since the run may yet be refused."""
        job = replace(job, thumbnail=lacks_thumbnails(self.targets, job))
        name, key = geotiff_of(self.targets, job)
        if self.geotiff and not file_is_intact(self.targets.writer.pieces, key, self.root / name):
            job = replace(job, geotiff=(waiting_geotiff(self.targets, key), content_key(key)))
        if job.sheet.joins == "check" and sides_key(job) not in self.targets.records:
            job = replace(job, sides=sides_key(job))
        if job.thumbnail or job.geotiff or job.sides:
            # A failure is met again, and reported, when the sheet's tiles are drawn.
            draw_sheet(self.targets, job, runner)
