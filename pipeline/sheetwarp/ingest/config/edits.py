"""The `edits` folder: the points, masks and frames that the editor saved."""

import json
import os
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import ValidationError, field_validator

from sheetwarp.errors import InputError
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.masks import Mask
from sheetwarp.ingest.config.settings import Section, Sheet, TableSettings
from sheetwarp.ingest.crs_names import CrsText
from sheetwarp.ingest.text import read_bytes
from sheetwarp.names import file_stem

_Corner = tuple[float, float]


class MaskFile(Section):
    """`mask` is as in a config; None takes away the mask that the sheet would have."""

    version: Literal[1]
    mask: Mask | None


class FrameFile(Section):
    """The fields of a `Frame`, but for its source."""

    version: Literal[1]
    corners: tuple[_Corner, _Corner, _Corner, _Corner]
    crs: CrsText | None
    is_box: bool

    @field_validator("corners")
    @classmethod
    def _round_a_sheet(cls, corners: tuple[_Corner, ...]) -> tuple[_Corner, ...]:
        if not Frame(corners).is_convex:
            raise ValueError("these corners do not go round a sheet.")
        return corners

    @property
    def frame(self) -> Frame:
        return Frame(self.corners, self.crs, is_box=self.is_box)


F = TypeVar("F", MaskFile, FrameFile)


def edit_path(edits: Path, sheet: Sheet, kind: str) -> Path:
    """`kind` is control, check, mask or frame."""
    suffix = ".csv" if kind in ("control", "check") else ".json"
    return edits / f"{file_stem(sheet.name)}-{kind}{suffix}"


def with_edits(sheet: Sheet, edits: Path) -> Sheet:
    """The sheet with whatever the editor saved for it. Raises InputError for a damaged file."""
    if mask := read_edit(edit_path(edits, sheet, "mask"), MaskFile):
        sheet = sheet.model_copy(update={"mask": mask.mask or ()})
    if frame := read_edit(edit_path(edits, sheet, "frame"), FrameFile):
        sheet = sheet.model_copy(update={"frame": frame.frame, "frame_choices": ()})
    control, check = (edit_path(edits, sheet, role) for role in ("control", "check"))
    if not _is_file(control):
        return sheet
    # The editor writes native tables in the sheet's coordinates, so no table setting applies.
    tables = {"control": control, "check": check if _is_file(check) else None}
    edited = {"edited": True, "unedited": sheet}
    return sheet.model_copy(update=dict(TableSettings()) | tables | edited)


def read_edit(path: Path, kind: type[F]) -> F | None:
    """None if there is no such file."""
    if not _is_file(path):
        return None
    try:
        return kind.model_validate_json(read_bytes(path).removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise InputError(f"{path}: {_fault(error)}") from None


def _fault(error: ValidationError) -> str:
    faults = error.errors()
    if any(f["loc"] == ("version",) and isinstance(f["input"], int) for f in faults):
        return "a later sheetwarp wrote this file. Upgrade sheetwarp."
    key = "".join(f"{part}: " for part in faults[0]["loc"][:1])
    cause = faults[0]["msg"].removeprefix("Value error, ").rstrip(".")
    return (
        f"this is not as the editor saves it ({key}{cause})."
        " Put back its last .bak file, or move it away."
    )


def format_edit(edit: MaskFile | FrameFile) -> bytes:
    return f"{json.dumps(edit.model_dump())}\n".encode()


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - unlike Path.is_file, this never raises
