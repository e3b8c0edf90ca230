"""The errors a user can mend. Each message names the file, the cause and the remedy."""

import logging
import re
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path

# OpenCV and GDAL raise errors of their own when memory runs out.
_OUT_OF_MEMORY = re.compile(r"insufficient memory|out of memory|cannot allocate|bad_alloc", re.I)


class SheetwarpError(Exception):
    """Base of every error that sheetwarp raises on purpose."""

    exit_status = 1


class InputError(SheetwarpError):
    """An unusable config, argument or table. Nothing has been written."""

    exit_status = 2


class SheetError(SheetwarpError):
    """One sheet cannot be read or placed; the rest of its series goes on."""


class FitError(SheetError):
    """The points determine none of the candidate models."""


@contextmanager
def confined_to(scan: Path) -> Iterator[None]:
    """Turn an unexpected exception into a SheetError, so that the other sheets are finished."""
    try:
        yield
    except (SheetwarpError, OSError, MemoryError, CancelledError):
        raise
    except Exception as error:
        if _OUT_OF_MEMORY.search(str(error)):
            raise MemoryError(str(error)) from error
        logging.getLogger("sheetwarp").debug("Unexpected fault in %s", scan, exc_info=True)
        raise SheetError(
            f"{scan}: sheetwarp met a fault of its own ({type(error).__name__}: {error})."
            " Check the sheet's points and frame, and report this with them."
        ) from error
