"""GDAL's side of the comparison. It runs in GDAL's own environment, on a job given as JSON."""

import csv
import json
import math
import os
import sys
from pathlib import Path

from osgeo import gdal, osr

gdal.UseExceptions()
gdal.SetCacheMax(2_000_000_000)
# A conda environment that was not activated does not tell PROJ where its database is.
if (proj_data := Path(sys.prefix, "share/proj")).is_dir():
    osr.SetPROJSearchPath(str(proj_data))
THREADS = len(os.sched_getaffinity(0))


def georeferenced(sheet, crs):
    """The scan decoded once into memory, with its points' affine fit: GDAL's quickest source."""
    with Path(sheet["control"]).open() as table:
        rows = [list(map(float, row[1:])) for row in list(csv.reader(table))[1:]]
    points = [gdal.GCP(x, y, 0, column, row) for column, row, x, y in rows]
    options = {"outputSRS": crs, "outputGeotransform": gdal.GCPsToGeoTransform(points, True)}
    path = f"/vsimem/{sheet['name']}.tif"
    gdal.Translate(path, sheet["scan"], **options).Close()
    return path


def cut(sheet, crs):
    """Warp options that cut the collar."""
    if not sheet.get("frame"):
        return {}
    left, low, right, high = sheet["frame"]
    ring = [(left, low), (right, low), (right, high), (left, high), (left, low)]
    wkt = ",".join(f"{x} {y}" for x, y in ring)
    return {"cutlineWKT": f"POLYGON(({wkt}))", "cutlineSRS": crs, "cropToCutline": True}


def warp(path, source, sheet, crs, **options):
    threads = {"multithread": True, "warpOptions": [f"NUM_THREADS={THREADS}"]}
    gdal.Warp(
        path, source, resampleAlg="cubic", dstAlpha=True, **threads, **cut(sheet, crs), **options
    ).Close()
    return path


def write_geotiff(path, source, sheet, crs, job):
    options = [*job["options"], f"NUM_THREADS={THREADS}", "OVERVIEW_RESAMPLING=AVERAGE"]
    size = {"xRes": job["pixel"][0], "yRes": job["pixel"][1]}
    path.parent.mkdir()
    warp(str(path), source, sheet, crs, format="COG", creationOptions=options, **size)


def write_tiles(folder, sources, sheets, crs, job):
    low, top = job["zoom"]
    source, resampling = sources[0], "cubic"
    if sheets[1:]:
        # Cut and warped onto the top zoom's own pixels, so that tiling only copies them.
        pixel = 2 * math.pi * 6378137 / 256 / 2**top
        grid = {"dstSRS": "EPSG:3857", "xRes": pixel, "yRes": pixel, "targetAlignedPixels": True}
        warped = [
            warp(f"/vsimem/warped-{sheet['name']}.tif", path, sheet, crs, **grid)
            for path, sheet in zip(sources, sheets, strict=True)
        ]
        source, resampling = "/vsimem/mosaic.vrt", "nearest"
        gdal.BuildVRT(source, warped).Close()
    gdal.Run(
        "raster",
        "tile",
        input=source,
        output=str(folder),
        output_format=job["format"],
        creation_option=job["options"],
        min_zoom=low,
        max_zoom=top,
        resampling=resampling,
        overview_resampling="average",
        skip_blank=True,
        webviewer="none",
        num_threads=THREADS,
        parallel_method="thread",
    )


def main(job):
    out, crs, sheets = Path(job["out"]), job["crs"], job["sheets"]
    sources = [georeferenced(sheet, crs) for sheet in sheets]
    out.mkdir()
    if "geotiff" in job:
        write_geotiff(out / "sheets/warped.tif", sources[0], sheets[0], crs, job["geotiff"])
    if "tiles" in job:
        write_tiles(out / "tiles", sources, sheets, crs, job["tiles"])


main(json.loads(sys.argv[1]))
