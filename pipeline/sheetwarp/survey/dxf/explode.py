"""Take apart the block references that miss the tolerance, without changing what they show."""

from collections.abc import Iterator, Sequence

from ezdxf.entities import Ellipse, Text
from ezdxf.explode import IGNORE_FROM_ATTRIB
from ezdxf.math import InsertTransformationError, Matrix44, NonUniformScalingError
from ezdxf.xclip import XClip

from sheetwarp.survey.dxf.entities import DAMAGE, Entity, Move, label
from sheetwarp.survey.dxf.files import is_too_new
from sheetwarp.survey.dxf.inheritance import inherit_appearance, inherit_xdata
from sheetwarp.survey.dxf.placed import block_placement
from sheetwarp.survey.dxf.sizes import transform
from sheetwarp.survey.movement import ImmovableError

_MAX_NESTING = 20  # blocks within blocks; a block that holds itself would never end


class _KeepWholeError(Exception):
    """Exploding a reference would change what it shows; the message says why."""


def explode_blocks(move: Move, entities: Sequence[Entity]) -> tuple[list[Entity], list[str]]:
    """`entities` with parts in place of the exploded references, and a notice for each one kept."""
    document, space = move.document, move.document.modelspace()
    order = list(space)
    parts: dict[str, list[Entity]] = {}
    notices = []
    for entity in entities:
        found = list(_exploded(move, entity))
        if [part for part, _ in found] != [entity]:
            parts[entity.dxf.handle] = [part for part, _ in found]
            for part, _ in found:
                space.add_entity(part)
        notices += [f"{label(part)} is left whole: {why}." for part, why in found if why]

    def replaced(old: Sequence[Entity]) -> list[Entity]:
        return [new for entity in old for new in parts.get(entity.dxf.handle, [entity])]

    # The parts take the reference's place in the file, in the draw order and in groups.
    result, space.entity_space.entities = replaced(entities), replaced(order)
    if ranks := dict(space.get_redraw_order()):
        for handle, own in parts.items():
            ranks |= dict.fromkeys((part.dxf.handle for part in own), ranks.pop(handle, handle))
        space.set_redraw_order(ranks)
    for _, group in document.groups:
        if any(handle in parts for handle in group.handles()):
            group.set_data(replaced(list(group)))
    for handle in parts:
        document.entitydb.delete_entity(document.entitydb[handle])
    return result, notices


def _exploded(move: Move, entity: Entity, depth: int = 0) -> Iterator[tuple[Entity, str | None]]:
    """The entity or its parts, each with the reason if it is a reference that must stay whole."""
    if entity.dxftype() != "INSERT" or depth == _MAX_NESTING:
        yield entity, None
        return
    try:
        _require_unclipped(entity)
        misses = block_placement(move, entity)[1] > move.movement.tolerance
        parts = _parts(entity) if misses else None
    except ImmovableError:
        yield entity, None  # it is listed when it is moved
    except _KeepWholeError as why:
        yield entity, str(why)
    except DAMAGE:
        yield entity, "its block holds an entity that cannot be taken out unchanged"
    else:
        if parts is None:
            yield entity, None
        for part in parts or ():
            yield from _exploded(move, part, depth + 1)


def _require_unclipped(insert: Entity) -> None:
    clip = XClip(insert)
    if clip.has_clipping_path and clip.is_clipping_enabled:
        raise _KeepWholeError("it is clipped (XCLIP), and its parts would not be")


def _parts(insert: Entity) -> list[Entity]:
    """New entities, in no layout yet, that show what `insert` shows. It is not changed."""
    document, layer = insert.doc, insert.dxf.layer
    if layer in document.layers and document.layers.get(layer).is_frozen():
        raise _KeepWholeError("its layer is frozen, and its parts on other layers would appear")
    parts: list[Entity] = []
    for cell in insert.multi_insert() if insert.mcount > 1 else [insert]:
        for entity in insert.block().entities_in_redraw_order():
            is_attribute = entity.dxftype() == "ATTDEF"
            # Only a constant attribute is drawn from the block; the others hang on the reference.
            if not is_attribute or entity.is_const:
                part = _as_text(entity) if is_attribute else entity.copy()
                parts += _placed(inherit_appearance(part, insert), cell.matrix44())
        parts += (inherit_appearance(_as_text(attrib), insert) for attrib in cell.attribs)
    for part in parts:
        inherit_xdata(part, insert)
        if is_too_new(part, document) or (part.dxf.invisible and document.acad_release == "R12"):
            raise _KeepWholeError("this version of DXF cannot hold its parts")
    return parts


def _placed(part: Entity, matrix: Matrix44) -> Iterator[Entity]:
    """`part` through the reference's matrix, in pieces if its kind cannot take unequal scales."""
    if hasattr(part, "acis_data"):
        raise _KeepWholeError("its block holds a solid or region, which could then not be moved")
    if hasattr(part, "remove_association"):
        part.remove_association()
    try:
        transform(part, matrix)
    except InsertTransformationError:
        _require_unclipped(part)
        pieces = _parts(part)
    except NonUniformScalingError:
        if part.dxftype() in ("ARC", "CIRCLE"):
            pieces = [Ellipse.from_arc(part)]
        elif part.dxftype() in ("LWPOLYLINE", "POLYLINE") and not part.has_width:
            pieces = list(part.virtual_entities())
        else:
            raise
        for piece in pieces:
            inherit_xdata(piece, part)
    else:
        yield part
        return
    for piece in pieces:
        yield from _placed(piece, matrix)


def _as_text(attribute: Entity) -> Entity:
    """An invisible attribute becomes invisible text, so that its value is kept."""
    if attribute.has_embedded_mtext_entity:
        text = attribute.virtual_mtext_entity()
    else:
        own = attribute.dxfattribs(drop={"handle", "owner", *IGNORE_FROM_ATTRIB})
        text = Text.new(dxfattribs=own, doc=attribute.doc)
    if attribute.is_invisible:
        text.dxf.invisible = 1
    inherit_xdata(text, attribute)
    return text
