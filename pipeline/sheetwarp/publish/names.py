"""Where a sheet's files stand in the output."""

from urllib.parse import quote

from sheetwarp.names import file_stem

GEOTIFF = ".tif"
FIT = ".fit.json"
QGIS_POINTS = ".points"
ANNOTATION = ".annotation.json"
DETECTED = ".detected.csv"
REFUSAL = ".detection.jpg"


def sheet_file(name: str, suffix: str) -> str:
    return f"sheets/{file_stem(name)}{suffix}"


def report_anchor(name: str) -> str:
    return f"sheet-{quote(name, safe='')}"
