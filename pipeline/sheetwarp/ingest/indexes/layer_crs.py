"""The CRS of an index's polygons, and the sign that it is not the one stated."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84, crs_name, geographic_crs, parse_crs
from sheetwarp.geodesy.frame import Frame
from sheetwarp.geodesy.projections import ellipsoid_of
from sheetwarp.ingest.config.yaml_tree import YamlMapping
from sheetwarp.ingest.crs_names import crs_text
from sheetwarp.ingest.indexes.layers import Layer

# Sheet lines lie on whole half minutes, which six decimals of a degree give to this many of them.
_ROUND = 2e-4


def layer_crs(path: Path, layer: Layer, frame_crs: str | None) -> tuple[str | None, list[str]]:
    """None for the sheets' own coordinates; and notices."""
    if layer.crs is None or layer.crs.startswith(("LOCAL_CS", "ENGCRS")):
        assumed = f"{path.name} states no CRS, so it is taken to be in the sheets' coordinates"
        return frame_crs, [] if frame_crs else [assumed]
    try:
        stated = crs_text(layer.crs)
    except ValueError:
        if frame_crs:
            return frame_crs, []
        raise InputError(
            f"{path}: the CRS that it states is not one that PROJ knows. Set `frame_crs` to it."
        ) from None
    if not parse_crs(stated).equals(WGS84, ignore_axis_order=True):
        return ":".join(parse_crs(stated).to_authority() or [stated]), []
    # GeoJSON is WGS 84 by decree, though many an index holds the degrees that the sheets print.
    if frame_crs and frame_crs != WGS84 and parse_crs(frame_crs).is_geographic:
        return frame_crs, [f"{path.name}: its degrees are taken to be in `frame_crs`, not WGS 84"]
    return WGS84, []


def datum_notices(
    path: Path, entries: Sequence[YamlMapping], frame_crs: str | None, own_crs: str | None
) -> list[str]:
    """Corners that are round in WGS 84, for sheets on an older datum, were likely never shifted."""
    frames = [entry["frame"] for entry in entries if isinstance(entry.get("frame"), Frame)]
    if frame_crs or not own_crs or not frames or any(frame.crs != WGS84 for frame in frames):
        return []
    halves = 120 * np.array([frame.corners for frame in frames])
    own, modern = ellipsoid_of(own_crs), ellipsoid_of(WGS84)
    if (
        np.abs(halves - halves.round()).max() > _ROUND
        or not own
        or not modern
        or own.differs_by(modern) < 1
    ):
        return []
    code = ":".join(parse_crs(geographic_crs(own_crs)).to_authority() or ["their geographic CRS"])
    return [
        f"{path.name}: its corners are taken as WGS 84, but they are round numbers, and the sheets"
        f" are on {crs_name(geographic_crs(own_crs))}. If they are the degrees that the sheets"
        f" print, the map is out by up to some hundreds of metres: set `frame_crs` to {code}."
    ]
