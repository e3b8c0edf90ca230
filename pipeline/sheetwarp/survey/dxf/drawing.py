"""Read a DXF or DWG file, move its model space or some of its layers, and write it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from ezdxf import bbox, zoom
from ezdxf.document import Drawing
from ezdxf.math import BoundingBox

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.files import replacing
from sheetwarp.ingest.text import near_match, quoted
from sheetwarp.survey.dwg import oda
from sheetwarp.survey.dwg.converters import read_dwg
from sheetwarp.survey.dwg.header import dwg_version
from sheetwarp.survey.dxf.entities import DAMAGE, Entity, Move, as_array, label, layer_of
from sheetwarp.survey.dxf.explode import explode_blocks
from sheetwarp.survey.dxf.files import LoadedDrawing, UnreadableError, read_dxf, ready_to_save
from sheetwarp.survey.dxf.moving import move_entity
from sheetwarp.survey.dxf.sizes import scale_dashes
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.movement import ImmovableError, Movement, Outcome

_SAMPLE_SIZE = 500  # entities: enough to tell where the drawing lies


@dataclass(frozen=True)
class CadDrawing:
    path: Path
    loaded: LoadedDrawing
    entities: list[Entity]  # those to be moved
    explode: bool  # take apart the block references that cannot keep the tolerance as a whole

    crs = None  # a drawing names none

    @classmethod
    def read(cls, path: Path, options: MoveOptions) -> "CadDrawing":
        loaded = ready_to_save(_read(path, options.converter))
        if options.strict and loaded.lost:
            raise SheetwarpError(
                f"{path}: part of it would be lost, so with --strict nothing is written. Save it as"
                " DXF in CAD, or leave --strict out.\n" + "\n".join(loaded.lost)
            )
        return cls(path, loaded, _chosen(path, loaded.document, options.layers), options.explode)

    def positions(self) -> Array:
        """N×2 centres of a sample of the entities."""
        sample = self.entities[:: 1 + len(self.entities) // _SAMPLE_SIZE]
        return as_array(box.center for box in _boxes(sample))[:, :2]

    def move(self, output: Path, movement: Movement, crs: str | None) -> Outcome:
        loaded, document, entities = self.loaded, self.loaded.document, self.entities
        move, scale = Move(document, movement), _median_scale(movement, self.positions())
        entities, kept_whole = explode_blocks(move, entities) if self.explode else (entities, [])
        moved, left, misfits = [], [], []
        for entity in entities:
            try:
                miss = move_entity(move, entity)
            except ImmovableError as why:
                left.append(f"{label(entity)} stays where it was: {why}.")
                continue
            moved.append(entity.dxf.handle)
            if miss > movement.tolerance:
                misfits.append((miss, label(entity)))
        if left and not moved:
            raise InputError(f"{self.path}: nothing in it can be moved. {left[0]}")
        notices = (*loaded.notices, *kept_whole, *_notices(self, entities, misfits))
        move.install_replacements()
        for name in move.old_blocks - _dimension_blocks(document):
            if name in document.blocks:
                document.blocks.delete_block(name, safe=False)
        scale_dashes(document, [document.entitydb[handle] for handle in moved], scale)
        _zoom_to_extents(document)
        _write(document, output)
        return Outcome(len(moved), tuple(left), notices, None, loaded.lost, loaded.converter)


def _read(path: Path, converter: str | None) -> LoadedDrawing:
    if path.suffix.lower() == ".dwg" or dwg_version(path):
        return read_dwg(path, converter)
    try:
        return read_dxf(path)
    except UnreadableError as why:
        raise InputError(f"{path}: this is {why}. Save it as DXF again in CAD.") from None


def _write(document: Drawing, output: Path) -> None:
    if output.suffix.lower() == ".dwg":
        oda.write(document, output)
    else:
        with replacing(output) as unfinished:
            document.saveas(unfinished)


def _median_scale(movement: Movement, positions: Array) -> float:
    scales = []
    for position in positions:
        with suppress(ImmovableError):
            scales.append(movement.at(position).scale)
    return float(np.median(scales)) if scales else 1.0


def _chosen(path: Path, document: Drawing, layers: Sequence[str]) -> list[Entity]:
    entities = list(document.modelspace())
    if not layers:
        return entities
    known = {layer.dxf.name for layer in document.layers} | set(map(layer_of, entities))
    names = {name.casefold() for name in known}
    # A comma cannot be part of a layer's name, so it parts several.
    wanted = [part.strip() for layer in layers for part in layer.split(",")]
    for name in wanted:
        if name.casefold() not in names:
            listed = ", ".join(map(quoted, sorted(known)[:30]))
            raise InputError(
                f"{path}: there is no layer {quoted(name)}.{near_match(name, known)}"
                f" Its layers are {listed}{' and more' * (len(known) > 30)}."
            )
    folded = {name.casefold() for name in wanted}
    return [entity for entity in entities if layer_of(entity).casefold() in folded]


def _notices(
    drawing: CadDrawing, entities: Sequence[Entity], misfits: Sequence[tuple[float, str]]
) -> Iterator[str]:
    document = drawing.loaded.document
    if misfits:
        miss, worst = max(misfits)
        advice = " --explode takes such blocks apart, so that their lines follow the fit."
        yield (
            f"{len(misfits)} blocks or other entities that move as a whole miss the tolerance at"
            f" their far corners; the worst is {worst}, by {miss:.3g} drawing units."
            f"{'' if drawing.explode else advice}"
        )
    if any(entity.dxftype() == "DIMENSION" for entity in entities):
        yield "Dimensions show their old measurements until CAD regenerates them."
    papers = [layout for layout in document.layouts if layout.is_any_paperspace]
    if used := [paper.name for paper in papers if len(paper) > 1]:
        yield f"Paper space stays: aim the viewports of {', '.join(map(quoted, used))} again."
    if document.modelspace().get_geodata() is not None:
        yield "The drawing's geographic location (GEODATA) is still the old one. Set it again."


def _dimension_blocks(document: Drawing) -> set[str]:
    found = (e for block in document.blocks for e in block if "DIMENSION" in e.dxftype())
    return {entity.dxf.geometry for entity in found if entity.dxf.hasattr("geometry")}


def _zoom_to_extents(document: Drawing) -> None:
    """Set the extents and the first view, or CAD opens on the empty place the drawing has left."""
    space = document.modelspace()
    box = BoundingBox(corner for box in _boxes(space) for corner in box)
    if box.has_data:
        space.reset_extents(box.extmin, box.extmax)
        zoom.window(space, box.extmin, box.extmax)


def _boxes(entities: Iterable[Entity]) -> Iterator[BoundingBox]:
    for entity in entities:
        # A damaged entity is listed when its turn comes to be moved.
        with suppress(*DAMAGE):
            if (box := bbox.extents([entity], fast=True)).has_data:
                yield box
