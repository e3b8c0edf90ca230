"""What a century does to a sheet."""

import cv2
import numpy as np


def aged(image: np.ndarray, rng: np.random.Generator, wear: float) -> np.ndarray:
    """Mottle the paper; with `wear`, add stains, a fold and grain."""
    height, width = image.shape[:2]

    def clouds(cells: int) -> np.ndarray:
        noise = rng.normal(size=(cells, cells)).astype(np.float32)
        return cv2.resize(noise, (width, height), interpolation=cv2.INTER_CUBIC)

    browning = 0.012 * clouds(5) + 0.005 * clouds(23)
    if wear:
        stains = np.clip(clouds(11) + 0.3 * clouds(47) - 1.7, 0, 0.5)
        fold = np.exp(-(((np.arange(height) - height * rng.uniform(0.44, 0.46)) / 4) ** 2))
        browning += wear * (rng.uniform(0, 0.03) + 0.12 * stains + 0.05 * fold[:, None])
        browning += wear * 0.005 * clouds(700)
    tint = np.array([0.6, 0.9, 1.5], np.float32)
    return np.clip(image * (1 - browning[..., None] * tint), 0, 255).astype(np.uint8)
