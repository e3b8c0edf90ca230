"""Settings of the whole process that suit drawing on several threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np

_lock = threading.Lock()
# OpenCV's thread count as each open block found it. The first is the caller's own.
_earlier_counts: list[int] = []


@contextmanager
def tuned_for_drawing() -> Iterator[None]:
    """Turns off OpenCV's own threads, which would contend with ours, until the last block ends."""
    # Having freed an array this large, glibc reuses smaller ones instead of faulting in new pages.
    np.empty(30_000_000, np.uint8)
    with _lock:
        _earlier_counts.append(cv2.getNumThreads())
        cv2.setNumThreads(1)
    try:
        yield
    finally:
        with _lock:
            cv2.setNumThreads(_earlier_counts.pop())
