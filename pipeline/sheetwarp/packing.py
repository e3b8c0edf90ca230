"""Typed records as files: a zip of JSON, which unlike a pickle runs no code when it is read."""

import base64
import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")
_KIND, _HEAD = "\0", "record"


@dataclass(frozen=True, eq=False)
class Part(Generic[T]):
    """A large field of a record. Once the record is stored, `load` reads it from the file."""

    value: T | None = None
    path: Path | None = None
    digest: str = ""

    def load(self) -> T:
        return self.value if self.path is None else unpack(self.path, self.digest)  # type: ignore[return-value]


def pack(record: object) -> bytes:
    """Takes sheetwarp's dataclasses, JSON's types, tuples, paths, bytes, arrays and shapes."""
    members: dict[str, str] = {}
    members[_HEAD] = json.dumps(_encode(record, members))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return file.getvalue()


def unpack(path: Path, member: str = _HEAD) -> Any:
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(member), object_hook=lambda saved: _decode(saved, path))


def _encode(value: Any, members: dict[str, str]) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {key: _encode(item, members) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_encode(item, members) for item in value]
        return items if isinstance(value, list) else {_KIND: "tuple", "items": items}
    if isinstance(value, Part):
        text = json.dumps(_encode(value.load(), members))
        members[digest := hashlib.sha256(text.encode()).hexdigest()] = text
        return {_KIND: "part", "digest": digest}
    if is_dataclass(value):
        own = {field.name: _encode(getattr(value, field.name), members) for field in fields(value)}
        return {_KIND: f"{type(value).__module__}:{type(value).__name__}"} | own
    if isinstance(value, Path):
        return {_KIND: "path", "name": str(value)}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        data = _encode(value.tobytes(), members)
        return {_KIND: "array", "data": data, "type": value.dtype.str, "shape": value.shape}
    if isinstance(value, bytes):
        return {_KIND: "bytes", "data": base64.b64encode(value).decode()}
    return {_KIND: "geometry", "data": value.wkb_hex}


def _decode(saved: dict[str, Any], path: Path) -> Any:
    match kind := saved.pop(_KIND, None):
        case None:
            return saved
        case "tuple":
            return tuple(saved["items"])
        case "part":
            return Part(None, path, saved["digest"])
        case "path":
            return Path(saved["name"])
        case "array":
            return np.frombuffer(saved["data"], saved["type"]).reshape(saved["shape"]).copy()
        case "bytes":
            return base64.b64decode(saved["data"])
        case "geometry":
            return import_module("shapely").from_wkb(saved["data"])
    module, name = kind.split(":")
    record: Any = module.startswith("sheetwarp.") and getattr(import_module(module), name)
    if not (isinstance(record, type) and is_dataclass(record)):
        raise ValueError(f"{kind} is no record")
    return record(**saved)
