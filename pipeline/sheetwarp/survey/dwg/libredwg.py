"""Read DWG with LibreDWG's dwg2dxf. It is under the GPL, so it is run and never linked.

It exits with 0 whatever it drops. Its trace lists every entity that it met in the DWG, so the
losses are the entities of the trace that are not in the DXF.
"""

import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ezdxf.document import Drawing
from ezdxf.lldxf.const import BYBLOCK

from sheetwarp.survey.dxf.entities import Entity
from sheetwarp.survey.dxf.files import (
    LoadedDrawing,
    UnreadableError,
    all_entities,
    counted,
    fitted_splines,
    read_dxf,
)

# A damaged file can make it loop. A sound one takes about a second a megabyte.
_SECONDS, _SECONDS_PER_MEGABYTE = 60, 60
_RECORD = re.compile(r"Add (entity|object) _?(\w+)")
_HANDLE = re.compile(r"handle: \d+\.\d+\.([0-9A-F]+) ")
_FLAGS = re.compile(r"flags: 0x([0-9a-fA-F]+) ")
_CLASS_WARNING = re.compile(r"Warning: \w+ Class (entity|object) \d+ (\w+) .*/([1-9A-F][0-9A-F]*)$")
# It writes these for entities that it makes up, and ezdxf refuses a file that has one.
_NULL_HANDLE = re.compile(rb"^  5\r?\n0\r?\n", re.MULTILINE)
# These belong to another entity, and are lost or kept with it.
_PARTS = ("VERTEX", "SEQEND", "BLOCK", "ENDBLK")


@dataclass
class _Record:
    """What the trace says of one entity, or of an object that is not drawn."""

    kind: str
    is_entity: bool
    flags: int | None = None
    has_errors: bool = False


def is_installed() -> bool:
    return shutil.which("dwg2dxf") is not None


def read(path: Path) -> LoadedDrawing:
    dxf, log = path.with_suffix(".dxf"), path.with_suffix(".log")
    _convert(path, dxf, log)
    dxf.write_bytes(_NULL_HANDLE.sub(b"", dxf.read_bytes()))
    document = read_dxf(dxf).document
    # It leaves references to what it dropped, with which the drawing could not be saved.
    document.audit()
    with log.open(encoding="utf-8", errors="replace") as lines:
        records = _records(lines)
    for entity in list(all_entities(document)):
        _repair(entity, records.get(entity.dxf.handle))
    missing = [record for handle, record in records.items() if not _has(document, handle)]
    lost = list(_misread(document, records))
    if dropped := [r.kind for r in missing if r.is_entity and not r.kind.startswith(_PARTS)]:
        lost.insert(0, f"these entities: {counted(dropped)}")
    notices = []
    if objects := [record.kind for record in missing if not record.is_entity]:
        notices.append(f"LibreDWG leaves out settings that are not drawn: {counted(objects)}.")
    return LoadedDrawing(document, tuple(lost), tuple(notices))


def _convert(path: Path, dxf: Path, log: Path) -> None:
    seconds = _SECONDS + _SECONDS_PER_MEGABYTE * path.stat().st_size / 1e6
    command = [shutil.which("dwg2dxf") or "dwg2dxf", "-v3", "-y", "-o", str(dxf), str(path)]
    try:
        with log.open("wb") as trace:
            done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=trace, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise UnreadableError(f"it was stopped after {seconds:.0f} s") from None
    except OSError as error:
        raise UnreadableError(f"it cannot be run: {error.strerror}") from None
    if done.returncode or not dxf.exists():
        raise UnreadableError(f"it gave up with status {done.returncode}")


def _records(trace: Iterable[str]) -> dict[str, _Record]:
    """By handle: every entity, and the objects whose class or checksum it warns of."""
    records: dict[str, _Record] = {}
    current, has_handle = None, False
    for line in trace:
        if found := _RECORD.match(line):
            current, has_handle = _Record(found[2], found[1] == "entity"), False
        elif found := _CLASS_WARNING.match(line):
            records.setdefault(found[3], _Record("", found[1] == "entity")).kind = found[2]
        elif current is None:
            continue
        elif not has_handle and (found := _HANDLE.match(line)):
            handle, has_handle = found[1], True
            if current.is_entity:
                records[handle] = current
        elif found := _FLAGS.match(line):
            current.flags = int(found[1], 16)
        elif line.startswith("ERROR") and current.is_entity:
            current.has_errors = True
        elif line.startswith("Warning: check_CRC") and has_handle:
            records[handle], current.has_errors = current, True
        elif line.lstrip("< ").startswith("Next object"):
            current = None
    return records


def _has(document: Drawing, handle: str) -> bool:
    entity = document.entitydb.get(handle)
    return entity is not None and entity.is_alive


def _repair(entity: Entity, record: _Record | None) -> None:
    """Undo the faults of LibreDWG 0.11 in drawings of recent versions."""
    if entity.dxftype() in ("ATTRIB", "ATTDEF") and record and record.flags is not None:
        # It writes another field in place of the flags, which makes every attribute invisible.
        entity.dxf.flags = record.flags
    elif entity.dxftype() == "MTEXT" and entity.has_columns and not entity.columns.column_type:
        # Plain text gets columns of no width. ezdxf has no public way to take them off.
        entity._columns = None
    elif hasattr(entity, "acis_data") and not entity.acis_data:
        entity.get_layout().delete_entity(entity)  # a solid or region without its geometry


def _misread(document: Drawing, records: dict[str, _Record]) -> Iterator[str]:
    """What it loses of the entities that it keeps."""
    entities = list(all_entities(document))
    if splines := fitted_splines(document):
        yield f"the control points of {len(splines)} SPLINE, rebuilt from fit points and tangents"
    if frames := [e for e in entities if e.dxftype() == "TOLERANCE" and not e.dxf.get("content")]:
        yield f"the text of {len(frames)} TOLERANCE"
    styles = [entity.style for entity in entities if entity.dxftype() == "MLINE"]
    if plain := [s for s in styles if s and any(line.color == BYBLOCK for line in s.elements)]:
        yield f"the line colours of {len(plain)} MLINE"
    dimensions = [entity for entity in entities if entity.dxftype() == "DIMENSION"]
    if doubtful := [d for d in dimensions if d.dimtype in (d.ANGULAR, d.ORDINATE)]:
        yield (
            f"part of the definition of {len(doubtful)} angular or ordinate DIMENSION, which may"
            " measure something else once CAD regenerates them"
        )
    # The entities that it dropped are counted already.
    others = [r for handle, r in records.items() if not r.is_entity or _has(document, handle)]
    if faulty := [record.kind for record in others if record.has_errors]:
        yield f"data of {counted(faulty)}, which it found damaged and may have misread"
