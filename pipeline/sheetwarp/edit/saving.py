"""Save a sheet's points, mask and frame, without losing anything that was on disk."""

import hashlib
import itertools
import os
import re
import shutil
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.edit.config_line import with_edits_key
from sheetwarp.errors import InputError
from sheetwarp.files import backup_path, replacing
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.edits import FrameFile, MaskFile, edit_path, format_edit
from sheetwarp.ingest.config.masks import Ring
from sheetwarp.ingest.config.settings import Config, SeriesFit, Sheet, TableSettings
from sheetwarp.ingest.points.native import format_points
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.ingest.text import read_bytes
from sheetwarp.points import PointSet


@dataclass(frozen=True, eq=False)
class Changes:
    """What to save of a sheet; None is left as it is. `tables` are control and check."""

    tables: tuple[PointSet, PointSet] | None
    detected: bool
    mask: tuple[Ring, ...] | None
    frame: Frame | None


def revision(config: Config, sheet: Sheet) -> str:
    """Changes with the sheet's tables and with any setting that gives its points their meaning."""
    meaning = config.model_dump_json(include={"crs", "local_to_crs"}) + sheet.model_dump_json()
    digest = hashlib.sha256(meaning.encode())
    for table in filter(None, (sheet.control, sheet.check)):
        with suppress(OSError), table.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def saved_files(config: Config, sheet: Sheet) -> list[Path]:
    """The sheet's tables, and its mask and frame if the editor has saved them."""
    folder = config.edits
    edits = [edit_path(folder, sheet, kind) for kind in ("mask", "frame")] if folder else []
    return [*filter(None, (sheet.control, sheet.check)), *filter(os.path.isfile, edits)]


def save_changes(config_path: Path, config: Config, sheet: Sheet, changes: Changes) -> None:
    """All of them or none. Whatever does not go into the sheet's own tables goes into `edits`."""
    folder = config.edits or _new_folder(config_path)
    files: dict[Path, bytes] = {}
    if changes.mask is not None:
        mask = MaskFile(version=1, mask=changes.mask or None)
        files[edit_path(folder, sheet, "mask")] = format_edit(mask)
    if frame := changes.frame:
        fields = {"corners": frame.corners, "crs": frame.crs, "is_box": frame.is_box}
        saved = FrameFile.model_validate({"version": 1} | fields)
        files[edit_path(folder, sheet, "frame")] = format_edit(saved)
    if changes.tables:
        files |= _tables(config, sheet, folder, *changes.tables, changes.detected)
    if config.edits is None and any(path.parent == folder for path in files):
        named = with_edits_key(config_path, read_bytes(config_path), folder.name)
        files = {config_path: named} | files
    _write_together(files)


def _tables(
    config: Config, sheet: Sheet, folder: Path, control: PointSet, check: PointSet, detected: bool
) -> dict[Path, bytes]:
    if not sheet.edited and _fits_in_place(config, sheet, len(check) > 0):
        control_path, check_path = sheet.control, sheet.check
    else:
        control_path, check_path = (edit_path(folder, sheet, r) for r in ("control", "check"))
        for path in (control_path, check_path):
            if os.path.lexists(path) and not _is_native(path):
                raise InputError(
                    f"{path} holds more than a plain native table, so nothing was saved. "
                    "Move it away, then reload, undo and save."
                )
    # The control table goes last, since it is what makes a run take the edited points.
    return {
        table: format_points(points, detected).encode()
        for table, points in ((check_path, check), (control_path, control))
        if table is not None and (table is control_path or len(points) or table.exists())
    }


def _fits_in_place(config: Config, sheet: Sheet, has_check: bool) -> bool:
    if sheet.control is None or sheet.grid is not None or (has_check and sheet.check is None):
        return False
    if any(getattr(sheet, key) != default for key, default in TableSettings()):
        return False
    users: list[Sheet | SeriesFit] = [*config.sheets, *filter(None, [config.local_to_crs])]
    named = [path.resolve() for user in users for path in (user.control, user.check) if path]
    return all(
        named.count(table.resolve()) == 1 and os.access(table, os.W_OK) and _is_native(table)
        for table in filter(None, (sheet.control, sheet.check))
    )


def _is_native(path: Path) -> bool:
    """Whether writing the file again would lose nothing."""
    try:
        file = read_plane_file(path, TableSettings())
    except InputError:
        return False
    return file.native and not file.notices


def _new_folder(config_path: Path) -> Path:
    """One that does not exist: the tables in any other belong to someone else."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{config_path.stem}-edits").lstrip("-")
    parent = config_path.absolute().parent.resolve()
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(parent / name for name in names if not os.path.lexists(parent / name))


def _write_together(files: dict[Path, bytes]) -> None:
    """Every file and backup is written out in full before the first takes its place."""
    try:
        with ExitStack() as staged:
            for named, content in reversed(files.items()):
                path = named.resolve()
                if path.exists() and path.read_bytes() == content:
                    continue
                unfinished = staged.enter_context(replacing(path))
                unfinished.write_bytes(content)
                if path.exists():
                    shutil.copymode(path, unfinished)
                    shutil.copy2(path, staged.enter_context(replacing(backup_path(path))))
    except OSError as error:
        raise InputError(
            f"{named} cannot be written ({error.strerror}). Close any program that has it open, "
            "check the folder's permissions and free space, and save again."
        ) from None
