"""Move a GeoJSON file by a mapping. Only its positions, bounding boxes and CRS change."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import write_file
from sheetwarp.geodesy.crs import WGS84, parse_crs
from sheetwarp.ingest.text import decode, quoted, read_bytes
from sheetwarp.survey.movement import ImmovableError, Movement, Outcome
from sheetwarp.survey.tracing import trace_polyline

Json = dict[str, Any]  # an object of the user's file

# How many lists enclose each list of positions.
_DEPTHS = {"MultiPoint": 0, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", *_DEPTHS)
_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError, OverflowError)


@dataclass(frozen=True)
class GeoJson:
    path: Path
    content: Json
    notices: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "GeoJson":
        text, notices = decode(path, read_bytes(path), remedy="Save it as UTF-8.")
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path}, line {error.lineno}: this is not JSON ({error.msg}). Export it again."
            ) from None
        except RecursionError:
            content = None
        if not isinstance(content, dict) or content.get("type") not in _TYPES:
            raise InputError(f"{path}: this is not GeoJSON. Give features or a geometry.")
        if not all(isinstance(feature, dict) for feature in _features(content)):
            raise InputError(f"{path}: `features` is not a list of features. Export it again.")
        return cls(path, content, notices)

    @property
    def crs(self) -> str | None:
        """The CRS that the file names, as GIS programs write it."""
        try:
            return parse_crs(self.content["crs"]["properties"]["name"]).srs
        except (KeyError, TypeError, RuntimeError):
            return None

    def positions(self) -> Array:
        """N×2; malformed features are passed over here and reported by `move`."""
        found = [np.empty((0, 2))]
        for feature in _features(self.content):
            try:
                found += [np.array([p[:2] for p in run], float) for run in _lines(feature) if run]
            except _MALFORMED:
                continue
        return np.vstack([run for run in found if run.shape[1:] == (2,)])

    def move(self, output: Path, movement: Movement, crs: str | None) -> Outcome:
        """A feature that cannot be moved loses its geometry, rather than lie in the wrong place."""
        features, left = _features(self.content), []
        for number, feature in enumerate(features, 1):
            label = f"feature {number}" + (f" ({quoted(feature['id'])})" if "id" in feature else "")
            try:
                _move(feature, movement)
            except ImmovableError as why:
                feature["geometry"] = None
                feature.pop("bbox", None)
                left.append(f"{label} is written without its geometry: {why}.")
            except _MALFORMED:
                raise InputError(
                    f"{self.path}: {label} has no valid geometry. Each position is a list of two"
                    " or three numbers, nested as its type asks."
                ) from None
        if left and len(left) == len(features):
            raise InputError(f"{self.path}: nothing in it can be moved. {left[0]}")
        _renew_box(self.content)
        self.content.pop("crs", None)
        content = {"type": self.content["type"]} | _crs_member(crs) | self.content
        text = json.dumps(content, ensure_ascii=False) + "\n"
        write_file(output, text.encode(errors="backslashreplace"))
        return Outcome(len(features) - len(left), tuple(left), self.notices)


def _features(content: Json) -> list[Json]:
    features = content.get("features") if content["type"] == "FeatureCollection" else [content]
    return features if isinstance(features, list) else [features]  # type: ignore[list-item]


def _parts(item: Json) -> list[Json]:
    if item["type"] == "Feature":
        return [item["geometry"]] if item.get("geometry") else []
    return item["features" if item["type"] == "FeatureCollection" else "geometries"]


def _lines(item: Json) -> Iterator[list[Any]]:
    """Every list of positions in an object: lines, rings, and points as lists of their own."""
    if item["type"] == "Point":
        yield [item["coordinates"]] if item["coordinates"] else []
    elif item["type"] in _DEPTHS:
        runs = [item["coordinates"]]
        for _ in range(_DEPTHS[item["type"]]):
            runs = [inner for run in runs for inner in run]
        yield from runs
    else:
        for part in _parts(item):
            yield from _lines(part)


def _move(item: Json, movement: Movement) -> None:
    item.pop("crs", None)
    if item["type"] != "Point" and item["type"] not in _DEPTHS:
        for part in _parts(item):
            _move(part, movement)
    elif item["type"] in ("Point", "MultiPoint"):
        for position in next(_lines(item)):
            position[:] = movement(_numbers([position]))[0].tolist()
    else:
        for run in filter(None, _lines(item)):
            run[:] = _moved_line(run, movement)
    _renew_box(item)


def _moved_line(run: list[Any], movement: Movement) -> list[list[float]]:
    shared = min(map(len, run))
    path = trace_polyline(movement, _numbers([position[:shared] for position in run]))
    moved = [
        vertex + (run[int(parameter)][shared:] if parameter.is_integer() else [])
        for parameter, vertex in zip(path.parameters.tolist(), path.vertices.tolist(), strict=True)
    ]
    if run[0] == run[-1]:
        moved[-1] = moved[0]  # to the last digit, or the ring is open
    return moved


def _numbers(positions: list[Any]) -> Array:
    array = np.array(positions, float)
    if array.ndim != 2 or array.shape[1] < 2 or not np.isfinite(array).all():
        raise ValueError
    return array


def _renew_box(item: Json) -> None:
    if "bbox" not in item:
        return
    positions = [position for run in _lines(item) for position in run]
    if not positions:
        del item["bbox"]
        return
    is_solid = isinstance(item["bbox"], list) and len(item["bbox"]) == 6
    axes = list(zip(*positions, strict=False))[: 3 if is_solid else 2]
    item["bbox"] = [*map(min, axes), *map(max, axes)]


def _crs_member(crs: str | None) -> Json:
    if crs is None or parse_crs(crs).equals(parse_crs(WGS84), ignore_axis_order=True):
        return {}
    code = parse_crs(crs).to_authority(min_confidence=90)
    name = f"urn:ogc:def:crs:{code[0]}::{code[1]}" if code else parse_crs(crs).to_wkt()
    return {"crs": {"type": "name", "properties": {"name": name}}}
