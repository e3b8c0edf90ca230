"""A drawn stand-in scan whose neatline has worn away but for its corners, with its truth."""

import cv2
import numpy as np

from support.series import write_config

SIZE = (1200, 1000)
FRAME = [726000, 4372000, 726500, 4372400]
GRID = 100
# Clockwise from the north-west.
CORNERS = np.array([(726000, 4372400), (726500, 4372400), (726500, 4372000), (726000, 4372000)])
CROSSINGS = np.array(
    [(726000 + x * GRID, 4372000 + y * GRID) for x in (1, 2, 3, 4) for y in (1, 2, 3)]
)
_TO_PIXELS = np.array([[2.003, 0.041], [0.043, -1.996]])
_ORIGIN = np.array([93.37, 889.61])
_CORNER_ARM, _CROSS_ARM, _STROKE = 45, 7, 1  # metres


def pixels_of(places):
    return (np.asarray(places, float) - FRAME[:2]) @ _TO_PIXELS + _ORIGIN


def draw_worn(path):
    centres = np.dstack(np.meshgrid(*map(np.arange, SIZE))) + 0.5
    ground = (centres - _ORIGIN) @ np.linalg.inv(_TO_PIXELS) + FRAME[:2]
    strokes = [(at - arm, at + arm) for at in CROSSINGS for arm in _CROSS_ARM * np.eye(2)]
    for corner in CORNERS:
        inwards = np.sign(CORNERS.mean(axis=0) - corner) * _CORNER_ARM * np.eye(2)
        strokes += [np.sort([corner, corner + arm], axis=0) for arm in inwards]
    ink = np.zeros(SIZE[::-1])
    for low, high in strokes:
        (left, bottom), (right, top) = pixels_of([low - 5, high + 5]).astype(int)
        near = np.s_[top:bottom, left:right]
        outside = np.maximum(low - ground[near], ground[near] - high).max(axis=2) - _STROKE / 2
        ink[near] = np.maximum(ink[near], np.clip(0.5 - 2 * outside, 0, 1))
    grey = cv2.GaussianBlur(230 - 190 * ink, (0, 0), 0.6)
    grey += np.random.default_rng(0).normal(0, 2, grey.shape)
    cv2.imwrite(str(path), (grey[..., None] * (0.85, 0.96, 1)).astype(np.uint8))


def worn_project(folder, **keys):
    """Returns the config's path. A key that is None is left out of the sheet, named Worn."""
    draw_worn(folder / "worn-stand-in.png")
    sheet = {"name": "Worn", "scan": "worn-stand-in.png", "frame": FRAME, "grid": GRID} | keys
    sheets = [{key: value for key, value in sheet.items() if value is not None}]
    return write_config(folder, sheets, tiles={"zoom": 17})


def rough_clicks(seed):
    """One within 15 px of each corner, and at least 8 px from it."""
    random = np.random.default_rng(seed)
    offsets = random.uniform(8, 14, 4) * np.exp(2j * np.pi * random.random(4))
    return pixels_of(CORNERS) + np.column_stack([offsets.real, offsets.imag])
