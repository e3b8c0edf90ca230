"""Whether what was read on a sheet bears out the frame that it was given."""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array, Bounds
from sheetwarp.detect.labels.evidence import gather
from sheetwarp.detect.labels.frames import SOME_SUPPORT, bears_out, edge_supports
from sheetwarp.detect.labels.records import PrintedFrame, Reading, System
from sheetwarp.detect.labels.systems import MERIDIANS, counted_from
from sheetwarp.geodesy.crs import degrees_per_unit
from sheetwarp.geodesy.frame import axis_directions
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.packing import Part
from sheetwarp.place.labels.records import LabelCheck, Offset

# Of a sheet's side. An index's rounding stays within it, and the least slip, a minute, does not.
_SAME_PLACE = 0.01
_SAME_MERIDIAN = 6 / 3600  # degrees; tables differ by some seconds
# One edge alone is a misreading: had the frame one wrong edge, its proportions would be wrong too.
_FEWEST_WRONG_EDGES = 2


def unchecked(reading: Reading) -> LabelCheck:
    """What was read, with no frame to hold it against."""
    printed = reading.frame
    return LabelCheck(
        "unread",
        reading.labels,
        printed.as_frame() if printed else None,
        meridian=reading.meridian if printed and printed.system.shift else None,
        crops=Part(reading.crops),
        doubt=printed.doubt if printed else None,
    )


def compare(reading: Reading, given: dict[System, Array]) -> LabelCheck:
    """`given` has the frame's 4×2 corners in the CRS of each system that the sheet may print.

    They are in the order of the corners that were read.
    """
    check = unchecked(reading)
    upright = _north_west(_as_printed(*next(iter(given.items()))))
    # Text alone turns no frame whose corners were put in another order on purpose.
    turn = reading.turn if reading.turn_is_clear and upright == 0 else 0
    if printed := reading.frame:
        own = next(points for system, points in given.items() if system.crs == printed.system.crs)
        if verdict := _against(reading, printed, _as_printed(printed.system, own), check):
            return verdict
    for system, points in given.items():
        corners = _as_printed(counted_from(system, reading.meridian), points)
        if bears_out(gather(reading.looks, system.minutes), _bounds(corners)):
            turn = (reading.turn - _north_west(corners)) % 4
            return replace(check, verdict="agree", frame=None, turn=turn)
    return replace(check, turn=turn)


def _against(
    reading: Reading, printed: PrintedFrame, given: Array, check: LabelCheck
) -> LabelCheck | None:
    """None where the two frames differ, but by no more than a misreading explains."""
    west, south, east, north = printed.bounds
    system, size = printed.system, np.array([east - west, north - south])
    first = _north_west(given)
    corners = np.array([(west, north), (east, north), (east, south), (west, south)])
    apart = corners - np.roll(given, -first, axis=0)
    scale = degrees_per_unit(system.crs) if system.minutes and system.crs else system.unit
    if system.minutes:
        apart[:, 0] = near_longitude(apart[:, 0] * scale, 0) / scale
    check = replace(check, turn=(reading.turn - first) % 4)
    if (np.abs(apart) <= _SAME_PLACE * size).all():
        return replace(check, verdict="agree")
    shift = apart.mean(axis=0)
    shifted = (np.abs(apart - shift) <= _SAME_PLACE * size).all()
    if shifted and system.minutes and abs(shift[1]) <= _SAME_PLACE * size[1]:
        for name in () if reading.meridian else MERIDIANS:
            other = counted_from(system, name)
            # Labels from Greenwich and a frame that is off by Ferro's longitude are a fault.
            if other.shift and abs(shift[0] + other.shift) * scale < _SAME_MERIDIAN:
                frame = replace(printed, system=other).as_frame()
                return replace(check, verdict="agree", frame=frame, meridian=name)
    evidence = gather(reading.looks, system.minutes)
    for_given, for_printed = (
        edge_supports(evidence, bounds).sum(axis=1) for bounds in (_bounds(given), printed.bounds)
    )
    # A grid number that lacks its leading digits says nothing against them.
    sure = system.minutes and not printed.doubt
    wrong = for_given < (0.9 * for_printed if sure else SOME_SUPPORT)
    if wrong.sum() < _FEWEST_WRONG_EDGES:
        return None
    (dx, dy), (width, height) = (shift * scale).tolist(), (size * scale).tolist()
    offset = Offset((dx, dy), (width, height), bool(system.minutes)) if shifted else None
    return replace(check, verdict="disagree", offset=offset)


def _as_printed(system: System, points: Array) -> Array:
    return (points @ axis_directions(system.crs) - (system.shift, 0)) / system.unit


def _north_west(corners: Array) -> int:
    east, north = ((corners - corners.mean(axis=0)) / np.ptp(corners, axis=0)).T
    return int(np.argmax(north - east))


def _bounds(corners: Array) -> Bounds:
    west, south, east, north = np.sort(corners, axis=0).reshape(2, 2, 2).mean(axis=1).ravel()
    return west, south, east, north
