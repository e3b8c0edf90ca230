"""Load a YAML config: validate it, expand its index and give each sheet the shared settings."""

import os
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import ValidationError

from sheetwarp.arrays import Bounds
from sheetwarp.errors import InputError
from sheetwarp.ingest.config.paths import resolve_path
from sheetwarp.ingest.config.settings import Config, Sheet, SheetSettings, TableSettings
from sheetwarp.ingest.config.validation import Written
from sheetwarp.ingest.config.values import coordinate, split_frame
from sheetwarp.ingest.config.yaml_tree import Keyed, parse_yaml
from sheetwarp.ingest.indexes.table import INDEX_ROLES, read_index
from sheetwarp.ingest.points.formats.point_table import POINT_ROLES
from sheetwarp.ingest.text import decode, near_match, quoted, read_bytes

MAX_CONFIG_BYTES = 10_000_000
_TOLERANCE_ON_PAPER = 0.00025  # metres


def load_config(path: Path) -> Config:
    """Raises InputError, with the file, line and key, for whatever is wrong."""
    text = decode(path, read_bytes(path, MAX_CONFIG_BYTES), remedy="Save it as UTF-8.")
    tree = parse_yaml(path, text.content)
    if not isinstance(tree, Keyed):
        raise InputError(
            f"{path}, line 1: a config is YAML with keys such as `crs` and `sheets`. "
            "`sheetwarp init` writes one."
        )
    folder = path.absolute().parent.resolve()
    top = Written(tree, path, (folder,))
    general = _part(top, tree.keys() - SheetSettings.model_fields.keys())
    defaults = {} if tree.get("output") else {"output": folder / "out"}
    config = general.validate(Config, sheets=(), **defaults)
    shared = _part(top, SheetSettings.model_fields).validate(SheetSettings)
    _check_roles(top, shared, [*POINT_ROLES, *INDEX_ROLES])

    entries, index_notices = _sheet_entries(top, shared)
    shared = shared.model_copy(update={"columns": _columns_for(shared, POINT_ROLES)})
    inherited = {key: getattr(shared, key) for key in shared.model_fields_set}
    sheets = [_sheet(entry, inherited, config) for entry in entries]
    _check_names(entries, sheets)

    settled: dict[str, Any] = {"sheets": tuple(sheets), "notices": text.notices + index_notices}
    if config.edits is not None:
        settled["sheets"] = tuple(_with_edits(sheet, config.edits) for sheet in sheets)
    if config.tolerance is None and config.scale is not None:
        settled["tolerance"] = config.scale * _TOLERANCE_ON_PAPER
    if (series := config.local_to_crs) is not None:
        entry = replace(top, values=tree["local_to_crs"], section="local_to_crs")
        _check_roles(entry, series, POINT_ROLES)
        reading = {k: getattr(series, k) or getattr(shared, k) for k in ("decimal", "encoding")}
        settled["local_to_crs"] = series.model_copy(update=reading)
    return config.model_copy(update=settled)


def table_settings(**options: str | None) -> TableSettings:
    """From a command's options, such as decimal=",". Raises InputError."""
    try:
        return TableSettings.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"--{str(fault['loc'][0]).replace('_', '-')}: {cause}") from None


def _part(written: Written, keys: Collection[str]) -> Written:
    part = Keyed(written.values.line)
    for key, value in written.values.items():
        if key in keys:
            part[key], part.lines[key] = value, written.values.lines[key]
    return replace(written, values=part)


def _check_roles(written: Written, settings: TableSettings, roles: Collection[str]) -> None:
    for role, _ in settings.columns:
        if role not in roles:
            hint = near_match(role, roles) or f" The roles are {', '.join(roles)}."
            raise written.fault(["columns"], f"{quoted(role)} is not a column's role.{hint}")


def _columns_for(settings: TableSettings, roles: Collection[str]) -> tuple[tuple[str, str], ...]:
    return tuple((role, column) for role, column in settings.columns if role in roles)


