"""Read a table's coordinate columns, whether they hold lengths or angles."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.numbers import has_unit
from sheetwarp.ingest.tables.table import Table
from sheetwarp.ingest.text import quoted
from sheetwarp.survey.spaces import DEGREES_IN, Angles

HEIGHT = "h|ht|hgt|height|ellh|ellipsoid(al)?height|elev|elevation|alt|altitude|altura|cota"


def raw_pairs(table: Table, x: str, y: str) -> Array:
    """N×2 values of the columns with the roles `x` and `y`, with no change of unit."""
    return np.column_stack([table.coordinates(x, "x")[0], table.coordinates(y, "y")[0]])


def degrees(table: Table, x: str, y: str, angles: Angles | None, usual: Angles = "deg") -> Array:
    """N×2 (longitude, latitude) in degrees. A cell's own unit holds whatever `angles` says."""
    result = raw_pairs(table, x, y)
    for axis, (role, name, limit) in enumerate([(x, "longitude", 360), (y, "latitude", 90)]):
        headed = table.heading_unit(role)
        if angles and headed and angles != headed:
            raise InputError(
                f"{table.path}: the column {quoted(table.heading(role))} is not in {angles}."
                " Correct the heading or --angles."
            )
        cells = table.texts(role)
        factor = DEGREES_IN[angles or headed or usual]
        result[:, axis] *= [1 if has_unit(cell) else factor for cell in cells]
        for row in np.flatnonzero(np.abs(result[:, axis]) > limit)[:1].tolist():
            raise table.fault(
                row,
                role,
                f"{quoted(cells[row])} is no {name}. Check the order of the columns and --angles;"
                " grid coordinates must first go through `sheetwarp project`.",
            )
    return result
