"""The frame that best explains all the readings together, if one stands out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array, Bounds
from sheetwarp.detect.labels.evidence import Corners, gather
from sheetwarp.detect.labels.ranking import outside, ranked_frames
from sheetwarp.detect.labels.records import EDGES, Line, PrintedFrame, System
from sheetwarp.detect.labels.spans import half_circle_seconds, supports
from sheetwarp.detect.labels.systems import MERIDIANS

# Scores, of which a label that is read cleanly gives about 4.
_LEAD = 2.5  # of the best frame over the next
SOME_SUPPORT, _GOOD_SUPPORT = 0.045, 0.25
_FEWEST_LABELS, _FEWEST_OUTSIDE_AREA = 5, 7  # of the eight
_FEWEST_ANGLES = 3  # labels with marks or in parts; 2500 alone is not 25°00′
_SURVEYED_FROM_FERRO = (-10, 35, 30, 60)  # degrees from Greenwich
_AGAINST = 0.2  # a label denies a value that gets less than this share of its likeliest reading


def choose_frame(
    looks: Sequence[Sequence[Line]], sides: Array, systems: Sequence[System]
) -> PrintedFrame | None:
    """`sides` are the lengths of the upright neatline's top, right, bottom and left."""
    frames = []
    for system in systems:
        corners = gather(looks, system.minutes)
        if frame := _settled(corners, sides, system):
            frames.append(frame)
        if frame and not frame.doubt:
            return frame
        # Where the corners are labelled in degrees, grid numbers belong to other lines.
        if system.minutes and _angles_read(corners, 0.5) >= _FEWEST_ANGLES:
            break
    return frames[0] if frames else None


def bears_out(corners: Corners, bounds: Bounds) -> bool:
    """Whether each edge of a frame was read, and each axis in full. It need not stand out."""
    support = edge_supports(corners, bounds) > SOME_SUPPORT
    in_full = all(_whole_weights(corners, bounds, axis)[-1] > SOME_SUPPORT for axis in (0, 1))
    return bool(in_full and support.any(axis=1).all() and support.sum() >= _FEWEST_LABELS)


def edge_supports(corners: Corners, bounds: Bounds) -> Array:
    """4×2: for west, south, east and north in the system's unit, the support at both corners."""
    minutes = corners[0, 0].minutes
    values = [_printed(value * (minutes**2 or 1), minutes) for value in bounds]
    return np.array([supports(corners, edge, value) for edge, value in enumerate(values)])


def _settled(corners: Corners, sides: Array, system: System) -> PrintedFrame | None:
    frames, scores = ranked_frames(corners, sides, system)
    if not len(frames) or (len(frames) > 1 and scores[0] - scores[1] < _LEAD):
        return None
    bounds = tuple(frames[0].tolist())
    labels = (edge_supports(corners, bounds) > SOME_SUPPORT).sum()
    if not bears_out(corners, bounds):
        return None
    if system.minutes and _angles_read(corners, SOME_SUPPORT) < _FEWEST_ANGLES:
        return None
    frame = PrintedFrame(bounds, system)
    if system.unit > 1 and outside(bounds, system):
        return None
    if not all(_certain(corners, frame, axis) for axis in (0, 1)):
        return replace(frame, doubt="too few of them agree on that")
    if outside(bounds, system) and (not system.minutes or labels < _FEWEST_OUTSIDE_AREA):
        return replace(frame, doubt="that lies outside the area where the CRS is used")
    if system.minutes == 60 and not system.shift and outside(bounds, system):
        from_ferro = replace(system, shift=MERIDIANS["Ferro"][0])
        in_europe = replace(from_ferro, area=_SURVEYED_FROM_FERRO)
        if not (outside(bounds, from_ferro) or outside(bounds, in_europe)):
            return replace(frame, doubt="its longitudes seem to count from Ferro")
    if not system.minutes and _sign_hangs_on_a_digit(corners, frame):
        return replace(frame, doubt="a 3 taken for a 5, or a 5 for a 3, would change its sign")
    return frame


def _angles_read(corners: Corners, strength: float) -> int:
    return sum(found.is_angle and found.strength > strength for found in corners.values())


def _certain(corners: Corners, frame: PrintedFrame, axis: int) -> bool:
    """Whether no single misreading would explain a frame's two values on one axis."""
    bounds = frame.bounds
    support = edge_supports(corners, bounds)[axis::2]
    strength = np.array([[corners[at, axis].strength for at in ends] for _, ends in EDGES[axis::2]])
    against = (strength > _GOOD_SUPPORT) & (support < _AGAINST * strength)
    # Proportions check an axis's length but not its start, so that is to be read twice in full.
    *_, second, first = _whole_weights(corners, bounds, axis)
    if first < _GOOD_SUPPORT or second < 2 * SOME_SUPPORT or against.sum() > 1:
        return False
    if (support > SOME_SUPPORT).sum() < 3 and (
        against.any() or _sign_is_open(corners, frame, axis)
    ):
        return False
    low, high = bounds[axis::2]
    steps = low / (high - low) * np.arange(1, 5)
    # Edges are mostly multiples of the sheet's size, or of a half, third or quarter of it.
    regular = (np.abs(steps - steps.round()) < 1e-6).any()
    return bool(regular or support.min() > _GOOD_SUPPORT / 2)


def _whole_weights(corners: Corners, bounds: Bounds, axis: int) -> list[float]:
    minutes = corners[0, 0].minutes
    return sorted(
        corners[at, axis].whole(_printed(bounds[edge] * (minutes**2 or 1), minutes))
        for edge in (axis, axis + 2)
        for at in EDGES[edge][1]
    )


def _sign_hangs_on_a_digit(corners: Corners, frame: PrintedFrame) -> bool:
    """An engraved 3 is read as 5 at every corner, and 4000 to 3000 then runs the other way."""
    for edge, (axis, _) in enumerate(EDGES):
        value, other = frame.bounds[edge], frame.bounds[(edge + 2) % 4]
        read, twin = f"{abs(value):.10g}", f"{abs(2 * other - value):.10g}"
        changed = [{a, b} for a, b in zip(read, twin, strict=False) if a != b]
        if (
            len(read) == len(twin)
            and changed == [{"3", "5"}]
            and _sign_is_open(corners, frame, axis)
        ):
            return True
    return False


def _sign_is_open(corners: Corners, frame: PrintedFrame, axis: int) -> bool:
    """Whether neither a letter nor the area of use gives an axis's sign."""
    mirrored = np.array(frame.bounds)
    mirrored[axis::2] *= -1
    return not (any(corners[at, axis].sign for at in range(4)) or outside(mirrored, frame.system))


def _printed(value: float, minutes: int) -> float:
    """To a tenth of a second or unit, and a longitude beyond 180° as a western one."""
    if minutes and value > half_circle_seconds(minutes) + 0.1:
        value -= 2 * half_circle_seconds(minutes)
    return round(value, 1)
