"""A town plan deformed on purpose: its scale falls smoothly from a chosen centre to the rim."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from PIL import Image

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError, SheetError
from sheetwarp.files import replacing
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from sheetwarp.pixels import Pixels
from sheetwarp.survey.formats import writing
from sheetwarp.warp.images import flattened
from sheetwarp.warp.outline import trace
from sheetwarp.warp.resampler import Resampler

MAX_FACTOR = 10
MAX_SIDE = 16_000
_DEFAULT_SIDE = 8_000
_FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WEBP",
}


@dataclass(frozen=True, eq=False)
class Lens:
    """Along each ray from `centre` the scale is factor / (1 + (factor − 1)·(r / radius)²).

    So it falls from `factor` to 1 at `radius`, and it stays 1 beyond: nothing folds.
    """

    centre: Array
    factor: float
    radius: float

    def __call__(self, points: Array) -> Array:
        r = np.linalg.norm(points - self.centre, axis=1)
        return self._along_rays(points, r, self._within(r) + np.maximum(r - self.radius, 0))

    def inverse(self, points: Array) -> Array:
        r, rim = np.linalg.norm(points - self.centre, axis=1), self._within(np.array(self.radius))
        within = self._core * np.tan(np.minimum(r, rim) / (self.factor * self._core))
        return self._along_rays(points, r, within + np.maximum(r - rim, 0))

    @property
    def _core(self) -> float:
        return self.radius / math.sqrt(max(self.factor - 1, 1e-12))

    def _within(self, r: Array) -> Array:
        return self.factor * self._core * np.arctan(np.minimum(r, self.radius) / self._core)

    def _along_rays(self, points: Array, old: Array, new: Array) -> Array:
        return self.centre + (points - self.centre) * (new / np.where(old > 0, old, 1))[:, None]


@dataclass(frozen=True)
class Magnified:
    """The picture that was written. Scales are output pixels per scan pixel."""

    width: int
    height: int
    centre: tuple[float, float]
    centre_scale: float
    rim_scale: float


def magnify_plan(
    scan: Path | str,
    output: Path | str,
    centre: tuple[float, float] | None = None,
    factor: float = 2.0,
    radius: float | None = None,
    size: int | None = None,
) -> Magnified:
    """Redraw a town plan with `factor` times the rim's scale at `centre`, and save the picture.

    `centre` (default: the middle) and `radius` (default: to the furthest edge) are in the scan's
    pixels; `size` is the picture's longer side in pixels. Returns its size and its two scales.

    >>> drawn = sheetwarp.magnify_plan("data/valencia-series/A1-stand-in.jpg", "lens.png", size=400)
    >>> max(drawn.width, drawn.height), round(drawn.centre_scale / drawn.rim_scale, 2)
    (400, 2.0)
    """
    scan, output = Path(scan), Path(output)
    _check_options(output, factor, radius, size)
    with writing(output, scan):
        try:
            header = open_scan(scan)
            extent = np.array([header.width, header.height], float)
            middle = extent / 2 if centre is None else np.array(centre, float)
            if not ((middle >= 0) & (middle <= extent)).all():
                raise InputError(
                    f"{scan}: the centre {middle[0]:g},{middle[1]:g} is not on it. Give pixels from"
                    f" its top left corner, up to {header.width},{header.height}."
                )
            lens = Lens(middle, factor, radius or float(np.maximum(middle, extent - middle).max()))
            side = size or int(min(extent.max(), _DEFAULT_SIDE))
            image, result = _draw(read_pixels(header), lens, side)
        except SheetError as error:
            raise InputError(str(error)) from None
        _save(image, output)
    return result


def _check_options(output: Path, factor: float, radius: float | None, size: int | None) -> None:
    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"{output}: end the picture's name with one of {', '.join(_FORMATS)}.")
    if not 1 <= factor <= MAX_FACTOR:
        raise InputError(f"--factor {factor:g} is out of range. Give 1 to {MAX_FACTOR}.")
    if radius is not None and not 1 <= radius < math.inf:
        raise InputError(f"--radius {radius:g} is out of range. Give 1 pixel or more.")
    if size is not None and not 16 <= size <= MAX_SIDE:
        raise InputError(f"--size {size} is out of range. Give 16 to {MAX_SIDE} pixels.")


def _draw(pixels: Pixels, lens: Lens, side: int) -> tuple[Array, Magnified]:
    footprint = shapely.box(0, 0, pixels.width, pixels.height)
    bulged = trace(footprint, lens, 0.05)
    low, high = np.reshape(bulged.bounds, (2, 2))
    zoom = side / float((high - low).max())
    width, height = (max(1, round(length)) for length in (high - low) * zoom)
    outline = shapely.transform(bulged, lambda points: (points - low) * zoom)
    resampler = Resampler(
        pixels, footprint, outline, lambda points: lens.inverse(points / zoom + low), 1 / zoom
    )
    image = resampler.render(0, 0, width, height)
    if image is None:
        image = np.zeros((height, width, 4), np.uint8)
    x, y = ((lens.centre - low) * zoom).tolist()
    return image, Magnified(width, height, (x, y), lens.factor * zoom, zoom)


def _save(image: Array, output: Path) -> None:
    kind = _FORMATS[output.suffix.lower()]
    picture = Image.fromarray(flattened(image) if kind == "JPEG" else image)
    with replacing(output) as unfinished:
        if kind == "TIFF":
            picture.save(unfinished, kind, compression="tiff_adobe_deflate")
        else:
            picture.save(unfinished, kind, quality=90, compress_level=3)
