"""Frames as the page shows them, and as the user types them."""

import numpy as np

from sheetwarp.edit.answers import FrameSystem, ShownFrame
from sheetwarp.edit.messages import TypedFrame
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import crs_name, degrees_per_unit, geographic_crs, parse_crs
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.frames import parse_frame
from sheetwarp.ingest.config.settings import PlacingSettings, Sheet
from sheetwarp.ingest.scans.orientation import in_stored_order
from sheetwarp.ingest.scans.read import Scan

_EDGE_NAMES = ("West", "South", "East", "North")
_NO_NAME = ("unknown", "unnamed", "undefined", "")


def shown_frame(frame: Frame, config: PlacingSettings, scan: Scan) -> ShownFrame:
    system = frame.crs or config.own_crs
    in_degrees = system and parse_crs(system).is_geographic and degrees_per_unit(system) == 1
    edges = [_angle(edge) if in_degrees else f"{edge:.12g}" for edge in frame.bounds]
    box = Frame.box(frame.bounds, frame.crs, own_crs=config.own_crs)
    turns = [turn for turn in range(4) if box.turned(turn).corners == frame.corners]
    text = "{0} to {2}, {1} to {3}".format(*edges) if turns else str(frame)
    return ShownFrame(
        corners=frame.points.tolist(),
        crs=frame.crs,
        system=None if frame.crs == config.own_crs else frame.crs,
        system_name=system_name(system),
        is_box=frame.is_box,
        text=f"{text} in {system_name(system)}" if system else text,
        edges=edges if turns else None,
        turn=(turns[0] - _viewers_turn(scan)) % 4 if turns else 0,
    )


def typed_frame(typed: TypedFrame, config: PlacingSettings, scan: Scan) -> Frame:
    """Raises InputError for edges that make no frame."""
    for name, text in zip(_EDGE_NAMES, typed.edges, strict=True):
        if not text.strip():
            raise InputError(f"{name} is empty. Type the coordinate of that edge of the map.")
    try:
        frame = parse_frame(list(typed.edges), typed.crs, config.own_crs)
    except ValueError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        raise InputError(
            f"The frame cannot be taken: {cause}. Check the four edges, and the system they are in."
        ) from None
    return frame.turned(typed.turn + _viewers_turn(scan))


def frame_systems(config: PlacingSettings, sheet: Sheet) -> list[FrameSystem]:
    """The likeliest first."""
    frames = [frame for frame in (sheet.frame, *sheet.frame_choices) if frame]
    systems = [*(frame.crs for frame in frames), sheet.frame_crs, None, geographic_crs(config.crs)]
    names = {crs: system_name(crs) for crs in (crs or config.own_crs for crs in systems)}
    short = list(names.values())
    return [
        FrameSystem(
            crs=None if crs == config.own_crs else crs,
            # Two that share a short name could not be told apart by it.
            name=crs_name(crs) if crs and short.count(name) > 1 else name,
        )
        for crs, name in names.items()
    ]


def system_name(text: str | None) -> str:
    """Short enough for a list: a CRS without a name is described, not spelt out."""
    if text is None:
        return "the local grid"
    crs = parse_crs(text)
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if crs.name.casefold() not in _NO_NAME:
        return crs.name
    if crs.is_geographic:
        name = "longitude and latitude"
    elif crs.coordinate_operation:
        name = crs.coordinate_operation.method_name
    else:
        return crs_name(text)
    if crs.ellipsoid and crs.ellipsoid.name.casefold() not in _NO_NAME:
        name += f" on {crs.ellipsoid.name}"
    if crs.prime_meridian and crs.prime_meridian.longitude:
        name += f", from {crs.prime_meridian.name}"
    return name


def _viewers_turn(scan: Scan) -> int:
    """The quarter turns clockwise from the scan as stored, and edited, to the scan as shown."""
    return int(in_stored_order(np.arange(4), scan.orientation)[0])


def _angle(degrees: float) -> str:
    """In degrees, minutes and seconds if that loses nothing."""
    whole = round(abs(degrees) * 3600)
    if abs(abs(degrees) * 3600 - whole) > 1e-5:
        return f"{degrees:.12g}"
    minutes, seconds = divmod(whole, 60)
    text = f"{'-' * (degrees < 0)}{minutes // 60}°{minutes % 60:02}'"
    return f'{text}{seconds:02}"' if seconds else text
