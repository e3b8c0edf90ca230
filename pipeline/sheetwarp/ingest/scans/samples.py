"""What a scan's stored samples mean, and their conversion to 8-bit sRGB."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans.tags import ScanTags

# Scanners put 8 to 16 bits into 16-bit samples, and seldom say how many.
_FULL_SCALES = (1, 255, 1023, 4095, 16383, 65535, 2**32 - 1)
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_YCC_INKS = ["Y", "Cb", "Cr", "black"]


@dataclass(frozen=True, eq=False)
class Samples:
    """The bands to read: `colours` of them for colour, then perhaps one for alpha."""

    indexes: tuple[int, ...]
    colours: int
    full_scale: int | None  # None: to be found from the data
    to_srgb: Callable[[Array], Array] | None
    notices: tuple[str, ...]
    masked: bool = False  # alpha comes from a mask stored beside the bands
    premultiplied: bool = False
    palette: Array | None = None  # RGB or RGBA for each stored value
    nodata: tuple[float, ...] | None = None  # a pixel with these values in all bands is transparent
    white_is_zero: bool = False
    inverted_inks: bool = False
    ycc_inks: bool = False  # a JPEG that keeps cyan, magenta and yellow as Y, Cb and Cr

    @property
    def has_alpha(self) -> bool:
        return self.masked or len(self.indexes) > self.colours

    @property
    def channels(self) -> int:
        if self.has_alpha or self.nodata is not None:
            return 4
        return 3 if self.palette is None else self.palette.shape[1]

    def converter(self, preview: Iterable[Array]) -> Callable[[Array], Array]:
        """Stored rows to sRGB. `preview` is read only as far as it takes to learn the bit depth."""
        full_scale = self.full_scale or _find_full_scale(map(self._valid_colours, preview))
        return lambda stored: self._convert(stored, full_scale)

    def _has_data(self, colour: Array) -> Array:
        # A no-data value need not be exact in the samples' own type, or may be NaN.
        nodata = np.array(self.nodata, colour.dtype if colour.dtype.kind == "f" else float)
        return ((colour != nodata) & ~(np.isnan(nodata) & np.isnan(colour))).any(axis=2)

    def _valid_colours(self, stored: Array) -> Array:
        colour = stored[..., : self.colours]
        return (
            colour
            if self.nodata is None
            else np.where(self._has_data(colour)[..., None], colour, 0)
        )

    def _convert(self, stored: Array, full_scale: int) -> Array:
        colour, alpha = stored[..., : self.colours], None
        if self.has_alpha:
            alpha = stored[..., -1]
            opaque = 255 if self.masked else max(full_scale, _find_full_scale([alpha]))
            alpha = _to_bytes(alpha, opaque)
        elif self.nodata is not None:
            alpha = self._has_data(colour).astype(np.uint8) * 255
        if self.palette is not None:
            image = self.palette.take(colour[..., 0], axis=0, mode="clip")
        else:
            image = _to_bytes(colour, full_scale).reshape(colour.shape)
            if self.premultiplied and alpha is not None:
                straight = image * (255 / np.maximum(alpha, 1, dtype=np.float32))[..., None]
                image = np.minimum(straight + 0.5, 255).astype(np.uint8)
            image = self._rgb(image)
        return image if alpha is None else np.dstack([image[..., :3], alpha])

    def _rgb(self, image: Array) -> Array:
        if self.ycc_inks:
            inks = cv2.cvtColor(image.take([0, 2, 1], axis=2), cv2.COLOR_YCrCb2RGB)
            image = np.dstack([inks, 255 - image[..., 3]])
        elif self.white_is_zero or (self.colours == 4 and self.inverted_inks):
            image = 255 - image
        if self.to_srgb is not None:
            return self.to_srgb(image)
        if self.colours == 1:
            return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
        if self.colours == 4:
            # What each ink lets through, times what the black lets through.
            return cv2.cvtColor(cv2.cvtColor(255 - image, cv2.COLOR_RGBA2mRGBA), cv2.COLOR_RGBA2RGB)
        return image


def plain_samples(path: Path, colours: int, tags: ScanTags) -> Samples:
    """The samples of an 8-bit RGB or grey scan."""
    indexes = tuple(range(1, colours + 1))
    return Samples(indexes, colours, 255, *_colour_management(path, tags, colours))


def describe_samples(path: Path, dataset: Any, tags: ScanTags) -> Samples:
    kinds = [kind.name for kind in dataset.colorinterp]
    if dataset.dtypes[0].startswith("complex") or len(set(dataset.dtypes)) > 1:
        raise SheetError(f"{path}: its samples are no picture. Save it as 8- or 16-bit colour.")
    colours = _colour_bands(kinds)
    alpha = (kinds.index("alpha") + 1,) if "alpha" in kinds[len(colours) :] else ()
    flags = {flag.name for flag in dataset.mask_flag_enums[0]}
    bits = int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 0))
    white_is_zero = "MINISWHITE" in dataset.tags(ns="IMAGE_STRUCTURE")
    palette = _palette(path, dataset) if kinds[0] == "palette" and not white_is_zero else None
    to_srgb, notices = _colour_management(path, tags, len(colours) if palette is None else 3)
    if palette is not None and to_srgb is not None:
        palette[:, :3] = to_srgb(palette[None, :, :3])[0]
    full_scale = 2**bits - 1 if 0 < bits < 16 else None
    if full_scale is None and (dataset.dtypes[0] == "uint8" or palette is not None):
        full_scale = 255
    nodata = tuple(dataset.nodatavals[index - 1] for index in colours)
    keyed = None not in nodata and not (palette is not None and palette.shape[1] == 4)
    if keyed and bits == 1 and dataset.driver != "PNG":
        keyed = False
        notices += (f"{path.name} has only ink and paper, so its nodata value is ignored",)
    return Samples(
        indexes=colours + alpha,
        colours=len(colours),
        masked=not alpha and "per_dataset" in flags and not (keyed and "nodata" in flags),
        premultiplied=tags.premultiplied,
        full_scale=full_scale,
        palette=palette,
        nodata=nodata if keyed else None,
        white_is_zero=white_is_zero,
        inverted_inks=tags.inverted_inks,
        ycc_inks=kinds == _YCC_INKS,
        to_srgb=to_srgb,
        notices=notices,
    )


def _colour_bands(kinds: list[str]) -> tuple[int, ...]:
    for names in (("red", "green", "blue"), ("cyan", "magenta", "yellow", "black"), _YCC_INKS):
        if set(names) <= set(kinds):
            return tuple(kinds.index(name) + 1 for name in names)
    if len(kinds) < 3 or kinds[0] == "palette" or kinds[1] == "alpha":
        return (1,)
    return (1, 2, 3)


def _palette(path: Path, dataset: Any) -> Array:
    try:
        entries = dataset.colormap(1)
    except ValueError:
        entries = {}
    if not entries or not dataset.dtypes[0].startswith("uint"):
        raise SheetError(f"{path}: its palette is missing or damaged. Save it as RGB.")
    palette = np.array(list(entries.values())).astype(np.uint8)
    # A TIFF's palette has no transparency: GDAL puts the nodata value here, which is read apart.
    if dataset.driver == "GTiff" or (palette[:, 3] == 255).all():
        return np.ascontiguousarray(palette[:, :3])
    return palette


def _colour_management(
    path: Path, tags: ScanTags, colours: int
) -> tuple[Callable[[Array], Array] | None, tuple[str, ...]]:
    """The conversion to sRGB by the scan's colour profile, None if it needs none; and notices."""
    if not tags.profile:
        return None, ()
    from PIL import Image, ImageCms

    mode = _MODES[colours]
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(tags.profile))
        transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None, (f"{path.name} has a colour profile that cannot be used; it is ignored",)

    def to_srgb(image: Array) -> Array:
        size = (image.shape[1], image.shape[0])
        return np.array(transform.apply(Image.frombytes(mode, size, image.tobytes())))

    if colours == 3:
        probe = (np.indices((6, 6, 6)).reshape(3, 1, -1).T * 51).astype(np.uint8)
        if np.abs(to_srgb(probe).astype(int) - probe).max() <= 1:
            return None, ()
    return to_srgb, ()


def _find_full_scale(bands: Iterable[Array]) -> int:
    peak = 0.0
    for band in bands:
        peak = max(peak, float(np.fmax.reduce(band, axis=None)))
        if band.dtype.itemsize <= 2 and peak > 16383:
            break
    return next((scale for scale in _FULL_SCALES if peak <= scale), _FULL_SCALES[-1])


def _to_bytes(samples: Array, full_scale: int) -> Array:
    if samples.dtype == np.uint8 and full_scale == 255:
        return samples
    if samples.dtype not in (np.uint8, np.uint16):
        samples = np.nan_to_num(samples.astype(np.float32)).clip(0, full_scale)
    return cv2.convertScaleAbs(np.ascontiguousarray(samples), alpha=255 / full_scale)
