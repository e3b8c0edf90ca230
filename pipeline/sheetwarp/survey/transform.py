"""Move a table, a GeoJSON file or a drawing by a saved fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.errors import InputError
from sheetwarp.fit.models.registry import CONFORMAL
from sheetwarp.fit.numeric import determinant, jacobian
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.datum import DatumChange
from sheetwarp.place.saved_fit import SavedFit, read_saved_fit
from sheetwarp.survey.formats import Format, MoveOptions, checked_format, open_shapes, writing
from sheetwarp.survey.movement import Movement, Outcome
from sheetwarp.survey.spaces import Angles, Space, are_geocentric
from sheetwarp.survey.tables import PointTable

# A point further than this from the control's centre, in radii of the control, draws a warning.
_FAR_RADII = 3


@dataclass(frozen=True)
class _AppliedFit:
    """A saved fit, and whether it is applied forwards or in inverse."""

    path: Path
    saved: SavedFit
    inverse: bool

    @property
    def mapping(self) -> Mapping2D:
        return self.saved.chain.inverse if self.inverse else self.saved.chain

    @property
    def side(self) -> str:
        return "target" if self.inverse else "source"

    @property
    def change(self) -> DatumChange | None:
        first = self.saved.chain.steps[0]
        return first if isinstance(first, DatumChange) else None

    @property
    def spaces(self) -> tuple[Space, Space]:
        """The coordinate spaces of the input and of the output."""
        if self.saved.kind == "datum":
            return (Space("geographic" if self.change else "geocentric"),) * 2
        target = Space.of(self.saved.target_crs)
        if self.saved.summary and self.saved.summary.get("plane") and not self.saved.target_crs:
            target = Space("geographic")
        return (target, Space()) if self.inverse else (Space(), target)

    def far_from_control(self, positions: Array, space: Space) -> Iterator[str]:
        if self.saved.kind == "sheet" or not self.saved.summary or not len(positions):
            return
        key = self.side
        if self.saved.kind == "datum" and space.kind == "geographic":
            key += "_geodetic"
        used = [dict(point) for point in self.saved.summary["points"] if point["used"]]
        control = np.array([point[key] for point in used])
        columns = 3 if space.kind == "geocentric" else 2
        centre = control[:, :columns].mean(axis=0)
        radius, reach = (
            np.linalg.norm(points[:, :columns] - centre, axis=1).max()
            for points in (control, positions)
        )
        if reach > _FAR_RADII * radius > 0:
            yield (
                f"The input reaches far outside the fit's control: {reach / radius:,.0f} times as"
                " far from its centre. Check the units, the order of x and y, and --inverse."
            )


def transform_file(
    fit: Path | str,
    source: Path | str,
    output: Path | str,
    inverse: bool = False,
    options: MoveOptions | None = None,
) -> Outcome:
    """Move a table, GeoJSON file or drawing through a saved `fit`, and write it to `output`.

    Coordinates go from the fit's source to its target, or back if `inverse`. Returns how many rows,
    features or entities were moved, and which were not. Raises InputError for unusable input.

    >>> fit = sheetwarp.fit_points("data/valencia/network-control.csv", models=["affine"])
    >>> _ = Path("grid.json").write_text(fit.to_text(), "utf-8")
    >>> _ = Path("local.csv").write_text("id,x,y\\n86A,25008.74,35060.06\\n")
    >>> sheetwarp.transform_file("grid.json", "local.csv", "utm.csv").moved
    1
    >>> print(Path("utm.csv").read_text().split()[1])
    86A,726845.85...,4372427.56...
    """
    fit, source, output, options = Path(fit), Path(source), Path(output), options or MoveOptions()
    applied = _AppliedFit(fit, read_saved_fit(fit), inverse)
    found = checked_format(source, output, options)
    with writing(output, source, fit), np.errstate(all="ignore"):
        if found == "table":
            return _transform_table(applied, source, output, options)
        return _transform_shapes(applied, source, output, found, options)


def _transform_table(fit: _AppliedFit, source: Path, output: Path, options: MoveOptions) -> Outcome:
    (start, end), mapping = fit.spaces, fit.mapping
    summary = dict(fit.saved.summary or {})
    table = PointTable.read(source, start, options.angles, options.table, fit.side)
    if fit.change and are_geocentric(table.written()):
        start = end = Space("geocentric")
        mapping = fit.change.shift.inverse if fit.inverse else fit.change.shift
    is_in_gon = summary.get("angles") == "gon" or 0.9 in (start.unit, end.unit)
    usual: Angles = "gon" if is_in_gon else "deg"
    positions = table.positions(start, usual, heights=fit.saved.kind == "datum")
    notices = list(fit.far_from_control(positions, start))
    if is_in_gon and not options.angles and start.kind == "geographic":
        notices.append("Angles are taken in gon, as the fit's were. For degrees add --angles deg.")
    figures = None
    is_conformal = fit.saved.kind == "plane" and summary.get("model") in CONFORMAL
    if is_conformal and "geographic" not in (start.kind, end.kind):
        figures = _scale_and_convergence(mapping, positions)
    return table.write(output, mapping(positions), end, usual, figures).noting(notices)


def _scale_and_convergence(mapping: Mapping2D, positions: Array) -> dict[str, Array]:
    """Equations 13 and 14 of Habib, Alfugara and Pradhan (2019): the angle is clockwise."""
    dx, dy = jacobian(mapping, positions, 10.0)[:, :, 0].T
    return {"scale": np.hypot(dx, dy), "convergence": -np.degrees(np.arctan2(dy, dx))}


def _transform_shapes(
    fit: _AppliedFit, source: Path, output: Path, found: Format, options: MoveOptions
) -> Outcome:
    start, end = fit.spaces
    if start.kind == "geocentric":
        raise InputError(
            f"{fit.path}: this fit was made without ellipsoids, so it moves only tables of"
            " geocentric points. Fit it again with --source-ellipsoid and --target-ellipsoid."
        )
    shapes = open_shapes(source, found, options)
    positions = shapes.positions()
    _require_space(source, shapes.crs, positions, start)
    movement = Movement(fit.mapping, options.tolerance * end.metre, start.metre)
    if fit.saved.kind == "datum":
        # A drawing's elevations are above the sea, which no change of ellipsoid moves.
        movement = replace(movement, changes_heights=found == "GeoJSON")
    elif fit.inverse and len(positions):
        # The output may be pixels or millimetres, so the tolerance is carried over by the scale.
        areas = np.abs(determinant(jacobian(fit.mapping, positions[:1000], start.metre)))
        if np.isfinite(areas).any():
            tolerance = options.tolerance * start.metre * float(np.nanmedian(areas)) ** 0.5
            movement = replace(movement, tolerance=tolerance)
    return shapes.move(output, movement, end.crs).noting(fit.far_from_control(positions, start))


def _require_space(source: Path, named: str | None, positions: Array, space: Space) -> None:
    """Refuse a file that is plainly in other coordinates than the fit takes."""
    if not len(positions) or space.kind == "plane":
        return
    are_angles = bool((np.abs(np.median(positions, axis=0)) <= [400, 100]).all())
    differs = are_angles != (space.kind == "geographic")
    if named and space.crs:
        differs = not parse_crs(named).equals(parse_crs(space.crs), ignore_axis_order=True)
    if differs:
        wanted = parse_crs(space.crs).name if space.crs else "longitude and latitude"
        raise InputError(
            f"{source}: its coordinates are not in {wanted}, which the fit takes in this"
            " direction. Convert the file first with `sheetwarp project`."
        )
