"""Load a YAML config: validate it, expand its index and give each sheet the shared settings."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from pydantic import ValidationError

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.edits import with_edits
from sheetwarp.ingest.config.frames import numbering_notices, with_frame
from sheetwarp.ingest.config.paths import resolve_path
from sheetwarp.ingest.config.settings import Config, Sheet, SheetSettings, TableSettings
from sheetwarp.ingest.config.validation import RawSection
from sheetwarp.ingest.config.yaml_tree import YamlMapping, parse_yaml
from sheetwarp.ingest.indexes.folder import unlisted_scans
from sheetwarp.ingest.indexes.read import read_index
from sheetwarp.ingest.indexes.table import INDEX_ROLES, own_settings
from sheetwarp.ingest.points.formats.point_table import POINT_ROLES
from sheetwarp.ingest.text import decode, near_match, quoted, read_bytes
from sheetwarp.names import file_stem

MAX_CONFIG_BYTES = 10_000_000
_TOLERANCE_ON_PAPER = 0.00025  # metres; times the scale, it is the default `tolerance`


def load_config(path: Path) -> Config:
    """The validated config. Raises InputError, with the file, line and key of what is wrong."""
    text = decode(path, read_bytes(path, MAX_CONFIG_BYTES), remedy="Save it as UTF-8.")
    tree = parse_yaml(path, text.content)
    if not isinstance(tree, YamlMapping):
        raise InputError(
            f"{path}, line 1: a config is YAML with keys such as `crs` and `sheets`. "
            "`sheetwarp init` writes one."
        )
    folder = path.absolute().parent.resolve()
    top = RawSection(tree, path, (folder,))
    general = top.only(tree.keys() - SheetSettings.model_fields.keys())
    defaults = {} if tree.get("output") else {"output": folder / "out"}
    config = general.validate(Config, sheets=(), **defaults)
    shared = top.only(SheetSettings.model_fields).validate(SheetSettings)
    _check_roles(top, shared, [*POINT_ROLES, *INDEX_ROLES])

    entries, notices = _sheet_entries(top, shared, config)
    shared = _with_roles(shared, POINT_ROLES)
    sheets = [_sheet(entry, shared, config) for entry in entries]
    _check_names(entries, sheets)
    table = entries[0].file if entries[0].file != path and entries[0].counted == "line" else None
    if table:
        notices += unlisted_scans(table, [sheet.scan for sheet in sheets], config.scans)
    notices += numbering_notices(sheets, config.crs)

    derived: dict[str, object] = {"sheets": tuple(sheets), "notices": (*text.notices, *notices)}
    derived["index_file"] = table
    if config.edits is not None:
        derived["sheets"] = tuple(with_edits(sheet, config.edits) for sheet in sheets)
    if config.tolerance is None and config.scale is not None:
        derived["tolerance"] = config.scale * _TOLERANCE_ON_PAPER
    if (series := config.local_to_crs) is not None:
        entry = replace(top, values=tree["local_to_crs"], section="local_to_crs")
        _check_roles(entry, series, POINT_ROLES)
        reading = {k: getattr(series, k) or getattr(shared, k) for k in ("decimal", "encoding")}
        derived["local_to_crs"] = series.model_copy(update=reading)
    return config.model_copy(update=derived)


def table_settings(**options: str | None) -> TableSettings:
    """Table settings from a command's options, such as decimal=",". Raises InputError."""
    try:
        return TableSettings.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"--{str(first['loc'][0]).replace('_', '-')}: {cause}") from None


def _check_roles(section: RawSection, settings: TableSettings, roles: Collection[str]) -> None:
    for role, _ in settings.columns:
        if role not in roles:
            hint = near_match(role, roles) or f" The roles are {', '.join(roles)}."
            raise section.error(["columns"], f"{quoted(role)} is not a column's role.{hint}")


def _with_roles(settings: SheetSettings, roles: Collection[str]) -> SheetSettings:
    columns = tuple((role, column) for role, column in settings.columns if role in roles)
    return settings.model_copy(update={"columns": columns})


def _sheet_entries(
    top: RawSection, shared: SheetSettings, config: Config
) -> tuple[list[RawSection], list[str]]:
    sheets = top.values.get("sheets")
    if isinstance(sheets, str):
        try:
            index = resolve_path(sheets, top.folders)
        except ValueError as error:
            raise top.error(["sheets"], str(error)) from None
        return read_index(index, _with_roles(shared, INDEX_ROLES), config, top.folders[0])
    if not isinstance(sheets, list) or not sheets:
        raise top.error(
            ["sheets"], "list the sheets here, each after a `-`, or name a folder or an index."
        )
    for number, entry in enumerate(sheets):
        if not isinstance(entry, YamlMapping):
            raise top.error(["sheets", number], "a sheet has keys. Write `- scan: FILE`.")
    return [replace(top, values=entry, section="sheets") for entry in sheets], []


def _sheet(entry: RawSection, shared: SheetSettings, config: Config) -> Sheet:
    """The validated sheet, with the top level's settings where it has none of its own."""
    own, inherited = entry.values, shared.model_fields_set
    added = {key: getattr(shared, key) for key in inherited if own.get(key) is None}
    if "pixel_to_local" in inherited and isinstance(fit := own.get("pixel_to_local"), dict):
        given = {key: value for key, value in fit.items() if value is not None}
        added["pixel_to_local"] = shared.pixel_to_local.model_dump() | given
    if own.get("name") is None:
        scan = own.get("scan")
        added["name"] = PureWindowsPath(scan).stem if isinstance(scan, str) else "unnamed"
    sheet = entry.validate(Sheet, **added, frame=None, written=own_settings(own))
    _check_roles(entry, sheet, POINT_ROLES)
    return with_frame(entry, sheet, config)


def _check_names(entries: list[RawSection], sheets: list[Sheet]) -> None:
    lines: dict[str, int] = {}
    for entry, sheet in zip(entries, sheets, strict=True):
        key = file_stem(sheet.name).casefold()
        if key in lines:
            raise entry.error(
                ["name"],
                f"{quoted(sheet.name)} is also the name of the sheet on {entry.counted}"
                f" {lines[key]} (letter case does not count, and / is as -). Give each its own.",
            )
        lines[key] = entry.values.line