def _sheet_entries(top: Written, shared: SheetSettings) -> tuple[list[Written], tuple[str, ...]]:
    sheets = top.values.get("sheets")
    if isinstance(sheets, str):
        try:
            index = resolve_path(sheets, top.folders)
        except ValueError as error:
            raise top.fault(["sheets"], str(error)) from None
        settings = shared.model_copy(update={"columns": _columns_for(shared, INDEX_ROLES)})
        rows, notices = read_index(index, settings)
        folders = tuple(dict.fromkeys((index.parent, *top.folders)))
        return [Written(row, index, folders, "sheets") for row in rows], notices
    if not isinstance(sheets, list) or not sheets:
        raise top.fault(
            ["sheets"], "list the sheets here, each after a `-`, or give the path of an index."
        )
    for number, entry in enumerate(sheets):
        if not isinstance(entry, Keyed):
            raise top.fault(["sheets", number], "a sheet has keys. Write `- scan: FILE`.")
    return [replace(top, values=entry, section="sheets") for entry in sheets], ()


def _sheet(entry: Written, inherited: dict[str, Any], config: Config) -> Sheet:
    own = entry.values
    added = {key: value for key, value in inherited.items() if own.get(key) is None}
    if "pixel_to_local" in inherited and isinstance(fit := own.get("pixel_to_local"), dict):
        given = {key: value for key, value in fit.items() if value is not None}
        added["pixel_to_local"] = inherited["pixel_to_local"].model_dump() | given
    if own.get("name") is None:
        scan = own.get("scan")
        added["name"] = PureWindowsPath(scan).stem if isinstance(scan, str) else "unnamed"
    sheet = entry.validate(Sheet, **added)
    _check_roles(entry, sheet, POINT_ROLES)
    if sheet.mask is not None:
        _check_mask(entry, sheet.mask)
    if sheet.frame is None:
        return sheet
    crs = sheet.frame_crs or (config.crs if config.local_to_crs is None else None)
    frame = _checked_frame(entry, sheet.frame, crs is not None and _is_geographic(crs))
    return sheet if frame == sheet.frame else sheet.model_copy(update={"frame": frame})


@lru_cache(maxsize=256)
def _is_geographic(crs: str) -> bool:
    from pyproj import CRS

    return CRS.from_user_input(crs).is_geographic


def _checked_frame(entry: Written, frame: Bounds, geographic: bool) -> Bounds:
    xmin, ymin, xmax, ymax = frame
    if geographic and xmin > 0 > xmax and xmin - xmax > 180:
        xmax += 360
    written = entry.values["frame"]
    if not (xmin < xmax and ymin < ymax):
        cause = "xmin and ymin must be less than xmax and ymax. Write [xmin, ymin, xmax, ymax]."
    elif geographic and (max(-ymin, ymax) > 100 or max(-xmin, xmin, xmax - xmin) > 400):
        cause = "these are not longitudes and latitudes. Put longitude first, or set `frame_crs`."
    elif not geographic and any(coordinate(part)[1] for part in split_frame(written)):
        cause = "these are angles, but the sheet's coordinates are not. Set `frame_crs`."
    else:
        return xmin, ymin, xmax, ymax
    raise entry.fault(["frame"], f"[{', '.join(f'{value:.12g}' for value in frame)}]: {cause}")


def _check_mask(entry: Written, mask: tuple[tuple[float, float], ...]) -> None:
    from shapely import Polygon

    if not Polygon(mask).is_valid:
        raise entry.fault(
            ["mask"], "the outline crosses itself or has no area. List its corners in order."
        )


def _check_names(entries: list[Written], sheets: list[Sheet]) -> None:
    lines: dict[str, int] = {}
    for entry, sheet in zip(entries, sheets, strict=True):
        key = sheet.name.casefold()
        if key in lines:
            raise entry.fault(
                ["name"],
                f"{quoted(sheet.name)} is also the name of the sheet on line {lines[key]} "
                "(letter case does not count). Give each sheet its own.",
            )
        lines[key] = entry.values.line


def _with_edits(sheet: Sheet, edits: Path) -> Sheet:
    control, check = (edits / f"{sheet.name}-{role}.csv" for role in ("control", "check"))
    if not os.path.isfile(control):  # noqa: PTH113 - unlike Path.is_file, this never raises
        return sheet
    # The editor writes native tables in the sheet's coordinates, so no table setting applies.
    return sheet.model_copy(
        update=dict(TableSettings())
        | {
            "control": control,
            "check": check if check.is_file() else None,
            "grid": None,
            "edited": True,
            "unedited": sheet,
        }
    )
