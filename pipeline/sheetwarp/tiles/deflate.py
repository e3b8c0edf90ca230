"""zlib streams from ISA-L, which are the same on every thread.

Left to itself, ISA-L hashes an address on the thread's stack in place of the third place in its
input. Now and then that changes a later match, and with it the bytes, though not what they hold.
"""

from isal import igzip_lib, isal_zlib

_LEVEL = 2
# Flushed alone, 4 to 16 bytes start the stream by a path that hashes no address.
_LEAD = 8
# ISA-L's own header would name a window smaller than zlib allows.
_HEADER = b"\x78\x01"


def deflated(data: memoryview, window: int = 2**15) -> bytes:
    """With matches from up to about `window` bytes back."""
    data = data.cast("B")
    bits = min(max(window.bit_length(), 9), 15)
    # Little memory makes short blocks, each with a code that suits it.
    stream = isal_zlib.compressobj(_LEVEL, wbits=bits, memLevel=2)
    start = stream.compress(data[:_LEAD]) + stream.flush(isal_zlib.Z_SYNC_FLUSH)
    return b"".join([start, stream.compress(data[_LEAD:]), stream.flush()])


def deflated_runs(data: memoryview) -> bytes:
    """With matches from one or two bytes back, which finds little but runs.

    No stream that can be flushed takes so small a window. But the false entry points two bytes on
    from the true one, and this window hardly ever tells those apart.
    """
    flag, memory = igzip_lib.COMP_ZLIB_NO_HDR, igzip_lib.MEM_LEVEL_SMALL
    return _HEADER + igzip_lib.compress(data, _LEVEL, flag, memory, hist_bits=1)
