"""Copies of a real scan as another archive might have made it.

Each takes an RGB image and N×2 pixel positions on it, and returns the same for the copy.
"""

import cv2
import numpy as np


def halved(image, points):
    even = image[: len(image) // 2 * 2, : image.shape[1] // 2 * 2]
    return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), points / 2


def turned(image, points, degrees=3):
    height, width = image.shape[:2]
    margin = int(0.03 * max(width, height))
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
    turn[:, 2] += margin
    size = (width + 2 * margin, height + 2 * margin)
    copy = cv2.warpAffine(image, turn, size, flags=cv2.INTER_CUBIC, borderValue=(255, 255, 255))
    return copy, (points - 0.5) @ turn[:, :2].T + turn[:, 2] + 0.5


def grey(image, points):
    return cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB), points


def jpeg_50(image, points):
    stored = cv2.imencode(
        ".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, 50]
    )[1]
    return cv2.imdecode(stored, cv2.IMREAD_COLOR_RGB), points


def on_dark_bed(image, points):
    """With a colour bar and a ruler along the bottom."""
    height, width = image.shape[:2]
    margin = int(0.04 * max(width, height))
    copy = cv2.copyMakeBorder(image, margin, 3 * margin, margin, margin, 0, value=(22, 22, 26))
    top, patch = height + 3 * margin // 2, width // 20
    copy[top : top + 2 * margin, margin : margin + width] = 240
    for n, colour in enumerate(np.random.default_rng(0).integers(0, 256, (20, 3)).tolist()):
        low, high = (margin + n * patch, top + 8), (margin + (n + 1) * patch, top + margin)
        cv2.rectangle(copy, low, high, colour, -1)
        cv2.rectangle(copy, low, high, (0, 0, 0), 2)
    ruler = copy[top + 3 * margin // 2 : top + 2 * margin, margin : margin + width]
    ruler[:2] = ruler[:, ::12] = 0
    return copy, points + margin


COPIES = {
    "halved": halved,
    "turned by 3°": turned,
    "grey": grey,
    "JPEG quality 50": jpeg_50,
    "dark bed and colour bar": on_dark_bed,
}
