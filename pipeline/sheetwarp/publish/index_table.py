"""index.csv: every sheet with the frame that it was given, in the form that `sheets` reads."""

import csv
import io
import os
import re
from pathlib import Path

from sheetwarp.geodesy.crs import geographic_crs
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.crs_names import GEOGRAPHIC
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
        texts |= _frame_crs(sheet, sheet.frame, crs) | {"frame_source": sheet.frame.source}
    row = {key: guard_text(text) for key, text in texts.items()}
    if sheet.frame and sheet.frame.is_box:
        row |= zip(_EDGES, map(_number, sheet.frame.bounds), strict=True)
    elif sheet.frame:
        row["frame"] = str([list(corner) for corner in sheet.frame.corners])
    return row


def _frame_crs(sheet: Sheet, frame: Frame, crs: str) -> dict[str, str]:
    """A CRS that only follows from the config is not written, so that correcting that tells."""
    if frame.crs is None:
        return {"frame_crs": "none"} if sheet.frame_crs else {}
    derived = frame.source != "config" or sheet.index_crs == GEOGRAPHIC
    if derived and frame.crs == geographic_crs(sheet.frame_crs or crs):
        return {"index_crs": GEOGRAPHIC}
    return {} if frame.crs == sheet.frame_crs else {"index_crs": frame.crs}


def _number(value: float) -> str:
    # 24.125 could be read as thousands where `decimal` is a comma.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()
