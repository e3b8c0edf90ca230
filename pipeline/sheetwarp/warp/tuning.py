"""Settings of the whole process that suit drawing on several threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

_lock = threading.Lock()
# OpenCV's and BLAS's threads as each open block found them. The first are the caller's own.
_earlier_counts: list[tuple[int, threadpool_limits]] = []


@contextmanager
def tuned_for_drawing() -> Iterator[None]:
    """Turns off OpenCV's and BLAS's own threads until the last block ends.

    They would contend with ours, and a large matrix product's last bit depends on their number.
    """
    # Having freed an array this large, glibc reuses smaller ones instead of faulting in new pages.
    np.empty(30_000_000, np.uint8)
    with _lock:
        _earlier_counts.append((cv2.getNumThreads(), threadpool_limits(1, "blas")))
        cv2.setNumThreads(1)
    try:
        yield
    finally:
        with _lock:
            opencv, blas = _earlier_counts.pop()
            cv2.setNumThreads(opencv)
            blas.restore_original_limits()
