"""ISA-L's streams against zlib, and on threads whose stacks lie at different addresses."""

import zlib
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from sheetwarp.tiles.deflate import deflated, deflated_runs


@pytest.mark.parametrize("deflate", [deflated, deflated_runs])
@pytest.mark.parametrize("length", [1, 2, 17, 5000, 300_000])
def test_zlib_reads_the_stream(deflate, length):
    data = np.random.default_rng(length).geometric(0.6, length).astype(np.uint8)
    assert zlib.decompress(deflate(data.data)) == data.tobytes()


def test_every_thread_gives_the_same_bytes():
    """Each input repeats its start, so a false entry for that in the hash table loses a match."""
    starts = np.random.default_rng(0).integers(0, 256, (600, 40), np.uint8)
    inputs, threads = np.tile(starts, 10), 48
    all_started = Barrier(threads)

    def digest(_):
        all_started.wait()
        return zlib.crc32(b"".join(deflated(data.data) for data in inputs))

    with ThreadPoolExecutor(threads) as pool:
        assert len(set(pool.map(digest, range(threads)))) == 1
