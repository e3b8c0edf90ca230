"""Read a DXF file, move its model space or some of its layers, and write it."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import ezdxf
from ezdxf import bbox, recover, zoom
from ezdxf.document import Drawing
from ezdxf.math import BoundingBox

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import replacing
from sheetwarp.ingest.text import near_match, quoted
from sheetwarp.survey.dxf.entities import Entity, Move, as_array
from sheetwarp.survey.dxf.moving import DAMAGE, move_entity
from sheetwarp.survey.dxf.placed import block_placement
from sheetwarp.survey.movement import ImmovableError, Movement, Outcome

_MAX_NESTING = 20  # blocks within blocks; a block that holds itself would never end
_SAMPLE_SIZE = 500  # entities: enough to tell where the drawing lies

# Without a handler, ezdxf's remarks on each odd tag would land on the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class CadDrawing:
    path: Path
    document: Drawing
    entities: list[Entity]
    explode: bool  # take apart the block references that cannot keep the tolerance as a whole
    notices: list[str]

    crs = None  # a DXF file names none

    @classmethod
    def read(cls, path: Path, layers: Sequence[str] = (), explode: bool = False) -> "CadDrawing":
        document, notices = _read(path)
        return cls(path, document, _chosen(path, document, layers), explode, notices)

    def positions(self) -> Array:
        """N×2 centres of a sample of the entities."""
        sample = self.entities[:: 1 + len(self.entities) // _SAMPLE_SIZE]
        return as_array(box.center for box in _boxes(sample))[:, :2]

    def move(self, output: Path, movement: Movement, crs: str | None) -> Outcome:
        document, entities = self.document, self.entities
        move = Move(document, movement)
        dimension_blocks = _dimension_blocks(document)
        if self.explode:
            entities = [part for entity in entities for part in _exploded(move, entity)]
        left, misfits = [], []
        for entity in entities:
            try:
                miss = move_entity(move, entity)
            except ImmovableError as why:
                left.append(f"{_label(entity)} stays where it was: {why}.")
                continue
            if miss > movement.tolerance:
                misfits.append((miss, _label(entity)))
        if left and len(left) == len(entities):
            raise InputError(f"{self.path}: nothing in it can be moved. {left[0]}")
        notices = (*self.notices, *_notices(document, entities, misfits))
        move.install_replacements()
        for name in dimension_blocks - _dimension_blocks(document):
            if name in document.blocks:
                document.blocks.delete_block(name, safe=False)
        _zoom_to_extents(document)
        with replacing(output) as unfinished:
            document.saveas(unfinished)
        return Outcome(len(entities) - len(left), tuple(left), notices)


def _read(path: Path) -> tuple[Drawing, list[str]]:
    # ezdxf's parsers raise whatever the damage leads them into.
    with suppress(Exception):
        return ezdxf.readfile(path), []
    with suppress(Exception):
        document, _ = recover.readfile(path)
        if len(document.modelspace()):
            return document, [f"{path.name} is damaged. Check that all of it was recovered."]
    raise InputError(f"{path}: this is not a readable DXF file. Save it as DXF again in CAD.")


def _chosen(path: Path, document: Drawing, layers: Sequence[str]) -> list[Entity]:
    entities = list(document.modelspace())
    if not layers:
        return entities
    known = {layer.dxf.name for layer in document.layers} | set(map(_layer, entities))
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
    return [entity for entity in entities if _layer(entity).casefold() in folded]


def _exploded(move: Move, entity: Entity, depth: int = 0) -> Iterator[Entity]:
    if entity.dxftype() == "INSERT" and depth < _MAX_NESTING and _needs_exploding(move, entity):
        layer, color = entity.dxf.layer, entity.dxf.color
        for part in entity.explode():
            # Inside a block these two values mean "as the reference has it".
            if part.dxf.layer == "0":
                part.dxf.layer = layer
            if part.dxf.color == ezdxf.const.BYBLOCK:
                part.dxf.color = color
            yield from _exploded(move, part, depth + 1)
    else:
        yield entity


def _needs_exploding(move: Move, insert: Entity) -> bool:
    """Whether it misses the tolerance, and holds nothing that exploding would lose."""
    skipped: list[Entity] = []
    try:
        if block_placement(move, insert)[1] <= move.movement.tolerance:
            return False
    except ImmovableError:
        return False
    list(insert.virtual_entities(skipped_entity_callback=lambda part, _: skipped.append(part)))
    return not skipped


def _notices(
    document: Drawing, entities: Sequence[Entity], misfits: Sequence[tuple[float, str]]
) -> Iterator[str]:
    if misfits:
        miss, label = max(misfits)
        yield (
            f"{len(misfits)} blocks or other entities that move as a whole miss the tolerance at"
            f" their far corners; the worst is {label}, by {miss:.3g} drawing units."
            " --explode takes such blocks apart, so that their lines follow the transformation."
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


def _layer(entity: Entity) -> str:
    if hasattr(entity, "graphic_properties") and not entity.dxf.is_supported("layer"):
        return str(entity.graphic_properties().get("layer", "0"))
    return str(entity.dxf.get("layer", "0"))


def _label(entity: Entity) -> str:
    return f"{entity.dxftype()} #{entity.dxf.handle} on layer {quoted(_layer(entity))}"
