"""The config as validated data. Paths are absolute and a sheet holds all that applies to it."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sheetwarp.arrays import Bounds


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FitSettings(Section):
    models: tuple[str, ...] | None = Field(None, description="candidates; default: all parametric")
    outliers: Literal["flag", "drop"] = "flag"


class SeriesFit(FitSettings):
    control: Path
    check: Path | None = None


class GridSpacing(Section):
    """Written as a number in the sheet's own unit, or as an angle such as 5'."""

    value: float = Field(gt=0)
    angular: bool = Field(False, description="written as an angle; `value` is then in degrees")


class Sheet(Section):
    name: str
    scan: Path
    control: Path | None = None
    check: Path | None = None
    frame: Bounds | None = None
    frame_crs: str | None = None
    grid: GridSpacing | None = None
    mask: tuple[tuple[float, float], ...] | None = None
    dpi: float | None = Field(None, gt=0, description="where the scan does not say, or is wrong")
    pixel_to_local: FitSettings = FitSettings()


class TileSettings(Section):
    zoom: tuple[int, int] | None = None
    scheme: Literal["xyz", "tms"] = "xyz"
    format: Literal["png", "webp", "jpeg"] = "png"
    quality: int = Field(85, ge=1, le=100)
    compression: Literal["fast", "small"] = "fast"
    size: Literal[256, 512] = 256
    resampling: Literal["nearest", "bilinear", "cubic", "lanczos"] = "cubic"
    archives: tuple[Literal["pmtiles", "mbtiles"], ...] = ()
    limit: int = Field(50_000_000, gt=0, description="most tiles that a run may make")


class Basemap(Section):
    """An XYZ template, or a WMS address with its `layers`."""

    name: str
    url: str
    layers: str | None = None
    attribution: str = ""
    max_zoom: int = Field(19, ge=0, le=30)


class ViewerSettings(Section):
    basemaps: tuple[Literal["osm", "pnoa", "none"] | Basemap, ...] = ("osm",)
    overlays: tuple[Path, ...] = ()


class Config(Section):
    version: Literal[1] = 1
    title: str = "Map"
    attribution: str = ""
    url: str | None = Field(None, description="the address that the published folder will have")
    crs: str
    allow_ballpark: bool = False
    datum: Path | None = Field(None, description="a saved datum fit from `crs` to WGS 84")
    scale: float | None = Field(None, gt=0)
    tolerance: float | None = Field(None, gt=0)
    local_to_crs: SeriesFit | None = None
    sheets: tuple[Sheet, ...]
    edits: Path | None = Field(None, description="the folder of tables that the editor saved")
    output: Path
    geotiff: bool | str = True
    tiles: TileSettings = TileSettings()
    viewer: ViewerSettings = ViewerSettings()
