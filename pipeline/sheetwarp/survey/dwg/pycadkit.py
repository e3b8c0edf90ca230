"""Read DWG with pycadkit, the `dwg` extra.

Its warnings name some kinds that it does write, and omit XDATA and the tangents of splines. So
the losses are found by comparing what it read with what it wrote.
"""

from collections import Counter
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ezdxf.document import Drawing
from ezdxf.math import Vec3

from sheetwarp.survey.dxf.files import (
    LoadedDrawing,
    UnreadableError,
    counted,
    fitted_splines,
    read_dxf,
)

Json = dict[str, Any]  # an entity in pycadkit's own model

# It reads on past these, with parts of the file missing.
_FATAL = ("dwg.missing_page", "dwg.missing_section", "dwg.section_out_of_file", "dwg.page_error")
_UNCOUNTED = (
    "pycadkit keeps no clipping of block references (XCLIP), groups or draw order, and cannot tell"
    " whether the drawing had any."
)


def is_installed() -> bool:
    return find_spec("cadkit") is not None


def read(path: Path) -> LoadedDrawing:
    import cadkit

    dxf = path.with_suffix(".dxf")
    try:
        source = cadkit.read(path)
        dxf.write_bytes(source.to_dxf_bytes())
    except cadkit.CadkitError as error:
        raise UnreadableError(str(error)) from None
    faults = [w for w in source.warnings if w["code"] != "dwg.unsupported_entity"]
    for fault in faults:
        if fault["code"] in _FATAL:
            raise UnreadableError(fault["message"])
    document = read_dxf(dxf).document
    entities = [entity for part in (*source.models, *source.blocks) for entity in part["entities"]]
    _restore_tangents(document, entities)
    lost = list(_losses(document, entities))
    if faults:
        lost.append(f"data at {len(faults)} faults in the file, the first: {faults[0]['message']}")
    return LoadedDrawing(document, tuple(lost), (_UNCOUNTED,))


def _restore_tangents(document: Drawing, entities: list[Json]) -> None:
    """It renumbers the handles, so a spline is known by its fit points and its turn among twins."""
    by_points: dict[tuple[Vec3, ...], list[Json]] = {}
    for entity in entities:
        if points := entity["kind"].get("fit_points"):
            key = tuple(Vec3(p["x"], p["y"], p["z"]).round(6) for p in points)
            by_points.setdefault(key, []).append(entity["props"])
    for spline in fitted_splines(document):
        if twins := by_points.get(tuple(Vec3(point).round(6) for point in spline.fit_points)):
            props = twins.pop(0)
            for name in ("start_tangent", "end_tangent"):
                if any(tangent := props.get(f"dwg.{name}", ())):
                    spline.dxf.set(name, tangent)


def _losses(document: Drawing, entities: list[Json]) -> Iterator[str]:
    written = Counter(entity.dxftype() for block in document.blocks for entity in block)
    kinds = [entity["kind"] for entity in entities]
    unknown = Counter(k["type_name"].removeprefix("dwg.") for k in kinds if k["type"] == "unknown")
    dropped = list((unknown - written).elements())
    dropped += ["of other kinds"] * (len(entities) - written.total() - len(dropped))
    if dropped:
        yield f"these entities: {counted(dropped)}"
    if with_xdata := sum(any(k.startswith("dwg.eed.") for k in e["props"]) for e in entities):
        yield f"all XDATA, which {with_xdata} of the entities had"
    if splines := fitted_splines(document):
        yield (
            f"the control points and end tangents of {len(splines)} SPLINE, rebuilt from the fit"
            " points and tangents that it read"
        )
