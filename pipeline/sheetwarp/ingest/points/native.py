"""Write points as the native table."""

import csv
import io

from sheetwarp.ingest.tables.table import guard_text
from sheetwarp.points import PointSet


def format_points(points: PointSet, detected: bool = False) -> str:
    """CSV that reads back to the same points, and in which a spreadsheet finds no formula.

    `detected` adds the column which says that the points came from detection.
    """
    header = ["id", "source_x", "source_y", "target_x", "target_y"]
    columns = [list(map(guard_text, points.ids))]
    columns += [list(map(_number, axis)) for axis in (*points.source.T, *points.target.T)]
    if (points.weights != 1).any():
        header.append("weight")
        columns.append(list(map(_number, points.weights)))
    if not points.enabled.all():
        header.append("enabled")
        columns.append([str(int(enabled)) for enabled in points.enabled])
    if detected:
        header.append("detected")
        columns.append(["1"] * len(points))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *zip(*columns, strict=True)])
    return text.getvalue()


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
