"""Frames, angles and labels as the user is told of them."""

from collections.abc import Sequence
from itertools import groupby

from sheetwarp.detect.labels.records import Label
from sheetwarp.geodesy.crs import crs_name
from sheetwarp.geodesy.frame import Frame
from sheetwarp.place.labels.records import Offset


def frame_text(frame: Frame, beside: str | None = None) -> str:
    """As a config writes it, and with its CRS unless that is the one `beside` it."""
    return f"{frame} in {crs_name(frame.crs)}" if frame.crs and frame.crs != beside else str(frame)


def labels_text(labels: Sequence[Label]) -> str:
    corners = [
        f"{corner} {' / '.join(f'“{label.text}”' for label in group)}"
        for corner, group in groupby(labels, lambda label: label.corner)
    ]
    return f"Read at its corners: {'; '.join(corners)}" if corners else "No number was read there"


def offset_text(offset: Offset) -> str:
    """Such as "17°40′ east and 0°06′ south"."""
    ways = (("west", "east"), ("south", "north"))
    return " and ".join(
        f"{_angle(abs(shift)) if offset.angular else f'{abs(shift):,.0f}'} {names[shift > 0]}"
        for shift, size, names in zip(offset.shift, offset.size, ways, strict=True)
        if abs(shift) > 0.002 * size
    )


def _angle(degrees: float) -> str:
    minutes, seconds = divmod(round(degrees * 3600), 60)
    return f"{minutes // 60}°{minutes % 60:02}′" + (f"{seconds:02}″" if seconds else "")
