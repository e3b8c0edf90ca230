"""index.csv: every sheet with the frame that it was given, in the form that `sheets` reads."""

import csv
import io
import os
import re
from pathlib import Path

from sheetwarp.geodesy.crs import geographic_crs
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.indexes.table import INDEX_VERSION
from sheetwarp.ingest.tables.table import guard_text

INDEX_FILE = "index.csv"
_EDGES = ("xmin", "ymin", "xmax", "ymax")
_FIRST_COLUMNS = ("name", "scan", *_EDGES)
_LAST_COLUMNS = ("frame_source", "index_version")


def index_table(config: Config, config_path: Path) -> bytes:
    """Paths are from the config's folder. Keys at the config's top level are not repeated."""
    folder = config_path.absolute().parent.resolve()
    rows = [_row(sheet, config.crs, folder) for sheet in config.sheets]
    others = sorted({key for row in rows for key in row} - {*_FIRST_COLUMNS, *_LAST_COLUMNS})
    text = io.StringIO()
    writer = csv.DictWriter(text, [*_FIRST_COLUMNS, *others, *_LAST_COLUMNS], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(errors="replace")


def _row(sheet: Sheet, crs: str, folder: Path) -> dict[str, str]:
    own = sheet.unedited or sheet
    texts = {"name": sheet.name, **dict(sheet.written), "index_version": str(INDEX_VERSION)}
    paths = {"scan": own.scan, "control": own.control, "check": own.check}
    texts |= {key: _relative(path, folder) for key, path in paths.items() if path}
    if sheet.frame:
        texts |= _frame_crs(sheet.frame, sheet.frame_crs, crs) | {
            "frame_source": sheet.frame.source
        }
    row = {key: guard_text(text) for key, text in texts.items()}
    if sheet.frame and sheet.frame.is_box:
        row |= zip(_EDGES, map(_number, sheet.frame.bounds), strict=True)
    elif sheet.frame:
        row["frame"] = str([list(corner) for corner in sheet.frame.corners])
    return row


def _frame_crs(frame: Frame, stated: str | None, crs: str) -> dict[str, str]:
    """`frame_crs` is also the CRS of the graticule, so it must not come to name another datum."""
    if frame.crs is None:
        return {"frame_crs": "none"} if stated else {}
    on_own_datum = frame.crs == stated or (not stated and frame.crs in (crs, geographic_crs(crs)))
    return {"frame_crs" if on_own_datum else "index_crs": frame.crs}


def _number(value: float) -> str:
    # 24.125 could be read as thousands where `decimal` is a comma.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()
