"""Read a table of points, and write it with new coordinates and its other columns as they are."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import write_file
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.tables.headers import EASTING, ID, LATITUDE, LONGITUDE, NORTHING, spellings
from sheetwarp.ingest.tables.read import Layout, read_table
from sheetwarp.ingest.tables.table import Table, guard_text
from sheetwarp.ingest.tables.workbook import StoredNumber
from sheetwarp.ingest.text import quoted
from sheetwarp.publish.spreadsheet import workbook
from sheetwarp.survey.columns import HEIGHT, degrees, raw_pairs
from sheetwarp.survey.movement import Outcome
from sheetwarp.survey.spaces import DEGREES_IN, Angles, Space

_ANGULAR = {"x": LONGITUDE, "y": LATITUDE, "z": f"z|{HEIGHT}"}
_LINEAR = {"x": f"x|{EASTING}", "y": f"y|{NORTHING}", "z": f"z|{HEIGHT}"}
_PIXELS = {"x": "col|column|px|pixelx", "y": "row|line|py|pixely", "z": "z"}


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]


@dataclass(frozen=True)
class PointTable:
    table: Table
    angles: Angles | None  # as the user gave it

    @classmethod
    def read(
        cls,
        path: Path,
        space: Space,
        angles: Angles | None = None,
        settings: TableSettings | None = None,
        side: str = "source",
    ) -> "PointTable":
        """`side` says which half of a table of control points is to be moved."""
        kinds = [_ANGULAR, _LINEAR] if space.kind == "geographic" else [_LINEAR, _PIXELS, _ANGULAR]
        roles = {
            axis: [
                *(kind[axis] for kind in kinds),
                *(
                    f"({side}|point|coord|local)({kind[axis]})|({kind[axis]})coord"
                    for kind in kinds
                ),
            ]
            for axis in "xyz"
        }
        required = "xyz" if space.kind == "geocentric" else "xy"
        table = read_table(path, Layout({"id": ID} | roles, tuple(required)), settings)
        if not table.rows:
            raise InputError(f"{path}: the table has no points. Check that it is the right file.")
        return cls(table, angles)

    def written(self) -> Array:
        """The values as they stand, with heights if all rows have one."""
        pairs = raw_pairs(self.table, "x", "y")
        if "z" not in self.table or not all(self.table.texts("z")):
            return pairs
        return np.column_stack([pairs, self.table.numbers("z")])

    def positions(self, space: Space, usual: Angles = "deg", heights: bool = False) -> Array:
        """N×2 in the units of `space`; with `heights`, N×3 if the table has them."""
        table = self.table
        if space.kind == "geographic":
            pairs = degrees(table, "x", "y", self.angles, usual) / space.unit
        elif space.kind != "plane" and re.fullmatch(LONGITUDE, spellings(table.heading("x"))[1]):
            raise InputError(
                f"{table.path}: the column {quoted(table.heading('x'))} holds longitudes, but"
                f" {space.kind} coordinates are expected. Check the CRS and the direction."
            )
        else:
            pairs = np.column_stack([table.numbers("x"), table.numbers("y")])
        return np.column_stack([pairs, table.numbers("z")]) if heights and "z" in table else pairs

    def write(
        self,
        output: Path,
        moved: Array,
        space: Space,
        usual: Angles = "deg",
        figures: Mapping[str, Array] | None = None,
    ) -> Outcome:
        """Write `moved` (N×2 or N×3) as coordinates, and `figures` as new columns."""
        table, ids = self.table, self.table.ids()
        lost: Array = np.isnan(moved.sum(axis=1))
        if lost.all():
            raise InputError(
                f"{table.path}: the transformation is not defined at any of these points. Check"
                " its direction, and that x and y are not swapped."
            )
        columns = [
            _Column(heading, [row[index] for row in table.rows])
            for index, heading in enumerate(self._header())
        ]
        self._place(columns, np.where(lost[:, None], np.nan, moved), space, usual)
        if figures:
            # Those of an earlier pass are out of date; a lone `scale` is the user's own.
            if figures.keys() <= {column.heading for column in columns}:
                columns = [column for column in columns if column.heading not in figures]
            for name, values in figures.items():
                columns.append(_Column(_unused(name, columns), _numbers(values, 9)))
        write_file(output, _encoded(output, columns, from_workbook=table.delimiter is None))
        left = (
            f"Point {quoted(ids[row])} on line {table.lines[row]} is written without coordinates:"
            " the transformation is not defined there."
            for row in np.flatnonzero(lost)
        )
        return Outcome(int((~lost).sum()), tuple(left), tuple(table.notices))

    def _header(self) -> list[str]:
        roles = {index: role for role, index in self.table.columns.items()}
        width = len(self.table.rows[0])
        return self.table.header or [roles.get(n, f"column {n + 1}") for n in range(width)]

    def _place(self, columns: list[_Column], moved: Array, space: Space, usual: Angles) -> None:
        """Put the new coordinates where the old ones stood, under headings that fit them."""
        axes = "xyz"[: moved.shape[1]]
        is_angular = space.kind == "geographic"
        cells = [_numbers(values, 6) for values in moved.T]
        if is_angular:
            unit = self.angles or self.table.heading_unit("x") or usual
            cells[:2] = [_numbers(v * space.unit / DEGREES_IN[unit], 11) for v in moved.T[:2]]
        slots = [self.table.columns[axis] for axis in axes if axis in self.table]
        fitting = _ANGULAR if is_angular else _LINEAR if space.kind != "geocentric" else {}
        headings = [columns[slot].heading for slot in slots]
        headings_fit = len(slots) == len(axes) and all(
            re.fullmatch(f"{axis}|{fitting.get(axis, axis)}", spellings(heading)[0])
            for axis, heading in zip(axes, headings, strict=False)
        )
        if not headings_fit:
            others = [column for n, column in enumerate(columns) if n not in slots]
            names = ["lon", "lat", "h"] if is_angular else ["x", "y", "z"]
            if is_angular and unit == "gon":
                names[:2] = ["lon (gon)", "lat (gon)"]
            headings = [_unused(name, others) for name in names]
            slots.sort()
            if len(slots) < len(axes):
                slots.append(slots[-1] + 1)
                columns.insert(slots[-1], _Column("", []))
        for slot, heading, values in zip(slots, headings, cells, strict=False):
            columns[slot] = _Column(heading, values)


def _unused(name: str, columns: list[_Column]) -> str:
    while any(column.heading.casefold() == name for column in columns):
        name = f"new_{name}"
    return name


def _numbers(values: Array, decimals: int) -> list[str]:
    finite = zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    return [StoredNumber(f"{value:z.{decimals}f}") if known else "" for value, known in finite]


def _encoded(output: Path, columns: list[_Column], from_workbook: bool) -> bytes:
    rows = zip(*([column.heading, *column.cells] for column in columns), strict=True)
    if output.suffix.lower() == ".xlsx":
        typed = [[float(c) if isinstance(c, StoredNumber) else c or None for c in r] for r in rows]
        return workbook({"Points": [[heading or "" for heading in typed[0]], *typed[1:]]})
    text = io.StringIO()
    delimiter = "\t" if output.suffix.lower() == ".tsv" else ","
    # A workbook's text must not turn into a formula; a text file's cells go back as they came.
    guarded = ([c if isinstance(c, StoredNumber) else guard_text(c) for c in r] for r in rows)
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows(guarded if from_workbook else rows)
    return text.getvalue().encode()
