"""The round spacings among which `grid: auto` chooses."""

from dataclasses import replace

from sheetwarp.detect.records import Layout
from sheetwarp.ingest.config.settings import GridSpacing
from sheetwarp.place.location import SheetLocation

_ROUND = [float(f"{digits}e{power}") for power in range(-3, 7) for digits in (1, 2, 2.5, 5)]
# Whole and half minutes that divide an hour of arc or a sheet of one, and whole degrees.
_MINUTES = [m / 2 for m in (*range(1, 13), 15, 16, 20, 24, 30, 40, 60, 80, 120)]
_DEGREES = (2, 3, 4, 5, 6, 10, 15, 20, 30)


def round_grids(location: SheetLocation, orientation: int) -> list[Layout]:
    """A layout for each: in the sheet's own coordinates, and as a graticule if it has a CRS."""

    def of_one(angular: bool) -> Layout:
        sheet = location.sheet.model_copy(update={"grid": GridSpacing(value=1, angular=angular)})
        return replace(location, sheet=sheet).layout(None, orientation)

    def times(unit: Layout, value: float, name: str) -> Layout:
        assert unit.grid is not None
        return replace(unit, grid=unit.grid * value, grid_name=name)

    plain = of_one(angular=False)
    grids = [times(plain, value, f"{value:.10g}") for value in _ROUND]
    if location.series.local_fit is None:
        degree = of_one(angular=True)
        angles = [times(degree, minutes / 60, _angle(minutes)) for minutes in _MINUTES]
        # Where 0.5 and 30' are one grid, it is given as the angle.
        grids = [*angles, *(times(degree, whole, f"{whole}°") for whole in _DEGREES), *grids]
    return grids


def found_grid(location: SheetLocation, name: str) -> SheetLocation:
    """The location with the spacing that was found, as if the config had named it."""
    grid = GridSpacing.model_validate(name)
    return replace(location, sheet=location.sheet.model_copy(update={"grid": grid}))


def _angle(minutes: float) -> str:
    if minutes == 60:
        return "1°"
    return (f"{int(minutes)}'" if minutes >= 1 else "") + ('30"' if minutes % 1 else "")
