"""The validated config. Paths are absolute, and each sheet includes the top-level settings."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config import values
from sheetwarp.ingest.config.masks import Mask
from sheetwarp.ingest.config.paths import Location, path_or_code, sheet_name
from sheetwarp.ingest.config.values import KEYWORD, LISTED, Flag, Number, Whole
from sheetwarp.ingest.crs_names import CrsText, crs_or_geographic, crs_or_local, flag_or_crs
from sheetwarp.ingest.text import quoted
from sheetwarp.tile_formats import FORMAT_BY_EXTENSION, TILE_FORMATS

S = TypeVar("S", bound="Section")
ModelName = Annotated[str, BeforeValidator(values.model_name)]
SourceUnits = Literal["pixels", "pixels_from_bottom", "inches", "map"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def only(self, kind: type[S]) -> S:
        """These settings without the keys that their base class `kind` lacks."""
        return kind.model_construct(**{key: getattr(self, key) for key in kind.model_fields})


class TableSettings(Section):
    """How to read a table or point file, where the file itself does not say."""

    # (role, header or column number) pairs.
    columns: Annotated[tuple[tuple[str, str], ...], BeforeValidator(values.columns)] = ()
    decimal: Annotated[Literal[".", ","], BeforeValidator(values.decimal)] | None = None
    encoding: Annotated[str, BeforeValidator(values.encoding)] | None = None
    worksheet: str | None = None
    annotation: Whole | None = Field(default=None, ge=1)  # which one of a IIIF page
    source_units: Annotated[SourceUnits, KEYWORD] | None = None
    # The CRS of the targets, or `local`; overrides what the file states.
    control_crs: Annotated[str, BeforeValidator(crs_or_local)] | None = None


class FitSettings(Section):
    models: Annotated[tuple[ModelName, ...], Field(min_length=1), LISTED] | None = None
    outliers: Annotated[Literal["flag", "drop"], KEYWORD] = "flag"


class SeriesFit(FitSettings, TableSettings):
    control: Location
    check: Location | None = None
    source_units: Annotated[Literal["map"], KEYWORD] = "map"


class GridSpacing(Section):
    """Written as a number in the sheet's own unit, as an angle such as 5', or as `auto`."""

    value: float | None = Field(gt=0)  # None where it is to be found
    angular: bool = False  # written as an angle; `value` is then in degrees

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, written: Any) -> Any:
        if not isinstance(written, str | int | float):
            return written
        if values.keyword(written) == "auto":
            return {"value": None}
        value, angular = values.coordinate(written)
        return {"value": value, "angular": angular}


class SheetSettings(TableSettings):
    """The keys that may also stand at the top level, for all sheets."""

    frame_crs: CrsText | None = None
    numbering: Annotated[str, BeforeValidator(values.numbering)] | None = None
    grid: GridSpacing | None = None
    dpi: Number | None = Field(default=None, gt=0)  # where the scan does not say, or is wrong
    page: Whole | None = Field(default=None, ge=1)  # of a PDF
    transparent: Annotated[tuple[int, int, int], BeforeValidator(values.colour)] | None = None
    mirrored: Flag = False  # the scan may be a mirror image of the map
    labels: Annotated[Literal["check", "ignore"], KEYWORD] | None = None
    pixel_to_local: FitSettings = Field(default_factory=FitSettings)
    paper: Annotated[Literal["keep", "match", "white"], KEYWORD] = "keep"
    neatline: Annotated[Literal["keep", "hide"], KEYWORD] = "keep"
    joins: Annotated[Literal["check", "ignore"], KEYWORD] = "check"

    @field_validator(
        "grid", "frame_crs", "dpi", "control_crs", "numbering", "transparent", mode="before"
    )
    @classmethod
    def _none_if_off(cls, value: Any) -> Any:
        return None if values.keyword(value) in ("none", "false", "no", "off") else value


class Sheet(SheetSettings):
    name: Annotated[str, BeforeValidator(sheet_name)]
    scan: Location
    control: Location | None = None
    check: Location | None = None
    frame: Frame | None = None
    # Of `frame` alone, where `frame_crs` is the graticule's too.
    index_crs: Annotated[str, BeforeValidator(crs_or_geographic)] | None = None
    frame_choices: tuple[Frame, ...] = ()  # in place of `frame`, where the name allows several
    # Its own keys as text, for index.csv; not its name, paths and frame.
    written: tuple[tuple[str, str], ...] = Field(default=(), exclude=True)
    mask: Mask | None = None
    iiif: Annotated[str, BeforeValidator(values.image_service)] | None = None
    edited: bool = False  # its points are those that the editor saved
    unedited: "Sheet | None" = None  # the sheet without those edits

    @property
    def reads_labels(self) -> bool:
        """By default, only a sheet that is detected has its printed coordinates read."""
        if self.labels == "ignore":
            return False
        return not self.control or bool(self.frame and (self.grid or self.labels))


class DrawingSettings(Section):
    """The keys of `tiles` that drawing is given. A change in any of them redraws every sheet."""

    scheme: Annotated[Literal["xyz", "tms"], KEYWORD] = "xyz"
    format: Literal[tuple(TILE_FORMATS)] = "png"  # type: ignore[valid-type]
    quality: Whole = Field(default=85, ge=1, le=100)
    compression: Annotated[Literal["fast", "small"], KEYWORD] = "fast"
    size: Annotated[Literal[256, 512], BeforeValidator(values.whole)] = 256
    resampling: Annotated[Literal["nearest", "bilinear", "cubic", "lanczos"], KEYWORD] = "cubic"

    @field_validator("format", mode="before")
    @classmethod
    def _extension_names_its_format(cls, value: Any) -> Any:
        return FORMAT_BY_EXTENSION.get(str(values.keyword(value)), values.keyword(value))


class TileSettings(DrawingSettings):
    zoom: Annotated[tuple[int, int], BeforeValidator(values.zoom)] | None = None
    archives: Annotated[tuple[Annotated[Literal["pmtiles", "mbtiles"], KEYWORD], ...], LISTED] = ()
    limit: Whole = Field(default=50_000_000, gt=0, description="most tiles that a run may make")


class Basemap(Section):
    """An XYZ template, or a WMS address with its `layers`."""

    name: str
    url: str
    layers: str | None = None
    attribution: str = ""
    max_zoom: Whole = Field(default=19, ge=0, le=30)

    @model_validator(mode="after")
    def _usable_template(self) -> "Basemap":
        named = {name.replace("-y", "y") for name in re.findall(r"\{([^{}]*)\}", self.url)}
        if unknown := named - set("zxysr"):
            raise ValueError(f"`url` holds {quoted(f'{{{min(unknown)}}}')}. Write its value there.")
        if self.layers is None and not named >= set("zxy"):
            raise ValueError("`url` lacks {z}, {x} or {y}. Add them or, for a WMS, set `layers`.")
        return self


BasemapChoice = Annotated[
    Annotated[Literal["osm", "pnoa", "none"], KEYWORD, Tag("<preset>")]
    | Annotated[Basemap, Tag("<own>")],
    Discriminator(lambda value: "<preset>" if isinstance(value, str) else "<own>"),
]


class ViewerSettings(Section):
    basemaps: Annotated[tuple[BasemapChoice, ...], LISTED] = ("osm",)
    overlays: Annotated[tuple[Location, ...], BeforeValidator(values.one_or_more)] = ()


class PlacingSettings(Section):
    """The top-level keys that placing is given. A change in any of them places every sheet anew."""

    url: str | None = None  # the address that the published folder will have
    crs: CrsText
    allow_ballpark: Flag = False
    # From `crs` to WGS 84: the path of a saved datum fit, or the code of an operation.
    datum: Annotated[Path | str, BeforeValidator(path_or_code)] | None = None
    scale: Annotated[float, BeforeValidator(values.scale)] | None = Field(default=None, gt=0)
    tolerance: Number | None = Field(default=None, gt=0)
    local_to_crs: SeriesFit | None = None
    geotiff: Annotated[bool | str, BeforeValidator(flag_or_crs)] = True

    @property
    def own_crs(self) -> str | None:
        """The CRS of the sheets' own coordinates; None for a local grid."""
        return None if self.local_to_crs else self.crs

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"https?://\S+$", url, re.I):
            raise ValueError("this is no web address. Write it like https://example.org/map/.")
        return url


class Config(PlacingSettings):
    version: Annotated[Literal[1], BeforeValidator(values.whole)] = 1
    title: str = "Map"
    attribution: str = ""
    sheets: tuple[Sheet, ...]
    scans: Location | None = None  # the folder with the scans of an index
    index_file: Path | None = None  # the table that `sheets` names
    edits: Location | None = None  # the folder of tables that the editor saved
    label_models: Location | None = None  # a folder, in place of the download
    output: Location
    tiles: TileSettings = Field(default_factory=TileSettings)
    viewer: ViewerSettings = Field(default_factory=ViewerSettings)
    notices: tuple[str, ...] = ()  # what was assumed in reading the config
