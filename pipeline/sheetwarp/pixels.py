"""A decoded scan, read by windows so that its size need not fit in memory."""

import math
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np

from sheetwarp.arrays import Array

# A larger scan is kept in a scratch file.
MAX_BYTES_IN_MEMORY = 600_000_000
_BAND_BYTES = 16_000_000


class Pixels:
    """8-bit sRGB with three channels, or four with premultiplied alpha.

    One thread may `fill` it from the top while others ask for windows: they wait for their rows.
    """

    def __init__(self, width: int, height: int, channels: int, scratch: Path | None = None) -> None:
        self.width, self.height, self.channels = width, height, channels
        self._scratch = scratch
        self._rows, self._ended = 0, False
        self._failure: BaseException | None = None
        self._progress = threading.Condition()
        self._memory: Array | None = None
        if width * height * channels <= MAX_BYTES_IN_MEMORY:
            self._memory = np.empty((height, width, channels), np.uint8)
        else:
            self._file = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    @classmethod
    def of(cls, image: Array) -> "Pixels":
        pixels = cls(image.shape[1], image.shape[0], image.shape[2])
        pixels.fill([image])
        return pixels

    def fill(self, bands: Iterable[Array]) -> None:
        """Take full-width bands of rows, top to bottom, with straight alpha. They may be kept."""
        self._store(
            cv2.cvtColor(band, cv2.COLOR_RGBA2mRGBA) if self.channels == 4 else band
            for band in bands
        )

    def wait(self, rows: float = math.inf) -> None:
        """Until so many rows are there, or `fill` has ended. Raises whatever stopped it."""
        with self._progress:
            self._progress.wait_for(lambda: self._rows >= rows or self._ended)
            if self._failure is not None:
                raise self._failure

    def window(self, left: int, top: int, right: int, bottom: int) -> Array:
        """The pixels in a box that lies within the image. Do not write to the result."""
        self.wait(bottom)
        if self._memory is not None:
            return self._memory[top:bottom, left:right]
        # Mapped for this one copy, so that the file's pages do not pile up in the process.
        shape = (bottom - top, self.width, self.channels)
        with self._progress:
            rows = np.memmap(self._file, np.uint8, "r", top * self.width * self.channels, shape)
        return np.array(rows[:, left:right])

    def reduced(self, factor: int) -> "Pixels":
        """Each `factor`×`factor` block averaged, so that a coordinate divides by `factor`."""
        if factor == 1:
            return self
        width, height = math.ceil(self.width / factor), math.ceil(self.height / factor)
        smaller = Pixels(width, height, self.channels, self._scratch)
        smaller._store(self._reduced_bands(factor))
        return smaller

    def overview(self, longest_side: int) -> tuple[Array, int]:
        """The whole image as RGB on white, at most so many pixels long, and its reduction."""
        factor = math.ceil(max(self.width, self.height) / longest_side)
        smaller = self.reduced(factor)
        return on_white(smaller.window(0, 0, smaller.width, smaller.height)), factor

    def _reduced_bands(self, factor: int) -> Iterator[Array]:
        step = factor * max(1, _BAND_BYTES // (self.width * self.channels * factor))
        for top in range(0, self.height, step):
            band = self.window(0, top, self.width, min(top + step, self.height))
            below, beside = -len(band) % factor, -self.width % factor
            if below or beside:
                band = cv2.copyMakeBorder(band, 0, below, 0, beside, cv2.BORDER_REPLICATE)
            size = (band.shape[1] // factor, band.shape[0] // factor)
            yield cv2.resize(band, size, interpolation=cv2.INTER_AREA)

    def _store(self, bands: Iterable[Array]) -> None:
        try:
            for band in bands:
                if self._memory is not None and band.shape == self._memory.shape:
                    self._memory = np.ascontiguousarray(band)
                elif self._memory is not None:
                    self._memory[self._rows : self._rows + len(band)] = band
                with self._progress:
                    if self._memory is None:
                        self._file.seek(0, 2)
                        self._file.write(np.ascontiguousarray(band).data)
                        self._file.flush()
                    self._rows += len(band)
                    self._progress.notify_all()
        except BaseException as failure:
            self._failure = failure
            raise
        finally:
            with self._progress:
                self._ended = True
                self._progress.notify_all()


def on_white(window: Array) -> Array:
    """RGB from a window of `Pixels`, with white behind whatever is transparent."""
    if window.shape[2] == 3:
        return window
    return window[..., :3] + (255 - window[..., 3:])
