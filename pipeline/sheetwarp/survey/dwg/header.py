"""What the first bytes of a DWG file say: its version, and how long the file must be."""

import re
import struct
from pathlib import Path

_VERSION = re.compile(rb"AC10\d\d(?=\0)|AC[12]\.\d\d?(?=\0)|MC0\.0(?=\0)")
_HEADER_BYTES = 256
# From 2004 on (but not in 2007), a scrambled header lies here, and a copy of it ends the file.
_SCRAMBLED_START, _SCRAMBLED_BYTES = 0x80, 0x6C


def dwg_version(path: Path) -> str | None:
    """A code such as AC1032, or None if the file is no DWG, whatever its name."""
    found = _VERSION.match(_start(path))
    # The versions before R2.5 had codes of other forms.
    return found and (found[0].decode() if found[0].startswith(b"AC10") else "AC1000")


def is_cut_off(path: Path) -> bool:
    """Whether the header points beyond the end of the file."""
    start = _start(path)
    return len(start) < _HEADER_BYTES or path.stat().st_size < _least_size(start)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER_BYTES)


def _least_size(start: bytes) -> int:
    if start[:6] in (b"AC1012", b"AC1014", b"AC1015"):
        # The first three sections, which every file has: (number, address, size) of each.
        sections = struct.iter_unpack("<BII", start[0x19 : 0x19 + 27])
        return max(address + size for _, address, size in sections)
    seed, header = 1, bytearray()
    for byte in start[_SCRAMBLED_START : _SCRAMBLED_START + _SCRAMBLED_BYTES]:
        seed = (seed * 0x343FD + 0x269EC3) % 2**32
        header.append(byte ^ (seed >> 16) & 0xFF)
    if header.startswith(b"AcFssFcAJMB"):
        return struct.unpack_from("<Q", header, 0x34)[0] + _SCRAMBLED_BYTES
    return 0
