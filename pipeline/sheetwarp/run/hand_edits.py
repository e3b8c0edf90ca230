"""Telling a file that the user changed from one that sheetwarp wrote, or that a crash cut short."""

import hashlib
import re
from collections.abc import Collection

# The first release kept no digests. Its index.html is known by this one, of all but its title and
# the versions of its scripts.
_FIRST_VIEWER = "d010bc6d23cc6a3e5817ba9e02fd7d49213ea0f7706a98d4126f4ad6cb65cf5f"
_VARIABLE = re.compile(rb"\?v=\w{8}|(?<=<title>)[^<]*|(?<=<h1>)[^<]*")


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_edited_page(on_disk: bytes, ours: Collection[str], new: bytes) -> bool:
    """`ours` are the digests of what sheetwarp wrote there; `new` is what it would write now."""
    if digest_of(on_disk) in ours or digest_of(_VARIABLE.sub(b"", on_disk)) == _FIRST_VIEWER:
        return False
    return not new.startswith(on_disk.rstrip(b"\0"))


def is_edited_table(on_disk: bytes, ours: Collection[str], new: bytes) -> bool:
    """As for a page, but a table that is short by whole lines has had its last rows deleted."""
    whole_lines = on_disk.endswith(b"\n") or new[len(on_disk) :].startswith((b"\r", b"\n"))
    shortened = 0 < len(on_disk) < len(new) and whole_lines and digest_of(on_disk) not in ours
    return shortened or is_edited_page(on_disk, ours, new)
